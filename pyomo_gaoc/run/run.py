"""A whole run: turns on this core and tasks on the others, until there is a reason to stop."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass

from ..fitness.incumbent import Incumbent
from ..numerics.effort import WORK_PER_SECOND, Effort, Stop, StopReason
from ..problem.point import Point
from .job import Job
from .scheduler import Scheduler, new_core
from .workers import Workers

# A run with no time limit has this budget for each core.
BUDGET = 30 * WORK_PER_SECOND
BUDGET_PER_NONZERO = 60

# Without hope of a proof, the search has stalled after this many individuals with no gain ...
PATIENCE = 50
PATIENCE_PER_PAIR = 20
MOST_PATIENCE = 5000
REPEATS = 3  # ... beyond this multiple of those that its last gain took


@dataclass(frozen=True)
class Findings:
    """A run's state between turns. Another thread may read it, even while the run goes on."""

    points: tuple[tuple[float, Point], ...] = ()  # with their values; the best is last
    bound: float = -math.inf


class Run:
    def __init__(self, job: Job, effort: Effort, observe: Callable[["Run"], None]) -> None:
        self.job = job
        self.effort = effort
        self.incumbent = Incumbent(job.conditions, job.goal, self._on_better)
        self.findings = Findings()
        self._observer = observe
        self._individuals_at_last_gain = 0
        self._scheduler: Scheduler | None = None

    def bound(self) -> float:
        proved = self._scheduler.bound() if self._scheduler else -math.inf
        return min(proved, self.incumbent.value)

    def limit_work(self, cores: int) -> None:
        nonzeros = self.job.conditions.program.matrix.nnz
        self.effort.work_limit = cores * (BUDGET + BUDGET_PER_NONZERO * nonzeros)

    def finish(
        self, executors: Sequence[Executor] = (), after_turn: Callable[[], None] = lambda: None
    ) -> StopReason:
        """Work until there is a reason to stop, and return it. Each executor is one more core."""
        try:
            reason = self._work(executors, after_turn)
        except Stop as stop:
            reason = stop.reason
        except KeyboardInterrupt:
            reason = StopReason.INTERRUPT
        self._note_findings()
        if reason is not StopReason.UNBOUNDED and self._is_proved():
            return StopReason.PROOF
        return reason

    def stop_reason(self) -> StopReason | None:
        """Return why no further turn is due, if that is so. This is the paper's step 6."""
        if self._is_proved():
            return StopReason.PROOF
        if self.incumbent.meets_target:
            return StopReason.TARGET
        if self.job.max_individuals is not None:
            is_spent = self.effort.counts.individuals >= self.job.max_individuals
            return StopReason.BUDGET if is_spent else None
        if self.effort.deadline == math.inf and self._has_stalled():
            return StopReason.STALL
        return None

    def _work(self, executors: Sequence[Executor], after_turn: Callable[[], None]) -> StopReason:
        core = new_core(self.job, self.job.new_island(0), self.effort, self.incumbent)
        scheduler = Scheduler(core)
        self._scheduler = scheduler
        workers = Workers(self.job, scheduler, executors)
        try:
            while True:
                reason = self.stop_reason()
                if reason is StopReason.BUDGET and workers.wait():  # they may have some left over
                    continue
                if reason is not None:
                    return reason
                self.effort.spend(0)
                if not (scheduler.take_turn() or workers.wait()):
                    return StopReason.STALL
                workers.exchange()
                self._observe()
                after_turn()
        finally:
            workers.close()

    def _is_proved(self) -> bool:
        return self.bound() >= self.incumbent.cutoff

    def _has_stalled(self) -> bool:
        patience = PATIENCE + PATIENCE_PER_PAIR * self.job.conditions.sides.pairs
        patience = min(patience, MOST_PATIENCE) + REPEATS * self._individuals_at_last_gain
        if self._scheduler is None or self.effort.counts.individuals <= patience:
            return False
        return not self._scheduler.may_yet_prove()

    def _on_better(self) -> None:
        self.effort.ledger.note_point()
        self._individuals_at_last_gain = self.effort.counts.individuals
        self._observe()

    def _observe(self) -> None:
        self._note_findings()
        self._observer(self)

    def _note_findings(self) -> None:
        self.findings = Findings(tuple(self.incumbent.points), self.bound())
