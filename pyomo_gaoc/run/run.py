"""A whole run: how the work is shared out, and when it ends."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..fitness.incumbent import Incumbent
from ..numerics.effort import Counts, Effort, Stop, StopReason
from ..problem.point import Point
from ..proof.dives import suits_dives
from ..proof.frontier import Frontier, Node
from ..reductions.mixed.formulation import suits_mip
from ..search.population import Population
from .island import Island
from .job import IslandState, Job
from .settings import PATIENCE, SHARING
from .turns import Turns

Step = Callable[[], None]
Advance = Callable[["Run"], Step] | None  # gives the steps, if they are not the local turns


@dataclass(frozen=True)
class Findings:
    """A run's state between steps. Another thread may read it, even while the run goes on."""

    points: tuple[tuple[float, Point], ...] = ()  # with their values; the best is last
    bound: float = -math.inf


class Run:
    def __init__(self, job: Job, effort: Effort, observe: Callable[["Run"], None]) -> None:
        self.job = job
        self.effort = effort
        self.incumbent = Incumbent(job.conditions, job.goal, self._on_better)
        self.frontier = Frontier([Node(-math.inf, job.conditions.root())])
        self.findings = Findings()
        self._observer = observe
        self._at_last_gain = Counts()
        self._turns: Turns | None = None

    def bound(self) -> float:
        return min(max(self.frontier.bound(), self._prover_bound()), self.incumbent.value)

    def new_island(self, number: int) -> IslandState:
        random = np.random.default_rng([self.job.seed, number])
        population = Population(self.job.breeding, random)
        is_first = number == 0  # it makes the start for all
        return IslandState(population, has_begun=not is_first, has_root=not is_first)

    def finish(self, advance: Advance = None) -> StopReason:
        """Take steps until there is a reason to stop, and return it."""
        try:
            reason = self._take_steps(advance)
        except Stop as stop:
            reason = stop.reason
        except KeyboardInterrupt:
            reason = StopReason.INTERRUPT
        self._note_findings()
        if reason is not StopReason.UNBOUNDED and self._is_proved():
            return StopReason.PROOF
        return reason

    def stop_reason(self) -> StopReason | None:
        """Why no further step is due, if that is so."""
        if self._is_proved():
            return StopReason.PROOF
        if reason := self.job.stop_reason(self.incumbent, self.effort.counts):
            return reason
        if self.effort.deadline == math.inf and self._has_stalled():
            return StopReason.STALL
        return None

    def local_turns(self, state: IslandState) -> Step:
        frontier = self.frontier if self.job.prove else Frontier()
        island = Island(self.job, state, frontier, self.incumbent, self.effort)
        turns = Turns(self.job, island, state, frontier)
        self._turns = turns

        def take_turn() -> None:
            turns.take(self.tree_share(), self._is_gaining())
            self._observe()

        return take_turn

    def limit_work(self, islands: int) -> None:
        nonzeros = self.job.conditions.program.matrix.nnz
        for_each = PATIENCE.budget + PATIENCE.budget_per_nonzero * nonzeros
        self.effort.work_limit = islands * for_each

    def tree_share(self) -> float:
        """The search leads while it gains. Then the tree does, if it is on course to finish."""
        if not self._tree_is_on_course():
            return SHARING.off_course
        if not self._is_gaining():
            return SHARING.on_course
        return SHARING.while_diving if self._dives else SHARING.while_gaining

    @cached_property
    def _dives(self) -> bool:
        return suits_dives(self.job.conditions) and not suits_mip(self.job.conditions)

    def _observe(self) -> None:
        self._note_findings()
        self._observer(self)

    def _note_findings(self) -> None:
        self.findings = Findings(tuple(self.incumbent.points), self.bound())

    def _take_steps(self, advance: Advance) -> StopReason:
        step = advance(self) if advance else self.local_turns(self.new_island(0))
        while (reason := self.stop_reason()) is None:
            self.effort.spend(0)
            step()
        return reason

    def _prover_bound(self) -> float:
        return self._turns.prover.bound() if self._turns else -math.inf

    def _tree_is_on_course(self) -> bool:
        work = self.effort.counts.work
        due = max(SHARING.least_progress, (work - SHARING.head_start) / SHARING.horizon)
        trial = SHARING.diving_trial if self._dives else SHARING.trial
        return work <= trial or self.frontier.progress >= due

    def _is_gaining(self) -> bool:
        work = self.effort.counts.work
        idle = work - self._at_last_gain.work
        return idle <= max(SHARING.least_idle, SHARING.idle_part * work)

    def _is_proved(self) -> bool:
        bound = max(self.frontier.unsettled_bound(), self._prover_bound())
        return bound >= self.incumbent.cutoff

    def _has_stalled(self) -> bool:
        if self.job.max_individuals is not None or self._may_yet_prove():
            return False
        pairs = self.job.conditions.sides.pairs
        patience = PATIENCE.individuals + PATIENCE.individuals_per_pair * pairs
        patience = min(patience, PATIENCE.most_individuals)
        patience += PATIENCE.repeats * self._at_last_gain.individuals
        return self.effort.counts.individuals > patience

    def _may_yet_prove(self) -> bool:
        if self._turns and self._turns.prover_may_finish():
            return True
        if not (self.job.prove and self.frontier):
            return False
        has_bound = self.frontier.bound() > -math.inf
        return has_bound or self.effort.counts.work <= PATIENCE.unbounded_for

    def _on_better(self) -> None:
        self._at_last_gain = replace(self.effort.counts)
        self._observe()
