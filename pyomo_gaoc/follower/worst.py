"""The followers' worst optimal answers at one x, each found by a solve of its own."""

import math
from dataclasses import replace

import numpy as np

from ..backends.outcome import UNBOUNDED, Status
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.tolerances import TIE, ZERO
from ..problem.point import Point
from ..reductions.composition import solution_at
from ..reductions.conditions import Conditions
from .choice import choose_follower_solver
from .face import Face

WORK_PER_FACE = 1000  # to set up its linear program


class Ties:
    """All the optimal answers at one x."""

    def __init__(self, conditions: Conditions, point: Point, effort: Effort) -> None:
        effort.spend(WORK_PER_FACE)
        self.point = point  # any one of them
        self._conditions = conditions
        self._face = Face(conditions.problem, solution_at(conditions, point), TIE, effort)

    def greatest_rise(self, harm: Array) -> float | None:
        return self._face.greatest_rise(harm)

    def worst(self, harm: Array) -> Point | float:
        """Return the answer with the most harm; or inf if that has no limit, or -inf if unknown."""
        found = self._face.least_optimal(-harm, slopes=True)
        if not found.solved:
            return math.inf if found is UNBOUNDED else -math.inf
        sides = self._conditions.sides
        primal = self.point.primal.copy()
        primal[self._conditions.problem.y] += found.values[: len(harm)]
        blocks = sides.sign * found.slopes[sides.source] > ZERO
        blocks &= ~self._face.is_held[sides.source]
        return replace(self.point, primal=primal, tight=self.point.tight | blocks[sides.of_pairs])


class TieFinder:
    def __init__(self, conditions: Conditions, effort: Effort) -> None:
        self.followers = choose_follower_solver(conditions, effort)
        self._conditions = conditions
        self._effort = effort

    def at(self, values: Array) -> Ties | float:
        """Return the optimal answers at the x that the values begin with.

        Return infinity if no answer exists, and -inf if the solve fails.
        """
        problem = self._conditions.problem
        primal = np.zeros(problem.primal_count)
        primal[problem.x] = values[problem.x]
        primal = problem.rounded(primal)
        response = self.followers.respond(primal)
        if not response.solved:
            return -math.inf if response.status is Status.FAILED else math.inf
        primal[problem.y] += response.step
        tight = response.multipliers[self._conditions.sides.of_pairs] > TIE
        return Ties(self._conditions, Point(primal, response.multipliers, tight), self._effort)
