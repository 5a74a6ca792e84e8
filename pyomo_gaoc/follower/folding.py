"""Fold rows with one entry into bounds, and rows that are multiples of each other into one.

A big-M model has up to four rows for each binary. With x fixed, most are such rows.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, Sparse


@dataclass(frozen=True)
class Folding:
    """The rows that are left after folding, and the place of each given row among their values.

    With values = (w, matrix @ w), the given row i is factors[i] * values[places[i]].
    """

    matrix: Sparse
    places: Array
    factors: Array


def fold(given: Sparse) -> Folding:
    matrix = given.tocsr(copy=True)
    matrix.eliminate_zeros()
    matrix.sort_indices()
    height, width = matrix.shape
    lengths = np.diff(matrix.indptr)
    factors = np.ones(height)
    factors[lengths > 0] = matrix.data[matrix.indptr[:-1][lengths > 0]]
    directions = matrix.data / np.repeat(factors, lengths)

    places = np.zeros(height, np.intp)
    places[lengths == 1] = matrix.indices[matrix.indptr[:-1][lengths == 1]]
    kept: list[int] = []
    numbers: dict[tuple[bytes, bytes], int] = {}
    for row in np.flatnonzero(lengths != 1).tolist():
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        key = (matrix.indices[entries].tobytes(), directions[entries].tobytes())
        if key not in numbers:
            numbers[key] = len(kept)
            kept.append(row)
        places[row] = width + numbers[key]
    kept_rows = np.array(kept, np.intp)
    factors /= np.r_[np.ones(width), factors[kept_rows]][places]
    return Folding(matrix[kept_rows], places, factors)
