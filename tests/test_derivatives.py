"""What Ipopt is given for a program, and how much work goes into large ones."""

import casadi
import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

from pyomo_gaoc import Follower
from pyomo_gaoc.backends.symbolic import problem_with_derivatives
from pyomo_gaoc.backends.vector_form import VectorForm
from pyomo_gaoc.numerics.effort import Effort, Stop
from pyomo_gaoc.reductions import products
from tests.models import translate

FUNCTIONS = {
    "dense squares": lambda y: (sum(y[:30]) - 3) ** 2 + y[0] * y[1],
    "long sum": lambda y: pyo.exp(sum(y) / len(y)),
    "dense terms": lambda y: pyo.log(sum(pyo.exp(k * y[k] / 30) for k in range(1, 30))),
    "sparse terms": lambda y: y[0] * pyo.log(y[1] + y[2]) - pyo.sqrt(y[3]) * y[0] + y[4] ** 2,
}


def program_with(function):
    """As the objective, and in two rows on other variables."""
    m = pyo.ConcreteModel()
    m.follower = pyo.Block()
    m.follower.y = pyo.Var(range(110), bounds=(0.1, 1))
    y = list(m.follower.y.values())
    m.follower.cost = pyo.Objective(expr=sum(y))
    m.follower.row = pyo.Constraint(expr=y[0] + y[1] >= 1)
    m.cost = pyo.Objective(expr=function(y))
    m.rows = pyo.Constraint([1, 2], rule=lambda _, k: k * function(y[::-1][k:]) + y[k] <= 9)
    return translate(m).conditions.program


@pytest.mark.parametrize("name", FUNCTIONS)
def test_our_derivatives_are_casadis_own(name):
    program = program_with(FUNCTIONS[name])
    form = VectorForm(program)
    problem, ours = problem_with_derivatives(form, Effort())
    random = np.random.default_rng(0)
    columns = random.uniform(0.1, 1, program.width)
    point = np.r_[columns, form.copies(columns)]
    weights = random.normal(size=problem["g"].numel())

    v, f, g = (problem[key] for key in "xfg")
    hessian, _ = casadi.hessian(2 * f + casadi.dot(weights, g), v)
    derived = [f, casadi.gradient(f, v), g, casadi.jacobian(g, v), casadi.triu(hessian)]
    expected = casadi.Function("derived", [v], derived)(point)
    given = [*ours["grad_f"](point, []), *ours["jac_g"](point, [])]
    given.append(ours["hess_lag"](point, [], 2, weights))
    for one, other in zip(given, expected, strict=True):
        np.testing.assert_allclose(one.full(), other.full(), atol=1e-9)

    objective, *bodies = (each.value(columns) for each in program.functions)
    links = np.zeros(len(point) - len(columns))
    assert float(expected[0]) == approx(objective)
    assert expected[2].full().ravel() == approx(np.r_[program.matrix @ columns, bodies, links])


def test_a_function_of_a_long_sum_has_a_sparse_hessian():
    _, ours = problem_with_derivatives(VectorForm(program_with(FUNCTIONS["long sum"])), Effort())
    assert ours["hess_lag"].nnz_out(0) == 3


def test_building_heeds_an_interrupt():
    with pytest.raises(Stop):
        problem_with_derivatives(VectorForm(program_with(sum)), Effort(interrupted=True))


def test_a_row_of_price_times_quantity_is_matched_with_its_own_follower_alone(monkeypatch):
    m = pyo.ConcreteModel()
    m.price = pyo.Var(bounds=(0, 10))
    m.least = pyo.Var()
    m.buyers = Follower(range(6))
    m.rows = pyo.ConstraintList()
    for number, buyer in m.buyers.items():
        buyer.buys = pyo.Var(bounds=(0, 1))
        buyer.cost = pyo.Objective(expr=(m.price - 3 - number) * buyer.buys)
        m.rows.add(m.least <= m.price * buyer.buys)
    m.cost = pyo.Objective(expr=-m.least)
    shapes = []
    weights = products._weights

    def watched(found, identities):
        shapes.append(identities.on_y.shape)
        return weights(found, identities)

    monkeypatch.setattr(products, "_weights", watched)
    assert translate(m).conditions.program.constraints == ()
    assert shapes == [(2, 1)] * 6
