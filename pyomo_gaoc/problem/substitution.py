"""Use a pattern's equalities to eliminate variables; for a basis this gives y(x) = B^-1 b(x)."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ..numerics.arrays import Array
from ..numerics.tolerances import ELIMINATION_NOISE
from .program import Program

LARGEST_SUBSTITUTED = 2000  # variables; the elimination is dense


@dataclass(frozen=True)
class Substitution:
    """All the variables in terms of the kept ones: w = offset + matrix @ w[kept]."""

    kept: Array
    matrix: Array
    offset: Array

    def restore(self, kept_values: Array) -> Array:
        """Return w from the values of the kept variables."""
        return self.offset + self.matrix @ kept_values


def substitute(program: Program, lower: Array, upper: Array, keep: int = 0) -> Substitution:
    """Eliminate as many variables as the equalities allow, but none of the first `keep`."""
    is_equality = lower == upper
    may_go = np.arange(program.width) >= keep
    is_fixed = is_equality[program.columns] & may_go
    offset = np.where(is_fixed, lower[program.columns], 0.0)
    equalities = program.matrix[is_equality[program.rows]].toarray()
    right_side = lower[program.rows][is_equality[program.rows]] - equalities @ offset

    candidates = np.flatnonzero(may_go & ~is_fixed)
    rotation, triangle, independent = _rank_revealing_qr(equalities[:, candidates])
    eliminated = candidates[independent]
    kept = np.setdiff1d(np.flatnonzero(~is_fixed), eliminated)
    solved = np.linalg.solve(triangle, rotation.T @ np.c_[-equalities[:, kept], right_side])
    solved[np.abs(solved) < ELIMINATION_NOISE] = 0.0

    matrix = np.zeros((program.width, len(kept)))
    matrix[kept, np.arange(len(kept))] = 1.0
    matrix[eliminated] = solved[:, :-1]
    offset[eliminated] = solved[:, -1]
    return Substitution(kept, matrix, offset)


def without_implied_equalities(program: Program, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Return the bounds of a feasible program, less the equality rows that others imply.

    Ipopt gives up on more equalities than variables.
    """
    is_equality = lower == upper
    rows = np.flatnonzero(is_equality[program.rows])
    equalities = program.matrix[rows].toarray()[:, ~is_equality[program.columns]]
    _, _, independent = _rank_revealing_qr(equalities.T)
    is_implied = np.zeros(len(lower), bool)
    is_implied[program.rows][np.delete(rows, independent)] = True
    return np.where(is_implied, -np.inf, lower), np.where(is_implied, np.inf, upper)


def _rank_revealing_qr(matrix: Array) -> tuple[Array, Array, Array]:
    """Return Q and R of a largest independent set of columns, and that set."""
    if not matrix.size:
        return np.zeros((len(matrix), 0)), np.zeros((0, 0)), np.zeros(0, int)
    rotation, triangle, order = linalg.qr(matrix, mode="economic", pivoting=True)
    pivots = np.abs(triangle.diagonal())
    rank = np.count_nonzero(pivots > ELIMINATION_NOISE * max(1, pivots[0]))
    return rotation[:, :rank], triangle[:rank, :rank], order[:rank]
