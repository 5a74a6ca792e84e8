"""The specialist's route to max-flow interdiction: one MILP over the cuts of the network."""

import pyomo.environ as pyo

from benchmarks.harness.job import GRACE, Report, measured


def build(model: pyo.ConcreteModel) -> pyo.ConcreteModel:
    """Replace the follower of `flow_interdiction` by its dual."""
    cut = model.leader.cut
    arcs = list(model.follower.flow)
    for variable in model.component_data_objects(pyo.Var):
        variable.set_value(0)
    capacity = {arc: row.slack() for arc, row in model.follower.capacity.items()}
    model.follower.deactivate()

    nodes = sorted({node for arc in arcs for node in arc})
    model.with_source = side = pyo.Var(nodes, bounds=(0, 1))
    side[nodes[0]].fix(1)
    side[nodes[-1]].fix(0)
    model.left_open = left_open = pyo.Var(list(cut), bounds=(0, 1))
    model.crossings = pyo.ConstraintList()
    for arc in arcs:
        allowed = cut[arc] + left_open[arc] if arc in capacity else 0
        model.crossings.add(side[arc[0]] - side[arc[1]] <= allowed)
    model.leader.throughput.expr = sum(capacity[arc] * left_open[arc] for arc in capacity)
    return model


def solve(model: pyo.ConcreteModel, report: Report, time_limit: float) -> None:
    build(model)
    with measured(report, kill_after=time_limit + GRACE):
        results = pyo.SolverFactory("highs").solve(model, timelimit=time_limit)
    report(status=str(results.solver.termination_condition), bound=results.problem.lower_bound)
    report(objective=pyo.value(model.leader.throughput))
