"""The history of a run, which feeds the log, the results and the plots."""

import math
import time
from collections.abc import Callable
from typing import TypedDict

from ..numerics.effort import WORK_PER_SECOND
from ..run.run import Run

# Without a better point, the next record waits until the work has grown by both of these.
GROWTH = 1.05
WORK_BETWEEN_RECORDS = 0.02 * WORK_PER_SECOND


class HistoryRecord(TypedDict):
    time: float
    evaluations: int
    nodes: int
    objective: float | None  # in the model's units and sense
    bound: float


class History:
    """A run's records: one for each better point and, ever more rarely, one for the bound."""

    def __init__(
        self,
        started: float,
        in_model_units: Callable[[float], float],
        show: Callable[[HistoryRecord], None],
    ) -> None:
        self.records: list[HistoryRecord] = []
        self._started = started
        self._in_model_units = in_model_units
        self._show = show
        self._value = math.inf
        self._next_work = 0.0
        self._is_closed = False  # an abandoned run may still report

    def observe(self, run: Run) -> None:
        work = run.effort.counts.work
        is_due = run.incumbent.value < self._value or work >= self._next_work
        if is_due and not self._is_closed:
            self._value = run.incumbent.value
            self._next_work = GROWTH * work + WORK_BETWEEN_RECORDS
            self._record(run, run.incumbent.value, run.findings.bound)

    def close(self, run: Run, value: float, bound: float) -> None:
        """Take the last record."""
        self._is_closed = True
        self._record(run, value, bound)

    def _record(self, run: Run, value: float, bound: float) -> None:
        self.records.append(
            HistoryRecord(
                time=time.monotonic() - self._started,
                evaluations=run.effort.counts.evaluations,
                nodes=run.effort.counts.nodes,
                objective=self._in_model_units(value) if math.isfinite(value) else None,
                bound=self._in_model_units(bound),
            )
        )
        self._show(self.records[-1])


def relative_gap(objective: float | None, bound: float) -> float:
    """Return the objective's distance to the bound, over the larger of the two in size."""
    if objective is None or math.isinf(bound):
        return math.inf
    if objective == bound:
        return 0.0
    return abs(objective - bound) / max(abs(objective), abs(bound))
