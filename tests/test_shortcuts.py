"""The engines that do what a modeller would do by hand, against brute force."""

import itertools
import math
import re
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import linprog

from pyomo_gaoc import DualOf
from pyomo_gaoc.follower import pool
from pyomo_gaoc.run import table
from tests import oracle
from tests.forcing import FORCINGS
from tests.models import context_of, ending, levels, solve, translate, two_levels
from tests.random_models import build_model, generate


def keep_only(monkeypatch, kind, *names):
    """Leave only these among the table's searches or provers."""
    kept = tuple(entry for entry in getattr(table.TABLE, kind) if entry.name in names)
    monkeypatch.setattr(table, "TABLE", replace(table.TABLE, **{kind: kept}))


def taxed_utility(seed, hours=20, plants=8):
    """The least tax revenue that cuts emissions by a tenth. With the optimum over every tie."""
    rng = np.random.default_rng(seed)
    carbon = rng.uniform(0.1, 1, plants)
    fuel = 60 - 40 * carbon + rng.normal(0, 5, (hours, plants))
    demand = rng.uniform(200, 500, hours)

    def emissions_at(tax):
        ranks = np.argsort(np.argsort(fuel + tax * carbon))
        return (carbon * (demand[:, None] - 100 * ranks).clip(0, 100)).sum()

    cap = 0.9 * emissions_at(0)
    m = levels()
    m.leader.tax = pyo.Var(bounds=(0, 200))
    m.follower.heat = heat = pyo.Var(range(hours), range(plants), bounds=(0, 100))
    m.follower.met = pyo.Constraint(range(hours), rule=lambda _, t: sum(heat[t, :]) == demand[t])
    emitted = sum(carbon[j] * heat[t, j] for t, j in heat)
    burnt = sum(fuel[t, j] * heat[t, j] for t, j in heat)
    m.follower.bill = pyo.Objective(expr=burnt + m.leader.tax * emitted)
    m.leader.clean = pyo.Constraint(expr=emitted <= cap)
    m.leader.revenue = pyo.Objective(expr=m.leader.tax * emitted)

    # Emissions fall only where two plants change places, and the revenue rises in between.
    pairs = itertools.combinations(range(plants), 2)
    ties = np.concatenate([(fuel[:, j] - fuel[:, k]) / (carbon[k] - carbon[j]) for j, k in pairs])
    after = [(tax, emissions_at(tax + 1e-9)) for tax in ties if 0 < tax < 200]
    return m, min(tax * emissions for tax, emissions in after if emissions <= cap)


@pytest.mark.parametrize("seed", range(3))
def test_the_price_tree_alone_proves_a_tax(seed, monkeypatch):
    keep_only(monkeypatch, "searches")
    keep_only(monkeypatch, "provers", "price tree")
    model, optimum = taxed_utility(seed)
    results = solve(model)
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum, rel=1e-5))


def test_the_price_tree_bounds_a_convex_leader(monkeypatch):
    keep_only(monkeypatch, "searches")
    keep_only(monkeypatch, "provers", "price tree")
    problem = generate(0, "prices")
    assert problem.kind == "convex"
    results = solve(build_model(problem)[0])
    optimum = oracle.optimum(*build_model(problem))
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum, rel=1e-5))


def test_scanning_alone_ends_on_the_tie(monkeypatch):
    keep_only(monkeypatch, "searches", "scanning")
    model, optimum = taxed_utility(0)
    results = solve(model, prove=False, max_individuals=400)
    assert results.solver.objective == approx(optimum, rel=1e-3)


def surging_demand(seed, budget, size=6):
    """The costliest demand in a budget set. With the optimum over the set's vertices."""
    rng = np.random.default_rng(seed)
    each = range(size)
    usual = rng.integers(10, 100, size)
    extra = rng.integers(5, 50, size)
    cost = rng.integers(1, 100, (size, size))
    stock = np.full(size, (usual + extra).sum() / size)
    m = levels()
    m.leader.surge = surge = pyo.Var(each, bounds=(0, 1))
    m.leader.budget = pyo.Constraint(expr=sum(surge.values()) <= budget)
    m.follower.ship = ship = pyo.Var(each, each, bounds=(0, None))
    m.follower.stock = pyo.Constraint(each, rule=lambda _, i: sum(ship[i, :]) <= stock[i])
    m.follower.demand = pyo.Constraint(
        each, rule=lambda _, j: sum(ship[:, j]) >= usual[j] + extra[j] * surge[j]
    )
    total = sum(cost[i, j] * ship[i, j] for i, j in ship)
    m.follower.cost = pyo.Objective(expr=total)
    m.leader.cost = pyo.Objective(expr=total, sense=pyo.maximize)

    rows = np.r_[np.kron(np.eye(size), np.ones(size)), -np.kron(np.ones(size), np.eye(size))]
    vertex = np.clip(budget - np.arange(size), 0, 1)
    vertices = set(itertools.permutations(vertex))
    costs = (linprog(cost.ravel(), rows, np.r_[stock, -usual - extra * x]).fun for x in vertices)
    return m, max(costs)


@pytest.mark.parametrize("budget", [2, 1.5])
def test_a_max_min_problem_is_proved_at_a_vertex(budget, monkeypatch):
    keep_only(monkeypatch, "provers", "SCIP")
    model, optimum = surging_demand(0, budget)
    results = solve(model)
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum))


def test_alternation_reaches_the_worst_demand(monkeypatch):
    keep_only(monkeypatch, "searches", "first point", "alternation")
    model, optimum = surging_demand(1, budget=2)
    for surge in model.leader.surge.values():
        surge.value = 0
    results = solve(model, prove=False, warmstart=True, max_individuals=200)
    assert results.solver.objective == approx(optimum)


def test_the_worst_case_may_lie_where_the_follower_only_just_has_an_answer():
    m = levels()
    m.leader.x = x = pyo.Var(range(3), bounds=(0, 1))
    m.leader.budget = pyo.Constraint(expr=sum(x.values()) <= 2)
    m.follower.y = y = pyo.Var(range(2), bounds=(0, 3))
    m.follower.demand = pyo.Constraint(expr=y[0] + y[1] >= 2 + 5 * x[0] + x[1] + x[2])
    m.follower.cost = pyo.Objective(expr=y[0] + 4 * y[1])
    m.leader.cost = pyo.Objective(expr=y[0] + 4 * y[1] - x[1] - x[2], sense=pyo.maximize)
    with FORCINGS["prover"]():
        results = solve(m)
    assert (ending(results), results.solver.objective) == ("optimal", approx(15))
    assert x[0].value == approx(0.8)


def parallel_roads(lanes=3):
    """Widen three roads within a budget, for the least delay at the drivers' equilibrium."""
    time = np.array([4.0, 6.0, 9.0])
    m = levels()
    m.leader.lanes = pyo.Var(range(3), domain=pyo.Integers, bounds=(0, lanes))
    m.leader.budget = pyo.Constraint(expr=sum(m.leader.lanes.values()) <= lanes)
    m.follower.flow = flow = pyo.Var(range(3), bounds=(0, None))
    m.follower.trips = pyo.Constraint(expr=sum(flow.values()) == 10)
    m.follower.room = pyo.Constraint(
        range(3), rule=lambda _, a: flow[a] <= 2 + 2 * m.leader.lanes[a]
    )
    m.follower.potential = pyo.Objective(expr=sum(time[a] * f + f**2 / 2 for a, f in flow.items()))
    m.leader.delay = pyo.Objective(expr=sum(time[a] * f + f**2 for a, f in flow.items()))
    return m


def test_enumeration_alone_proves_a_design(monkeypatch):
    keep_only(monkeypatch, "searches")
    keep_only(monkeypatch, "provers", "enumeration")
    with FORCINGS["shortcuts"]():
        results = solve(parallel_roads())
    optimum = oracle.optimum(parallel_roads())
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum))
    assert results.solver.nodes >= math.comb(6, 3)


def test_an_infeasible_design_problem_with_a_dual_is_diagnosed():
    m = parallel_roads()
    m.leader.price = DualOf(m.follower.trips)
    m.leader.cheap = pyo.Constraint(expr=m.leader.price <= 1)
    with FORCINGS["shortcuts"]():
        results = solve(m)
    assert ending(results) == "infeasible"
    assert "leader.cheap" in results.solver.message


def separate_markets(worths):
    """Each buyer has a price of its own, and the leader's cost of supply is 3."""
    m = levels(len(worths))
    m.leader.price = price = pyo.Var(range(len(worths)), bounds=(0, 20))
    for number, buyer in m.follower.items():
        buyer.buy = pyo.Var(range(2), bounds=(0, 1))
        loss = sum((price[number] - worths[number][k]) * buyer.buy[k] for k in range(2))
        buyer.loss = pyo.Objective(expr=loss)
    profits = ((price[n] - 3) * sum(buyer.buy.values()) for n, buyer in m.follower.items())
    m.leader.profit = pyo.Objective(expr=sum(profits), sense=pyo.maximize)
    return m


@pytest.mark.parametrize("workers", [1, 2])
def test_independent_parts_add_up(workers, capsys):
    worths = np.random.default_rng(0).integers(4, 20, (40, 2))
    optimum = np.maximum(worths.max(axis=1) - 3, 2 * (worths.min(axis=1) - 3)).sum()
    results = solve(separate_markets(worths.tolist()), workers=workers, tee=True)
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum))
    assert re.search(r"^subproblems +\d", capsys.readouterr().out, re.M)


def test_one_infeasible_part_outweighs_an_unbounded_one():
    m = separate_markets([[5, 9], [6, 8], [7, 7]])
    m.leader.bonus = pyo.Var(bounds=(0, None))
    m.leader.profit.expr += m.leader.bonus
    assert ending(solve(m)) == "unbounded"
    m.leader.too_dear = pyo.Constraint(expr=m.leader.price[1] >= 10)
    m.leader.yet_sold = pyo.Constraint(expr=m.follower[1].buy[0] >= 0.5)
    assert ending(solve(m)) == "infeasible"


def test_the_relaxed_path_alone_meets_a_nonconvex_equation(monkeypatch):
    """The follower copies x up to 2. The equation then holds only at x = 3, past that kink."""
    keep_only(monkeypatch, "searches", "relaxed path")
    m, x, y = two_levels(x_bounds=(0, 4), y_bounds=(0, 2))
    m.follower.cost = pyo.Objective(expr=(y - x) ** 2)
    m.leader.curve = pyo.Constraint(expr=x * y + pyo.sin(x) == 6 + math.sin(3))
    m.leader.cost = pyo.Objective(expr=x + y)
    assert solve(m, prove=False, max_individuals=3).solver.objective == approx(5)


def test_the_pool_keeps_each_answer_once_and_knows_the_cheapest():
    context = context_of(translate(taxed_utility(0)[0]))
    problem = context.problem
    taxes = np.linspace(problem.lower[problem.x], problem.upper[problem.x], 9)
    answers = [context.oracle.at(tax).step for tax in taxes]
    known = context.oracle.pool
    size = len(known)
    for tax, answer in zip(taxes, answers, strict=True):
        known.add(tax, answer)
        cheapest = known.y(known.cheapest(known.costs @ known.prices(tax)))
        costs = problem.followers.gradient(np.r_[tax, answer])
        assert costs @ cheapest == approx(costs @ answer)
    assert len(known) == size


def test_a_full_pool_is_replaced(monkeypatch):
    monkeypatch.setattr(pool, "MOST_NUMBERS", 100)
    context = context_of(translate(taxed_utility(0)[0]))
    context.oracle.at(context.problem.lower[context.problem.x])
    full = context.oracle.pool
    assert full.is_full
    assert context.oracle.pool is not full
