"""The ranges of integer variables."""

import numpy as np

from ..numerics.arrays import Array


def round_inwards(lower: Array, upper: Array, integer: Array, error: float) -> None:
    """Make the integer entries' bounds whole, in place. Each may be too tight by this error."""
    lower[integer] = np.ceil(lower[integer] - error)
    upper[integer] = np.floor(upper[integer] + error)


def binaries(lower: Array, upper: Array, integer: Array) -> Array:
    """Mark the entries that have just two values."""
    is_binary = np.zeros(len(lower), bool)
    is_binary[integer] = upper[integer] - lower[integer] == 1
    return is_binary
