"""This project's solver, called as a user calls it."""

import importlib
import sys
from typing import Any

import pyomo.environ as pyo

from benchmarks.families import random_model
from benchmarks.harness.job import Report, measured
from benchmarks.solvers import relaxation
from benchmarks.solvers.check import report_point
from benchmarks.solvers.parts import leaders_objective
from pyomo_gaoc.backends.compiled.loading import wait_for_kernels

PATIENCE = 120  # seconds past its own limit, if it has one, after which a run counts as hung


def solve(model: pyo.ConcreteModel, report: Report, check: bool = True, **options: Any) -> None:
    solver = pyo.SolverFactory("gaoc")
    with measured(report, kill_after=options.get("time_limit", 0) + PATIENCE):
        results = solver.solve(model, **options)
    run = results.solver
    problem = results.problem
    minimize = leaders_objective(model).is_minimizing()
    history = [(at["time"], at["objective"]) for at in run.history if at["objective"] is not None]
    report(
        status=str(run.termination_condition),
        objective=run.objective,
        bound=problem.lower_bound if minimize else problem.upper_bound,
        history=history,
        individuals=run.individuals,
        evaluations=run.evaluations,
        nodes=run.nodes,
    )
    if check and run.objective is not None:
        report_point(model, report)


def warm_up() -> None:
    """Pay for the kernels and the imports of a first solve, so that no job's time includes them."""
    print("Loading the kernels. A new installation compiles them first.", file=sys.stderr)
    if wait_for_kernels() is None:
        raise RuntimeError("The compiled kernels did not load, so no time would be representative.")
    importlib.import_module("pyscipopt")
    for family in ("linear", "quadratic"):
        model = random_model(family, 2, 4, 2)
        pyo.SolverFactory("gaoc").solve(model, time_limit=PATIENCE)  # a limit brings the kernels in
        relaxation.solve(model, lambda **_: None)
