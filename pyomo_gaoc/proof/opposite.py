"""The bound that opposite objectives allow.

A y that is feasible for every x of a node is one that the followers can always fall back on. So
they never pay more than its cost, and a leader that gains only what they pay gains no more.
"""

import math

import numpy as np

from ..numerics.arrays import Array
from ..numerics.intervals import row_ranges
from ..plan.context import Context
from .branching import BranchingRule, Visit
from .frontier import Node


class FallbackBound(BranchingRule):
    """It never branches. After each try that closes nothing, it waits twice as long."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._conditions = context.conditions
        self._misses = 0  # nodes since it last closed one

    def branch(self, visit: Visit) -> list[Node] | None:
        self._misses += 1
        if self._misses.bit_count() == 1:
            lower, upper = self._conditions.bounds(visit.pattern)
            x = self._conditions.layout.x
            visit.raise_bound(self._bound(lower[x], upper[x]))
            if visit.is_cut_off:
                self._misses = 0
        return None

    def _bound(self, lower: Array, upper: Array) -> float:
        conditions = self._conditions
        sides = conditions.sides
        objective = conditions.program.objective
        least, _ = row_ranges(sides.on_x, lower, upper)
        slacks = least - sides.limit  # at y = 0, under the worst x
        moves_equality = abs(sides.on_x[sides.of_equalities]) @ (lower < upper)
        if moves_equality.any() or not np.isfinite(slacks).all():
            return -math.inf
        answer = self.context.followers.solve_linearised(slacks, conditions.problem.followers.cost)
        if not answer.solved:
            return -math.inf
        on_x = objective.linear[conditions.layout.x]
        best_x = np.where(on_x > 0, lower, upper)
        from_x = on_x[on_x != 0] @ best_x[on_x != 0]
        return objective.constant + from_x + objective.linear[conditions.layout.y] @ answer.step
