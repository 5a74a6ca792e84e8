"""The best points so far, and the gap within which nothing better is sought."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from ..follower.certificate import certifies
from ..numerics.arrays import Array
from ..numerics.tolerances import ABSOLUTE_GAP, LEAST_GAIN, RELATIVE_GAP, ZERO
from ..problem.domains import onto_edges
from ..problem.point import Point
from ..reductions.conditions import Conditions

KEPT = 5  # of the latest points, beside the first, in case the best fails the final check


@dataclass(frozen=True)
class Goal:
    """The gaps and the target that end a run, in the units of the scaled objective."""

    relative_gap: float = RELATIVE_GAP
    absolute_gap: float = ABSOLUTE_GAP
    target: float = -math.inf


class Incumbent:
    def __init__(
        self, conditions: Conditions, goal: Goal, on_better: Callable[[], None] = lambda: None
    ) -> None:
        self._conditions = conditions
        self.goal = goal
        self._on_better = on_better
        self.points: list[tuple[float, Point]] = []  # the best is last
        self.value = math.inf
        self.cutoff = math.inf
        self.referee: Callable[[Array], bool] | None = None  # of the integer parts' answers

    @property
    def meets_target(self) -> bool:
        return self.value <= self.goal.target

    def offer(self, point: Point) -> None:
        """Keep the point if it is better and its multipliers certify it, and the referee agrees."""
        conditions = self._conditions
        problem = conditions.problem
        point = replace(point, primal=onto_edges(problem, problem.rounded(point.primal)))
        value = conditions.value(point)
        is_better = -math.inf < value < self.value - LEAST_GAIN * abs(value)
        if is_better and certifies(conditions, point) and self._is_refereed(point):
            self.adopt(value, point)

    def adopt(self, value: float, point: Point) -> None:
        """Keep a point that is already certified, if it is better."""
        if value >= self.value:
            return
        self.points.append((value, point))
        del self.points[1:-KEPT]
        self.value = value
        self.cutoff = self.cutoff_for(value)
        self._on_better()

    def cutoff_for(self, value: float) -> float:
        """Return the least bound that proves this value optimal."""
        # A large constant in the objective must not widen the gap.
        varying = abs(value - self._conditions.problem.objective.constant)
        relative = self.goal.relative_gap * min(abs(value), varying)
        return value - max(relative, self.goal.absolute_gap, ZERO * (1 + varying))

    def _is_refereed(self, point: Point) -> bool:
        if not self._conditions.sides.is_integer_part.any():
            return True
        return self.referee is not None and self.referee(point.primal)
