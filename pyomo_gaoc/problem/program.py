"""A single-level problem whose bounds are given apart, since a pattern changes only them."""

from dataclasses import dataclass

import numpy as np

from ..expressions.compact import Constraint
from ..expressions.function import Function
from ..numerics.arrays import Array, Sparse
from ..numerics.tolerances import ROUNDING

LARGE_VALUE = 1e6  # beyond this, terms that cancel in a row leave a rounding error that matters
FAR_REACHES = (1e3, 1e6)  # of the boxes in which an unbounded relaxation gives a point to branch on


@dataclass(frozen=True)
class Program:
    """The problem min objective(w), subject to the constraints and to bounds on its values.

    The values are (w, matrix @ w).
    """

    objective: Function
    matrix: Sparse
    constraints: tuple[Constraint, ...] = ()
    reaches: Array | None = None  # how far each column may move, if that is far beyond 1 for any

    @property
    def width(self) -> int:
        return self.matrix.shape[1]

    @property
    def columns(self) -> slice:
        """The slice of the values that holds w."""
        return slice(0, self.width)

    @property
    def rows(self) -> slice:
        """The slice of the values that holds matrix @ w."""
        return slice(self.width, sum(self.matrix.shape))

    @property
    def functions(self) -> list[Function]:
        """The objective, and then the bodies of the nonlinear constraints."""
        return [self.objective, *(each.body for each in self.constraints)]

    def objective_and_sides(self) -> list[Function]:
        """Return the objective and the constraints' sides. The program is convex if all are."""
        return [self.objective, *(side for each in self.constraints for side in each.sides())]

    def near_origin(self, lower: Array, upper: Array, reach: float) -> tuple[Array, Array]:
        """Return the bounds, with every column held within this reach of 0."""
        return boxed(lower, upper, 0.0, np.full(self.width, reach))

    def ray_bounds(self, lower: Array, upper: Array) -> tuple[Array, Array]:
        """Return bounds on the directions that no given bound stops, with entries of at most 1."""
        down = np.where(np.isinf(lower), -np.inf, 0.0)
        up = np.where(np.isinf(upper), np.inf, 0.0)
        return self.near_origin(down, up, 1.0)

    def values(self, point: Array) -> Array:
        return np.concatenate([point, self.matrix @ point])

    def violation(self, point: Array, lower: Array, upper: Array) -> float:
        """Return the largest violation, relative to the size of what is violated."""
        if not np.isfinite(point).all():
            return np.inf
        values = self.values(point)
        excess = np.maximum(lower - values, values - upper)
        if np.abs(point).max(initial=0) > LARGE_VALUE:
            excess[self.rows] -= ROUNDING * (abs(self.matrix) @ np.abs(point))
        excess /= 1 + np.abs(values)
        return max([excess.max(), *(each.violation(point) for each in self.constraints)])


def boxed(lower: Array, upper: Array, centre: Array | float, reach: Array) -> tuple[Array, Array]:
    """Return the bounds, with the first len(reach) values held within their reach of the centre.

    That gives an unbounded program a solution.
    """
    held = slice(0, len(reach))
    boxed_lower = lower.copy()
    boxed_lower[held] = np.maximum(lower[held], centre - reach)
    boxed_upper = upper.copy()
    boxed_upper[held] = np.minimum(upper[held], centre + reach)
    return boxed_lower, boxed_upper
