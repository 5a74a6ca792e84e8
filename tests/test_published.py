"""The default solve gives the optimum of every published problem."""

import pyomo.environ as pyo
import pytest
from pyomo.opt import TerminationCondition

import pyomo_gaoc  # noqa: F401
from tests.published import PROBLEMS, build_model

SOLVABLE = [problem for problem in PROBLEMS if problem.optimum is not None]
INFEASIBLE = [problem for problem in PROBLEMS if problem.optimum is None]


@pytest.mark.parametrize("problem", SOLVABLE, ids=lambda problem: problem.name)
def test_the_optimum_is_found(problem):
    model = build_model(problem)
    results = pyo.SolverFactory("gaoc").solve(model)

    assert pyo.value(model.leader.objective) == pytest.approx(problem.optimum, rel=2e-6, abs=2e-6)
    allowed = [TerminationCondition.optimal]
    if "nonconvex_leader" in problem.tags:
        allowed.append(TerminationCondition.feasible)
    assert results.solver.termination_condition in allowed


@pytest.mark.parametrize("problem", INFEASIBLE, ids=lambda problem: problem.name)
def test_infeasibility_is_proved_and_no_point_is_loaded(problem):
    model = build_model(problem)
    results = pyo.SolverFactory("gaoc").solve(model)

    assert results.solver.termination_condition == TerminationCondition.infeasible
    assert all(variable.value is None for variable in model.component_data_objects(pyo.Var))
