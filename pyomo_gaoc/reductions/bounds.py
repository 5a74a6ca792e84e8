"""Tighten the bounds of x, and drop the leader's rows that the bounds then imply.

The bounds of y stay as they are: each is a side of a follower, with a multiplier of its own.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..numerics.arrays import Array
from ..numerics.intervals import row_ranges
from ..numerics.tolerances import CLEARANCE
from ..problem.bilevel import Bilevel
from ..problem.solution import Solution
from .propagation import column_bounds, propagated_bounds


@dataclass(frozen=True)
class Tightening:
    """A reduction to tighter bounds or fewer rows, which leaves nothing to undo."""

    reduced: Bilevel

    def apply(self, primal: Array) -> Array:
        return primal

    def invert(self, solution: Solution) -> Solution:
        return solution


def tighten_bounds(problem: Bilevel) -> Tightening | None:
    lower = problem.lower.copy()
    upper = problem.upper.copy()
    is_bound = _take_rows_of_one_variable(problem, lower, upper)
    _take_implied(problem, lower, upper)
    if (lower > upper).any():  # the proof will say that it is infeasible
        return None
    tightened = replace(problem, lower=lower, upper=upper)
    rows = problem.rows
    least, most = row_ranges(rows.matrix, *column_bounds(tightened))
    is_implied = is_bound | ((rows.lower <= least) & (most <= rows.upper))
    if is_implied.any():
        return Tightening(replace(tightened, rows=rows.take(~is_implied)))
    is_same = np.array_equal(lower, problem.lower) and np.array_equal(upper, problem.upper)
    return None if is_same else Tightening(tightened)


def _take_rows_of_one_variable(problem: Bilevel, lower: Array, upper: Array) -> Array:
    """Make bounds of the leader's rows that have only a continuous x, and say which they are."""
    rows = problem.rows
    matrix = rows.matrix
    is_bound = np.diff(matrix.indptr) == 1
    if not is_bound.any():
        return is_bound
    only = matrix.indices[matrix.indptr[:-1][is_bound]]
    is_bound[is_bound] = (only < problem.x_count) & ~np.isin(only, problem.integer)
    entries = matrix.indptr[:-1][is_bound]
    ends = np.stack([rows.lower[is_bound], rows.upper[is_bound]]) / matrix.data[entries]
    np.maximum.at(lower, matrix.indices[entries], ends.min(axis=0))
    np.minimum.at(upper, matrix.indices[entries], ends.max(axis=0))
    # Limits that cross must still do so.
    upper[matrix.indices[entries][rows.lower[is_bound] > rows.upper[is_bound]]] = -np.inf
    return is_bound


def _take_implied(problem: Bilevel, lower: Array, upper: Array) -> None:
    """Tighten to the implied bounds each x whose range is split or relaxed.

    Those are the integers, and the factors of products that lack a bound.
    """
    is_factor = np.zeros(problem.column_count, bool)
    is_factor[problem.followers.cost_slope.indices] = True
    for function in problem.functions:
        first, second = function.products()
        is_factor[first[(first < problem.x_count) & (second >= problem.x_count)]] = True
    factors = np.flatnonzero(is_factor)
    integer = problem.integer_x
    if not len(integer) and np.isfinite(upper[factors] - lower[factors]).all():
        return
    implied_lower, implied_upper = propagated_bounds(problem)
    if (implied_lower > implied_upper).any():
        return
    for sign, bounds, implied in ((-1, lower, implied_lower), (1, upper, implied_upper)):
        missing = factors[np.isinf(bounds[factors])]
        bounds[missing] = implied[missing] + sign * CLEARANCE * (1 + np.abs(implied[missing]))
        bounds[integer] = implied[integer] + 0.0
