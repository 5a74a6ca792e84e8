"""The bounds that the rows of both levels imply for every feasible point."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array, Sparse
from ..numerics.tolerances import CANCELLATION, FEASIBILITY
from ..problem.bilevel import Bilevel, Rows
from .entries import row_of_entries, sum_in_rows
from .exposure import is_exposed

PROPAGATION_ROUNDS = 5


def column_bounds(problem: Bilevel) -> tuple[Array, Array]:
    """Of (x, y, d), as stated."""
    unlimited = np.full(len(problem.dual_rows), np.inf)
    return np.concatenate([problem.lower, -unlimited]), np.concatenate([problem.upper, unlimited])


def propagated_bounds(problem: Bilevel) -> tuple[Array, Array]:
    """Of (x, y, d). Each errs outwards by more than rounding could take from it."""
    lower, upper = column_bounds(problem)
    integer = problem.integer
    for _ in range(PROPAGATION_ROUNDS):
        before = np.concatenate([lower, upper])
        for rows in (problem.rows, problem.followers.rows):
            _tighten(rows, lower, upper)
        lower[integer] = np.ceil(lower[integer] - FEASIBILITY * (1 + np.abs(lower[integer])))
        upper[integer] = np.floor(upper[integer] + FEASIBILITY * (1 + np.abs(upper[integer])))
        if (before == np.concatenate([lower, upper])).all():
            break
    return lower, upper


def bounds_on_answers(problem: Bilevel) -> tuple[Array, Array]:
    """Those that hold for all that the followers could do: they ignore the leader's rows on y."""
    on_x_alone = problem.rows.take(~is_exposed(problem)[: len(problem.rows)])
    return propagated_bounds(replace(problem, rows=on_x_alone))


def term_ranges(matrix: Sparse, lower: Array, upper: Array) -> tuple[Array, Array]:
    """The least and the greatest value of each entry times its column."""
    data = matrix.data
    at_lower = data * np.where(data == 0, 0.0, lower[matrix.indices])
    at_upper = data * np.where(data == 0, 0.0, upper[matrix.indices])
    return np.minimum(at_lower, at_upper), np.maximum(at_lower, at_upper)


def row_ranges(matrix: Sparse, lower: Array, upper: Array) -> tuple[Array, Array]:
    least, most = term_ranges(matrix, lower, upper)
    return sum_in_rows(matrix, least), sum_in_rows(matrix, most)


def least_of_others(matrix: Sparse, least: Array) -> Array:
    """For each entry, a lower bound on the sum of the other terms of its row."""
    row = row_of_entries(matrix)
    is_endless = np.isinf(least)
    finite = np.where(is_endless, 0.0, least)
    others = sum_in_rows(matrix, finite)[row] - finite
    others -= CANCELLATION * sum_in_rows(matrix, np.abs(finite))[row]
    return np.where(sum_in_rows(matrix, is_endless)[row] > is_endless, -np.inf, others)


def _tighten(rows: Rows, lower: Array, upper: Array) -> None:
    matrix = rows.matrix
    row = row_of_entries(matrix)
    least, most = term_ranges(matrix, lower, upper)
    for sign, terms, limits in ((1, least, rows.upper), (-1, -most, -rows.lower)):
        # coefficient * column <= room
        coefficient = sign * matrix.data
        room = limits[row] - least_of_others(matrix, terms)
        rising = coefficient > 0
        np.minimum.at(upper, matrix.indices[rising], room[rising] / coefficient[rising])
        falling = coefficient < 0
        np.maximum.at(lower, matrix.indices[falling], room[falling] / coefficient[falling])
