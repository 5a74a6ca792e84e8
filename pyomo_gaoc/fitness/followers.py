"""The followers' answers: the best step from any (x, y), given the slacks there."""

from dataclasses import dataclass

import numpy as np

from ..problem.arrays import Array
from ..problem.conditions import Conditions
from ..problem.effort import Effort
from .highs import LinearProgram
from .outcome import FAILED, Outcome, Status

MOST_GROUPS = 64
SMALLEST_GROUP = 100  # sides; a solve has a fixed cost, so small parts share one


@dataclass(frozen=True)
class Answer:
    """UNBOUNDED means that no multipliers exist, and INFEASIBLE that no y does."""

    status: Status
    multipliers: Array
    slacks: Array  # after the step
    step: Array  # in y

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED


class _Group:
    """Parts that share a linear program. It is solved only if its data have changed."""

    def __init__(self, conditions: Conditions, members: Array, effort: Effort) -> None:
        problem = conditions.problem
        self.members, width = members, len(problem.followers.cost)  # entries of y, then rows
        self.columns = members[members < width]
        rows = problem.followers.rows.matrix[members[members >= width] - width]
        self._lp = LinearProgram(rows[:, problem.y.start + self.columns], effort)
        self._question, self._outcome = b"", FAILED

    def solve(self, cost: Array, lower: Array, upper: Array) -> Outcome:
        data = cost[self.columns], lower[self.members], upper[self.members]
        question = b"".join(each.tobytes() for each in data)
        if question != self._question:
            self._outcome, self._question = self._lp.solve(*data), question
        return self._outcome


class FollowerSolver:
    def __init__(self, conditions: Conditions, effort: Effort) -> None:
        self._sides = sides = conditions.sides
        self._followers = conditions.problem.followers
        sizes = np.bincount(sides.part, minlength=sides.parts)
        group_size = max(SMALLEST_GROUP, sizes.sum() / MOST_GROUPS)
        group_of_part = np.unique((np.cumsum(sizes) - sizes) // group_size, return_inverse=True)[1]
        self._group_of_side, group_of = group_of_part[sides.part], group_of_part[sides.source_part]
        self._groups = [
            _Group(conditions, np.flatnonzero(group_of == group), effort)
            for group in range(group_of.max() + 1)
        ]
        # Each side's place in the lower bounds followed by the upper ones, and the opposite place.
        size = len(sides.source_part)
        self._own = sides.source + size * (sides.sign < 0)
        self._opposite = sides.source + size * (sides.sign > 0)
        self._unlimited = np.repeat([-np.inf, np.inf], size)

    def cost(self, x: Array) -> Array:
        cost, slope = self._followers.cost, self._followers.cost_slope
        return cost + slope @ x if slope.nnz else cost

    def solve(
        self,
        slacks: Array,
        cost: Array,
        released: Array | None = None,
        tight: Array | None = None,
        known: Answer | None = None,
        touched: Array | None = None,
    ) -> Answer:
        """Released pairs are dropped, and tight ones are held at their limits.

        A part that has none of the `touched` sides keeps its share of the `known` answer.
        """
        sides, pairs = self._sides, self._sides.pairs
        limits, distance = self._unlimited.copy(), -sides.sign * slacks
        limits[self._own] = distance
        limits[self._opposite[pairs:]] = distance[pairs:]
        if released is not None:
            dropped = self._own[:pairs][released]
            limits[dropped] = self._unlimited[dropped]
        if tight is not None:
            limits[self._opposite[:pairs][tight]] = distance[:pairs][tight]
        lower, upper = limits.reshape(2, -1)

        is_due = np.full(len(self._groups), touched is None)
        if touched is not None:
            is_due[self._group_of_side[touched > 0]] = True
        moves, slopes = np.zeros((2, len(lower)))
        for group, due in zip(self._groups, is_due, strict=True):
            if due:
                outcome = group.solve(cost, lower, upper)
                if not outcome.solved:
                    return Answer(outcome.status, slacks, slacks, moves)
                moves[group.members], slopes[group.members] = outcome.values, outcome.slopes
        multipliers = np.maximum(sides.sign * slopes[sides.source], sides.multiplier_lower)
        slacks = slacks + sides.sign * moves[sides.source]
        if known is not None:
            fresh = is_due[self._group_of_side]
            multipliers = np.where(fresh, multipliers, known.multipliers)
            slacks = np.where(fresh, slacks, known.slacks)
        return Answer(Status.SOLVED, multipliers, slacks, moves[: len(cost)])
