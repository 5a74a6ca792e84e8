"""HiGHS on the KKT conditions, with a binary and a big-M for each complementary pair."""

import math

import highspy
import pyomo.environ as pyo

from benchmarks.harness.job import Report, measured
from benchmarks.harness.measures import TOLERANCE
from benchmarks.solvers.check import report_point
from benchmarks.solvers.kkt import SingleLevel
from benchmarks.solvers.scip import GRACE

# A guess, as any bound on a dual is: too small cuts off the optimum, too large admits false points.
BIG_M = 1e4


def solve(model: pyo.ConcreteModel, report: Report, time_limit: float) -> None:
    problem = SingleLevel(model)
    highs = _build(problem)
    highs.setOptionValue("time_limit", time_limit)
    highs.setOptionValue("mip_rel_gap", TOLERANCE)
    history = []

    def record_incumbent(event: highspy.HighsCallbackEvent) -> None:
        history.append((event.data_out.running_time, event.data_out.objective_function_value))
        report(history=history, objective=history[-1][1])

    highs.cbMipImprovingSolution.subscribe(record_incumbent)
    with measured(report, kill_after=time_limit + GRACE):
        highs.run()
    status = highs.modelStatusToString(highs.getModelStatus()).lower()
    report(status={"time limit reached": "maxTimeLimit"}.get(status, status))
    if highs.getSolution().value_valid:
        problem.load(highs.getSolution().col_value)
        report_point(model, report)


def _build(problem: SingleLevel) -> highspy.Highs:
    """For a leader that minimises a linear objective over continuous variables."""
    highs = highspy.Highs()
    highs.silent()
    columns = [
        highs.addVariable(
            lb=-math.inf if lower is None else lower,
            ub=math.inf if upper is None else upper,
            obj=problem.objective.get((j,), 0),
        )
        for j, (lower, upper, _) in enumerate(problem.columns)
    ]
    for body, is_equality in problem.rows:
        rhs, entries = -body.get((), 0), {term[0]: c for term, c in body.items() if term}
        upper = rhs if is_equality else math.inf
        highs.addRow(rhs, upper, len(entries), list(entries), list(entries.values()))
    for slack, dual in problem.pairs:
        binds = highs.addBinary()
        highs.addConstr(columns[slack] <= BIG_M * (1 - binds))
        highs.addConstr(columns[dual] <= BIG_M * binds)
    return highs
