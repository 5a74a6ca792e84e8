"""A leader that is not known to be convex: judge each pattern, and else search locally."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..backends.linear import LinearProgram
from ..backends.outcome import FAILED, UNBOUNDED, LocalSolver, Outcome, Status
from ..expressions.curvature import is_convex_on
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.tolerances import CANCELLATION
from ..problem.program import Program
from ..problem.substitution import substitute
from .convex import ConvexEvaluator
from .evaluator import Evaluator
from .multistart import Multistart

LARGEST_JUDGED = 500  # variables; beyond this, judging costs more than it saves
JUDGING_WORK = 600
JUDGING_WORK_PER_ENTRY = 0.15  # of a square matrix on the variables


@dataclass(frozen=True)
class Plane:
    """The plane on which a pattern's equalities hold."""

    point: Array
    directions: Array  # orthonormal columns

    def nearest(self, anywhere: Array) -> Array:
        return self.point + self.directions @ (self.directions.T @ (anywhere - self.point))


class NonconvexEvaluator:
    """An evaluator that is exact where a pattern makes the program convex, and else local.

    `convex_part` solves the program without its nonlinear constraints, if that gives a bound.
    """

    def __init__(
        self, program: Program, effort: Effort, local: LocalSolver, convex_part: Evaluator | None
    ) -> None:
        self._program = program
        self._effort = effort
        self._local = local
        self._convex_part = convex_part
        self._functions = program.objective_and_sides()
        self._lp = LinearProgram(program.matrix, effort)
        self._multistart = Multistart(program, self._lp, local)
        self._convex = ConvexEvaluator(program, effort, self._on_plane, is_convex_everywhere=False)
        self._plane: Plane | None = None  # of the solve in hand

    def relax(self, lower: Array, upper: Array, cutoff: float) -> Outcome:
        relaxed = self._relaxed(lower, upper, cutoff)
        if not relaxed.solved:
            return relaxed
        exact = self._solve_if_convex(lower, upper, relaxed.values[self._program.columns])
        return relaxed if exact.status is Status.FAILED else exact

    def solve(self, lower: Array, upper: Array, start: Array | None = None) -> Outcome:
        relaxed = self._relaxed(lower, upper, math.inf)
        if not relaxed.solved:
            return relaxed
        feasible = relaxed.values[self._program.columns]
        exact = self._solve_if_convex(lower, upper, feasible)
        if exact.status is not Status.FAILED:
            return exact
        best = self._multistart.solve(lower, upper, feasible, feasible if start is None else start)
        return replace(best, bound=relaxed.bound)

    def _relaxed(self, lower: Array, upper: Array, cutoff: float) -> Outcome:
        """Find a point that meets the linear rows, with the convex part's bound if there is one."""
        if self._convex_part is not None:
            found = self._convex_part.relax(lower, upper, cutoff)
            if found.status not in (Status.UNBOUNDED, Status.FAILED):
                return found
        found = self._lp.solve(np.zeros(self._program.width), lower, upper, slopes=False)
        return replace(found, bound=-math.inf) if found.solved else found

    def _solve_if_convex(self, lower: Array, upper: Array, feasible: Array) -> Outcome:
        """Solve the program if it is convex where the bounds' equalities hold; else give FAILED."""
        program = self._program
        if program.width > LARGEST_JUDGED:
            return FAILED
        self._effort.spend(JUDGING_WORK + JUDGING_WORK_PER_ENTRY * program.width**2)
        directions, _ = np.linalg.qr(substitute(program, lower, upper).matrix)
        box = (lower[program.columns], upper[program.columns])
        if not all(is_convex_on(each, *box, feasible, directions) for each in self._functions):
            return FAILED
        if not program.objective.terms and not program.constraints:
            hessian = program.objective.hessian
            assert hessian is not None
            bend = directions.T @ (hessian @ directions)
            if np.abs(bend).max(initial=0) <= CANCELLATION * abs(hessian).max():
                return self._solve_linear(lower, upper, feasible)
            if self._is_unbounded(lower, upper, feasible, bend @ directions.T):
                return UNBOUNDED
        self._plane = Plane(feasible, directions)
        return self._convex.solve(lower, upper, feasible)

    def _on_plane(self, lower: Array, upper: Array, start: Array) -> Array | None:
        """Return the local solver's point, projected onto the plane.

        A tangent bounds the function only if it touches where the function is convex.
        """
        assert self._plane is not None
        point = self._local(lower, upper, start)
        return None if point is None else self._plane.nearest(point)

    def _solve_linear(self, lower: Array, upper: Array, feasible: Array) -> Outcome:
        objective = self._program.objective
        gradient = objective.gradient(feasible)
        found = self._lp.solve(gradient, lower, upper)
        if not found.solved:
            return found
        value = objective.value(found.values[self._program.columns])
        return replace(found, bound=value, value=value) if math.isfinite(value) else FAILED

    def _is_unbounded(self, lower: Array, upper: Array, feasible: Array, bend: Array) -> bool:
        """Tell whether the objective falls for ever along a ray on which bend @ ray = 0."""
        rows = sparse.vstack([self._program.matrix, sparse.csr_array(bend / np.abs(bend).max())])
        rays = LinearProgram(rows, self._effort)
        gradient = self._program.objective.gradient(feasible)
        flat = np.zeros(len(bend))
        return rays.descends_forever(gradient, np.r_[lower, flat], np.r_[upper, flat])
