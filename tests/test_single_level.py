"""single_level, solved by SCIP, gives the optimum of the bilevel model."""

import pyomo.environ as pyo
import pytest

from examples import power_market
from pyomo_gaoc import DualOf, Follower, SubModel, single_level
from tests.models import auction, bard, snapshot, solve, two_levels
from tests.published import PROBLEMS, build_model

FAR = 1e4


@pytest.mark.parametrize("problem", PROBLEMS, ids=lambda problem: problem.name)
def test_the_published_optima(by_scip, problem):
    model = build_model(problem)
    for x in model.leader.component_data_objects(pyo.Var):  # SCIP needs bounds on what multiplies
        x.setlb(-FAR if x.lb is None else x.lb)
        x.setub(FAR if x.ub is None else x.ub)
    assert by_scip(single_level(model)) == problem.optimum


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_price_has_pyomos_sign(by_scip, sense):
    m = auction(sense)
    m.leader.price.bounds = (-100, 100)
    assert by_scip(single_level(m)) == 150


def test_indexed_prices(by_scip):
    m = power_market.build_model()
    assert by_scip(single_level(m)) == solve(m).solver.objective


def test_the_price_of_an_inequality_and_of_a_range(by_scip):
    m, x, y = two_levels(x_bounds=(1, 5))
    m.follower.cap = pyo.Constraint(expr=y <= x)
    m.follower.band = pyo.Constraint(expr=(0.5, y, 3))
    m.follower.gain = pyo.Objective(expr=7 * y, sense=pyo.maximize)
    m.of_cap = DualOf(m.follower.cap)
    m.of_band = DualOf(m.follower.band)
    m.gain = pyo.Objective(expr=2 * m.of_band + m.of_cap - x, sense=pyo.maximize)
    assert by_scip(single_level(m)) == 14 - 3
    m.of_band.fix(0)
    assert by_scip(single_level(m)) == 7 - 1


def test_a_leader_against_two_cournot_rivals(by_scip):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 12))
    m.market = Follower()
    m.market.y = y = pyo.Var([0, 1], bounds=(0, 12))
    # The maximum of this potential is the rivals' equilibrium.
    potential = (12 - m.x) * (y[0] + y[1]) - y[0] ** 2 - y[1] ** 2 - y[0] * y[1]
    m.market.gain = pyo.Objective(expr=potential, sense=pyo.maximize)
    m.profit = pyo.Objective(expr=m.x * (12 - m.x - y[0] - y[1]), sense=pyo.maximize)
    assert by_scip(single_level(m)) == 12


@pytest.mark.parametrize(("weight", "optimum"), [(1, 4 - 1 + 2), (-1, 2 - 1)])
def test_a_binary_times_a_variable_and_its_rows_price(by_scip, weight, optimum):
    m, on, y = two_levels(y_bounds=(0, 10))
    on.domain = pyo.Binary
    m.follower.cap = pyo.Constraint(expr=y - 0.5 * on * y <= 2)
    m.follower.gain = pyo.Objective(expr=y, sense=pyo.maximize)
    m.price = DualOf(m.follower.cap)
    m.gain = pyo.Objective(expr=y - (2 - weight) * on + weight * m.price, sense=pyo.maximize)
    assert by_scip(single_level(m)) == optimum


def test_the_parts_are_named_and_the_model_is_left_alone():
    m = auction()
    before = snapshot(m)
    clone = single_level(m, follower=m.follower)
    assert snapshot(m) == before
    block = clone.optimality
    assert not clone.follower.cost.active and clone.follower.demand.active
    assert set(block.stationarity) == {"follower.y", "follower.cheap", "follower.dear"}
    assert {"follower.y.lb", "follower.y.ub", "follower.dear"} < set(block.complementarity)
    assert set(block.multiplier) - set(block.slack) == {"follower.demand"}
    assert list(block.price) == ["leader.price"]


def test_a_param_of_the_clone_reaches_the_conditions(by_scip):
    m = bard()
    m.weight = pyo.Param(initialize=1, mutable=True)
    m.follower.cost.expr *= m.weight
    clone = single_level(m)
    assert by_scip(clone) == -12
    clone.weight = -1
    assert by_scip(clone) == -21


def test_a_submodel_and_an_unbounded_follower(by_scip):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 2))
    m.y = pyo.Var()
    m.cost = pyo.Objective(expr=m.x)
    m.lower = SubModel(fixed=m.x)
    m.lower.cost = pyo.Objective(expr=m.y)
    assert by_scip(single_level(m)) is None


def test_each_cournot_rival_is_stationary_in_its_own_output(by_scip):
    m = pyo.ConcreteModel()
    m.output = pyo.Var(bounds=(0, 12))
    m.rivals = Follower([1, 2])
    for rival in m.rivals.values():
        rival.output = pyo.Var(bounds=(0, 12))
    price = 12 - m.output - sum(rival.output for rival in m.rivals.values())
    for rival in m.rivals.values():
        rival.profit = pyo.Objective(expr=price * rival.output, sense=pyo.maximize)
    m.profit = pyo.Objective(expr=price * m.output, sense=pyo.maximize)
    assert by_scip(single_level(m)) == 12
