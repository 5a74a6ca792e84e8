"""Shrink a big-M that is far larger than its row needs, before it can spoil the scaling.

With its binary off, the row stays slack at every feasible point, and with it on the row is the
same. So the solutions and their duals are the given problem's, and there is nothing to undo.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array
from ..numerics.entries import least_in_rows, row_of_entries
from ..numerics.intervals import row_ranges
from ..problem.bilevel import Bilevel, Rows
from ..problem.integers import binaries
from .propagation import bounds_on_answers, column_bounds, propagated_bounds

HUGE = 1e7  # times the row's least coefficient; a lesser big-M does no harm
HUGE_WITH_INTEGER_Y = 1e4  # their proofs lean on SCIP, whose word counts only for moderate data
HEADROOM = 2.0  # times what the row needs


def shrink_big_ms(problem: Bilevel) -> Bilevel:
    lower, upper = column_bounds(problem)
    is_binary = binaries(lower, upper, problem.integer) & (lower == 0)
    huge = HUGE_WITH_INTEGER_Y if len(problem.integer_y) else HUGE
    own = _big_ms(problem.rows, is_binary, huge)
    theirs = _big_ms(problem.followers.rows, is_binary, huge)
    if not len(own) + len(theirs):
        return problem
    bounds = bounds_on_answers(problem)
    followers = replace(problem.followers, rows=_shrunk(problem.followers.rows, theirs, *bounds))
    bounds = propagated_bounds(problem)
    return replace(problem, rows=_shrunk(problem.rows, own, *bounds), followers=followers)


def _big_ms(rows: Rows, is_binary: Array, huge: float) -> Array:
    """Return the entries that are huge coefficients of binaries, in rows that have one limit."""
    matrix = rows.matrix
    row = row_of_entries(matrix)
    sizes = np.abs(matrix.data)
    is_huge = is_binary[matrix.indices] & (sizes >= huge * least_in_rows(matrix, sizes)[row])
    is_one_sided = np.isinf(rows.lower) != np.isinf(rows.upper)
    return np.flatnonzero(is_huge & is_one_sided[row])


def _shrunk(rows: Rows, entries: Array, lower: Array, upper: Array) -> Rows:
    """Return the rows with the big-Ms at these entries shrunk.

    Each row is read in the form rest + coefficients @ binaries <= limit. Each binary gives its row
    room when it is off. If that alone is more than the rest can use with all binaries on, less will
    do.
    """
    matrix = rows.matrix
    row = row_of_entries(matrix)[entries]
    sign = np.where(np.isfinite(rows.upper), 1.0, -1.0)
    data = matrix.data.copy()
    data[entries] = 0.0
    rest = sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
    least, most = row_ranges(rest, lower, upper)
    reach = np.where(sign > 0, most, -least)

    coefficient = sign[row] * matrix.data[entries]
    limit = np.where(sign > 0, rows.upper, -rows.lower)
    limit_when_on = limit - np.bincount(row, np.maximum(coefficient, 0), len(rows))
    unit = least_in_rows(matrix, np.abs(matrix.data))
    enough = HEADROOM * np.maximum(reach - limit_when_on, unit)
    coefficient = coefficient.clip(-enough[row], enough[row])

    data[entries] = sign[row] * coefficient
    is_changed = np.bincount(row, data[entries] != matrix.data[entries], len(rows)) > 0
    limit = sign * (limit_when_on + np.bincount(row, np.maximum(coefficient, 0), len(rows)))
    return Rows(
        sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape),
        np.where(is_changed & (sign < 0), limit, rows.lower),
        np.where(is_changed & (sign > 0), limit, rows.upper),
    )
