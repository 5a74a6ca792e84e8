"""The guided search, the proof and their bounds, against reference values and brute force."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from benchmarks.applications import min_cut
from benchmarks.models.attacks import flow_interdiction
from pyomo_gaoc.follower.linear import LinearFollowers, _Group
from pyomo_gaoc.numerics.effort import Effort
from pyomo_gaoc.proof import frontier
from pyomo_gaoc.search import pricing
from pyomo_gaoc.search.engine import Weight
from tests.models import HARD, auction, bard, ending, reference, solve, translate, two_levels

SHAPES = [("linear", 8, 64, 32), ("quadratic", 20, 30, 24), ("parametric", 8, 52, 20)]


@pytest.mark.parametrize("shape", SHAPES)
def test_the_search_alone_reaches_the_reference(shape):
    m, optimum = reference(*shape)
    results = solve(m, prove=False, target=optimum + 1e-6 * abs(optimum))
    assert (ending(results), results.solver.stop_reason) == ("feasible", "target")
    assert results.solver.objective == approx(optimum)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_proof_closes_on_the_reference_with_valid_bounds_all_the_way(shape):
    m, optimum = reference(*shape)
    results = solve(m)
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum))
    bounds = [record["bound"] for record in results.solver.history]
    assert bounds == sorted(bounds)
    assert bounds[0] < bounds[-1] == approx(optimum) == results.problem.lower_bound


def test_an_easy_model_is_proved_at_once():
    results = solve(reference("linear", 70, 80, 50)[0])
    assert (ending(results), results.solver.individuals) == ("optimal", 1)


def test_a_wide_gap_ends_the_proof_sooner():
    m, optimum = reference("linear", 8, 64, 32)
    nodes = solve(m).solver.nodes
    for option in ({"relative_gap": 0.2}, {"absolute_gap": 90}):
        results = solve(m, **option)
        assert ending(results) == "optimal" and results.solver.nodes < nodes
        assert results.solver.objective - 95 <= results.problem.lower_bound <= optimum


def test_the_same_seed_gives_the_same_run():
    def run(seed):
        solver = solve(reference(*HARD)[0], seed=seed, max_individuals=40).solver
        return solver.objective, solver.basis, solver.evaluations, solver.nodes

    assert run(3) == run(3) != run(4)


def test_a_full_tree_gives_up_the_proof_but_not_the_bound(monkeypatch):
    monkeypatch.setattr(frontier, "MOST_BYTES", 5000)
    m, optimum = reference("linear", 8, 64, 32)
    results = solve(m, max_individuals=100)
    assert ending(results) == "feasible"
    assert -np.inf < results.problem.lower_bound < optimum


def test_the_optimum_can_lie_inside_a_face_of_ties():
    m, x, y = two_levels((0, 1))
    m.follower.z = z = pyo.Var(bounds=(0, None))
    m.follower.total = pyo.Constraint(expr=y + z <= 1 + x)
    m.follower.gain = pyo.Objective(expr=y + z, sense=pyo.maximize)
    m.leader.cost = pyo.Objective(expr=(y - 0.7) ** 2 + (z - 0.6) ** 2)
    solve(m, prove=False)
    assert (x.value, y.value) == approx((0.3, 0.7))


def test_the_search_ends_on_beales_cycling_program():
    m = pyo.ConcreteModel()
    m.x, m.follower = pyo.Var(bounds=(0, 1)), pyo.Block()
    m.follower.y = y = pyo.Var(range(4), bounds=(0, None))
    m.follower.a = pyo.Constraint(expr=y[0] / 4 - 8 * y[1] - y[2] + 9 * y[3] <= 0)
    m.follower.b = pyo.Constraint(expr=y[0] / 2 - 12 * y[1] - y[2] / 2 + 3 * y[3] <= 0)
    m.follower.c = pyo.Constraint(expr=y[2] <= m.x)
    m.follower.cost = pyo.Objective(expr=-0.75 * y[0] + 20 * y[1] - y[2] / 2 + 6 * y[3])
    m.cost = pyo.Objective(expr=m.x / 2 - y[0] - y[1])
    results = solve(m, prove=False)
    assert (results.solver.stop_reason, results.solver.objective) == ("stall", approx(-0.5))


def test_leader_rows_that_few_bases_meet():
    m, _ = reference("linear", 8, 52, 20)
    m.leader.rare = pyo.Constraint(expr=m.follower.y[3] + m.follower.y[5] >= 2)
    proved = solve(m)
    assert ending(proved) == "optimal"
    found = solve(m, prove=False, max_individuals=100).solver.objective
    assert found >= proved.solver.objective - 1e-6
    assert pyo.value(m.leader.rare.body) >= 2 - 1e-6


@pytest.mark.parametrize("seed", [1, 3])
def test_the_search_reaches_the_optimum_of_a_network_too_large_to_enumerate(seed):
    exact = min_cut.build(flow_interdiction(seed, arcs=250))
    pyo.SolverFactory("highs").solve(exact)
    optimum = pyo.value(exact.leader.throughput)
    model = flow_interdiction(seed, arcs=250)
    results = solve(model, prove=False, target=optimum + 0.5, max_individuals=1000)
    assert results.solver.objective == approx(optimum)


def shops(customers=40):
    """Each customer buys one of two priced goods, or one of six others."""
    values = np.random.default_rng(0).integers(1, 30, (customers, 8))
    m = pyo.ConcreteModel()
    m.price, m.follower = pyo.Var(range(2), bounds=(0, None)), pyo.Block(range(customers))
    revenue = 0
    for block, worth in zip(m.follower.values(), values.tolist(), strict=True):
        block.buy = buy = pyo.Var(range(8), bounds=(0, None))
        block.one = pyo.Constraint(expr=sum(buy.values()) == 1)
        paid = m.price[0] * buy[0] + m.price[1] * buy[1]
        gain = sum((worth[i] + 20 * (i < 2)) * buy[i] for i in range(8))
        block.cost = pyo.Objective(expr=paid - gain)
        revenue += paid
    m.revenue = pyo.Objective(expr=revenue, sense=pyo.maximize)

    def earned(prices):
        charged = np.r_[prices, np.zeros(6)]
        surplus = values + 20 * (np.arange(8) < 2) - charged
        return charged[(surplus + 1e-6 * charged).argmax(axis=1)].sum()

    return m, max(map(earned, itertools.product(range(50), repeat=2)))


def test_pricing_over_the_pool_matches_brute_force(monkeypatch):
    steps, step = [], pricing.Pricing.step
    monkeypatch.setattr(pricing.Pricing, "step", lambda self: steps.append(step(self)))
    # Otherwise it gets little work until it has gained, and breeding may find the optimum first.
    monkeypatch.setattr(pricing.Pricing, "weight", Weight(9.0))
    m, best = shops()
    assert solve(m, prove=False, max_individuals=400).solver.objective == approx(best)
    assert len(steps) > 100
    results = solve(m, max_individuals=400)
    assert results.solver.objective == approx(best)
    assert best <= results.problem.upper_bound < np.inf  # by strong duality


def test_only_the_followers_that_a_move_touches_are_solved(monkeypatch):
    conditions = translate(shops()[0]).conditions
    solver, origin = (
        LinearFollowers(conditions, Effort()),
        np.zeros(conditions.problem.primal_count),
    )
    known = solver.respond(origin)
    solved, solve_group = [], _Group.solve
    monkeypatch.setattr(_Group, "solve", lambda *data: solved.append(1) or solve_group(*data))
    again = solver.respond(origin, known=known, touched=conditions.sides.part == 0)
    assert len(solved) == 1
    assert again.multipliers == approx(known.multipliers)


def test_a_warm_start_is_never_worsened():
    m, best = shops()
    solve(m, max_individuals=400)
    for block in m.follower.values():
        block.buy.set_values(dict.fromkeys(range(8)))  # the ties must be won back
    assert solve(m, warmstart=True, max_individuals=1).solver.objective == approx(best)
    assert solve(m, max_individuals=1).solver.objective < best


@pytest.mark.parametrize("build", [bard, auction])
def test_a_useless_warm_start_does_no_harm(build):
    m, expected = build(), solve(build()).solver.objective
    for start in (None, -5, 1000):
        m.leader.x.set_value(start, skip_validation=True)
        assert solve(m, warmstart=True).solver.objective == approx(expected)
