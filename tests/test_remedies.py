"""Models that the solver rewrites itself: values and duals come back in the user's own terms."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.environ import Constraint, Objective, Var, maximize
from pytest import approx

from pyomo_gaoc import DualOf, Follower, ModelError, single_level, subproblem
from tests.models import ending, snapshot, solve, two_levels


def optimum(m, **options):
    before = snapshot(m)
    results = solve(m, **options)
    assert ending(results) == "optimal"
    assert snapshot(m) == before
    return results.solver.objective


COSTS = {  # the follower's cost, and its best y in [0, 3]
    "square": (lambda x, y: x**2 * y + y**2 - 5 * y, lambda x: (5 - x**2) / 2),
    "ratio": (lambda x, y: y**2 - 3 * y / x, lambda x: 1.5 / x),
    "target": (lambda x, y: (y - pyo.exp(x) / 2) ** 2, lambda x: np.exp(x) / 2),
    "nested": (lambda x, y: y**2 - (x + 1) * (x * (y + x) + y), lambda x: (x + 1) ** 2 / 2),
    "two": (
        lambda x, y: y**2 - pyo.sqrt(x) * y * pyo.exp(-x) * 9,
        lambda x: 4.5 * x**0.5 / np.exp(x),
    ),
}


@pytest.mark.parametrize("name", COSTS)
def test_a_function_of_x_in_the_costs(name, by_scip):
    cost, answer = COSTS[name]
    m, x, y = two_levels((0.4, 2.5), (0, 3))
    m.follower.cost = Objective(expr=cost(x, y))
    m.leader.cost = Objective(expr=(y - 1.2) ** 2 + (x - 1) ** 2)
    grid = np.linspace(0.4, 2.5, 200_001)
    best = ((answer(grid).clip(0, 3) - 1.2) ** 2 + (grid - 1) ** 2).min()
    assert optimum(m) == approx(best, abs=1e-5)
    assert y.value == approx(np.clip(answer(x.value), 0, 3), abs=1e-5)
    assert by_scip(single_level(m)) == best


@pytest.mark.parametrize(
    ("unit_cost", "bounds", "even"),  # the cost is 5 at x = even
    [
        (lambda x: 1.25e10 / x**2, (1e4, 1e5), 5e4),
        (lambda x: 1.5625e14 / x**5, (100, 1000), 500),
        (lambda x: 10 - 1e13 * pyo.exp(-12000 / x), (300, 450), 12000 / np.log(2e12)),
    ],
)
def test_a_tiny_function_with_a_huge_weight(unit_cost, bounds, even):
    m, x, y = two_levels(bounds, (0, 300))
    m.follower.cost = Objective(expr=unit_cost(x) * y + 5 * (300 - y))
    m.leader.cost = Objective(expr=100 * x / bounds[1] - y)
    results = solve(m, max_individuals=30)
    assert results.solver.objective == approx(100 * even / bounds[1] - 300, rel=1e-5)


@pytest.mark.parametrize(("power", "budget"), [(3, 1e4), (2, 1e6)])
def test_a_huge_function_with_a_tiny_weight(power, budget):
    m, x, y = two_levels(y_bounds=(0, 500))
    m.leader.budget = Constraint(expr=x <= budget)
    m.follower.capacity = Constraint(expr=y <= 1e-9 * x**power)
    m.follower.gain = Objective(expr=y, sense=maximize)
    m.leader.cost = Objective(expr=1e-3 * x - 10 * y)
    best = 1e-3 * (500 / 1e-9) ** (1 / power) - 5000
    results = solve(m, max_individuals=30)
    assert results.problem.lower_bound <= best + 0.01
    assert results.solver.objective == approx(best, rel=1e-5)


@pytest.mark.parametrize(("factor", "energy"), [(4.9e8, 8000), (1e13, 12000)])
def test_a_steep_function_beside_a_slight_weight_on_y(factor, energy):
    m, x, y = two_levels((300, 1000), (2e5, 1e6))
    m.follower.cost = Objective(expr=(y / 1e6 - factor * pyo.exp(-energy / x)) ** 2)
    m.leader.limit = Constraint(expr=(4e5, y, 7e5))
    m.leader.cost = Objective(expr=288 * x - 0.3 * y)
    best = 288 * energy / np.log(factor / 0.7) - 2.1e5
    assert solve(m, max_individuals=30).solver.objective == approx(best, rel=1e-5)


def test_a_function_that_can_dwarf_the_followers_square():
    m, x, y = two_levels((0.1, 1000), (2000, 10_000))
    m.follower.cost = Objective(expr=(y / 1e4 - 7.7 * x**4) ** 2)
    m.leader.limit = Constraint(expr=(4000, y, 7000))
    m.leader.cost = Objective(expr=x - 1e-3 * y)
    solve(m, max_individuals=30)
    assert (x.value, y.value) == approx(((0.7 / 7.7) ** 0.25, 7000), rel=1e-5)


def test_a_function_whose_range_pyomo_does_not_know():
    m, x, y = two_levels((0, 5))
    m.follower.capacity = Constraint(expr=y <= 100 * pyo.tanh(x))
    m.follower.gain = Objective(expr=y, sense=maximize)
    m.leader.gain = Objective(expr=y - 75 * x, sense=maximize)
    solve(m, max_individuals=20)
    assert y.value == approx(50, rel=1e-4)  # where the slope, 100 (1 - tanh**2), is 75


def test_a_conflict_names_only_the_models_own_components():
    m, x, y = two_levels((0, 1))
    m.follower.limit = Constraint(expr=y <= 1 + x**2)
    m.follower.cost = Objective(expr=y)
    m.leader.need = Constraint(expr=y >= 5)
    m.leader.cost = Objective(expr=x)
    assert solve(m).solver.conflict == ["leader.x", "follower.limit", "leader.need"]


def test_a_followers_objective_is_never_a_constraint_in_conflict():
    m, x, y = two_levels((None, None), (0, 3))
    m.leader.range = Constraint(expr=(0, x, 4))
    m.follower.cost = Objective(expr=(4 / (1 + x) - 5) * y)
    m.leader.cap = Constraint(expr=y <= 2)
    m.leader.cost = Objective(expr=x + y)
    assert solve(m).solver.conflict == ["leader.range", "leader.cap"]


def test_a_held_cost_with_a_bound_is_told_so():
    m, x, y = two_levels((0, 9), (1, 5))
    m.follower.total = Var(within=pyo.NonNegativeReals)
    m.follower.bill = Constraint(expr=m.follower.total == (2 + x) * y)
    m.follower.cost = Objective(expr=m.follower.total)
    m.leader.cost = Objective(expr=x)
    with pytest.raises(ModelError, match=r"'follower\.total' only holds .* without bounds"):
        solve(m)


def diminishing_returns():
    """Capacity grows with the root of the investment: 16 buys 4, which is worth 32."""
    m, x, y = two_levels((0, 100))
    m.follower.capacity = Constraint(expr=y - pyo.sqrt(x) <= 0)
    m.follower.gain = Objective(expr=3 * y, sense=maximize)
    m.leader.gain = Objective(expr=8 * y - x, sense=maximize)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


@pytest.mark.parametrize("options", [{}, {"ties": "pessimistic", "relative_gap": 1e-4}])
def test_a_function_of_x_in_a_row(options):
    m = diminishing_returns()
    results = solve(m, **options)
    assert results.solver.objective == approx(16, abs=1e-3)
    assert m.dual[m.follower.capacity] == approx(3)
    assert len(m.dual) == 1


def test_a_subproblem_keeps_the_function(by_scip):
    clone = subproblem(diminishing_returns(), ["follower.y"])
    assert by_scip(clone) == 16


def held(rows):
    """A buyer takes 4 at any price up to 6, and the rows say what that costs it."""
    m, price, buys = two_levels((0, 10), (0, 4))
    f = m.follower
    f.cost, f.paid, f.rows = Var(), Var(), pyo.ConstraintList()
    for row in rows(f, price, buys):
        f.rows.add(row)
    f.goal = Objective(expr=3 * f.cost)
    m.leader.goal = Objective(expr=price * buys, sense=maximize)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


HELD = {  # the rows, and their duals
    "equality": (lambda f, x, y: [2 * f.cost - 2 * (x - 6) * y == 14], [1.5]),
    "epigraph": (lambda f, x, y: [f.cost - (x - 6) * y >= 7], [3]),
    "chain": (lambda f, x, y: [f.cost - f.paid + 6 * y == 7, x * y - f.paid == 0], [3, -3]),
    "report": (lambda f, x, y: [f.cost - (x - 6) * y == 7, f.paid - x * y == 0], [3, 0]),
}


@pytest.mark.parametrize("name", HELD)
@pytest.mark.parametrize("ties", ["optimistic", "pessimistic"])
def test_a_cost_that_a_variable_holds(name, ties, by_scip):
    rows, duals = HELD[name]
    m = held(rows)
    assert optimum(m, ties=ties) == approx(24, rel=1e-5)
    assert m.follower.cost.value == approx(7, abs=1e-3)
    assert [m.dual[row] for row in m.follower.rows.values()] == approx(duals)
    if len(duals) > 1:
        assert m.follower.paid.value == approx(24, rel=1e-5)
    assert by_scip(single_level(m)) == 24


@pytest.mark.parametrize(
    "rows",
    [
        lambda f, x, y: [f.cost <= (x - 6) * y],
        lambda f, x, y: [f.cost == (x - 6) * y, f.cost >= -1],
    ],
)
def test_a_variable_that_does_more_than_hold_the_cost_is_refused(rows):
    with pytest.raises(ModelError, match="has the product"):
        solve(held(rows))


def test_a_leaders_cost_that_a_variable_holds_stays_convex(capsys):
    m, x, y = two_levels((None, None), (None, None))
    m.follower.cost = Objective(expr=(y - 2 * x) ** 2)
    m.total, m.first, m.second = Var(), Var(), Var()
    m.rows = pyo.ConstraintList()
    for row in (m.total == m.first + m.second, m.first == (x - 5) ** 2, m.second == y**2):
        m.rows.add(row)
    m.cost = Objective(expr=m.total)
    assert optimum(m, tee=True) == approx(20)
    assert (m.total.value, m.first.value, m.second.value) == approx((20, 16, 4), abs=1e-3)
    assert "Reductions: definitions" in capsys.readouterr().out


def chain():
    m = pyo.ConcreteModel()
    m.wish = Var(bounds=(0, 10))
    m.market, m.carrier = Follower(), Follower()
    m.market.demand = Var()
    m.market.cost = Objective(expr=(m.market.demand - m.wish) ** 2)
    m.carrier.load = Var(bounds=(0, 4))
    m.carrier.serve = Constraint(expr=m.carrier.load >= m.market.demand)
    m.carrier.cost = Objective(expr=m.carrier.load)
    m.cost = Objective(expr=(m.wish - 7) ** 2)  # merged followers would let it reach 0
    return m


def test_a_follower_that_reads_an_earlier_one():
    m = chain()
    assert optimum(m) == approx(9)
    assert (m.market.demand.value, m.carrier.load.value) == approx((4, 4))


def test_a_later_followers_row_is_not_called_the_leaders():
    m = chain()
    m.wish.setlb(5)
    solver = solve(m).solver
    assert (solver.termination_condition, solver.conflict) == ("infeasible", ["carrier.serve"])
    assert "give the follower an optimum and meet 'carrier.serve'" in solver.message


def test_a_chain_takes_no_pessimistic_ties():
    with pytest.raises(ModelError, match=r"'carrier.serve' reads 'market.demand'"):
        solve(chain(), ties="pessimistic")


def test_a_weight_of_zero_reads_nothing():
    m = chain()
    m.weight = pyo.Param(initialize=0, mutable=True)
    m.carrier.serve.set_value(m.carrier.load >= 1 + m.weight * m.market.demand)
    assert optimum(m, ties="pessimistic") == approx(0, abs=1e-6)


def test_a_follower_that_reads_an_earlier_ones_price():
    m = pyo.ConcreteModel()
    m.demand = Var(bounds=(1, 10))
    m.market, m.buyer = Follower(), Follower()
    m.market.output = Var(bounds=(0, None))
    m.market.balance = Constraint(expr=m.market.output - m.demand == 0)
    m.market.cost = Objective(expr=m.market.output**2)  # so the price is twice the demand
    m.price = DualOf(m.market.balance)
    m.buyer.buys = Var(bounds=(0, None))
    m.buyer.cost = Objective(expr=(m.price - 12) * m.buyer.buys + m.buyer.buys**2)
    m.gain = Objective(expr=m.buyer.buys - (m.demand - 3) ** 2, sense=maximize)
    assert optimum(m) == approx(3.25)
    assert (m.price.value, m.buyer.buys.value) == approx((5, 3.5), abs=1e-3)


def test_rivals_whose_objectives_differ_by_a_scale():
    """The last rival is held to 1, and the two others each sell a third of 12 - x."""
    m = pyo.ConcreteModel()
    m.output = Var(bounds=(0, None))
    m.rivals = Follower(range(3))
    for rival in m.rivals.values():
        rival.output = Var(bounds=(0, None))
    price = 13 - m.output - sum(rival.output for rival in m.rivals.values())
    for rival, scale in zip(m.rivals.values(), (7, -0.01, 300), strict=True):
        rival.goal = Objective(expr=scale * price * rival.output, sense=-np.sign(scale))
        rival.most = Constraint(expr=rival.output <= (1 if scale == 300 else 99))
    m.profit = Objective(expr=price * m.output, sense=maximize)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert optimum(m) == approx(12)
    assert [rival.output.value for rival in m.rivals.values()] == approx([2, 2, 1], abs=1e-3)
    assert m.dual[m.rivals[2].most] == approx(300 * (2 - 1), rel=1e-3)


def saturating_supply(unit):
    """An investment x opens a share x / (x + 4167) of a demand of 3.81 million to clean supply."""
    m = pyo.ConcreteModel()
    m.x = x = Var(bounds=(125, 12_500))
    m.follower = f = Follower()
    f.y = y = Var(range(3), bounds=(0, 5e6 / unit))
    f.demand = Constraint(expr=sum(y.values()) >= 3.81e6 / unit)
    f.clean = Constraint(expr=y[0] <= 3.81e6 / unit * x / (x + 12_500 / 3))
    f.gas = Constraint(expr=y[1] <= 1.524e6 / unit)
    f.cost = Objective(expr=33.3 * y[0] + 32.6 * y[1] + 44.5 * y[2])
    m.cost = Objective(expr=x + 0.00934 * unit * (y[2] + 0.5 * y[1]))
    return m


def test_units_that_prevent_a_proof_are_named_and_the_advice_works():
    message = solve(saturating_supply(unit=1), max_individuals=20).solver.message
    assert "A function in 'follower.clean' has numbers too far from 1" in message
    least = 0.6 / 0.4 * 12_500 / 3 + 0.00934 * 0.5 * 1.524e6  # gas and clean supply meet the demand
    assert optimum(saturating_supply(unit=1e6)) == approx(least)


def test_a_quotient_whose_divisor_is_curved_but_clear_of_zero():
    m = pyo.ConcreteModel()
    m.x = x = Var(bounds=(0.04, 4))
    m.follower = f = Follower()
    f.y = Var(bounds=(0, 2))
    f.cap = Constraint(expr=f.y <= 1.5 * x**2 / (x**2 + 1.8))
    f.gain = Objective(expr=f.y, sense=maximize)
    m.cost = Objective(expr=x - 5 * f.y)
    grid = np.linspace(0.04, 4, 100_001)
    assert optimum(m) == approx((grid - 7.5 * grid**2 / (grid**2 + 1.8)).min(), rel=1e-5)
