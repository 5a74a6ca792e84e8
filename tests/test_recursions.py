"""A state that each period feeds to the next nests deeper than Python recurses."""

import pickle

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from pyomo_gaoc import ModelError, single_level, subproblem
from pyomo_gaoc.backends.ipopt import Ipopt
from pyomo_gaoc.modeling.extraction.extract import extract
from pyomo_gaoc.modeling.walks import value_of
from pyomo_gaoc.numerics.effort import Effort
from tests.models import ending, solve, translate, two_levels
from tests.test_evaluators import pyomo_solver

PERIODS = 1100
ONCE = {  # each rises with y, and so does each state
    "linear": lambda state, y, f: 0.999 * (state + y / 1000),
    "quadratic": lambda state, y, f: 0.999 * (state + y**2 / 1000),
    "nonlinear": lambda state, y, f: f.sqrt(state + y + 1),
}
TWICE = {
    "linear": lambda state, y, f: state + (2 * y - state) / 1000,
    "nonlinear": lambda state, y, f: state + f.sin(state) / 1000,
}


def last_state(step, y):
    """By plain arithmetic."""
    state = y
    for _ in range(PERIODS):
        state = step(state, y, np)
    return state


def chain(step, is_named):
    """The follower answers y = x, for x in [1, 2]. Also returns the last state."""
    m, x, y = two_levels((1, 2), (0, 3))
    m.follower.floor = pyo.Constraint(expr=y >= x)
    m.follower.cost = pyo.Objective(expr=y)
    m.leader.cost = pyo.Objective(expr=-x)
    m.states = pyo.Expression(range(PERIODS) if is_named else [])
    state = y
    for period in range(PERIODS):
        state = step(state, y, pyo)
        if is_named:
            m.states[period] = state
            state = m.states[period]
    return m, state


@pytest.mark.parametrize("is_named", [False, True])
@pytest.mark.parametrize("kind", ONCE)
def test_a_leaders_objective(kind, is_named):
    m, state = chain(ONCE[kind], is_named)
    m.leader.cost.set_value(-state if kind == "nonlinear" else state)
    optimum = -last_state(ONCE[kind], 2) if kind == "nonlinear" else last_state(ONCE[kind], 1)
    results = solve(m)
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum))


@pytest.mark.parametrize("kind", ONCE)
def test_a_leaders_row(kind):
    m, state = chain(ONCE[kind], is_named=False)
    m.leader.cap = pyo.Constraint(expr=state <= last_state(ONCE[kind], 1.5))
    assert solve(m, target=-1.49999).solver.objective == approx(-1.5, abs=1e-5)


def test_a_follower_and_its_single_level_model():
    m, state = chain(ONCE["linear"], is_named=False)
    m.follower.cost.set_value(-state)
    m.follower.cap = pyo.Constraint(expr=state <= last_state(ONCE["linear"], 1.5))
    assert solve(m).solver.objective == approx(-1.5)
    clone = single_level(m)
    clone.follower.y.value = 1.0
    assert clone.follower.cap.body() == approx(last_state(ONCE["linear"], 1))
    for multiplier in clone.optimality.multiplier.values():
        multiplier.value = 0.0
    stationarity = clone.optimality.stationarity["follower.y"]
    assert stationarity.body() == approx(-last_state(ONCE["linear"], 1))


@pytest.mark.parametrize("kind", TWICE)
def test_a_state_that_is_used_twice_a_period(kind):
    m, state = chain(TWICE[kind], is_named=True)
    m.leader.cost.set_value(state)
    m.follower.y.value = 1.2
    assert value_of(state) == approx(last_state(TWICE[kind], 1.2))

    objective = pickle.loads(pickle.dumps(extract(m).problem.objective))
    value, gradient = objective.tangent(np.array([0.0, 1.2]))
    rise = last_state(TWICE[kind], 1.2 + 1e-6) - last_state(TWICE[kind], 1.2 - 1e-6)
    assert (value, gradient[1]) == approx((value_of(state), rise / 2e-6))

    translation = translate(m)
    conditions = translation.conditions
    start = conditions.upper[conditions.program.columns]
    point = Ipopt(conditions.program, Effort())(conditions.lower, conditions.upper, start)
    least = translation.objective(conditions.program.objective.value(point))
    assert least == approx(last_state(TWICE[kind], 1))
    assert solve(m, max_individuals=3).solver.objective == approx(least)


def test_a_clone_has_its_own_states():
    m, state = chain(TWICE["nonlinear"], is_named=True)
    m.leader.cost.set_value(state)
    clone = subproblem(m, ["follower.y.lb", "follower.y.ub"])
    clone.leader.x.value = 1.2
    assert value_of(clone.leader.cost) == approx(last_state(TWICE["nonlinear"], 1.2))
    assert m.leader.x.value is None


def test_a_leader_solver():
    m, state = chain(ONCE["nonlinear"], is_named=False)
    m.leader.cost.set_value(-state)
    optimum = -last_state(ONCE["nonlinear"], 2)
    results = solve(m, leader_solver=pyomo_solver("pounce"), target=optimum + 1e-6).solver
    assert (results.objective, results.failures) == (approx(optimum), 0)


def test_a_refusal_does_not_print_it():
    m, state = chain(TWICE["nonlinear"], is_named=True)
    m.follower.cost.set_value(pyo.exp(state))
    with pytest.raises(ModelError, match=r"has the function exp\(\.\.\.\)"):
        solve(m)
