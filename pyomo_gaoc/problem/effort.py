"""What a run has spent, and when it must stop."""

import math
import time
from dataclasses import dataclass, field, fields

SECOND = 1e6  # units of work; a unit takes about a microsecond, but is counted and never timed


class Stop(Exception):
    """Ends the run from wherever it is. Its one argument is the reason."""


@dataclass
class Counts:
    work: float = 0.0
    individuals: int = 0
    evaluations: int = 0  # solves of the leader's problem for an individual
    nodes: int = 0
    failures: int = 0

    def add(self, other: "Counts") -> None:
        for name in (each.name for each in fields(self)):
            setattr(self, name, getattr(self, name) + getattr(other, name))


@dataclass
class Effort:
    deadline: float = math.inf  # on time.monotonic()
    work_limit: float = math.inf
    interrupted: bool = False
    counts: Counts = field(default_factory=Counts)

    def seconds_left(self) -> float:
        return -math.inf if self.interrupted else self.deadline - time.monotonic()

    def spend(self, work: float) -> None:
        self.counts.work += work
        if self.interrupted:
            raise Stop("interrupt")
        if time.monotonic() >= self.deadline:
            raise Stop("time_limit")
        if self.counts.work > self.work_limit:
            raise Stop("budget")
