"""The table of operators, and what is established from it, against plain arithmetic."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import sparse

from pyomo_gaoc.expressions.curvature import is_convex
from pyomo_gaoc.expressions.function import Function
from pyomo_gaoc.expressions.operators import UNARY, Interval, power
from pyomo_gaoc.expressions.tape import Step

EXPONENTS = [-3, -2, -1, -0.5, 0.5, 1.5, 2, 3, 4]
OPERATORS = UNARY | {f"power {exponent}": power(exponent) for exponent in EXPONENTS}
T = (Step("argument", data=0),)


def samples(*intervals):
    low = max(-7, *(each.low for each in intervals))
    high = min(7, *(each.high for each in intervals))
    return np.linspace(low, high, 202)[1:-1] if low < high else []


@pytest.mark.parametrize("name", OPERATORS)
def test_the_table_is_true(name):
    operator = OPERATORS[name]
    for t in samples(operator.domain):
        value = operator.value(t)
        assert Interval(value, value).within(operator.range)
        difference = (operator.value(t + 1e-7) - operator.value(t - 1e-7)) / 2e-7
        assert operator.slope(t) == approx(difference, rel=1e-4, abs=1e-6)
    claims = {"rising": (1, 1), "falling": (1, -1), "convex": (2, 1), "concave": (2, -1)}
    for claim, (order, sign) in claims.items():
        values = [operator.value(t) for t in samples(operator.domain, getattr(operator, claim))]
        assert (sign * np.diff(values, order) >= -1e-12).all(), claim


def with_constant(operation, tape, value):
    """The operation on the tape's last step and a number."""
    last = len(tape) - 1
    return (*tape, Step("constant", data=float(value)), Step(operation, (last, last + 1)))


def function_of(tape, weights=(1.0,), sign=1.0):
    """Of one argument, whose weights are all stored, even those that are 0."""
    size = len(weights)
    row = sparse.csr_array((np.array(weights), np.arange(size), [0, size]))
    return Function(0.0, np.zeros(size), None, ((sign, len(tape) - 1),), row, np.zeros(1), tape)


def random_expression(random, depth):
    if depth == 0:
        return T
    inner = random_expression(random, depth - 1)
    match random.integers(5):
        case 0:
            return with_constant("sum", inner, random.integers(-2, 3))
        case 1:
            return with_constant("product", inner, random.choice([-1, 0.5]))
        case 2:
            return with_constant("power", inner, random.choice(EXPONENTS))
    return (*inner, Step(str(random.choice(list(UNARY))), (len(inner) - 1,)))


def test_what_is_called_convex_is_convex_on_a_convex_domain():
    random = np.random.default_rng(0)
    established = 0
    for _ in range(1500):
        function = function_of(random_expression(random, 3), sign=random.choice([-1.0, 1.0]))
        low, high = np.sort(random.choice([-3.0, -1.0, 0.0, 0.5, 1.0, 3.0], 2, replace=False))
        if not is_convex(function, np.array([low]), np.array([high])):
            continue
        established += 1
        points = np.linspace(low, high, 30)[1:-1]
        values = np.array([function.value(np.array([t])) for t in points])
        inside = np.flatnonzero(np.isfinite(values))
        assert (np.diff(inside) == 1).all(), function.tape
        bends = np.diff(values[inside], 2)
        assert (bends >= -1e-9 * (1 + np.abs(values[inside][1:-1]))).all(), function.tape
    assert established > 150


@pytest.mark.parametrize(
    ("low", "expected"), [(0.0, True), (-5.0, False), (-math.inf, False), (math.nan, False)]
)
def test_a_cubic_is_convex_only_where_its_base_is_known_not_to_be_negative(low, expected):
    cubic = function_of(with_constant("power", T, 3), weights=(1.0, 0.0))
    assert is_convex(cubic, np.array([low, -math.inf]), np.full(2, math.inf)) == expected


@pytest.mark.parametrize("entry", [math.nan, math.inf])
def test_a_matrix_that_is_not_finite_is_not_semidefinite(entry):
    function = Function(0.0, np.zeros(2), sparse.csr_array([[entry, 1.0], [1.0, entry]]))
    assert not is_convex(function, np.zeros(2), np.ones(2))
