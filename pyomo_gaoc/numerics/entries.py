"""Work on the entries of a CSR matrix directly, which costs far less than making new matrices."""

import numpy as np
from scipy import sparse

from .arrays import Array, Sparse


def row_of_entries(matrix: Sparse) -> Array:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def without_zeros(matrix: Sparse) -> Sparse:
    matrix = sparse.csr_array(matrix, copy=True)
    matrix.eliminate_zeros()
    return matrix


def without_entries(matrix: Sparse, is_dropped: Array) -> Sparse:
    """Return a copy of the matrix without the marked entries, and without its zeros."""
    entries = (np.where(is_dropped, 0.0, matrix.data), matrix.indices, matrix.indptr)
    return without_zeros(sparse.csr_array(entries, shape=matrix.shape))


def widened(matrix: Sparse, width: int) -> Sparse:
    """Return the matrix with empty columns added on the right."""
    matrix = sparse.csr_array(matrix)
    entries = (matrix.data, matrix.indices, matrix.indptr)
    return sparse.csr_array(entries, shape=(matrix.shape[0], width))


def sum_in_rows(matrix: Sparse, values: Array) -> Array:
    """Sum each row's values, given one for each entry. Here and below, an empty row gives 0."""
    return _reduce(np.add, matrix, values.astype(float, copy=False))


def largest_in_rows(matrix: Sparse, values: Array) -> Array:
    return _reduce(np.maximum, matrix, values)


def least_in_rows(matrix: Sparse, values: Array) -> Array:
    return _reduce(np.minimum, matrix, values)


def _reduce(operation: np.ufunc, matrix: Sparse, values: Array) -> Array:
    starts = matrix.indptr[:-1]
    is_filled = starts < matrix.indptr[1:]
    found = np.zeros(len(starts))
    found[is_filled] = operation.reduceat(values, starts[is_filled])
    return found
