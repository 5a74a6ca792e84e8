"""Tell a semidefinite matrix whose entries were rounded from an indefinite one.

By Gershgorin's theorem, a relative error in the entries is made up for by adding that share of each
row's absolute sum to the diagonal.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from .arrays import Array, Sparse
from .tolerances import LARGEST_HESSIAN_ERROR, LEAST_HESSIAN_ERROR

ERROR_BISECTIONS = 8  # of the error, which find the least that explains the matrix to about 6%


class Indefinite(Exception):
    """A matrix curves down in the columns given. The likeliest culprit comes first."""

    def __init__(self, columns: Array) -> None:
        super().__init__(columns)
        self.columns = columns


def as_semidefinite(matrix: Sparse) -> Sparse:
    """Return a symmetric matrix with its diagonal raised by as much as rounding has cost it."""
    matrix = sparse.csr_array(matrix)
    diagonal = matrix.diagonal()
    row_sums = abs(matrix).sum(axis=1)
    for column in np.flatnonzero(diagonal < 0):
        raise Indefinite(np.array([column]))
    for column in np.flatnonzero((diagonal == 0) & (row_sums > 0)):
        raise Indefinite(np.append(column, matrix[[column]].indices[0]))
    if (2 * diagonal >= row_sums).all():  # diagonally dominant
        return matrix

    curved = np.flatnonzero(diagonal)
    to_unit = sparse.diags_array(diagonal[curved] ** -0.5)
    blocks = _Blocks(to_unit @ matrix[curved][:, curved] @ to_unit)
    is_rounded = ~blocks.are_definite(LEAST_HESSIAN_ERROR)
    if not is_rounded.any():
        return matrix
    for column in np.flatnonzero(~blocks.are_definite(LARGEST_HESSIAN_ERROR)):
        raise Indefinite(curved[blocks.label == blocks.label[column]])
    raised = np.zeros(len(diagonal))
    raised[curved] = is_rounded * blocks.least_error() * blocks.row_sums * diagonal[curved]
    return sparse.csr_array(matrix + sparse.diags_array(raised))


def symmetric_factors(matrix: Sparse, is_ordered: bool = False) -> SuperLU:
    """Factorise as L D L', with pivots from the diagonal. Raise RuntimeError if it is singular."""
    return splu(
        sparse.csc_array(matrix),
        permc_spec="NATURAL" if is_ordered else "MMD_AT_PLUS_A",
        relax=1,  # these matrices are too sparse for supernodes to pay
        panel_size=2,
        diag_pivot_thresh=0.0,
        options={"SymmetricMode": True},
    )


class _Blocks:
    """A matrix with a unit diagonal. One factorisation tests all its connected blocks."""

    def __init__(self, unit: Sparse) -> None:
        self._unit = unit
        self.row_sums = abs(unit).sum(axis=1)
        _, self.label = connected_components(unit, directed=False)

    def are_definite(self, error: Array | float) -> Array:
        """Mark the columns whose block is definite, once the diagonal makes up for this error."""
        try:
            factors = symmetric_factors(self._unit + sparse.diags_array(error * self.row_sums))
        except RuntimeError:
            return np.zeros(len(self.label), bool)
        is_positive = factors.U.diagonal()[factors.perm_c] > 0
        is_on_diagonal = factors.perm_r == factors.perm_c
        return ~np.isin(self.label, self.label[~(is_positive & is_on_diagonal)])

    def least_error(self) -> Array:
        too_small = np.full(len(self.label), LEAST_HESSIAN_ERROR)
        enough = np.full(len(self.label), LARGEST_HESSIAN_ERROR)
        for _ in range(ERROR_BISECTIONS):
            middle = np.sqrt(too_small * enough)
            is_enough = self.are_definite(middle)
            enough = np.where(is_enough, middle, enough)
            too_small = np.where(is_enough, too_small, middle)
        return enough
