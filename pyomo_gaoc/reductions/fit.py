"""Reweighted least squares on: log|number| + the logs of the factors that scale it = 0."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from ..numerics.arrays import Array, Sparse
from ..numerics.tolerances import NOISE_BITS

PINNED = 0  # the unknown whose factor is 1
SIGNS = np.array([1.0, 1.0, 1.0, -1.0])  # a number has up to three factors, and one divisor


@dataclass(frozen=True)
class FitSettings:
    """The settings of the fit. Bits are logarithms to base 2, of a scaled number."""

    outlier_bits: float = 7  # a number further than this from 1, like a big-M, loses its weight
    outlier_power: float = 4  # how fast it does
    # A size that is scaled too small is lost in the tolerances, which is worse than one too large.
    too_small_bits: float = -14
    lifted_bits: float = -10  # where such a size is then held
    highest_lift: float = 20  # or the other sizes' rounding errors would reach the tolerances
    doubted_share: float = 1e-3  # of its weight, in a wary fit's first round, for possible noise
    rounds: int = 12  # of reweighting
    converged_share: float = 0.005  # of the weights; when less changes, the rounds end
    iterations: int = 300  # of conjugate gradients, in a round
    residual: float = 1e-4  # at which they end; the result is rounded to whole bits anyway
    least_diagonal: float = 1e-9  # for an unknown that no number bears on
    most_dense_entries: int = 20_000  # up to here, dense arrays are the faster


FIT = FitSettings()


class LogarithmicFit:
    """A fit of the factors that bring some numbers near 1.

    A wary fit starts from the numbers that are not doubted, and lifts no size.
    """

    def __init__(self, is_wary: bool) -> None:
        self._is_wary = is_wary
        self._size = 1
        self._logs: list[Array] = []
        self._weights: list[Array] = []
        self._factors: list[Array] = []
        self._is_size: list[Array] = []
        self._is_doubted: list[Array] = []

    def unknowns(self, count: int) -> Array:
        self._size += count
        return np.arange(self._size - count, self._size)

    def add(
        self,
        numbers: Array,
        weight: Array | float,
        *factors: Array | int,
        over: Array | int = PINNED,
        is_size: bool = False,
        is_doubted: Array | bool = False,
    ) -> None:
        """Add numbers that are to be near 1, once multiplied by `factors` and divided by `over`.

        A size is a number that a variable or row may take as its value. Zeros say nothing.
        """
        table = np.full((len(numbers), len(SIGNS)), PINNED, np.int32)
        for position, factor in enumerate(factors):
            table[:, position] = factor
        table[:, -1] = over
        is_telling = np.isfinite(numbers) & (numbers != 0)
        self._factors.append(table[is_telling])
        self._logs.append(np.log2(np.abs(numbers[is_telling])))
        self._weights.append(np.full(len(numbers), weight)[is_telling])
        self._is_size.append(np.full(len(self._logs[-1]), is_size and not self._is_wary))
        self._is_doubted.append(np.full(len(numbers), is_doubted & self._is_wary)[is_telling])

    def solve(self) -> Array:
        """Return each unknown's factor, a power of two."""
        logs = np.concatenate(self._logs)
        given = np.concatenate(self._weights)
        is_size = np.concatenate(self._is_size)
        design = self._design()
        # Much noise would pull the first round so far that the true data became the outliers.
        weights = given * np.where(np.concatenate(self._is_doubted), FIT.doubted_share, 1.0)
        exponents = np.zeros(self._size)
        is_lifted = np.zeros(len(logs), bool)
        targets = np.zeros(len(logs))  # in bits
        for _ in range(FIT.rounds):
            exponents = _least_squares(design, weights, targets - logs, exponents)
            bits = design @ exponents + logs
            previous = weights
            weights = given * _trust(bits)
            change = np.abs(weights - previous)[~is_lifted].sum()
            if change <= FIT.converged_share * given.sum():
                is_too_small = is_size & (bits < FIT.too_small_bits) & (bits > NOISE_BITS)
                is_new = is_too_small & ~is_lifted
                if not is_new.any():
                    break
                targets[is_new] = np.minimum(FIT.lifted_bits, bits[is_new] + FIT.highest_lift)
                is_lifted |= is_new
            weights[is_lifted] = given.sum()
        return np.exp2(np.round(exponents))

    def _design(self) -> Sparse:
        """Return the design matrix, with a row for each number and a column for each unknown."""
        table = np.concatenate(self._factors)
        signs = (table != PINNED) * SIGNS
        starts = np.arange(0, table.size + 1, len(SIGNS))
        design = sparse.csr_array((signs.ravel(), table.ravel(), starts), (len(table), self._size))
        if len(table) * self._size <= FIT.most_dense_entries:
            return design.toarray()
        design.eliminate_zeros()
        return design


def _trust(bits: Array) -> Array:
    """Return the share of its weight that each number keeps."""
    distance = np.maximum(np.abs(bits), FIT.outlier_bits)
    return (FIT.outlier_bits / distance) ** FIT.outlier_power


def _least_squares(design: Sparse, weights: Array, targets: Array, start: Array) -> Array:
    if sparse.issparse(design):
        weighted = design.T.tocsr()
        weighted.data *= weights[weighted.indices]
        as_diagonal = sparse.diags_array
    else:
        weighted = design.T * weights
        as_diagonal = np.diag
    normal = weighted @ design
    jacobi = as_diagonal(1 / np.maximum(normal.diagonal(), FIT.least_diagonal))
    solution, _ = cg(
        normal,
        weighted @ targets,
        start,
        atol=FIT.residual,
        M=jacobi,
        maxiter=FIT.iterations,
    )
    return solution
