"""For a nonconvex leader: a local solver, with each slack times its multiplier held ever lower."""

import shutil
from importlib.util import find_spec

import pyomo.environ as pyo

from benchmarks.harness.job import GRACE, Report, measured
from benchmarks.solvers.check import report_point
from benchmarks.solvers.parts import variables_of
from pyomo_gaoc import single_level

LIMITS = (1, 1e-2, 1e-4, 1e-6, 1e-8)


def is_available() -> bool:
    return bool(shutil.which("ipopt") or find_spec("pyomo_pounce"))


def nonlinear_solver() -> str:
    if shutil.which("ipopt"):
        return "ipopt"
    import pyomo_pounce  # noqa: F401  (registers the solver)

    return "pounce"


def solve(model: pyo.ConcreteModel, report: Report, time_limit: float) -> None:
    clone = single_level(model)
    block = clone.optimality
    block.complementarity.deactivate()
    block.limit = pyo.Param(mutable=True)
    block.relaxed = pyo.ConstraintList()
    for side, slack in block.slack.items():
        block.relaxed.add(slack * block.multiplier[side] <= block.limit)
    solver = pyo.SolverFactory(nonlinear_solver())
    with measured(report, kill_after=time_limit + GRACE):
        for limit in LIMITS:
            block.limit = limit
            solver.solve(clone)
    report(status="feasible")
    for variable in variables_of(model):
        variable.set_value(clone.find_component(variable).value, skip_validation=True)
    report_point(model, report)
