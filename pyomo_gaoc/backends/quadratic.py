"""A convex quadratic program whose costs and limits change: DAQP if it is dense or small."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ..expressions.function import Function
from ..numerics.arrays import Array, Sparse
from ..numerics.effort import Effort
from ..numerics.tolerances import VERIFICATION, ZERO
from ..problem.program import Program
from .daqp import DaqpProgram, suits_daqp
from .interior import InteriorPoint, Iterate
from .linear import LinearProgram
from .outcome import FAILED, INFEASIBLE, UNBOUNDED, Outcome, Status

SMALL = 100_000  # entries of the dense matrices, up to which sparsity gains nothing
DENSE = 0.1  # the share of nonzeros from which it gains nothing either


class QuadraticProgram:
    """The program min cost'w + w'(hessian)w / 2 subject to matrix @ w >= limit, or = limit.

    The hessian may be singular. Only a linear program can say INFEASIBLE or UNBOUNDED.
    """

    def __init__(self, hessian: Sparse, matrix: Sparse, is_equality: Array, effort: Effort) -> None:
        self._hessian = hessian
        self._matrix = matrix
        self._is_equality = is_equality
        self._effort = effort
        height, width = matrix.shape
        self._zeros = np.zeros(width)
        self._unlimited = np.full(width, np.inf)
        program = Program(Function(0.0, self._zeros, hessian), matrix)
        is_dense = width * (width + height) <= max(SMALL, (hessian.nnz + matrix.nnz) / DENSE)
        self._daqp = DaqpProgram(program, effort) if is_dense and suits_daqp(program) else None

    def solve(self, cost: Array, limit: Array) -> Outcome:
        lower = np.concatenate([-self._unlimited, limit])
        upper = np.concatenate([self._unlimited, np.where(self._is_equality, limit, np.inf)])
        if self._daqp is None:
            outcome = self._solve_sparse(cost, limit)
            return outcome if outcome.solved else self._why_unsolved(cost, lower, upper)
        self._daqp.set_cost(cost)
        outcome = self._daqp.solve(lower, upper)
        if outcome.solved:
            return self._polished(outcome, cost, limit)
        outcome = self._why_unsolved(cost, lower, upper)
        return self._solve_sparse(cost, limit) if outcome is FAILED else outcome

    def _polished(self, outcome: Outcome, cost: Array, limit: Array) -> Outcome:
        """Make DAQP's answer exact, if it has a multiplier that may stand for 0.

        On a singular hessian DAQP leaves small multipliers for zeros, which would hide ties.
        """
        multipliers = outcome.slopes[len(cost) :]
        is_doubtful = (multipliers > ZERO) & (multipliers < VERIFICATION) & ~self._is_equality
        if not is_doubtful.any():
            return outcome
        point, rows = np.split(outcome.values, [len(cost)])
        near = Iterate(point, rows - limit, multipliers)
        found = self._interior.polish(near, cost, limit) or self._interior.solve(cost, limit)
        return outcome if found is None else self._outcome(found, cost, limit)

    def _why_unsolved(self, cost: Array, lower: Array, upper: Array) -> Outcome:
        """Return INFEASIBLE or UNBOUNDED if a linear program proves it, and else FAILED.

        A feasible convex quadratic is unbounded exactly along a ray where it is flat.
        """
        feasible = self._region.solve(self._zeros, lower, upper, slopes=False)
        if not feasible.solved:
            return INFEASIBLE if feasible.status is Status.INFEASIBLE else FAILED
        flat = self._zeros
        falls = self._flat_rays.descends_forever(cost, np.r_[lower, flat], np.r_[upper, flat])
        return UNBOUNDED if falls else FAILED

    def _solve_sparse(self, cost: Array, limit: Array) -> Outcome:
        found = self._interior.solve(cost, limit)
        return FAILED if found is None else self._outcome(found, cost, limit)

    def _outcome(self, found: Iterate, cost: Array, limit: Array) -> Outcome:
        value = float(found.point @ (cost + self._hessian @ found.point / 2))
        values = np.r_[found.point, found.slacks + limit]
        return Outcome(Status.SOLVED, value, value, values, np.r_[self._zeros, found.multipliers])

    @cached_property
    def _interior(self) -> InteriorPoint:
        return InteriorPoint(self._hessian, self._matrix, self._is_equality, self._effort)

    @cached_property
    def _region(self) -> LinearProgram:
        return LinearProgram(self._matrix, self._effort)

    @cached_property
    def _flat_rays(self) -> LinearProgram:
        return flat_rays(self._hessian, self._matrix, self._effort)


def flat_rays(hessian: Sparse, matrix: Sparse, effort: Effort) -> LinearProgram:
    """Make the linear program that finds the rays along which the quadratic does not bend.

    It has the given rows, and then a row for each column, which is 0 along such a ray.
    """
    diagonal = np.abs(hessian.diagonal())
    # In units of the diagonal, so that a slight bend does not pass for none.
    units = sparse.diags_array(1 / np.where(diagonal > 0, diagonal, 1.0))
    return LinearProgram(sparse.vstack([matrix, units @ hessian], format="csr"), effort)
