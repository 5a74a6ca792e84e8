"""A linear program that holds a convex program's rows, and tangents to its nonlinear functions.

Tangents underestimate a convex function, so the linear program's optimum is a bound.
"""

import numpy as np
from scipy import sparse

from ..backends.highs import HighsProgram
from ..backends.outcome import FAILED, Outcome, Status
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..problem.program import Program

STEEPEST = 1e9  # a steeper tangent would make the linear program unreliable
FLATTEST = 100  # as would one that is so many times flatter than the objective was magnified for
WORK_PER_FUNCTION = 100
WORK_PER_TERM = 10


class Tangents:
    """A linear program of tangents, on the program's columns and one more for the objective."""

    def __init__(self, program: Program, effort: Effort) -> None:
        self._effort = effort
        self._height = program.matrix.shape[0]
        objective_column = sparse.csr_array((self._height, 1))
        self._lp = HighsProgram(sparse.hstack([program.matrix, objective_column]), effort)
        self._in_objective = program.objective.support()
        self._limits: list[float] = []  # the upper bounds of the tangents' rows
        self._magnification = 1.0  # of the objective
        self.approximate(program)

    def clear(self) -> None:
        self._lp.keep_rows(self._height)
        self._limits = []
        self._magnification = 1.0

    def approximate(self, program: Program) -> None:
        """Take tangents to these functions from now on. The program's matrix must be the same."""
        self._program = program
        self._functions = program.objective_and_sides()

    def magnify_for(self, point: Array) -> None:
        """Suit the objective's units to points like this one. It must have no tangents yet."""
        self._magnification = self._flatness(point)

    def exist_at(self, point: Array) -> bool:
        return self._rows_at(point) is not None

    def add(self, point: Array) -> bool:
        """Add the tangents at the point, or return False if it has none that can be relied on."""
        found = self._rows_at(point)
        if found is None:
            return False
        rows, limits = found
        self._lp.append_rows(rows)
        self._limits.extend(limits)
        return True

    def any_point(self, lower: Array, upper: Array) -> Outcome:
        return self._solve(lower, upper, weight=0.0)

    def lowest_point(self, lower: Array, upper: Array) -> Outcome:
        """Find the lowest point that the tangents allow.

        It is FAILED if they leave it unbounded, since that says nothing of the program.
        """
        return self._solve(lower, upper, weight=1.0)

    def _flatness(self, point: Array) -> float:
        """Return the magnification that the objective needs at this point.

        Far from the origin, a slope below HiGHS's tolerance can hide a large gain.
        """
        objective = self._program.objective
        size = 1 + abs(objective.value(point) - objective.constant)
        distance = np.abs(point[self._in_objective]).max(initial=0)
        return max(1.0, distance / size)

    def _rows_at(self, point: Array) -> tuple[Array, Array] | None:
        """Return the rows and limits of the tangents at a point p, or None if they are unreliable.

        f(p) + f'(p)(w - p) is at most the last column for the objective, and 0 for the rest.
        """
        terms = sum(len(each.terms) for each in self._functions)
        self._effort.spend(WORK_PER_FUNCTION * len(self._functions) + WORK_PER_TERM * terms)
        tangents = [each.tangent(point) for each in self._functions]
        values = np.array([value for value, _ in tangents])
        gradients = np.array([gradient for _, gradient in tangents])
        values[0] *= self._magnification
        gradients[0] *= self._magnification
        steepness = np.abs(gradients).max(axis=1)
        if not (np.isfinite(values).all() and (steepness < STEEPEST).all()):
            return None
        if self._flatness(point) > FLATTEST * self._magnification:
            return None

        # HiGHS's tolerances are absolute, so a flat constraint would pass for no slope at all.
        units = np.where(steepness > 0, np.minimum(steepness, 1.0), 1.0)
        units[0] = 1.0
        values /= units
        gradients /= units[:, None]
        objective_column = np.zeros(len(values))
        objective_column[0] = -1.0
        return np.c_[gradients, objective_column], gradients @ point - values

    def _solve(self, lower: Array, upper: Array, weight: float) -> Outcome:
        """Minimise this multiple of the last column, and answer in the program's own terms."""
        program = self._program
        no_limits = np.full(len(self._limits), -np.inf)
        found = self._lp.solve(
            np.r_[np.zeros(program.width), weight],
            np.r_[lower[program.columns], -np.inf, lower[program.rows], no_limits],
            np.r_[upper[program.columns], np.inf, upper[program.rows], self._limits],
        )
        if found.status is Status.UNBOUNDED:
            return FAILED
        if not found.solved:
            return found
        own = np.delete(np.arange(len(lower) + 1), program.width)
        value = found.value / self._magnification
        slopes = found.slopes[own] / self._magnification
        return Outcome(Status.SOLVED, value, value, found.values[own], slopes)
