"""The values that a sum of integer variables can take."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .arrays import Array, Sparse
from .entries import sum_in_rows
from .tolerances import CANCELLATION, VERIFICATION

MOST_STEPS = 10_000_000  # in the largest number; a finer step is lost in the tolerances
ALLOWANCE = 0.01  # of a step, for a solver's errors


@dataclass(frozen=True)
class Lattice:
    """The values origin + k * step, for integers k. A step of 0 allows any value."""

    origin: float = 0.0
    step: float = 0.0

    def cutoff(self, value: float) -> float:
        """Return a lower cutoff that still lies above each of the lattice's values below this."""
        if not self._resolves(value):
            return value
        steps = math.ceil((value - self.origin) / self.step) - 1
        return min(value, self.origin + (steps + 2 * ALLOWANCE) * self.step)

    def round_up(self, bound: float) -> float:
        if not self._resolves(bound):
            return bound
        steps = math.ceil((bound - self.origin) / self.step - ALLOWANCE)
        return max(bound, self.origin + steps * self.step)

    def _resolves(self, value: float) -> bool:
        return ALLOWANCE * self.step > VERIFICATION * (1 + abs(value - self.origin))


def common_unit(numbers: Array) -> float:
    """Return the numbers' greatest common divisor, or 0 if it is tiny."""
    sizes = np.abs(numbers[numbers != 0])
    largest = float(sizes.max(initial=0))
    steps = 1
    while steps <= MOST_STEPS:
        multiples = sizes / largest * steps
        is_off = np.abs(multiples - multiples.round()) > CANCELLATION * multiples
        if not is_off.any():
            return largest / steps
        fraction = Fraction(multiples[is_off.argmax()]).limit_denominator(MOST_STEPS // steps)
        if fraction.denominator == 1:
            break
        steps *= fraction.denominator
    return 0.0


def least_step(coefficients: Array, is_integer: Array) -> float:
    """Return the least change in a sum of variables, or 0 if it can change by any amount."""
    return 0.0 if coefficients[~is_integer].any() else common_unit(coefficients)


def row_steps(matrix: Sparse, is_integer: Array) -> Array:
    """Return the least step of each row of a CSR matrix, or 0 for one that has none."""
    steps = np.zeros(matrix.shape[0])
    for row in np.flatnonzero(sum_in_rows(matrix, ~is_integer[matrix.indices]) == 0):
        steps[row] = common_unit(matrix.data[matrix.indptr[row] : matrix.indptr[row + 1]])
    return steps
