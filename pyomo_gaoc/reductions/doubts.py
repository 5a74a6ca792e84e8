"""Mark the numbers that may be noise, by their sizes in the model's own units.

A choice of units can make true data look the same, so this alone never drops anything.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, finite_or_zero
from ..numerics.entries import largest_in_rows, row_of_entries
from ..numerics.tolerances import SOLVER_NOISE
from ..problem.bilevel import Rows

DWARFED = 1e-5  # the share of its neighbours' size below which a number may be noise


@dataclass(frozen=True)
class RowDoubts:
    """Masks of the entries and the limits of some rows that may be noise."""

    entries: Array
    lower: Array
    upper: Array


def is_tiny(numbers: Array) -> Array:
    """Mark the numbers that are so small that an earlier solve may have meant 0."""
    return (numbers != 0) & (np.abs(numbers) <= SOLVER_NOISE)


def dwarfed(rows: Rows, integer: Array) -> RowDoubts:
    """Mark the numbers far below the largest of their row and, unless tiny, of their column.

    That is how noise looks once the model has multiplied it. The limits count as one column.
    """
    matrix = rows.matrix
    sizes = np.abs(matrix.data)
    # An integer's coefficient may be a big-M, which would dwarf the true data beside it.
    in_row = largest_in_rows(matrix, sizes * ~np.isin(matrix.indices, integer))
    in_row = np.where(in_row > 0, in_row, largest_in_rows(matrix, sizes))
    in_column = np.zeros(matrix.shape[1])
    np.maximum.at(in_column, matrix.indices, sizes)
    in_limits = np.abs(finite_or_zero(np.r_[rows.lower, rows.upper])).max(initial=0)
    return RowDoubts(
        _is_dwarfed(matrix.data, in_row[row_of_entries(matrix)], in_column[matrix.indices]),
        _is_dwarfed(rows.lower, in_row, in_limits),
        _is_dwarfed(rows.upper, in_row, in_limits),
    )


def _is_dwarfed(numbers: Array, in_row: Array, in_column: Array | float) -> Array:
    sizes = np.abs(numbers)
    is_small_in_row = (sizes > 0) & (sizes < DWARFED * in_row)
    return is_small_in_row & (is_tiny(numbers) | (sizes < DWARFED * in_column))
