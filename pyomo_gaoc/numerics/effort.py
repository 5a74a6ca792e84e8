"""What a run has spent, and why it stops."""

import math
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from enum import Enum

from .ledger import Ledger

# A unit of work takes about a microsecond, but is counted and never timed, so that runs repeat.
WORK_PER_SECOND = 1e6


class StopReason(Enum):
    """The reason why a run stopped. The values are those of `results.solver.stop_reason`."""

    PROOF = "proof"
    UNBOUNDED = "unbounded"  # reported as a proof
    TARGET = "target"
    STALL = "stall"
    BUDGET = "budget"
    TIME_LIMIT = "time_limit"
    INTERRUPT = "interrupt"


class Stop(Exception):
    """An exception that unwinds from the middle of a step, when the run cannot wait for its end."""

    def __init__(self, reason: StopReason) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass
class Counts:
    work: float = 0.0
    individuals: int = 0
    evaluations: int = 0  # solves of the leader's problem for an individual
    nodes: int = 0
    failures: int = 0

    def add(self, other: "Counts", times: int = 1) -> None:
        for name in (each.name for each in fields(self)):
            setattr(self, name, getattr(self, name) + times * getattr(other, name))


@dataclass
class Effort:
    deadline: float = math.inf  # on time.monotonic()
    work_limit: float = math.inf
    interrupted: bool = False
    counts: Counts = field(default_factory=Counts)
    ledger: Ledger = field(default_factory=Ledger)
    earlier_work: float = 0.0  # what the run had spent before this count began, as for a worker
    must_repeat: bool = False  # whatever the state of the machine, as a run that was given a seed
    kept_back: float = 0.0  # the seconds by which the deadline has been brought forward

    @property
    def total_work(self) -> float:
        return self.earlier_work + self.counts.work

    @property
    def outermost(self) -> "Effort":
        return self

    def seconds_left(self) -> float:
        return -math.inf if self.interrupted else self.deadline - time.monotonic()

    def keep_back(self, seconds: float) -> None:
        """Leave at least this much of the time limit for what follows the run."""
        self.deadline -= max(seconds - self.kept_back, 0.0)
        self.kept_back = max(seconds, self.kept_back)

    def spend(self, work: float) -> None:
        """Count the work, and raise Stop if no more may be done."""
        self.counts.work += work
        if self.interrupted:
            raise Stop(StopReason.INTERRUPT)
        if time.monotonic() >= self.deadline:
            raise Stop(StopReason.TIME_LIMIT)
        if self.counts.work > self.work_limit:
            raise Stop(StopReason.BUDGET)

    @contextmanager
    def charging(self, name: str) -> Iterator[None]:
        """Put what is spent and gained meanwhile in the account of the mechanism of this name."""
        before = self.counts.work
        self.ledger.enter(name)
        try:
            yield
        finally:
            self.ledger.leave(self.counts.work - before)


class InnerEffort(Effort):
    """The effort of a run within a run, whose limits are the outer one's."""

    def __init__(self, outer: Effort) -> None:
        super().__init__(ledger=outer.ledger)
        self._outer = outer

    @property
    def outermost(self) -> Effort:
        return self._outer.outermost

    def seconds_left(self) -> float:
        return self._outer.seconds_left()

    def spend(self, work: float) -> None:
        self.counts.work += work
        self._outer.spend(work)

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Add what is counted meanwhile to the outer run's counts, which have the work already."""
        before = replace(self.counts)
        try:
            yield
        finally:
            self._outer.counts.add(replace(self.counts, work=0.0))
            self._outer.counts.add(replace(before, work=0.0), times=-1)
