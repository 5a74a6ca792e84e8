"""Array types, and the tolerances that apply to the scaled problem."""

from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Sparse = Any  # a scipy.sparse array; SciPy ships no types

ZERO = 1e-9  # a slack or a multiplier below this counts as zero
FEASIBILITY = 1e-7  # the violation that a point may have, relative to its size
INTEGRALITY = 1e-9
ROUNDING = 1e-15  # of a sum's terms, like what 0.1 + 0.2 - 0.3 leaves
