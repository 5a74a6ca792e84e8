"""The followers' answers at one x, as steps from one of them, apart from the search's programs."""

import math

import numpy as np
from scipy import sparse

from ..backends.highs import HighsProgram
from ..backends.outcome import UNBOUNDED, Outcome
from ..numerics.arrays import Array, zero_within
from ..numerics.effort import Effort
from ..numerics.entries import sum_in_rows
from ..numerics.tolerances import ROUNDING
from ..problem.bilevel import Bilevel
from ..problem.program import boxed
from ..problem.solution import LOWER, UPPER, Solution, source_limits


class Face:
    """A linear program over the steps in y from one of the followers' answers.

    An outcome's values are the step in y, and then the change in each follower's row.

    The optimal face is where each source that has a dual above `tie` stays as it is, and so does
    the gradient of a quadratic cost.
    """

    def __init__(
        self,
        problem: Bilevel,
        solution: Solution,
        tie: float,
        effort: Effort,
        is_fixed: Array | None = None,
    ) -> None:
        """`is_fixed` marks the sources that never move."""
        followers = problem.followers
        room = _room(problem, solution.columns[problem.primal])
        if is_fixed is not None:
            room[is_fixed] = 0.0
        matrix = followers.rows.matrix[:, problem.y]
        self.is_held = np.abs(solution.duals) > tie
        self._is_curved = np.zeros(0, bool)
        if followers.hessian is not None:
            curved = followers.hessian[followers.is_curved]
            matrix = sparse.vstack([matrix, curved], format="csr")
            self._is_curved = np.ones(curved.shape[0], bool)
        unlimited = np.full(len(self._is_curved), np.inf)
        # Wide enough for the solution, which may be outside by a rounding error.
        self._lower = np.concatenate([np.minimum(room[:, LOWER], 0), -unlimited])
        self._upper = np.concatenate([np.maximum(room[:, UPPER], 0), unlimited])
        self._lp = HighsProgram(matrix, effort)
        is_basic = np.concatenate([~self.is_held, self._is_curved]) & (self._lower < self._upper)
        self._lp.start_from(is_basic, np.zeros(len(is_basic)), self._lower, self._upper)

    def least_feasible(self, cost: Array, reach: Array | None = None) -> Outcome:
        """Find the step of least cost to any feasible y, with each entry within its reach."""
        limits = (self._lower, self._upper)
        if reach is not None:
            limits = boxed(*limits, 0.0, reach)
        return self._lp.solve(cost, *limits, slopes=False)

    def least_optimal(self, cost: Array, slopes: bool = False) -> Outcome:
        """Find the step of least cost within the optimal face."""
        stays = np.concatenate([self.is_held, self._is_curved])
        lower = np.where(stays, 0.0, self._lower)
        upper = np.where(stays, 0.0, self._upper)
        return self._lp.solve(cost, lower, upper, slopes=slopes)

    def greatest_rise(self, slope: Array) -> float | None:
        """Return the most that slope @ y can rise in the optimal face; None if the solve fails."""
        end = self.least_optimal(-slope)
        if end is UNBOUNDED:
            return math.inf
        return max(-end.value, 0.0) if end.solved else None


def _room(problem: Bilevel, primal: Array) -> Array:
    """Return the step from each source's value to its limits, or 0 where rounding explains it."""
    matrix = problem.followers.rows.matrix
    values = np.concatenate([primal[problem.y], matrix @ primal])
    terms = sum_in_rows(matrix, np.abs(matrix.data * primal[matrix.indices]))
    rounding = ROUNDING * np.concatenate([np.abs(primal[problem.y]), terms])
    room = source_limits(problem) - values[:, None]
    return zero_within(room, rounding[:, None])
