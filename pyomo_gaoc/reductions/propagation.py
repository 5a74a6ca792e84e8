"""The bounds that the rows of both levels imply for every feasible point."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array, finite_or_zero
from ..numerics.entries import sum_in_rows, without_zeros
from ..numerics.intervals import Intervals, implied
from ..numerics.tolerances import CANCELLATION, RANGE_MARGIN
from ..problem.bilevel import Bilevel, Rows
from ..problem.integers import round_inwards
from .exposure import is_exposed

PROPAGATION_ROUNDS = 5


def column_bounds(problem: Bilevel) -> tuple[Array, Array]:
    """Return the stated bounds of (x, y, d)."""
    unlimited = np.full(len(problem.dual_rows), np.inf)
    return np.concatenate([problem.lower, -unlimited]), np.concatenate([problem.upper, unlimited])


def propagated_bounds(problem: Bilevel) -> tuple[Array, Array]:
    """Return implied bounds of (x, y, d), which err outwards by more than rounding could take."""
    lower, upper = column_bounds(problem)
    both_levels = [
        replace(rows, matrix=without_zeros(rows.matrix))
        for rows in (problem.rows, problem.followers.rows)
        if len(rows)
    ]
    for _ in range(PROPAGATION_ROUNDS):
        before = np.concatenate([lower, upper])
        for rows in both_levels:
            columns = slice(0, rows.matrix.shape[1])
            _tighten(rows, Intervals(lower, upper)[columns])
        round_inwards(lower, upper, problem.integer, RANGE_MARGIN)
        if (before == np.concatenate([lower, upper])).all():
            break
    return lower, upper


def bounds_on_answers(problem: Bilevel) -> tuple[Array, Array]:
    """Return bounds on all that the followers could do, which ignore the leader's rows on y."""
    on_x_alone = problem.rows.take(~is_exposed(problem)[: len(problem.rows)])
    return propagated_bounds(replace(problem, rows=on_x_alone))


def _tighten(rows: Rows, bounds: Intervals) -> None:
    matrix = rows.matrix
    terms = bounds[matrix.indices].times(matrix.data)
    lower = rows.lower - CANCELLATION * sum_in_rows(matrix, np.abs(finite_or_zero(terms.upper)))
    upper = rows.upper + CANCELLATION * sum_in_rows(matrix, np.abs(finite_or_zero(terms.lower)))
    found = implied(matrix, bounds, Intervals(lower, upper))
    np.maximum(bounds.lower, found.lower, out=bounds.lower)
    np.minimum(bounds.upper, found.upper, out=bounds.upper)
