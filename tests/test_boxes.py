"""Branching on boxes, against enumeration."""

import itertools
import math
import random
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from pyomo_gaoc import DualOf
from pyomo_gaoc.numerics.effort import Stop
from pyomo_gaoc.plan import structure
from pyomo_gaoc.proof.boxes import budget
from pyomo_gaoc.proof.boxes.rule import BoxBranching
from tests import oracle
from tests.models import context_of, ending, levels, solve, translate, tree_of


def degenerate_model(seed, followers=3):
    """Tiny integers make ties, redundant rows and rays common. Returns the duals' variables too."""
    rng = random.Random(seed)

    def combination(variables, density=0.7):
        return sum(rng.choice([-2, -1, 1, 1, 2]) * v for v in variables if rng.random() < density)

    m = levels(followers)
    m.leader.x = pyo.Var(range(rng.randint(1, 3)), bounds=(0, 4))
    x = list(m.leader.x.values())
    if rng.random() < 0.2:
        x[0].domain = pyo.Integers
    in_costs, in_rows = rng.choice([(True, False), (False, True), (True, True)])
    uses_duals = rng.random() < 0.4
    anchor = {id(each): rng.randint(0, 4) for each in x}  # a point that meets the followers' rows
    prices = {}
    revenue = 0
    for number, block in m.follower.items():
        block.y = pyo.Var(range(rng.randint(1, 3)), bounds=lambda *_: (0, rng.choice([2, 3, None])))
        y = list(block.y.values())
        anchor |= {id(each): rng.randint(0, 2) for each in y}
        block.rows = pyo.ConstraintList()
        for _ in range(rng.randint(1, 2)):
            weights = [(rng.choice([-1, 1, 1, 2]), each) for each in y]
            weights += [(rng.choice([-1, 0, 1]), each) for each in x if in_rows]
            body = sum(weight * each for weight, each in weights)
            limit = sum(weight * anchor[id(each)] for weight, each in weights)
            is_equality = rng.random() < 0.25
            for _ in range(rng.choice([1, 1, 1, 1, 2])):
                row = block.rows.add(body == limit if is_equality else body <= limit + 1)
        paid = sum(rng.choice(x) * each for each in y if in_costs and rng.random() < 0.7)
        own = sum(rng.randint(0 if each.ub is None else -3, 2) * each for each in y)
        block.cost = pyo.Objective(expr=paid + own)
        revenue += paid
        if uses_duals:
            prices[row] = DualOf(row)
            m.leader.add_component(f"price_{number}", prices[row])

    y = [each for block in m.follower.values() for each in block.y.values()]
    cost = combination([*x, *y, *prices.values()]) + x[0] - rng.choice([0, 1]) * revenue
    if rng.random() < 0.2:
        cost += combination(x) * combination([*x, *y], density=0.3)
    m.leader.rows = pyo.ConstraintList()
    if rng.random() < 0.4:
        m.leader.rows.add(sum(x) <= 2 * len(x) + 1)
    if rng.random() < 0.4:
        m.leader.rows.add(y[0] + combination([*x, *y[1:], *prices.values()]) <= rng.randint(0, 5))
    if rng.random() < 0.2:
        m.leader.peak = pyo.Var()
        m.leader.rows.add(m.leader.peak >= sum(y[::2]))
        m.leader.rows.add(m.leader.peak >= sum(y[1::2]))
        cost += m.leader.peak
    m.leader.cost = pyo.Objective(expr=cost)
    return m, prices


def by_tree_alone(model, work=math.inf):
    """The best value and the bound, with no search to hide a false one. None if boxes decline."""
    translation = translate(model)
    context = context_of(translation)
    if BoxBranching not in context.plan:
        return None
    incumbent = context.incumbent
    effort = context.effort
    tree = tree_of(context)
    frontier = tree.frontier
    with suppress(Stop):  # the pair rules may find the leader unbounded
        tree.advance()
    if not frontier or frontier.current().memo is None:
        return None
    while frontier and frontier.bound() < incumbent.cutoff and effort.counts.work < work:
        tree.advance()
    bound = min(frontier.bound(), incumbent.value)
    return translation.objective(incumbent.value), translation.objective(bound)


@pytest.fixture
def any_number_of_parts(monkeypatch):
    monkeypatch.setattr(structure, "FEWEST_OF_MANY_PARTS", 1)


@pytest.mark.usefixtures("any_number_of_parts")
def test_degenerate_models_match_enumeration():
    """Those with products that stay nonconvex are cut short, and must enclose the optimum."""
    proved = 0
    for seed in range(24):
        model, prices = degenerate_model(seed)
        is_linear = translate(model).conditions.program.objective.is_linear
        if (found := by_tree_alone(model, math.inf if is_linear else 5e4)) is None:
            continue
        value, bound = found
        optimum = oracle.optimum(model, prices)
        optimum = math.inf if optimum is None else optimum
        assert bound - 1e-6 <= optimum <= value + 1e-6, seed
        if is_linear:
            assert value == approx(bound, abs=1e-4), seed
            proved += 1
    assert proved >= 10


def shops(capacity=None):
    """Each buyer takes one of two priced goods, or nothing. With the optimum by brute force."""
    worths = np.random.default_rng(0).integers(1, 20, (30, 2))
    m = levels(len(worths))
    m.leader.price = pyo.Var(range(2), bounds=(0, 20))
    for block, worth in zip(m.follower.values(), worths.tolist(), strict=True):
        block.buy = pyo.Var(range(2), bounds=(0, None))
        block.one = pyo.Constraint(expr=sum(block.buy.values()) <= 1)
        loss = sum((m.leader.price[i] - worth[i]) * block.buy[i] for i in range(2))
        block.cost = pyo.Objective(expr=loss)
    sold = [sum(block.buy[i] for block in m.follower.values()) for i in range(2)]
    revenue = sum(m.leader.price[i] * sold[i] for i in range(2))
    m.leader.revenue = pyo.Objective(expr=revenue, sense=pyo.maximize)
    if capacity is not None:
        m.leader.stock = pyo.Constraint(expr=sold[0] <= capacity)

    def earned(prices):
        surplus = np.c_[worths - prices, np.zeros(len(worths))]
        is_best = surplus == surplus.max(axis=1, keepdims=True)
        otherwise = prices[1] * is_best[:, 1]
        must = is_best[:, 0] & ~is_best[:, 1:].any(axis=1)
        spare = (len(worths) if capacity is None else capacity) - must.sum()
        gains = np.sort(np.maximum(prices[0] - otherwise, 0)[is_best[:, 0] & ~must])[::-1]
        return otherwise.sum() + prices[0] * must.sum() + gains[:spare].sum() if spare >= 0 else 0

    return m, max(map(earned, itertools.product(range(21), repeat=2)))


@pytest.mark.parametrize("capacity", [None, 4, 7])
def test_ties_go_to_the_leader_as_far_as_its_rows_allow(capacity):
    model, best = shops(capacity)
    assert by_tree_alone(model) == approx((best, best), rel=1e-5)


def test_a_price_that_jumps_is_taken_at_its_best():
    """A plant earns the price of 50 for as long as it leaves the dear rival at the margin."""
    rng = np.random.default_rng(0)
    shortfalls = rng.integers(5, 60, 25)
    m = levels(len(shortfalls))
    m.leader.size = pyo.Var(bounds=(0, 100))
    income = 0
    for number, market in m.follower.items():
        market.own = pyo.Var(bounds=(0, None))
        market.cheap = pyo.Var(bounds=(0, 200))
        market.dear = pyo.Var(bounds=(0, None))
        market.built = pyo.Constraint(expr=market.own <= m.leader.size)
        supply = market.own + market.cheap + market.dear
        market.demand = pyo.Constraint(expr=supply == 200 + int(shortfalls[number]))
        market.cost = pyo.Objective(expr=10 * market.cheap + 50 * market.dear)
        price = DualOf(market.demand)
        m.leader.add_component(f"price_{number}", price)
        income += price * market.own
    m.leader.profit = pyo.Objective(expr=income - 400 * m.leader.size, sense=pyo.maximize)
    best = max(size * (np.where(size <= shortfalls, 50, 10).sum() - 400) for size in shortfalls)
    assert by_tree_alone(m) == approx((best, best), rel=1e-5)
    results = solve(m)
    assert (ending(results), results.solver.objective) == ("optimal", approx(best))


def test_too_many_regions_leave_the_proof_to_the_pairs(monkeypatch):
    monkeypatch.setattr(budget, "BOXES", replace(budget.BOXES, most_work=0))
    model, best = shops()
    assert by_tree_alone(model) is None
    results = solve(model)
    assert (ending(results), results.solver.objective) == ("optimal", approx(best))


def test_a_product_of_the_followers_variables_is_declined():
    model, _ = shops()
    assert BoxBranching in context_of(translate(model)).plan
    model.leader.revenue.expr -= model.follower[0].buy[0] * model.follower[1].buy[0]
    assert BoxBranching not in context_of(translate(model)).plan
