"""Followers with convex quadratic costs, solved by connected parts."""

from dataclasses import dataclass

import numpy as np

from ..backends.outcome import Status
from ..backends.quadratic import QuadraticProgram
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..reductions.conditions import Conditions
from .linear import LinearFollowers
from .protocol import Response

GROUP_COLUMNS = 25  # a solve has a fixed cost, so small parts share one; a dense one, so not many


@dataclass(frozen=True)
class _CurvedGroup:
    """Parts that share a quadratic program, in the step from the present y."""

    columns: Array
    sides: Array
    program: QuadraticProgram


class QuadraticFollowers(LinearFollowers):
    """A solver of quadratic followers, which differs from the linear one only in `respond`.

    Parts without a square are still linear programs.
    """

    def __init__(self, conditions: Conditions, effort: Effort) -> None:
        super().__init__(conditions, effort)
        self._conditions = conditions
        sides = conditions.sides
        hessian = conditions.problem.followers.hessian
        assert hessian is not None
        is_curved = sides.is_quadratic_part
        self._has_linear_parts = not is_curved.all()
        self._is_linear_column = ~is_curved[sides.column_part]
        self._is_linear_side = ~is_curved[sides.part]

        sizes = np.bincount(sides.column_part, minlength=sides.parts) * is_curved
        group_of_part = (np.cumsum(sizes) - sizes) // GROUP_COLUMNS
        group_of_part[~is_curved] = -1
        self._curved_groups = []
        for group in np.unique(group_of_part[is_curved]):
            columns = np.flatnonzero(group_of_part[sides.column_part] == group)
            own = np.flatnonzero(group_of_part[sides.part] == group)
            program = QuadraticProgram(
                hessian[columns][:, columns],
                sides.on_y[own][:, columns],
                own >= sides.pairs,
                effort,
            )
            self._curved_groups.append(_CurvedGroup(columns, own, program))

    def respond(
        self, primal: Array, known: Response | None = None, touched: Array | None = None
    ) -> Response:
        sides = self._conditions.sides
        slacks = sides.slacks(primal)
        gradient = self._conditions.followers.gradient(primal)
        linear = self._respond_linear_parts(slacks, gradient, known, touched)
        if not linear.solved:
            return linear

        step = linear.step * self._is_linear_column
        multipliers = linear.multipliers.copy()
        slacks_after = linear.slacks.copy()
        for group in self._curved_groups:
            if known is not None and touched is not None and not touched[group.sides].any():
                multipliers[group.sides] = known.multipliers[group.sides]
                slacks_after[group.sides] = known.slacks[group.sides]
                continue
            outcome = group.program.solve(gradient[group.columns], -slacks[group.sides])
            if not outcome.solved:
                return Response(outcome.status, multipliers, slacks, step)
            width = len(group.columns)
            step[group.columns], moves = np.split(outcome.values, [width])
            multipliers[group.sides] = outcome.slopes[width:]
            slacks_after[group.sides] = slacks[group.sides] + moves
        multipliers = np.maximum(multipliers, sides.multiplier_lower)
        return Response(Status.SOLVED, multipliers, sides.slacks_from(slacks_after), step)

    def _respond_linear_parts(
        self, slacks: Array, gradient: Array, known: Response | None, touched: Array | None
    ) -> Response:
        """Solve the parts without a square. What the response says of the others means nothing."""
        if not self._has_linear_parts:
            return Response(Status.SOLVED, np.zeros(len(slacks)), slacks, np.zeros(len(gradient)))
        if touched is not None:
            touched = touched * self._is_linear_side
        cost = gradient * self._is_linear_column
        return self.solve_linearised(slacks, cost, known=known, touched=touched)
