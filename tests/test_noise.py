"""What an earlier solve left in the data in place of 0 costs neither the point nor the proof."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from tests.models import assert_optimum, bard, ending, solve, two_levels

NOISES = [1e-8, 1e-10, 1e-14, 1e-30]
HOURS = range(8)
KINDS = range(4)
PLACES = ["loads", "limits", "bounds", "costs", "coefficients"]


def fleet(noise, place):
    """The worst mix of a fleet, for a site with a battery, with noise in one kind of place."""
    data = np.random.default_rng(0)
    noises = np.random.default_rng(1)

    def dust(where):
        return noise * noises.normal() if where == place else 0.0

    spot = data.uniform(0.3, 0.7, len(HOURS)).round(3).tolist()
    draw = (data.choice([-6, 0, 0, 6, 10], (len(KINDS), len(HOURS))) * 50.0).tolist()
    m = pyo.ConcreteModel()
    m.shift = pyo.Var(KINDS, bounds=(-0.04, 0.04))
    m.total = pyo.Constraint(expr=sum(m.shift.values()) == dust("limits"))
    m.follower = site = pyo.Block()
    site.charge, site.release, site.buy, site.sell = (
        pyo.Var(HOURS, bounds=lambda *_, most=most: (dust("bounds"), most))
        for most in (250, 250, 800, 800)
    )
    site.level = pyo.Var(HOURS, bounds=(200, 950))
    site.rows = pyo.ConstraintList()
    cost = 0
    for t in HOURS:
        load = sum((draw[k][t] + dust("loads")) * (0.25 + m.shift[k]) for k in KINDS)
        before = site.level[t - 1] if t else 500
        stored = 0.95 * site.charge[t] - site.release[t] / 0.95 + dust("coefficients") * site.buy[t]
        site.rows.add(site.level[t] == before + stored + dust("limits"))
        site.rows.add(site.buy[t] + site.release[t] == site.sell[t] + site.charge[t] + load)
        cost += (spot[t] + 0.01) * site.buy[t] - spot[t] * site.sell[t]
        cost += dust("costs") * site.charge[t]
    site.cost = pyo.Objective(expr=cost)
    m.cost = pyo.Objective(expr=cost, sense=pyo.maximize)
    return m


@pytest.fixture(scope="module")
def clean_value():
    return solve(fleet(0, None)).solver.objective


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("noise", NOISES)
def test_noise_in_a_fleet(noise, place, clean_value):
    assert_optimum(fleet(noise, place), clean_value)


@pytest.mark.parametrize("noise", NOISES)
def test_noise_in_a_row_whose_variables_are_all_fixed(noise):
    m = bard()
    m.follower.spare = pyo.Var()
    m.follower.spare.fix(0)
    m.follower.idle = pyo.Constraint(expr=m.follower.spare == noise)
    assert_optimum(m, -12)


@pytest.mark.parametrize("noise", NOISES)
def test_noise_beside_integers(noise):
    m = bard()
    m.leader.pick = pick = pyo.Var(range(2), domain=pyo.Binary)
    m.follower.y.setub(10)
    m.leader.one = pyo.Constraint(expr=pick[0] + pick[1] + noise * m.follower.y == 1)
    m.leader.cost.expr += pick[0] + 2 * pick[1]
    assert_optimum(m, -11)


@pytest.mark.parametrize("noise", NOISES)
def test_noise_in_a_switched_row(noise):
    m, on, flow = two_levels((0, 1), (0, 10))
    on.domain = pyo.Binary
    m.follower.push = push = pyo.Var(bounds=(noise, 4))
    m.follower.law = pyo.Constraint(expr=flow == on * (2 * push + noise) + noise * push)
    m.follower.gain = pyo.Objective(expr=flow - push / 2, sense=pyo.maximize)
    m.leader.cost = pyo.Objective(expr=3 * on - flow)
    assert_optimum(m, -5)


def test_a_row_does_not_vouch_for_its_own_noise():
    """Only the row itself keeps y at 0, so that its tiny term is small."""
    m, x, y = two_levels(x_bounds=(0, 2), y_bounds=(0, 30_000))
    x.domain = pyo.Integers
    m.follower.link = pyo.Constraint(expr=3e-8 * y <= 2e-4 * x)
    m.follower.gain = pyo.Objective(expr=y, sense=pyo.maximize)
    m.leader.cap = pyo.Constraint(expr=y <= 10_000)
    m.leader.cost = pyo.Objective(expr=x + y)
    m.leader.none = pyo.Constraint(expr=x <= 0.5)
    results = solve(m)
    assert (ending(results), results.solver.objective) == ("optimal", approx(0, abs=1e-6))


def test_data_that_are_all_tiny_are_no_noise():
    m = bard()
    for row in m.follower.limits.values():
        lower, upper = (None if each is None else 1e-9 * each for each in (row.lb, row.ub))
        row.set_value((lower, 1e-9 * row.body, upper))
    m.follower.cost.expr *= 1e-12
    assert_optimum(m, -12)


def test_noise_beside_a_dear_shortage_is_not_taken_for_a_tiny_flow():
    """Cutting the arcs into nodes 1 and 3 leaves their demands of 134.6 and 16 short."""
    arcs = [(0, 1), (0, 2), (0, 5), (1, 2), (1, 5), (2, 3), (2, 5), (3, 4), (4, 5)]
    costs = [16, 5, 5, 12, 19, 5, 10, 8, 6]
    capacities = [3475, 81, 156, 6.8, 1529, 1.85, 5326, 35, 48]
    demands = {1: 134.6, 2: 0, 3: 16, 4: 0, 5: 0.234}
    dust = {(1, 2): 7e-12, (3, 1): 2e-11, (3, 2): -1e-11, (3, 8): -4e-12, (4, 1): 1e-13}
    m = pyo.ConcreteModel()
    m.cut = pyo.Var(range(9), domain=pyo.Binary)
    m.budget = pyo.Constraint(expr=sum(m.cut.values()) <= 2)
    m.follower = network = pyo.Block()
    network.flow = flow = pyo.Var(range(9), bounds=(0, None))
    network.short = pyo.Var(list(demands), bounds=(0, None))
    network.rows = pyo.ConstraintList()
    for arc, capacity in enumerate(capacities):
        network.rows.add(flow[arc] <= capacity * (1 - m.cut[arc]))
    for node, demand in demands.items():
        signs = [(head == node) - (tail == node) for tail, head in arcs]
        inflow = sum((signs[arc] + dust.get((node, arc), 0)) * flow[arc] for arc in flow)
        network.rows.add(inflow + network.short[node] == demand)
    total = sum(costs[arc] * flow[arc] for arc in flow) + 1e6 * sum(network.short.values())
    network.cost = pyo.Objective(expr=total)
    m.harm = pyo.Objective(expr=total, sense=pyo.maximize)
    results = solve(m)
    assert (ending(results), results.solver.objective) == ("optimal", approx(150.6e6 + 1.17))


def outages(noise, power, money):
    """Cut two of five lines. The arguments are what stands for 0 MW, a MW and a dollar."""
    lines = [(0, 1), (1, 2), (2, 3), (0, 3), (0, 2)]
    susceptances = [18556, 55590, 4381, 165, 1111]
    ratings = [51.3, 161.2, 168.6, 261.6, 144.3]
    plants = [159.3, 463.1, noise, noise]
    loads = [noise, 30.6, 131, 62]
    costs = [0.43, 29.7, 55.1, 31.9]
    buses = range(4)
    m = pyo.ConcreteModel()
    m.cut = pyo.Var(range(5), domain=pyo.Binary)
    m.budget = pyo.Constraint(expr=sum(m.cut.values()) <= 2)
    m.follower = grid = pyo.Block()
    grid.angle = angle = pyo.Var(buses, bounds=(-np.pi, np.pi))
    angle[0].fix(0)
    grid.output = pyo.Var(buses, bounds=lambda _, bus: (0, plants[bus] * power))
    grid.shed = pyo.Var(buses, bounds=lambda _, bus: (0, loads[bus] * power))
    grid.flow = pyo.Var(range(5), bounds=lambda _, k: (-ratings[k] * power, ratings[k] * power))
    grid.rows = pyo.ConstraintList()
    for k, (tail, head) in enumerate(lines):
        pull = susceptances[k] * power * (angle[tail] - angle[head])
        grid.rows.add(grid.flow[k] == (1 - m.cut[k]) * pull)
    for bus in buses:
        inflow = sum(((j == bus) - (i == bus)) * grid.flow[k] for k, (i, j) in enumerate(lines))
        grid.rows.add(inflow + grid.output[bus] + grid.shed[bus] == loads[bus] * power)
    total = sum(costs[bus] * grid.output[bus] + 1000 * grid.shed[bus] for bus in buses)
    grid.cost = pyo.Objective(expr=total * money / power)
    m.harm = pyo.Objective(expr=total * money / power, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("noise", [1e-8, 1e-9, 1e-10])
@pytest.mark.parametrize(("power", "money"), [(1e3, 1e-6), (1e6, 100)])
def test_noise_that_new_units_have_enlarged(noise, power, money):
    expected = solve(outages(0, 1, 1)).solver.objective
    results = solve(outages(noise, power, money))
    assert (ending(results), results.solver.objective / money) == ("optimal", approx(expected))
