"""The value of an x to a leader who fears the followers' ties."""

import math

from ..follower.worst import TieFinder, Ties
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.tolerances import FEASIBILITY
from ..problem.point import Point
from ..reductions.conditions import Conditions
from ..reductions.exposure import exposures
from .incumbent import Incumbent


class WorstCase:
    """The judge of an x by its worst answer, and a pessimistic run's only way to its incumbent."""

    def __init__(self, conditions: Conditions, incumbent: Incumbent, effort: Effort) -> None:
        self.incumbent = incumbent
        self._conditions = conditions
        self._finder = TieFinder(conditions, effort)

    def offer(self, values: Array) -> float:
        """Offer the x that the values begin with, and its worst answer.

        Returns its value: infinite if a tie breaks a constraint, and -inf if a solve failed. An x
        that is no better than the incumbent is not checked against the constraints.
        """
        problem = self._conditions.problem
        ties = self._finder.at(values)
        if not isinstance(ties, Ties):
            return ties
        harm = problem.objective.gradient(ties.point.primal)[problem.y]
        point = ties.worst(harm)
        if not isinstance(point, Point):
            return point
        value = self._conditions.value(point)
        if math.isnan(value):
            return -math.inf
        if value >= self.incumbent.value:
            return value
        for limit in exposures(problem):
            excess, gradient = limit.tangent(ties.point.primal)
            rise = ties.greatest_rise(gradient[problem.y])
            if rise is None:
                return -math.inf
            if excess + rise > FEASIBILITY * (1 + abs(limit.constant)):
                return math.inf
        self.incumbent.offer(point)
        return value
