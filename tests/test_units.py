"""Neither units nor numbers of very different sizes change a status or an answer."""

import math
import random

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from examples import gene_knockouts, interdiction, power_market, quadratic_market, tolls
from pyomo_gaoc.modeling.checks.final_check import FinalCheck, Rejected, Verified
from pyomo_gaoc.problem.solution import Solution
from tests import published, test_differential, test_flux_balance
from tests.models import ending, solve, translate, two_levels
from tests.oracle import rational
from tests.random_models import FAMILIES, build_model, describe, generate, lopsided
from tests.test_differential import PROOFS, contradictions, least_cost
from tests.units import restate_in_new_units


def examine_in_new_units(problem, least, seed):
    """Solve a problem in other units; return the claim, and where it is at odds with `least`."""
    model, _ = build_model(problem)
    claim = test_differential.solve(problem, model, restate_in_new_units(model, seed))
    return claim, contradictions(claim, least)


def examine_lopsided(problem):
    """Solve a problem; return the claim, and where it is at odds with rational arithmetic."""
    model, _ = build_model(problem)
    least = rational.least_cost(model)
    claim = test_differential.solve(problem, model)
    faults = contradictions(claim, least)
    if claim.cost < math.inf:
        true_cost = rational.cost_of_loaded_x(model)
        if claim.cost != approx(true_cost, rel=1e-5, abs=1e-5):
            faults.append(f"the loaded y is not the follower's answer: {claim}, not {true_cost}")
    return claim, faults


def assert_same_answer_in_new_units(build, seed):
    expected = solve(build())
    model = build()
    factor = restate_in_new_units(model, seed)
    results = solve(model)
    assert ending(results) == ending(expected)
    if expected.solver.objective is not None:
        value = results.solver.objective / factor
        assert value == approx(expected.solver.objective, rel=1e-5, abs=1e-5)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("seed", range(300, 303))
def test_a_random_model_in_new_units(seed, family):
    problem = generate(seed, family)
    claim, faults = examine_in_new_units(problem, least_cost(problem), seed)
    assert not faults, describe(problem)
    assert claim.condition in PROOFS


@pytest.mark.parametrize("problem", published.PROBLEMS, ids=lambda problem: problem.name)
def test_a_published_problem_in_new_units(problem):
    model = published.build_model(problem)
    factor = restate_in_new_units(model, seed=0)
    results = solve(model)
    if problem.optimum is None:
        assert ending(results) == "infeasible"
        return
    assert results.solver.objective / factor == approx(problem.optimum, rel=1e-5, abs=1e-5)
    assert ending(results) == "optimal" or "nonconvex_leader" in problem.tags


@pytest.mark.parametrize(
    "example",
    [gene_knockouts, interdiction, power_market, quadratic_market, tolls],
    ids=lambda example: example.__name__,
)
def test_an_example_in_new_units(example):
    assert_same_answer_in_new_units(example.build_model, seed=0)


@pytest.mark.parametrize("seed", range(3))
def test_a_network_with_tiny_flows_in_new_units(seed):
    matrix, bounds = test_flux_balance.network(seed)
    assert_same_answer_in_new_units(lambda: test_flux_balance.model(matrix, bounds, 1e-2), seed)


@pytest.mark.parametrize("kind", lopsided.KINDS)
@pytest.mark.parametrize("seed", range(8))
def test_a_lopsided_follower_agrees_with_rational_arithmetic(seed, kind):
    problem = lopsided.KINDS[kind](random.Random(seed))
    claim, faults = examine_lopsided(problem)
    assert not faults, describe(problem)
    assert claim.condition in PROOFS


def classifier():
    """Choose C for the least hinge loss on held-out samples. One feature dwarfs the others."""
    training = [
        ((-0.016, -50, 0), -1),
        ((-0.006, 253, -0.015), 1),
        ((0.001, -230, -0.001), -1),
        ((-0.003, -130, 0), -1),
        ((0.001, -4, -0.002), -1),
    ]
    held_out = [((0.015, 24, 0.007), 1), ((-0.003, 52, 0.002), 1), ((0.002, -34, 0.002), -1)]
    m, weight, offset = two_levels((0.001, 10), (None, None))
    m.follower.w = w = pyo.Var(range(3))
    for level, samples in ((m.follower, training), (m.leader, held_out)):
        level.loss = pyo.Var(range(len(samples)), bounds=(0, None))
        level.margins = pyo.ConstraintList()
        for number, (features, label) in enumerate(samples):
            score = offset + sum(feature * w[j] for j, feature in enumerate(features))
            level.margins.add(label * score + level.loss[number] >= 1)
    penalty = sum(each**2 for each in w.values()) / 2
    m.follower.cost = pyo.Objective(expr=penalty + weight * sum(m.follower.loss.values()))
    m.leader.cost = pyo.Objective(expr=sum(m.leader.loss.values()))
    return m


def equal_plants(square, penalty=1e4):
    """Only the square makes two plants share a demand of 2. The leader would have one make all."""
    m, outage, shed = two_levels((0, 1))
    m.follower.output = output = pyo.Var(range(2), bounds=(0, 3))
    m.follower.demand = pyo.Constraint(expr=output[0] + output[1] + shed == 2)
    m.follower.size = pyo.Constraint(expr=output[0] + outage <= 3)
    costs = sum(20 * each + square * each**2 for each in output.values())
    m.follower.cost = pyo.Objective(expr=costs + penalty * shed)
    m.leader.cost = pyo.Objective(expr=output[0] + 9 * output[1] + outage)
    return m


def test_features_in_mixed_units():
    results = solve(classifier())
    assert (ending(results), results.solver.objective) == ("optimal", approx(3.3463, abs=1e-4))


@pytest.mark.parametrize("square", [1e-2, 1e-6, 1e-7])
def test_a_slight_square_breaks_ties(square):
    results = solve(equal_plants(square))
    assert (ending(results), results.solver.objective) == ("optimal", approx(10, abs=1e-4))


def test_a_square_that_the_arithmetic_cannot_see_is_named_and_nothing_is_claimed():
    results = solve(equal_plants(1e-7, penalty=1e12))
    assert ending(results) == "feasible"
    assert results.problem.lower_bound == -math.inf
    assert "a term of 'follower.cost' in 'follower.output" in results.solver.termination_message


@pytest.mark.parametrize("square", [1e-2, 1e-6])
def test_the_final_check_refuses_a_y_that_only_a_slight_square_tells_from_the_answer(square):
    translation = translate(equal_plants(square))
    check = FinalCheck(translation, is_pessimistic=False, deadline=0.0)
    for first, second, verdict in ((1, 1, Verified), (2, 0, Rejected), (1.01, 0.99, Rejected)):
        values = {"follower.output[0]": first, "follower.output[1]": second}
        columns = [values.get(each.name, 0) for each in translation.extraction.variables]
        columns = np.array(columns) / translation.scaling.columns
        solution = Solution(columns, np.zeros(5), np.zeros((5, 2), bool))
        value = translation.scaled_objective(first + 9 * second)
        assert isinstance(check.verdict(solution, value), verdict)
