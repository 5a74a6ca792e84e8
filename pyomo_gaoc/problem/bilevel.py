"""The bilevel problem, with both levels minimising."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..expressions.compact import Compact, Constraint
from ..expressions.function import Function
from ..numerics.arrays import Array, Sparse
from ..numerics.entries import row_of_entries, without_zeros


@dataclass(frozen=True)
class Rows:
    """The linear constraints lower <= matrix @ columns <= upper."""

    matrix: Sparse
    lower: Array
    upper: Array

    @staticmethod
    def of_constraint(constraint: Constraint) -> "Rows":
        """Make one row from a constraint whose body is linear."""
        compact = constraint.compact
        body = compact.function
        lower = np.array([constraint.lower - body.constant])
        upper = np.array([constraint.upper - body.constant])
        is_used = body.linear != 0
        entries = (body.linear[is_used], compact.columns[is_used], [0, is_used.sum()])
        return Rows(sparse.csr_array(entries, shape=(1, compact.width)), lower, upper)

    @staticmethod
    def stacked(*blocks: "Rows") -> "Rows":
        return Rows(
            sparse.vstack([each.matrix for each in blocks], format="csr"),
            np.concatenate([each.lower for each in blocks]),
            np.concatenate([each.upper for each in blocks]),
        )

    def __len__(self) -> int:
        return len(self.lower)

    def take(self, rows: Array) -> "Rows":
        return Rows(self.matrix[rows], self.lower[rows], self.upper[rows])

    def as_constraint(self, row: int) -> Constraint:
        entries = slice(*self.matrix.indptr[row : row + 2])
        order = np.argsort(self.matrix.indices[entries])
        body = Function(0.0, self.matrix.data[entries][order])
        compact = Compact(body, self.matrix.indices[entries][order], self.matrix.shape[1])
        return Constraint(compact, self.lower[row], self.upper[row])

    def after(self, matrix: Sparse) -> "Rows":
        """Return the same rows on t, where the columns are matrix @ t."""
        return Rows(self.matrix @ matrix, self.lower, self.upper)

    def locks(self) -> tuple[Array, Array]:
        """Mark the columns whose fall could break a row, and those whose rise could."""
        matrix = self.matrix
        row = row_of_entries(matrix)
        has_lower = np.isfinite(self.lower)[row]
        has_upper = np.isfinite(self.upper)[row]
        locks_down = np.where(matrix.data > 0, has_lower, has_upper)
        locks_up = np.where(matrix.data > 0, has_upper, has_lower)
        is_down_locked = np.bincount(matrix.indices, locks_down, matrix.shape[1]) > 0
        is_up_locked = np.bincount(matrix.indices, locks_up, matrix.shape[1]) > 0
        return is_down_locked, is_up_locked


@dataclass(frozen=True)
class Followers:
    """All followers side by side, each subject to its rows on (x, y).

    They minimise (cost + cost_slope @ x)'y + y'(hessian)y / 2.
    """

    cost: Array
    cost_slope: Sparse
    rows: Rows
    column_owner: Array  # which follower, for each entry of y
    row_owner: Array
    hessian: Sparse | None = None  # positive semidefinite; None for linear programs

    @property
    def count(self) -> int:
        return int(self.column_owner.max()) + 1

    @property
    def has_constant_gradient(self) -> bool:
        return self.cost_slope.nnz == 0 and self.hessian is None

    @property
    def is_curved(self) -> Array:
        """A mask of the entries of y that are in a square or in a product with another."""
        if self.hessian is None:
            return np.zeros(len(self.cost), bool)
        return np.diff(self.hessian.indptr) > 0

    @property
    def is_priced(self) -> Array:
        """A mask of the entries of y whose cost depends on x."""
        return np.diff(self.cost_slope.indptr) > 0

    def hessian_or_zeros(self) -> Sparse:
        if self.hessian is None:
            return sparse.csr_array((len(self.cost), len(self.cost)))
        return self.hessian

    def indifferent_to(self, is_ignored: Array) -> "Followers":
        """Return the followers with no linear costs on these entries of y."""
        is_kept = sparse.diags_array(1.0 - is_ignored)
        slope = without_zeros(is_kept @ self.cost_slope)
        return replace(self, cost=np.where(is_ignored, 0.0, self.cost), cost_slope=slope)

    def cost_terms(self) -> Array:
        """Return the matrix that gives the linear costs: C(x) = cost_terms @ (x, 1)."""
        return np.c_[self.cost_slope.toarray(), self.cost]

    def gradient(self, primal: Array) -> Array:
        """Return the gradient in y of the followers' cost, at a vector that begins with (x, y).

        For linear programs it is C(x).
        """
        y_count, x_count = self.cost_slope.shape
        gradient = self.cost
        if self.cost_slope.nnz:
            gradient = gradient + self.cost_slope @ primal[:x_count]
        if self.hessian is not None:
            gradient = gradient + self.hessian @ primal[x_count : x_count + y_count]
        return gradient


@dataclass(frozen=True)
class Bilevel:
    """A leader's problem together with its followers'.

    The leader's columns are (x, y, d), where d = dual_factor * the duals of `dual_rows`.
    """

    lower: Array  # of (x, y)
    upper: Array
    integer: Array  # the indices of the integer entries of (x, y), ascending
    objective: Function
    rows: Rows
    constraints: tuple[Constraint, ...]  # the nonlinear ones
    followers: Followers
    dual_rows: Array
    dual_factor: Array

    @property
    def x(self) -> slice:
        return slice(0, self.x_count)

    @property
    def y(self) -> slice:
        return slice(self.x_count, self.primal_count)

    @property
    def primal(self) -> slice:
        """The slice of the columns that holds (x, y)."""
        return slice(0, self.primal_count)

    @property
    def duals(self) -> slice:
        return slice(self.primal_count, self.column_count)

    @property
    def y_sources(self) -> slice:
        """The slice that holds y, in a vector with an entry for each source (see sides.py)."""
        return slice(0, self.y_count)

    @property
    def row_sources(self) -> slice:
        return slice(self.y_count, self.y_count + len(self.followers.rows))

    @property
    def x_count(self) -> int:
        return self.followers.cost_slope.shape[1]

    @property
    def y_count(self) -> int:
        return len(self.followers.cost)

    @property
    def primal_count(self) -> int:
        return len(self.lower)

    @property
    def column_count(self) -> int:
        return len(self.objective.linear)

    @property
    def functions(self) -> list[Compact]:
        """The leader's objective, and then the bodies of its nonlinear constraints."""
        return [Compact.whole(self.objective), *(each.compact for each in self.constraints)]

    @cached_property
    def is_integer(self) -> Array:
        """A mask of the integer entries of (x, y)."""
        return self.integer_mask(self.primal_count)

    def integer_mask(self, width: int) -> Array:
        """Mark the integers among so many columns, which begin with (x, y)."""
        return np.isin(np.arange(width), self.integer)

    @property
    def is_free(self) -> Array:
        """A mask of the entries of (x, y) that are continuous, and not fixed."""
        return (self.lower < self.upper) & ~self.is_integer

    @property
    def integer_x(self) -> Array:
        return self.integer[self.integer < self.x_count]

    @property
    def integer_y(self) -> Array:
        """The integer entries of y, as indices of (x, y)."""
        return self.integer[self.integer >= self.x_count]

    def rounded(self, values: Array) -> Array:
        """Return the (x, y) that the values begin with, in bounds and with whole integers."""
        primal = np.clip(values[self.primal], self.lower, self.upper)
        primal[self.integer] = np.round(primal[self.integer])
        return primal

    def uses_duals(self) -> bool:
        """Tell whether the leader's columns include any d."""
        return len(self.dual_rows) > 0

    def linking(self) -> Array:
        """Mark the entries of x that the followers see, in their costs or their rows."""
        is_seen = np.zeros(self.primal_count, bool)
        is_seen[self.followers.cost_slope.indices] = True
        is_seen[self.followers.rows.matrix.indices] = True
        return is_seen[self.x]
