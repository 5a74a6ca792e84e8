"""For a nonconvex leader: a local solver, with each slack times its multiplier held ever lower."""

import shutil
import sys
from pathlib import Path
from typing import Any

import pyomo.environ as pyo

from benchmarks.harness.job import GRACE, Report, measured
from benchmarks.solvers.check import report_point
from benchmarks.solvers.parts import variables_of
from pyomo_gaoc import single_level

LIMITS = (1, 1e-2, 1e-4, 1e-6, 1e-8)


def nonlinear_solver() -> Any:
    """Return the ipopt on the PATH, or else the POUNCE of the benchmarks extra, or None."""
    if shutil.which("ipopt"):
        return pyo.SolverFactory("ipopt")
    pounce = shutil.which("pounce", path=Path(sys.executable).parent)
    return pounce and pyo.SolverFactory("asl", executable=pounce, solver=pounce)


def solve(model: pyo.ConcreteModel, report: Report, time_limit: float) -> None:
    clone = single_level(model)
    block = clone.optimality
    block.complementarity.deactivate()
    block.limit = pyo.Param(mutable=True)
    block.relaxed = pyo.ConstraintList()
    for side, slack in block.slack.items():
        block.relaxed.add(slack * block.multiplier[side] <= block.limit)
    solver = nonlinear_solver()
    with measured(report, kill_after=time_limit + GRACE):
        for limit in LIMITS:
            block.limit = limit
            solver.solve(clone)
    report(status="feasible")
    for variable in variables_of(model):
        variable.set_value(clone.find_component(variable).value, skip_validation=True)
    report_point(model, report)
