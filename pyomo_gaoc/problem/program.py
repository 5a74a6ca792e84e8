"""A single-level problem whose bounds are given apart, since a pattern changes only them."""

from dataclasses import dataclass

import numpy as np

from .arrays import ROUNDING, Array, Sparse
from .function import Constraint, Function


@dataclass(frozen=True)
class Program:
    """min objective(w), subject to the constraints and to bounds on the values (w, matrix @ w)."""

    objective: Function
    matrix: Sparse
    constraints: tuple[Constraint, ...] = ()

    @property
    def width(self) -> int:
        return self.matrix.shape[1]

    def values(self, point: Array) -> Array:
        return np.concatenate([point, self.matrix @ point])

    def violation(self, point: Array, lower: Array, upper: Array) -> float:
        """The largest violation, relative to the size of what is violated."""
        if not np.isfinite(point).all():
            return np.inf
        values = self.values(point)
        excess = np.maximum(lower - values, values - upper)
        if np.abs(point).max(initial=0) > 1e6:  # large terms that cancel leave a rounding error
            excess[self.width :] -= ROUNDING * (abs(self.matrix) @ np.abs(point))
        excess /= 1 + np.abs(values)
        return max([excess.max(), *(each.violation(point) for each in self.constraints)])
