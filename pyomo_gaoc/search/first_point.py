"""A first point, ahead of the first relaxation: from the user's start, or from a few plain x."""

from dataclasses import replace

import numpy as np

from ..backends.linear import LinearProgram
from ..fitness.individuals import Individual
from ..follower.certificate import certifies
from ..numerics.arrays import Array, finite_or_zero
from ..numerics.effort import WORK_PER_SECOND
from ..problem.point import Point
from ..reductions.conditions import leader_rows
from .climbing import Climber
from .engine import Search
from .island import Island

LONG_SOLVE = 0.02 * WORK_PER_SECOND  # a shorter root gives a better point about as soon
TRIES = 4
FAR = 10.0  # the reach of an entry of x that has no bound


class FirstPoint(Search):
    def __init__(self, island: Island) -> None:
        super().__init__(island)
        self._start = island.state.start
        self._tries_left = TRIES if self.context.root_work > LONG_SOLVE else 0

    def is_ready(self) -> bool:
        lacks_a_point = self._tries_left > 0 and not self.context.incumbent.points
        return self._start is not None or lacks_a_point

    def can_lend(self) -> bool:
        return False

    def take_turn(self, work: float) -> None:
        if self._start is not None:
            super().take_turn(work)
            return
        while self.is_ready():  # these need no solve of (5), and so make no individual
            self._tries_left -= 1
            if answer := self.island.neighbours.answer_at(self._plain_point()):
                self._complete(answer)

    def step(self) -> None:
        assert self._start is not None
        start = self._start
        self._start = None
        self.island.population.add(Climber(self.island).climb(self._with_best_ties(start)))

    def _plain_point(self) -> Array:
        """Return an (x, y) whose x keeps the leader's rows on x alone.

        It is the origin at first, if that does. Later it is the mean of ever fewer vertices.
        """
        problem = self.problem
        point = np.clip(0.0, problem.lower, problem.upper)
        rows = problem.rows.take(np.diff(problem.rows.matrix[:, problem.x_count :].indptr) == 0)
        values = rows.matrix[:, problem.primal] @ point
        if self._tries_left == TRIES - 1 and (values.clip(rows.lower, rows.upper) == values).all():
            return point
        x = problem.x
        lower = np.where(np.isinf(problem.lower), point - FAR, problem.lower)[x]
        upper = np.where(np.isinf(problem.upper), point + FAR, problem.upper)[x]
        lp = LinearProgram(rows.matrix[:, x], self.context.effort)
        bounds = (np.r_[lower, rows.lower], np.r_[upper, rows.upper])
        costs = self.random.normal(size=(2**self._tries_left, problem.x_count))
        if not self._tries_left:
            costs[:] = -1.0  # the most of everything, which tends to leave the followers room
        vertices = [found.values[x] for cost in costs if (found := lp.solve(cost, *bounds)).solved]
        if vertices:
            point[x] = np.mean(vertices, axis=0)
        return point

    def _complete(self, point: Point) -> None:
        """Offer the point with the best values for the entries of x that no follower sees."""
        conditions = self.conditions
        structure = self.context.structure
        unseen = np.flatnonzero(structure.is_free & ~structure.linking)
        if not len(unseen):
            return
        columns = conditions.program_columns(point.primal, point.multipliers)
        cost = finite_or_zero(conditions.program.objective.gradient(columns)[unseen])
        columns[unseen] = 0.0
        rows = leader_rows(conditions)
        rows = rows.take(np.diff(rows.matrix[:, unseen].indptr) > 0)
        used = rows.matrix @ columns
        lower = np.r_[conditions.lower[unseen], rows.lower - used]
        upper = np.r_[conditions.upper[unseen], rows.upper - used]
        found = LinearProgram(rows.matrix[:, unseen], self.context.effort).solve(cost, lower, upper)
        if found.solved:
            columns[unseen] = found.values[: len(unseen)]
            self.context.incumbent.offer(replace(point, primal=columns[conditions.layout.primal]))

    def _with_best_ties(self, point: Array) -> Individual | None:
        """Return an individual at the user's point that keeps the leader's choice among ties."""
        neighbours = self.island.neighbours
        answer = neighbours.answer_at(point)
        if answer is None:
            return None
        sides = self.conditions.sides
        any_y = replace(answer, tight=sides.is_tight(answer.multipliers))
        given = replace(any_y, primal=np.r_[answer.primal[self.problem.x], point[self.problem.y]])
        self.context.incumbent.offer(given)
        primal = given.primal if certifies(self.conditions, given) else answer.primal
        any_duals = replace(answer, primal=primal, tight=sides.slacks(primal)[sides.of_pairs] <= 0)
        found = [neighbours.around(each) for each in (any_y, any_duals)]
        return min(filter(None, found), key=lambda each: each.rank, default=None)
