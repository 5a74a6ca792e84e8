"""A binary of the leader's times a variable, in a follower's row."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.solvers.highs import Highs
from pytest import approx

from pyomo_gaoc import DualOf, ModelError
from pyomo_gaoc.modeling.extraction.extract import extract
from tests.models import ending, snapshot, solve


def derated(y_bounds=(0, None)):
    """The follower takes 2, or 4 with the switch on. The leader pays 1 to switch it on."""
    m = pyo.ConcreteModel()
    m.on = pyo.Var(within=pyo.Binary)
    m.follower = f = pyo.Block()
    f.y = pyo.Var(bounds=y_bounds)
    f.row = pyo.Constraint(expr=f.y - 0.5 * m.on * f.y <= 2)
    f.gain = pyo.Objective(expr=3 * f.y, sense=pyo.maximize)
    m.gain = pyo.Objective(expr=f.y - m.on, sense=pyo.maximize)
    return m


def proved(model, **options):
    results = solve(model, **options)
    assert ending(results) == "optimal"
    return approx(results.solver.objective, rel=1e-6, abs=1e-6)


@pytest.mark.parametrize("y_bounds", [(0, 10), (0, None), (-5, 1e9), (None, None)])
def test_the_row_itself_may_imply_the_bound(y_bounds):
    m = derated(y_bounds)
    before = snapshot(m)
    assert proved(m) == 3
    assert (m.on.value, m.follower.y.value) == approx((1, 4))
    assert snapshot(m) == before


@pytest.mark.parametrize("is_used", [False, True])
@pytest.mark.parametrize(("cost", "dual"), [(1, 6), (5, 3)])
def test_a_dual_keeps_its_meaning(is_used, cost, dual):
    m = derated()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    m.worth = DualOf(m.follower.row)
    m.gain.set_value(m.follower.y - cost * m.on + (0.1 * m.worth if is_used else 0))
    results = solve(m, load_solutions=False)
    m.solutions.load_from(results)
    assert (m.worth.value, m.dual[m.follower.row]) == approx((dual, dual))
    solve(m)
    m.solutions.store_to(results)
    assert (m.worth.value, m.dual[m.follower.row]) == approx((dual, dual))
    assert len(set(results.solver.basis)) == len(results.solver.basis)


def test_an_idle_copy_is_slack_and_so_takes_none_of_the_dual():
    """With the switch on, y may sit at the very bound from which the other copy's big-M comes."""
    m = derated((0, 3))
    rows = extract(m).problem.followers.rows
    assert len(rows) == 2
    assert (rows.matrix @ [1, 3] < rows.upper - 1e-3).all()


def test_a_missing_bound_is_named_and_the_leaders_rows_do_not_supply_it():
    m = derated()
    m.follower.row.set_value(m.follower.y - m.on * m.follower.y <= 2)
    m.cap = pyo.Constraint(expr=m.follower.y <= 3)
    with pytest.raises(ModelError, match=r"'follower\.y' needs an upper bound.*'follower\.row'"):
        solve(m)
    m.follower.y.setub(10)
    assert proved(m) == 2  # with the switch on the follower takes 10, not 3


def test_a_bound_may_take_several_rows_to_imply():
    m = derated((None, None))
    f = m.follower
    f.z = pyo.Var()
    f.row.set_value((1 - m.on) * f.y <= 2)
    f.sum = pyo.Constraint(expr=(-20, f.y + f.z, 9))
    f.difference = pyo.Constraint(expr=(-20, f.y - f.z, 5))
    assert proved(m) == 7 - 1


def test_a_continuous_factor_is_refused_and_the_advice_works():
    m = derated((0, 10))
    m.on.domain = pyo.UnitInterval
    with pytest.raises(ModelError, match=r"'follower\.row' has the product.*domain Binary.*levels"):
        solve(m)
    m.choice = pyo.Var([0, 0.4, 1], within=pyo.Binary)
    m.one = pyo.Constraint(expr=sum(m.choice.values()) == 1)
    level = sum(value * m.choice[value] for value in m.choice)
    m.follower.row.set_value(m.follower.y - 0.5 * level * m.follower.y <= 2)
    m.gain.set_value(m.follower.y - sum(3 * value**2 * m.choice[value] for value in m.choice))
    assert proved(m) == 2 / 0.8 - 3 * 0.16


def test_products_that_cancel_are_none():
    m = derated()
    m.on.domain = pyo.UnitInterval
    y = m.follower.y
    m.follower.row.set_value((1 + m.on) * y - y * m.on <= 2)
    assert not extract(m).switched_rows
    assert proved(m) == 2


def _random_model(seed):
    """Rows of every kind, with one switch or several, on y and on the leader's own variables."""
    random = np.random.default_rng(seed)

    def combination(variables):
        return sum(int(random.integers(-3, 4)) * each for each in variables)

    m = pyo.ConcreteModel()
    m.on = pyo.Var(range(3), within=pyo.Binary)
    m.follower = f = pyo.Block()
    f.y = pyo.Var(range(4), bounds=(-2, 3))
    f.rows = pyo.ConstraintList()
    for lower, upper in [(None, 2.13), (-3.07, None), (-4.31, 3.97), (1.19, 1.19)]:
        body = combination(f.y.values())
        for switch in random.choice(3, random.integers(1, 3), replace=False):
            body += m.on[switch] * combination([f.y[switch], f.y[3], m.on[0], 1])
        f.rows.add((lower, body, upper))
    f.cost = pyo.Objective(expr=sum(random.normal() * each for each in f.y.values()))
    m.cost = pyo.Objective(expr=combination([*f.y.values(), *m.on.values()]))
    return m


def _by_enumeration(m):
    """The best value, and the duals there. The data are generic, so both are unique."""
    m.cost.deactivate()
    m.on.domain = pyo.Reals  # Pyomo gives no duals with integers, even fixed ones
    outcomes = []
    for states in itertools.product((0, 1), repeat=len(m.on)):
        for switch, state in zip(m.on.values(), states, strict=True):
            switch.fix(state)
        results = Highs().solve(m, load_solutions=False, raise_exception_on_nonoptimal_result=False)
        if results.incumbent_objective is not None:
            results.solution_loader.load_vars()
            duals = results.solution_loader.get_duals()
            outcomes.append((m.cost(), [duals[row] for row in m.follower.rows.values()]))
    return min(outcomes)


@pytest.mark.parametrize("seed", range(6))
def test_random_rows_agree_with_enumeration(seed):
    value, duals = _by_enumeration(_random_model(seed))
    m = _random_model(seed)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert proved(m) == value
    assert [m.dual[row] for row in m.follower.rows.values()] == approx(duals, abs=1e-7)


@pytest.mark.parametrize("weight", [0.1, 0.3, 0.7, 1.1])
@pytest.mark.parametrize("cap", [0.7, 1.3, 2.9])
def test_a_row_that_is_empty_while_off_may_be_met_to_a_rounding_error(weight, cap):
    m = derated(y_bounds=(0, 100))
    m.follower.row.set_value(m.on * weight * m.follower.y <= cap)
    m.gain.set_value(-m.follower.y - m.on)
    results = solve(m)
    assert (ending(results), results.solver.objective) == ("optimal", approx(-cap / weight - 1))
