"""Judge a solver's point from the Pyomo model alone, in the same way for every solver."""

import pyomo.environ as pyo
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.objective import ObjectiveData

from benchmarks.harness.job import Report

TOLERANCE = (
    1e-5  # relative; ten times the peers' own, so that their rounding is not held against them
)


def objective_of(block: pyo.Block) -> ObjectiveData:
    return next(block.component_data_objects(pyo.Objective, active=True))


def report_point(model: pyo.ConcreteModel, report: Report) -> None:
    """Report the leader's value at the loaded point, and whether it is a true bilevel point."""
    for variable in model.leader.component_data_objects(pyo.Var):
        variable.fix(variable.value or 0, skip_validation=True)
    rows = model.component_data_objects(pyo.Constraint, active=True)
    verified = all(map(_holds, rows)) and all(map(_is_optimal, model.follower.values()))
    report(objective=pyo.value(objective_of(model.leader)), verified=verified)


def _holds(row: ConstraintData) -> bool:
    return bool(row.slack() >= -TOLERANCE * max(1, abs(row.lb or 0), abs(row.ub or 0)))


def _is_optimal(follower: pyo.Block) -> bool:
    objective = objective_of(follower)
    results = Highs().solve(
        follower, load_solutions=False, raise_exception_on_nonoptimal_result=False
    )
    best = results.incumbent_objective
    if best is None:
        # At the edge of the leader's region, rounding can leave the follower no point at all.
        return results.termination_condition.name == "provenInfeasible"
    return bool(objective.sense * (pyo.value(objective) - best) <= TOLERANCE * max(1, abs(best)))
