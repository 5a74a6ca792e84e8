"""A first point, ahead of the first relaxation: from the user's start, or from the origin."""

from dataclasses import replace

import numpy as np

from ..fitness.individuals import Individual
from ..follower.certificate import certifies
from ..numerics.arrays import Array
from ..numerics.effort import WORK_PER_SECOND
from ..numerics.tolerances import ZERO
from .climbing import Climber
from .engine import Search
from .island import Island

LONG_SOLVE = 0.02 * WORK_PER_SECOND  # a shorter root gives a better point about as soon


class FirstPoint(Search):
    def __init__(self, island: Island) -> None:
        super().__init__(island)
        self._is_due = island.state.start is not None or self.context.root_work > LONG_SOLVE

    def is_ready(self) -> bool:
        return self._is_due

    def can_lend(self) -> bool:
        return False

    def take_turn(self, work: float) -> None:
        self._is_due = False
        if self.island.state.start is not None:
            super().take_turn(work)
        else:  # this needs no solve of the leader's, and so makes no individual
            self.island.neighbours.answer_at(np.clip(0.0, self.problem.lower, self.problem.upper))

    def step(self) -> None:
        assert self.island.state.start is not None
        individual = self._with_best_ties(self.island.state.start)
        self.island.population.add(Climber(self.island).climb(individual))

    def _with_best_ties(self, point: Array) -> Individual | None:
        """Return an individual at the user's point that keeps the leader's choice among ties."""
        neighbours = self.island.neighbours
        answer = neighbours.answer_at(point)
        if answer is None:
            return None
        sides = self.conditions.sides
        any_y = replace(answer, tight=answer.multipliers[sides.of_pairs] > ZERO)
        given = replace(any_y, primal=np.r_[answer.primal[self.problem.x], point[self.problem.y]])
        self.context.incumbent.offer(given)
        primal = given.primal if certifies(self.conditions, given) else answer.primal
        any_duals = replace(answer, primal=primal, tight=sides.slacks(primal)[sides.of_pairs] <= 0)
        found = [neighbours.around(each) for each in (any_y, any_duals)]
        return min(filter(None, found), key=lambda each: each.rank, default=None)
