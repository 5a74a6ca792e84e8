"""The one place that gives out turns, to this core and to any others.

Whatever work is done is credited to the engines that are ready, each by its share, and debited to
the engine that did it. The next turn goes to the engine with the most credit.
"""

import math
from collections.abc import Collection
from dataclasses import replace

from ..fitness.incumbent import Goal, Incumbent
from ..numerics.effort import WORK_PER_SECOND, Effort
from ..plan.structure import Structure
from ..search.island import IslandState
from .core import Core
from .job import Job
from .shares import Shares

TURN_SHARE = 0.04  # of each core's work so far
SHORTEST_TURN = 0.008 * WORK_PER_SECOND
LONGEST_TURN = 0.4 * WORK_PER_SECOND


class Scheduler:
    def __init__(self, core: Core) -> None:
        self.core = core
        self.context = core.context
        self.shares = Shares(core)
        self.cores = 1  # that are at work, this one included
        self._effort = core.context.effort
        self._credits = dict.fromkeys(core.engines, 0.0)
        self._latest_shares: dict[str, float] = {}

    def bound(self) -> float:
        return self.core.bound()

    def may_yet_prove(self) -> bool:
        return self.shares.may_yet_prove()

    def turn_work(self) -> float:
        work = TURN_SHARE * self._effort.counts.work / self.cores
        return min(max(work, SHORTEST_TURN), LONGEST_TURN)

    def take_turn(self) -> bool:
        """Give this core's next turn to an engine. Return False if none is ready."""
        name = self.next_engine(self.core.engines)
        if name is None:
            return False
        context = self.context
        work_before = self._effort.counts.work
        value_before = context.incumbent.value
        with self._effort.charging(name):
            try:
                self.core.engines[name].take_turn(self.turn_work())
            finally:  # the clock may end the run
                context.note_bound(self.core.bound())
        work = self._effort.counts.work - work_before
        self.debit(name, work or SHORTEST_TURN)  # or an idle engine would get every turn
        self.shares.note_turn(name, work, value_before)
        return True

    def next_engine(self, candidates: Collection[str]) -> str | None:
        """Choose the ready candidate with the most credit beyond what it must save up.

        One that has not saved enough is chosen only if all are short, and then the nearest is.
        """
        self._latest_shares = self.shares.now(self.cores)
        ready = [name for name in self._latest_shares if name in candidates]
        savings = {name: self.core.engines[name].work_to_save() for name in ready}
        able = [name for name in ready if not savings[name] or self._credits[name] >= savings[name]]
        return max(
            able or ready, key=lambda name: self._credits[name] - savings[name], default=None
        )

    def debit(self, name: str, work: float) -> None:
        for other, share in self._latest_shares.items():
            self._credits[other] += share * work
        self._credits[name] -= work


def new_core(job: Job, state: IslandState, effort: Effort, incumbent: Incumbent) -> Core:
    """Return the engines of one core, with the means to start runs of their own."""

    def inner_run(structure: Structure, goal: Goal, effort: Effort) -> Scheduler:
        inner = replace(job, structure=structure, goal=goal, start=None)
        incumbent = Incumbent(inner.conditions, goal)
        return Scheduler(new_partial_core(inner, inner.new_island(0), effort, incumbent))

    return Core(job, state, effort, incumbent, inner_run)


def new_partial_core(job: Job, state: IslandState, effort: Effort, incumbent: Incumbent) -> Core:
    """Return a core for a subproblem or a loan, whose bounds stay out of the ledger."""
    core = new_core(job, state, effort, incumbent)
    core.context.noted_bound = math.inf  # no bound of its own holds for the whole problem
    return core
