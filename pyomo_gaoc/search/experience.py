"""What the guided search remembers, as plain data that can travel between processes."""

from collections import defaultdict, deque
from dataclasses import dataclass, field
from typing import Any

from ..numerics.arrays import Array
from .settings import SETTINGS


@dataclass
class Record:
    """The record of one jump, which succeeds whenever its child beats the best individual."""

    recent_successes: float = 0.0
    charged_work: float = 0.0  # less than the true work, for a successful jump


@dataclass
class Experience:
    vertices: deque[Array] = field(default_factory=lambda: deque(maxlen=SETTINGS.kept_vertices))
    records: defaultdict[str, Record] = field(default_factory=lambda: defaultdict(Record))
    memories: dict[str, Any] = field(default_factory=dict)  # each operator's own, by its name

    def record_jump(self, name: str, work: float, is_success: bool) -> None:
        record = self.records[name]
        if is_success:
            for each in self.records.values():
                each.recent_successes *= SETTINGS.success_decay
            record.recent_successes += 1
        credit = SETTINGS.prior_successes + record.recent_successes
        record.charged_work += (work + SETTINGS.least_charge) / credit
