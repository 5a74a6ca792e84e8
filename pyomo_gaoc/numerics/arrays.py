"""Array types, and what all parts do to arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Sparse = Any  # a scipy.sparse array; SciPy ships no types


def finite_or_zero(numbers: Array) -> Array:
    return np.nan_to_num(numbers, posinf=0, neginf=0)


def zero_within(numbers: Array, error: Array | float) -> Array:
    """Return the numbers, with 0 for each that is no larger than its error."""
    return np.where(np.abs(numbers) > error, numbers, 0.0)
