"""Checks for models whose balances pass on flows so tiny that the tolerances could hide them.

A cofactor's flux may be 1e-12 of the largest, and still decide whether a cell can grow.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ...numerics.arrays import Array, zero_within
from ...numerics.entries import least_in_rows, row_of_entries, sum_in_rows
from ...numerics.tolerances import (
    DATA_NOISE,
    LAST_DIGIT,
    NOISE_LEVELS,
    SMALL_LIMIT,
    UNRESOLVED,
)
from ...problem.bilevel import Bilevel, Rows
from ...problem.solution import Solution
from ..translation import Translation

MOST_MISSING = 0.1  # of a row's least term


def unsupplied_row(translation: Translation, solution: Solution) -> Any:
    """Return a row that lacks a good part of one of its own terms, however tiny; or None.

    A solver's noise makes such terms too. But noise can be set to 0, and a true need cannot.
    """
    extraction = translation.extraction
    rows = _stated_limits(translation)
    columns = translation.scaling.invert(solution).columns
    integers = np.zeros(len(columns))
    integers[extraction.problem.integer] = columns[extraction.problem.integer]
    for level in NOISE_LEVELS:
        flows = np.where(np.abs(solution.columns) > level, columns - integers, 0.0)
        is_short = _is_short(rows, integers, flows)
        if not is_short.any():
            return None
    return extraction.limited_components[is_short.argmax()]


def _is_short(rows: Rows, integers: Array, flows: Array) -> Array:
    matrix = rows.matrix
    exact = matrix @ integers
    lower = zero_within(rows.lower - exact, DATA_NOISE)
    upper = zero_within(rows.upper - exact, DATA_NOISE)
    terms = matrix.data * flows[matrix.indices]
    total = sum_in_rows(matrix, terms)
    sizes = np.abs(terms)
    missing = np.maximum(lower - total, total - upper) + LAST_DIGIT * sum_in_rows(matrix, sizes)
    least = least_in_rows(matrix, np.where(sizes > 0, sizes, np.inf))
    return missing > MOST_MISSING * np.nan_to_num(least, posinf=0)


def unresolved_row(translation: Translation, solution: Solution | None) -> Any:
    """Return a variable or row whose amounts the solver cannot tell from 0; or None.

    With such a one, no proof holds. Either it has a small limit that the point is not clear of, or
    it is a balance in which one of the point's values makes an unresolved term.
    """
    scaled = _all_limits(translation.scaled)
    stated = _stated_limits(translation)
    values = solution.columns if solution else np.zeros(translation.scaled.column_count)
    excludes_zero = (stated.lower > DATA_NOISE) | (stated.upper < -DATA_NOISE)
    least = np.maximum(scaled.lower, -scaled.upper)
    is_lost = excludes_zero & (np.maximum(least, np.abs(scaled.matrix @ values)) < SMALL_LIMIT)

    entries = scaled.matrix
    row = row_of_entries(entries)
    sizes = np.abs(values[entries.indices])
    terms = np.abs(entries.data) * sizes
    is_unresolved = (sizes > UNRESOLVED) & (terms > 0) & (terms < UNRESOLVED)
    is_balance = (scaled.lower == 0) | (scaled.upper == 0)
    is_lost[row[is_unresolved & is_balance[row]]] = True
    return translation.extraction.limited_components[is_lost.argmax()] if is_lost.any() else None


def _stated_limits(translation: Translation) -> Rows:
    """Return all the limits as they are stated, in the model's units.

    Even a limit that passed for noise may call for a tiny flow.
    """
    matrix = _all_limits(translation.without_noise).matrix
    return replace(_all_limits(translation.extraction.problem), matrix=matrix)


def _all_limits(problem: Bilevel) -> Rows:
    """Return the bounds, the followers' rows and the leader's, on the leader's columns."""
    widen = sparse.eye_array(problem.primal_count, problem.column_count, format="csr")
    bounds = Rows(widen, problem.lower, problem.upper)
    return Rows.stacked(bounds, problem.followers.rows.after(widen), problem.rows)
