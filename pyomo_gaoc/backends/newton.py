"""The Newton system of an interior point method, in which only the diagonal changes.

    [ hessian   matrix'  ]
    [ matrix    -ratios  ]

A row with one entry is a bound, and goes into its column's diagonal. The order of the pivots is
found once, since that takes longer than a factorisation.
"""

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from ..numerics.effort import Effort
from ..numerics.entries import row_of_entries
from ..numerics.semidefinite import symmetric_factors
from ..numerics.tolerances import REGULARISATION

WORK_PER_FACTORISATION = 600
WORK_PER_FACTOR_ENTRY = 0.07


class NewtonSystem:
    def __init__(self, hessian: Sparse, matrix: Sparse, effort: Effort) -> None:
        self._effort = effort
        self._width = hessian.shape[0]
        self._is_bound = np.diff(matrix.indptr) == 1
        self._bounds = matrix[self._is_bound]
        rows = matrix[~self._is_bound]
        system = sparse.block_array([[hessian, rows.T], [rows, None]], format="csr")
        dominant = abs(system) + sparse.diags_array(1 + abs(system).sum(axis=1))
        self._order = np.argsort(symmetric_factors(dominant).perm_c)
        self._own_diagonal = system.diagonal()
        filled = system + sparse.diags_array(1 + np.abs(self._own_diagonal))
        self._system = filled[self._order][:, self._order].sorted_indices()
        self._on_diagonal = self._system.indices == row_of_entries(self._system)

    def factorise(self, ratios: Array) -> None:
        """Factorise the system with these ratios. Raise RuntimeError if it is singular."""
        ratios = ratios + REGULARISATION
        bounds = self._bounds
        self._inverses = 1 / ratios[self._is_bound]
        of_bounds = np.bincount(bounds.indices, bounds.data**2 * self._inverses, self._width)
        diagonal = self._own_diagonal + np.r_[REGULARISATION + of_bounds, -ratios[~self._is_bound]]
        self._system.data[self._on_diagonal] = diagonal[self._order]
        self._factors = symmetric_factors(self._system.T, is_ordered=True)
        self._effort.spend(WORK_PER_FACTORISATION + WORK_PER_FACTOR_ENTRY * self._factors.nnz)

    def solve(self, right_side: Array) -> tuple[Array, Array]:
        """Return the solution's part for the columns, and that for the rows."""
        of_columns, of_rows = np.split(right_side, [self._width])
        bounds = self._bounds
        of_bounds = of_rows[self._is_bound] * self._inverses
        of_columns = of_columns + np.bincount(bounds.indices, bounds.data * of_bounds, self._width)
        condensed = np.concatenate([of_columns, of_rows[~self._is_bound]])
        condensed[self._order] = self._factors.solve(condensed[self._order])
        point = condensed[: self._width]
        rows = np.zeros(len(of_rows))
        rows[~self._is_bound] = condensed[self._width :]
        rows[self._is_bound] = bounds.data * point[bounds.indices] * self._inverses - of_bounds
        return point, rows
