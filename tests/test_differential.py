"""On small random models, the solver claims nothing that an independent oracle denies."""

import math
from typing import NamedTuple

import pyomo.environ as pyo
import pytest

from tests import oracle, published
from tests.random_models import build_model, describe, generate

PROOFS = ("optimal", "infeasible", "unbounded")


class Claim(NamedTuple):
    """What a solve reports, with the leader's objective turned into a cost to minimise."""

    condition: str
    cost: float  # of the loaded point; infinite if there is none
    reported_cost: float
    bound: float


def solve(problem, model, unit=1):
    """Solve the model of a problem, and measure the leader's objective in multiples of `unit`."""
    # A nonconvex model may have no proof, and need not spend the whole default effort on one.
    options = {"time_limit": 0.3} if problem.kind == "bilinear" else {}
    results = pyo.SolverFactory("gaoc").solve(model, **options)
    factor = problem.leader.sense / unit
    ends = [factor * results.problem.lower_bound, factor * results.problem.upper_bound]
    bound, reported_cost = ends[:: problem.leader.sense]
    loaded = any(one.value is not None for one in model.component_data_objects(pyo.Var))
    cost = factor * pyo.value(model.leader.objective) if loaded else math.inf
    return Claim(results.solver.termination_condition.value, cost, reported_cost, bound)


def least_cost(problem):
    """The oracle's optimum as a cost: infinite if infeasible, minus infinity if unbounded."""
    optimum = oracle.optimum(*build_model(problem))
    return math.inf if optimum is None else problem.leader.sense * optimum


def contradictions(problem, claim, least):
    """Name each way in which a claim is at odds with the true least cost."""
    condition, cost = claim.condition, claim.cost
    has_point = cost < math.inf
    faults = {
        "false optimal": condition == "optimal" and not (has_point and _close(cost, least)),
        "optimal with an open gap": condition == "optimal" and not _close(cost, claim.bound),
        "false infeasible": condition == "infeasible" and least < math.inf,
        "false unbounded": condition == "unbounded" and least > -math.inf,
        "feasible without a point": condition == "feasible" and not has_point,
        "a point better than the optimum": cost < least and not _close(cost, least),
        "invalid bound": not (claim.bound <= least or _close(claim.bound, least)),
        "the reported value is not the point's": (
            has_point and condition != "unbounded" and not _close(cost, claim.reported_cost)
        ),
        "no proof": problem.kind != "bilinear" and condition not in PROOFS,
    }
    return [f"{fault}: {claim}, least cost {least}" for fault, found in faults.items() if found]


def examine(problem, least):
    """Solve a problem; return the claim, and all that is wrong with it or with its point."""
    model, prices = build_model(problem)
    claim = solve(problem, model)
    faults = contradictions(problem, claim, least)
    if claim.cost < math.inf:
        faults += oracle.violations(model, prices)
    return claim, faults


def _close(a, b):
    return math.isclose(a, b, rel_tol=oracle.TOLERANCE, abs_tol=oracle.TOLERANCE)


@pytest.mark.parametrize("seed", range(120))
def test_the_solver_agrees_with_the_oracle(seed):
    problem = generate(seed)
    _, faults = examine(problem, least_cost(problem))
    assert not faults, describe(problem)


# The rest tests the oracle, since a lenient one would pass anything.


def _model(leader, follower):
    return published.build_model(published.Problem("small", "", (), None, leader, (follower,)))


@pytest.mark.parametrize(
    "problem",
    # SCIP cannot close the gap on these two: their tolls have no upper bound.
    [one for one in published.PROBLEMS if one.name not in ("TollSettingP2", "TollSettingP3")],
    ids=lambda problem: problem.name,
)
def test_the_oracle_finds_the_published_optimum(problem):
    found = oracle.optimum(published.build_model(problem))
    assert found == pytest.approx(problem.optimum, abs=oracle.TOLERANCE)


@pytest.mark.parametrize(
    ("leader", "follower", "expected"),
    [
        ("x in [0, inf]; max y", "y in [0, inf]; min y; y >= x", math.inf),
        ("x in [0, 2]; max y", "y in [0, inf]; min y; y >= x", 2),  # an unbounded relaxation
        ("x in [0, 2]; min y", "y in [0, inf]; max y; y >= x", None),  # an unbounded follower
    ],
)
def test_the_oracle_tells_what_is_unbounded(leader, follower, expected):
    assert oracle.optimum(_model(leader, follower)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("x", "y", "dual", "expected"),
    [
        (1, 3, 2, []),
        (1, 2, 2, ["follower is not optimal, or its duals are wrong"]),
        (1, 3, -2, ["follower is not optimal, or its duals are wrong"]),
        (0.5, 3.5, 2, ["leader.x is fractional"]),
        (3, 1, 2, ["leader.x is violated"]),
        (1, 4, 2, ["follower.rows[1] is violated"]),
    ],
)
def test_the_oracle_finds_what_is_wrong_with_a_point(x, y, dual, expected):
    model = _model("x integer in [0, 2]; min x", "y in [0, inf]; max 2*y; x + y <= 4")
    model.leader.x.set_value(x, skip_validation=True)
    model.follower.y.value = y
    model.leader.dual = pyo.Var(initialize=dual)
    assert oracle.violations(model, {model.follower.rows[1]: model.leader.dual}) == expected
