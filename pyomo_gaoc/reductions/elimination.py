"""Remove columns that are affine functions of the others, or constants."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..expressions.compact import Compact, on_used_columns
from ..expressions.function import Function
from ..numerics.arrays import Array, Sparse, zero_within
from ..numerics.tolerances import CANCELLATION
from ..problem.bilevel import Bilevel, Followers, Rows
from ..problem.solution import Solution


class Elimination:
    """A reduction to fewer columns: the given ones are matrix @ the kept ones + offset.

    A removed entry of y is a constant, and an x that the followers see depends on x alone. Bounds
    of the removed columns are the caller's to keep.
    """

    def __init__(self, given: Bilevel, is_kept: Array, matrix: Sparse, offset: Array) -> None:
        self._given = given
        self._is_kept = is_kept
        self._matrix = matrix
        self._offset = offset
        position = np.cumsum(is_kept) - 1
        self.reduced = replace(
            given,
            lower=self.apply(given.lower),
            upper=self.apply(given.upper),
            integer=position[given.integer[is_kept[given.integer]]],
            objective=self._function(Compact.whole(given.objective)).expanded(),
            rows=_rows_after(given.rows, matrix, offset),
            constraints=tuple(
                replace(each, compact=self._function(each.compact)) for each in given.constraints
            ),
            followers=self._followers(),
        )

    def apply(self, primal: Array) -> Array:
        return primal[self._is_kept[self._given.primal]]

    def invert(self, solution: Solution) -> Solution:
        given = self._given
        followers = given.followers
        columns = self._matrix @ solution.columns + self._offset
        columns[given.primal] = columns[given.primal].clip(given.lower, given.upper)

        is_kept = np.concatenate([self._is_kept[given.y], np.ones(len(followers.rows), bool)])
        solution = solution.among(is_kept)
        # A constant's dual is its reduced cost.
        duals = solution.duals
        priced = duals[given.row_sources] @ followers.rows.matrix
        reduced_costs = followers.gradient(columns) - priced[given.y]
        duals[~is_kept] = reduced_costs[~self._is_kept[given.y]]
        return replace(solution, columns=columns)

    def _function(self, compact: Compact) -> Compact:
        matrix, columns = on_used_columns(self._matrix[compact.columns])
        shifted = _shifted(compact.function, self._offset[compact.columns])
        found = shifted.after(matrix)
        rounding = CANCELLATION * (np.abs(shifted.linear) @ abs(matrix))
        linear = zero_within(found.linear, rounding)
        function = replace(found, linear=linear, hessian=_unless_empty(found.hessian))
        return Compact(function, columns, self._matrix.shape[1])

    def _followers(self) -> Followers:
        given = self._given
        followers = given.followers
        keeps_y = self._is_kept[given.y]
        from_x = self._matrix[given.x, : self._is_kept[given.x].sum()]
        from_primal = self._matrix[given.primal, : self._is_kept[given.primal].sum()]
        cost = followers.gradient(self._offset)
        # A price that is fixed at a tie leaves a cost of exactly 0.
        cost = zero_within(cost, CANCELLATION * np.abs(followers.cost))
        hessian = followers.hessian
        return replace(
            followers,
            cost=cost[keeps_y],
            cost_slope=_product(followers.cost_slope[keeps_y], from_x),
            rows=_rows_after(followers.rows, from_primal, self._offset[given.primal]),
            column_owner=followers.column_owner[keeps_y],
            hessian=None if hessian is None else _unless_empty(hessian[keeps_y][:, keeps_y]),
        )


def remove_constants(problem: Bilevel) -> Elimination | None:
    """Remove the columns whose bounds meet, or return None if none can go."""
    is_kept = np.ones(problem.column_count, bool)
    is_kept[problem.primal] = problem.lower != problem.upper
    if is_kept.all():
        return None
    for function in problem.functions:
        is_kept[function.argument_columns()] = True  # an argument must not become empty
    owner = problem.followers.column_owner
    keeps_y = is_kept[problem.y]  # a view
    _, first_columns = np.unique(owner, return_index=True)
    is_emptied = ~np.isin(owner[first_columns], owner[keeps_y])
    keeps_y[first_columns[is_emptied]] = True  # each follower keeps a column
    if is_kept.all():
        return None
    offset = np.zeros(problem.column_count)
    offset[~is_kept] = problem.lower[~is_kept[problem.primal]]
    return Elimination(problem, is_kept, selection(is_kept), offset)


def selection(is_kept: Array) -> Sparse:
    """Return the matrix that puts the kept columns in their places, and 0 in the others'."""
    count = int(is_kept.sum())
    starts = np.concatenate([[0], np.cumsum(is_kept)])
    return sparse.csr_array((np.ones(count), np.arange(count), starts), (len(is_kept), count))


def _shifted(function: Function, offset: Array) -> Function:
    """Return the function w -> function(w + offset)."""
    polynomial = replace(function, terms=())
    constant, linear = polynomial.tangent(offset)
    shifted = replace(function, constant=constant, linear=linear)
    if function.terms:
        return replace(shifted, offsets=function.offsets + function.arguments @ offset)
    return shifted


def _rows_after(rows: Rows, matrix: Sparse, offset: Array) -> Rows:
    shift = rows.matrix @ offset
    rounding = CANCELLATION * (abs(rows.matrix) @ np.abs(offset))
    lower = zero_within(rows.lower - shift, rounding)
    upper = zero_within(rows.upper - shift, rounding)
    return Rows(_product(rows.matrix, matrix), lower, upper)


def _product(left: Sparse, right: Sparse) -> Sparse:
    """Multiply two matrices, and drop what rounding leaves of terms that cancel."""
    product = left @ right
    is_real = abs(product) > CANCELLATION * (abs(left) @ abs(right))
    product = sparse.csr_array(product.multiply(is_real))
    product.sort_indices()
    return product


def _unless_empty(hessian: Sparse | None) -> Sparse | None:
    return hessian if hessian is not None and hessian.count_nonzero() else None
