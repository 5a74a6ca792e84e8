"""A small convex quadratic program that stays loaded in DAQP, so that each solve starts warm."""

from dataclasses import replace

import daqp
import numpy as np

from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.tolerances import DAQP_GAP, LP_FEASIBILITY, ZERO
from ..problem.program import Program
from .outcome import FAILED, Outcome, Status

MOST_COLUMNS = 600  # DAQP is dense
MOST_ROWS = 6000
INFINITY = 1e30
INFEASIBLE_FLAG = -1  # after any other failure, its working set is of no use
DAQP_OPTIONS = {"primal_tol": ZERO, "eta_prox": 1e-9, "iter_limit": 3000}
WORK_PER_DAQP_SOLVE = 90
WORK_PER_DAQP_ITERATION = 0.5
WORK_PER_DAQP_ENTRY = 0.001  # of the matrices, in each iteration


def suits_daqp(program: Program) -> bool:
    height, width = program.matrix.shape
    return width <= MOST_COLUMNS and height <= MOST_ROWS


class DaqpProgram:
    """A program that DAQP sees in the given units. Answers are in the program's own."""

    def __init__(self, program: Program, effort: Effort, units: Array | None = None) -> None:
        assert program.objective.hessian is not None
        self._program = program
        self._effort = effort
        self._units = np.ones(sum(program.matrix.shape))  # of the values
        if units is not None:
            self._units[program.columns] = units
        self._hessian = program.objective.hessian.toarray()
        self._matrix = program.matrix.toarray()
        entries = self._hessian.size + self._matrix.size
        self._iteration_work = WORK_PER_DAQP_ITERATION + WORK_PER_DAQP_ENTRY * entries
        self._model: daqp.Model | None = None

    @property
    def is_warm(self) -> bool:
        return self._model is not None

    def forget(self) -> None:
        """Make the next solve start cold."""
        self._model = None

    def set_cost(self, linear: Array) -> None:
        """Replace the linear part of the objective."""
        objective = replace(self._program.objective, linear=linear)
        self._program = replace(self._program, objective=objective)
        units = self._units[self._program.columns]
        if self._model is not None and self._model.update(f=linear * units) < 0:
            self.forget()

    def solve(self, lower: Array, upper: Array) -> Outcome:
        """Return an answer that has been checked against the data, or FAILED."""
        lower = np.maximum(lower, -INFINITY)
        upper = np.minimum(upper, INFINITY)
        units = self._units
        if self._model is None:
            self._model = self._new_model()
        if self._model.update(bupper=upper / units, blower=lower / units) < 0:
            self.forget()
            return FAILED
        point, _, flag, info = self._model.solve()
        self._effort.spend(WORK_PER_DAQP_SOLVE + info["iterations"] * self._iteration_work)
        if flag >= 0:
            point = point * units[self._program.columns]
            return self._checked(point, -info["lam"] / units, lower, upper)
        if flag != INFEASIBLE_FLAG:
            self.forget()
        return FAILED

    def _new_model(self) -> daqp.Model:
        """Set up DAQP's model without equalities, which it would hold active for good."""
        model = daqp.Model()
        model.settings = dict(DAQP_OPTIONS)
        wide = np.full(sum(self._matrix.shape), INFINITY)
        units = self._units[self._program.columns]
        hessian = self._hessian * np.outer(units, units)
        linear = self._program.objective.linear * units
        model.setup(hessian, linear, self._matrix * units, wide, -wide)
        return model

    def _checked(self, point: Array, slopes: Array, lower: Array, upper: Array) -> Outcome:
        program = self._program
        linear = program.objective.linear
        values = np.concatenate([point, self._matrix @ point])
        bend = self._hessian @ point
        varying = point @ (linear + bend / 2)
        # What the Lagrangian bound loses to inexact stationarity and complementarity.
        residual = linear + bend - slopes[program.columns] - slopes[program.rows] @ self._matrix
        loss = np.abs(residual) @ (1 + np.abs(point))
        loss += np.abs(slopes * (values - np.where(slopes > 0, lower, upper))).sum()
        excess = np.maximum(lower - values, values - upper).max()
        if not (excess <= LP_FEASIBILITY and loss <= DAQP_GAP * (1 + abs(varying)) < np.inf):
            return FAILED
        if program.reaches is not None:  # a slope too slight for DAQP to follow may gain much
            loss += np.abs(residual) @ program.reaches
        value = program.objective.constant + varying
        return Outcome(Status.SOLVED, value - loss, value, values, slopes)
