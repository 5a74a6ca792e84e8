"""On small random models, the solver claims nothing that an independent oracle denies."""

import math
from typing import NamedTuple

import pyomo.environ as pyo
import pytest

from tests import oracle
from tests.forcing import FORCINGS
from tests.oracle import integers
from tests.random_models import FAMILIES, build_model, describe, generate

PROOFS = ("optimal", "infeasible", "unbounded")
WITH_A_MARGIN = 2e-3  # the margin, times the steepest that these leaders get
# A sample, of which tests/long_run.py solves the whole
DRAWS = [("mixed", seed) for seed in range(60)]
DRAWS += [(family, seed) for family in FAMILIES if family != "mixed" for seed in range(6)]


class Claim(NamedTuple):
    """What a solve reports, with the leader's objective turned into a cost to minimise."""

    condition: str
    cost: float  # of the loaded point; infinite if there is none
    reported_cost: float
    bound: float
    tolerance: float = oracle.TOLERANCE  # within which it must hold


def solve(problem, model, unit=1):
    """Solve the model of a problem, and measure the leader's objective in multiples of `unit`."""
    results = pyo.SolverFactory("gaoc").solve(model, ties=problem.ties)
    factor = problem.leader.sense / unit
    ends = [factor * results.problem.lower_bound, factor * results.problem.upper_bound]
    bound, reported_cost = ends[:: problem.leader.sense]
    loaded = any(one.value is not None for one in model.component_data_objects(pyo.Var))
    cost = factor * pyo.value(model.leader.objective) if loaded else math.inf
    tolerance = WITH_A_MARGIN if "margin" in results.solver.message else oracle.TOLERANCE
    return Claim(results.solver.termination_condition.value, cost, reported_cost, bound, tolerance)


def least_cost(problem):
    """The oracle's optimum as a cost: infinite if infeasible, minus infinity if unbounded."""
    if integers.has_integer_follower(problem):
        return integers.least_cost(problem)
    optimum = oracle.optimum(*build_model(problem), ties=problem.ties)
    return math.inf if optimum is None else problem.leader.sense * optimum


def contradictions(claim, least):
    """Name each way in which a claim is at odds with the true least cost."""
    condition = claim.condition
    cost = claim.cost
    has_point = cost < math.inf

    def is_least(number):
        return math.isclose(number, least, rel_tol=claim.tolerance, abs_tol=claim.tolerance)

    faults = {
        "false optimal": condition == "optimal" and not (has_point and is_least(cost)),
        "optimal with an open gap": condition == "optimal" and not _close(cost, claim.bound),
        "false infeasible": condition == "infeasible" and least < math.inf,
        "false unbounded": condition == "unbounded" and least > -math.inf,
        "feasible without a point": condition == "feasible" and not has_point,
        "a point better than the optimum": cost < least and not _close(cost, least),
        "invalid bound": not (claim.bound <= least or is_least(claim.bound)),
        "the reported value is not the point's": (
            has_point and condition != "unbounded" and not _close(cost, claim.reported_cost)
        ),
    }
    return [f"{fault}: {claim}, least cost {least}" for fault, found in faults.items() if found]


def examine(problem, least):
    """Solve a problem; return the claim, and all that is wrong with it or with its point."""
    model, prices = build_model(problem)
    claim = solve(problem, model)
    faults = contradictions(claim, least)
    if claim.cost < math.inf and integers.has_integer_follower(problem):
        loaded = {each.local_name: each.value for each in model.component_data_objects(pyo.Var)}
        faults += integers.violations(problem, loaded)
    elif claim.cost < math.inf:
        faults += oracle.violations(model, prices)
    if claim.cost < math.inf and problem.ties == "pessimistic":
        worst = oracle.worst_value(model)
        if worst is None or not _close(claim.cost, problem.leader.sense * worst):
            faults.append(f"the loaded y is not a worst one: {claim}, worst value {worst}")
    return claim, faults


def _close(a, b):
    return math.isclose(a, b, rel_tol=oracle.TOLERANCE, abs_tol=oracle.TOLERANCE)


@pytest.mark.parametrize(("family", "seed"), DRAWS)
def test_the_solver_agrees_with_the_oracle(family, seed):
    problem = generate(seed, family)
    claim, faults = examine(problem, least_cost(problem))
    assert not faults, describe(problem)
    assert claim.condition in PROOFS, describe(problem)


@pytest.mark.parametrize("forcing", FORCINGS)
@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(2))
def test_so_does_each_part_that_only_a_hard_model_meets(seed, family, forcing):
    with FORCINGS[forcing]():
        test_the_solver_agrees_with_the_oracle(family, seed)
