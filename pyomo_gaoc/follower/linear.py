"""Followers that are linear programs, solved by connected parts."""

import numpy as np

from ..backends.linear import LinearProgram
from ..backends.outcome import FAILED, Outcome, Status
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..problem.bilevel import Bilevel
from ..problem.sides import Sides
from ..reductions.conditions import Conditions
from .protocol import Response

WORK_PER_RESPONSE = 60  # apart from its solves
MOST_GROUPS = 64
SMALLEST_GROUP = 100  # sides; a solve has a fixed cost, so small parts share one


class _Group:
    """Parts that share a linear program. It is solved only if its data have changed."""

    def __init__(self, problem: Bilevel, sources: Array, effort: Effort) -> None:
        self.sources = sources
        is_column = sources < problem.y_count
        self._columns = sources[is_column]
        rows = problem.followers.rows.matrix[sources[~is_column] - problem.y_count]
        self._lp = LinearProgram(rows[:, problem.x_count + self._columns], effort)
        self._last_data = b""
        self._last_outcome = FAILED

    def solve(self, cost: Array, lower: Array, upper: Array) -> Outcome:
        own = (cost[self._columns], lower[self.sources], upper[self.sources])
        data = b"".join(each.tobytes() for each in own)
        if data != self._last_data:
            self._last_outcome = self._lp.solve(*own)
            self._last_data = data
        return self._last_outcome


class LinearFollowers:
    def __init__(self, conditions: Conditions, effort: Effort) -> None:
        self._effort = effort
        self._sides = conditions.sides
        self._followers = conditions.followers
        group_of_part = _group_parts(self._sides)
        group_of_source = group_of_part[self._sides.source_part]
        self._group_of_side = group_of_part[self._sides.part]
        self._groups = [
            _Group(conditions.problem, np.flatnonzero(group_of_source == group), effort)
            for group in range(group_of_source.max() + 1)
        ]
        # Each side's place, and the opposite one, in the lower bounds followed by the upper ones.
        sources = len(group_of_source)
        self._own = self._sides.source + sources * (self._sides.sign < 0)
        self._opposite = self._sides.source + sources * (self._sides.sign > 0)
        self._unlimited = np.repeat([-np.inf, np.inf], sources)

    def respond(
        self, primal: Array, known: Response | None = None, touched: Array | None = None
    ) -> Response:
        slacks = self._sides.slacks(primal)
        cost = self._followers.gradient(primal)
        return self.solve_linearised(slacks, cost, known=known, touched=touched)

    def solve_linearised(
        self,
        slacks: Array,
        cost: Array,
        released: Array | None = None,
        tight: Array | None = None,
        known: Response | None = None,
        touched: Array | None = None,
    ) -> Response:
        self._effort.spend(WORK_PER_RESPONSE)
        sides = self._sides
        lower, upper = self._bounds_on_moves(slacks, released, tight)
        is_due = np.full(len(self._groups), touched is None)
        if touched is not None:
            is_due[self._group_of_side[touched > 0]] = True

        moves = np.zeros(len(lower))
        slopes = np.zeros(len(lower))
        for number in np.flatnonzero(is_due):
            group = self._groups[number]
            outcome = group.solve(cost, lower, upper)
            if not outcome.solved:
                return Response(outcome.status, slacks, slacks, moves)
            moves[group.sources] = outcome.values
            slopes[group.sources] = outcome.slopes

        multipliers = sides.multipliers_from(slopes)
        slacks = slacks + sides.sign * moves[sides.source]
        if known is not None:
            is_fresh = is_due[self._group_of_side]
            multipliers = np.where(is_fresh, multipliers, known.multipliers)
            slacks = np.where(is_fresh, slacks, known.slacks)
        return Response(Status.SOLVED, multipliers, slacks, step=moves[: len(cost)])

    def _bounds_on_moves(
        self, slacks: Array, released: Array | None, tight: Array | None
    ) -> tuple[Array, Array]:
        """Return the lower and the upper bound on each source's move."""
        pairs = self._sides.of_pairs
        equalities = self._sides.of_equalities
        distance = -self._sides.sign * slacks
        limits = self._unlimited.copy()
        limits[self._own] = distance
        limits[self._opposite[equalities]] = distance[equalities]
        if released is not None:
            dropped = self._own[pairs][released]
            limits[dropped] = self._unlimited[dropped]
        if tight is not None:
            limits[self._opposite[pairs][tight]] = distance[pairs][tight]
        lower, upper = limits.reshape(2, -1)
        return lower, upper


def _group_parts(sides: Sides) -> Array:
    """Return each part's group. Groups are runs of parts, with about the same number of sides."""
    sizes = np.bincount(sides.part, minlength=sides.parts)
    group_size = max(SMALLEST_GROUP, sizes.sum() / MOST_GROUPS)
    sides_before = np.cumsum(sizes) - sizes
    return np.unique(sides_before // group_size, return_inverse=True)[1]
