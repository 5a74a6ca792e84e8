"""Obvious routes that suit one model each, which a modeller would build around another solver."""

import pyomo.environ as pyo

from benchmarks.harness.job import GRACE, Report, measured
from benchmarks.models.markets import separate_hours
from benchmarks.solvers import dual, gaoc

LARGEST_PRICE = 1000  # of a unit of demand: the dearest route's cost. It is a guess.
MARK_UP = 400  # over the least price; the cap on the mean allows little more


def binary_dual(model: pyo.ConcreteModel, report: Report, time_limit: float) -> None:
    """The worst demand lies at a vertex of its budget set, so the follower's dual is a MIP."""
    model.leader.surge.domain = pyo.Binary
    dual.solve(model, report, time_limit, LARGEST_PRICE)


def fixed_prices(model: pyo.ConcreteModel, report: Report, time_limit: float) -> None:
    """Charge one mark-up and pay the least, which leaves only the followers to solve."""
    for place, ask in model.ask.items():
        ask.fix(ask.lb + MARK_UP)
        model.bid[place].fix(model.bid[place].lb)
    gaoc.solve(model, report, time_limit=time_limit)
    report(status="feasible", bound=None)


def hour_by_hour(whole: pyo.ConcreteModel, report: Report, time_limit: float) -> None:
    models = [separate_hours(whole.seed, hours=[hour]) for hour in whole.market]
    solver = pyo.SolverFactory("gaoc")
    with measured(report, kill_after=time_limit + GRACE):
        runs = [solver.solve(model, time_limit=time_limit).solver for model in models]
    is_proved = all(run.termination_condition == "optimal" for run in runs)
    report(status="optimal" if is_proved else "feasible")
    report(objective=sum(run.objective for run in runs))
