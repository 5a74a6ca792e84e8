"""Nonlinear leaders: `optimal` only where convexity is established or vouched for."""

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from pyomo_gaoc.fitness.nonconvex import NonconvexEvaluator
from tests.models import bard, ending, evaluator_of, solve, translate, two_levels

X = np.linspace(1, 4, 300_001)
Y = np.maximum(3 - X, 1.5 * X - 2)  # the follower's answer in bard()


def inverse(functions, name):
    return getattr(functions, ("arc" if functions is np else "a") + name)


CONVEX = {
    "exp": lambda x, y, f: f.exp(x) - 25 * y,
    "log": lambda x, y, f: -8 * f.log(y) + x**2 / 3,
    "sqrt": lambda x, y, f: 1.2 * x - 4 * f.sqrt(y),
    "even power": lambda x, y, f: (x - 3) ** 4 + (y - 2) ** 2,
    "fractional power": lambda x, y, f: x**1.5 - 2 * y,
    "ratio": lambda x, y, f: 9 / x + y,
    "abs": lambda x, y, f: abs(x - 2.5) + 0.3 * abs(y - 1),
    "norm": lambda x, y, f: f.sqrt((x - 3) ** 2 + 2 * (y - 4) ** 2),
    "log-sum-exp": lambda x, y, f: f.log(f.exp(2 * y) + f.exp(8 - x)),
    "entropy": lambda x, y, f: y * f.log(y) - 1.2 * x,
    "relative entropy": lambda x, y, f: 3 * y * f.log(y / 5) + x,
    "power of a constant": lambda x, y, f: 2**y - 3 * x,
    "asinh": lambda x, y, f: x - 3 * inverse(f, "sinh")(y),
    "acosh": lambda x, y, f: 0.8 * x - 2 * inverse(f, "cosh")(y + 1),
    "sinh of a positive": lambda x, y, f: f.sinh(x) - 9 * y,
}
NONCONVEX = {
    "sine": lambda x, y, f: f.sin(5 * x) + 0.1 * y,
    "concave": lambda x, y, f: -f.exp(y) + 10 * x,
    "negative entropy": lambda x, y, f: -2 * y * f.log(y / 3) + x / 2,
    "odd power": lambda x, y, f: (x - 2.5) ** 3 - y,
    "atanh": lambda x, y, f: inverse(f, "tanh")((x - 3) / 4) - 0.175 * y,
    "double well": lambda x, y, f: ((x - 3) ** 2 - 0.5) ** 2 + 0.01 * y,
}


def relay():
    """The follower answers y = x and z = 0, for x up to 10."""
    m, x, y = two_levels()
    m.leader.cap = pyo.Constraint(expr=x <= 10)
    m.follower.z = z = pyo.Var(bounds=(0, 10))
    m.follower.row = pyo.Constraint(expr=y + z >= x)
    m.follower.cost = pyo.Objective(expr=y + 2 * z)
    return m, x, y, z


@pytest.mark.parametrize("name", CONVEX)
def test_convex_leaders_are_proved(name):
    results = solve(bard(lambda x, y: CONVEX[name](x, y, pyo)))
    assert ending(results) == "optimal"
    assert results.solver.objective == approx(CONVEX[name](X, Y, np).min(), abs=1e-5)


@pytest.mark.parametrize("name", NONCONVEX)
def test_nonconvex_leaders_reach_their_optimum_with_a_true_bound(name):
    results = solve(bard(lambda x, y: NONCONVEX[name](x, y, pyo)))
    optimum = NONCONVEX[name](X, Y, np).min()
    assert results.solver.objective == approx(optimum, abs=1e-5)
    assert results.problem.lower_bound <= optimum + 1e-6
    if name in ("sine", "concave", "odd power"):
        assert ending(results) == "optimal"  # by spatial branching
    if name == "atanh":
        assert ending(results) == "feasible"  # no prover takes it


def test_a_cubic_in_a_variable_without_an_upper_bound_is_not_taken_for_convex():
    m, x, y, z = relay()
    z.fix(0)
    m.leader.cost = pyo.Objective(expr=(x - 5) ** 3 - 20 * y)
    turning_point = 5 + (20 / 3) ** 0.5
    assert solve(m).solver.objective == approx((turning_point - 5) ** 3 - 20 * turning_point)


def test_the_user_can_vouch():
    def objective(x, y, f):  # the integral of the arctangent is convex, but no rule covers it
        return x * inverse(f, "tan")(x) - f.log(1 + x**2) / 2 - 0.7 * y

    m = bard(lambda x, y: objective(x, y, pyo))
    assert ending(solve(m)) == "feasible"
    results = solve(m, convex=True)
    assert ending(results) == "optimal"
    assert results.solver.objective == approx(objective(X, Y, np).min(), abs=1e-6)


def test_vouching_does_not_outrank_a_quadratics_matrix():
    conditions = translate(bard(lambda x, y: -(x**2) - y**2)).conditions
    assert isinstance(evaluator_of(conditions, vouched=True), NonconvexEvaluator)


def test_convexity_is_judged_after_substitution():
    results = solve(bard(lambda x, y: (x - 5) * (y - 1)))  # concave only where y = 3 - x
    assert results.solver.objective == approx(-4)
    m, x, y = two_levels((0, 5), (0, 2))
    m.follower.cost = pyo.Objective(expr=(x - 3) * y + 0.0)
    m.leader.cost = pyo.Objective(expr=x * x * y - 4 * x * y + 0.1 * x)  # y is constant on a basis
    assert solve(m).solver.objective == approx(-7.80125)


def test_nonlinear_constraints():
    m = bard()
    x, y = m.leader.x, m.follower.y
    m.leader.disc = pyo.Constraint(expr=(x - 2) ** 2 + (y - 1) ** 2 <= 3.25)
    results = solve(m)
    assert (ending(results), results.solver.objective) == ("optimal", approx(-7))
    m.leader.disc.set_value((x - 2) ** 2 + (y - 3) ** 2 <= 0.25)
    results = solve(m)
    assert (ending(results), results.solver.conflict) == ("infeasible", ["leader.disc"])


def test_a_slow_descent_is_no_optimum():
    m, x, y = two_levels((1, None))
    m.follower.cost, m.leader.cost = pyo.Objective(expr=y), pyo.Objective(expr=y - pyo.log(x))
    results = solve(m, max_individuals=5)
    assert (ending(results), results.problem.lower_bound) == ("feasible", -np.inf)


def test_a_basis_outside_the_domain_costs_only_itself():
    m, x, y = two_levels((-1, 2))
    m.follower.floor = pyo.Constraint(expr=y >= x)
    m.follower.cost = pyo.Objective(expr=y)
    m.leader.cost = pyo.Objective(expr=x**2 / 2 - pyo.log(y))  # y = 0 wherever x < 0
    assert solve(m).solver.objective == approx(0.5)
