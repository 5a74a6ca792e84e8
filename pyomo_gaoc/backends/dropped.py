"""The entries of a matrix that are too small for HiGHS, and what may be claimed without them."""

import math
from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array, Sparse
from ..numerics.entries import largest_in_rows, row_of_entries, without_entries
from ..numerics.tolerances import FEASIBILITY, ROUNDING, SMALLEST_KEPT, ZERO
from .outcome import FAILED, Outcome


class DroppedEntries:
    def __init__(self, matrix: Sparse) -> None:
        self._entries: Sparse | None = None
        sizes = np.abs(matrix.data)
        is_dropped = (sizes > 0) & (sizes <= SMALLEST_KEPT)
        if not is_dropped.any():
            return
        # What rounding has left of terms that cancel is no part of the model.
        largest = largest_in_rows(matrix, sizes)[row_of_entries(matrix)]
        is_rounding = sizes <= ROUNDING * largest
        self._entries = without_entries(matrix, ~is_dropped | is_rounding)

    def can_matter(self, lower: Array, upper: Array) -> bool:
        """Tell whether the dropped entries can move a row, within these bounds on the columns."""
        if self._entries is None:
            return False
        reach = np.maximum(np.abs(lower), np.abs(upper))
        return not (abs(self._entries) @ reach <= ZERO).all()

    def judge(self, outcome: Outcome, lower: Array, upper: Array) -> Outcome:
        """Keep only a solution that the whole matrix bears out, and its bound if that does too."""
        assert self._entries is not None
        if not outcome.solved:
            return FAILED
        height, width = self._entries.shape
        rows = slice(width, width + height)
        values = outcome.values.copy()
        values[rows] += self._entries @ values[:width]
        if np.maximum(lower - values, values - upper).max() > FEASIBILITY:
            return FAILED
        missed_slopes = np.abs(outcome.slopes[rows] @ self._entries)
        spans = upper[:width] - lower[:width]
        is_bounded = np.isfinite(spans)
        bound = outcome.bound - float(missed_slopes[is_bounded] @ spans[is_bounded])
        if (missed_slopes[~is_bounded] > ZERO).any():
            bound = -math.inf
        return replace(outcome, values=values, bound=bound)
