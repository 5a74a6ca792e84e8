"""A convex quadratic leader: DAQP, with each answer checked, and tangents where it fails."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..backends.daqp import DaqpProgram, suits_daqp
from ..backends.linear import LinearProgram
from ..backends.outcome import FAILED, INFEASIBLE, UNBOUNDED, LocalSolver, Outcome, Status
from ..backends.quadratic import flat_rays
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.tolerances import ZERO
from ..problem.program import Program
from .convex import ConvexEvaluator


class QuadraticEvaluator:
    def __init__(self, program: Program, effort: Effort, fallback: LocalSolver) -> None:
        self._program = program
        self._effort = effort
        self._local = fallback
        self._lp = LinearProgram(program.matrix, effort)
        self._daqp = DaqpProgram(program, effort) if suits_daqp(program) else None

    def solve(self, lower: Array, upper: Array, start: Array | None = None) -> Outcome:
        if (lower > upper).any():
            return INFEASIBLE
        was_warm = self._daqp is not None and self._daqp.is_warm
        outcome = self._solve_dense(lower, upper)
        if outcome.solved:
            return outcome

        # DAQP's word on infeasibility is no proof.
        feasible = self._lp.solve(np.zeros(self._program.width), lower, upper, slopes=False)
        if feasible.status is Status.INFEASIBLE:
            return INFEASIBLE
        if self._daqp is not None:
            self._daqp.forget()
        if was_warm:
            outcome = self._solve_dense(lower, upper)
        if outcome.solved:
            return outcome
        if feasible.solved and self._descends_forever(lower, upper):
            return UNBOUNDED
        return self._fallback.solve(lower, upper, start)

    def relax(self, lower: Array, upper: Array, cutoff: float) -> Outcome:
        return self.solve(lower, upper)

    def _solve_dense(self, lower: Array, upper: Array) -> Outcome:
        if self._daqp is None:
            return FAILED
        outcome = self._daqp.solve(lower, upper)
        if not outcome.solved or self._far_daqp is None or outcome.value - outcome.bound <= ZERO:
            return outcome
        far = self._far_daqp.solve(lower, upper)
        if not far.solved:
            return outcome
        best = min(outcome, far, key=lambda each: each.value)
        return replace(best, bound=min(max(outcome.bound, far.bound), best.value))

    @cached_property
    def _far_daqp(self) -> DaqpProgram | None:
        """The program in units of the columns' reaches, if it has any."""
        reaches = self._program.reaches
        return None if reaches is None else DaqpProgram(self._program, self._effort, reaches)

    def _descends_forever(self, lower: Array, upper: Array) -> bool:
        """Tell whether the objective falls for ever, which needs a ray where it does not bend."""
        flat = np.zeros(self._program.width)
        cost = self._program.objective.linear
        return self._rays.descends_forever(cost, np.r_[lower, flat], np.r_[upper, flat])

    @cached_property
    def _rays(self) -> LinearProgram:
        hessian = self._program.objective.hessian
        assert hessian is not None
        return flat_rays(hessian, self._program.matrix, self._effort)

    @cached_property
    def _fallback(self) -> ConvexEvaluator:
        return ConvexEvaluator(self._program, self._effort, self._local)
