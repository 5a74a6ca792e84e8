"""The bilevel problem, with both levels minimising."""

from dataclasses import dataclass

import numpy as np

from .arrays import Array, Sparse
from .function import Constraint, Function


@dataclass(frozen=True)
class Rows:
    """lower <= matrix @ columns <= upper."""

    matrix: Sparse
    lower: Array
    upper: Array

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, rows: Array) -> "Rows":
        return Rows(self.matrix[rows], self.lower[rows], self.upper[rows])


@dataclass(frozen=True)
class Followers:
    """All followers side by side: min (cost + cost_slope @ x)'y subject to rows on (x, y)."""

    cost: Array
    cost_slope: Sparse
    rows: Rows
    column_owner: Array  # which follower, for each entry of y
    row_owner: Array

    @property
    def count(self) -> int:
        return int(self.column_owner.max()) + 1


@dataclass(frozen=True)
class Bilevel:
    """The leader's columns are (x, y, d), where d = dual_factor * the duals of `dual_rows`."""

    lower: Array  # of (x, y)
    upper: Array
    integer: Array  # the indices of x's integer entries
    objective: Function
    rows: Rows
    constraints: tuple[Constraint, ...]  # the nonlinear ones
    followers: Followers
    dual_rows: Array
    dual_factor: Array

    @property
    def x(self) -> slice:
        return slice(0, self.followers.cost_slope.shape[1])

    @property
    def y(self) -> slice:
        return slice(self.x.stop, len(self.lower))

    def uses_duals(self) -> bool:
        used = self.objective.support()
        used[self.rows.matrix.indices] = True
        for constraint in self.constraints:
            used |= constraint.body.support()
        return bool(np.any(used[self.y.stop :]))
