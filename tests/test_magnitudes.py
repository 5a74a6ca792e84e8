"""Data of very mixed sizes: big-Ms, stand-ins for infinity, and the edges of domains."""

import math

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy import sparse

from pyomo_gaoc import ModelError
from pyomo_gaoc.backends.dropped import DroppedEntries
from pyomo_gaoc.modeling.checks.verification import violated_component
from pyomo_gaoc.problem.solution import Solution
from tests.models import assert_optimum, ending, solve, translate, two_levels


def echo(x_bounds, y_bounds=(None, None)):
    """The follower answers y = x."""
    m, x, y = two_levels(x_bounds, y_bounds)
    m.follower.floor, m.follower.cost = pyo.Constraint(expr=y >= x), pyo.Objective(expr=y)
    return m, x, y


@pytest.mark.parametrize("demand", [0.01, 5])
@pytest.mark.parametrize("big", [1e4, 1e6, 1e8])
def test_a_big_m_lets_nothing_through_a_closed_site(demand, big):
    m = pyo.ConcreteModel()
    m.open, m.follower = pyo.Var(range(4), within=pyo.Binary), pyo.Block()
    m.follower.y = y = pyo.Var(range(4), bounds=(0, None))
    m.follower.demand = pyo.Constraint(expr=sum(y.values()) == demand)
    m.follower.link = pyo.Constraint(range(4), rule=lambda _, i: y[i] <= big * m.open[i])
    m.follower.cost = pyo.Objective(expr=sum((i + 1) * y[i] for i in y))
    m.cost = pyo.Objective(expr=sum((40 - 10 * i) * m.open[i] for i in y) + m.follower.cost.expr)
    assert_optimum(m, 10 + 4 * demand)


@pytest.mark.parametrize("huge", [1e6, 1e9, 1e12])
def test_a_huge_bound_is_not_an_endless_ray(huge):
    m, x, u = two_levels((0, 7), (0, 6))
    m.follower.v, m.follower.w = v, w = pyo.Var(bounds=(0, huge)), pyo.Var(bounds=(0, huge))
    m.follower.rows = pyo.ConstraintList()
    for row in (3 * u - 5 * v - 6 * w <= 18, -8 * x + 5 * u - 7 * v <= 14, 8 * x + 5 * v >= 3):
        m.follower.rows.add(row)
    m.follower.cost = pyo.Objective(expr=-4 * u - 2 * w)
    m.leader.cost = pyo.Objective(expr=-3 * x + 2 * u + 5 * w)
    assert_optimum(m, 5 * huge - 9)


def test_rounding_errors_in_the_data():
    m, x, y = echo((0, 100))
    m.follower.floor.set_value(y - x >= 0.1 + 0.2 - 0.3)
    m.follower.cap = pyo.Constraint(expr=y + (0.1 + 0.2 - 0.3) * x <= 500)
    m.leader.cost = pyo.Objective(expr=x - 2 * y)
    assert_optimum(m, -100)


@pytest.mark.parametrize("tiny", [1e-6, 1e-9])
@pytest.mark.parametrize(
    ("cost", "optimum"),
    [
        (lambda x, y: abs(y - 2.7) + x / 10, 0.27),
        (lambda x, y: y - 2 * pyo.log(y), 2 - 2 * math.log(2)),
        (lambda x, y: (y - 1) ** 4 + 4 * x / 1000, 0.0037),
        (lambda x, y: (y - 1.3) ** 2 - 0.8 * y, -1.2),
    ],
)
@pytest.mark.parametrize("most", [None, 1000])
def test_a_tiny_limit_that_stands_for_strictly_positive(cost, optimum, tiny, most):
    m, x, y = echo((tiny, most), (tiny, None))
    m.leader.positive = pyo.Constraint(expr=x + y >= tiny)
    m.leader.cost = pyo.Objective(expr=cost(x, y))
    assert_optimum(m, optimum)


def test_a_slight_bend_is_not_an_endless_ray():
    m, x, y = echo((0, None), (0, None))
    m.follower.z = z = pyo.Var(bounds=(0, None))
    m.follower.next, m.follower.cost.expr = pyo.Constraint(expr=z >= y), y + z
    m.leader.positive = pyo.Constraint(expr=x + y >= 1e-9)
    m.leader.cost = pyo.Objective(expr=(y - 1.3) ** 2 + 0.2 * x - z)
    assert solve(m).solver.objective == approx(-1.2)


def test_large_terms_that_cancel_in_a_row():
    m, x, y = echo((0, 1000), (0, None))
    m.follower.z = z = pyo.Var(bounds=(0, None))
    m.follower.next, m.follower.cost.expr = pyo.Constraint(expr=30 * z >= y), y + z
    m.leader.positive = pyo.Constraint(expr=x + y >= 1e-9)
    m.leader.cost = pyo.Objective(expr=x - 2 * y + z)
    assert_optimum(m, 1000 / 30 - 1000)


@pytest.mark.parametrize(("most", "tiny"), [(3000, 1e-9), (10_000, 1e-8)])
def test_tangents_too_large_for_the_linear_program_prove_nothing(most, tiny):
    m = pyo.ConcreteModel()
    m.x, m.follower = pyo.Var(range(2), bounds=(0, most)), pyo.Block()
    m.follower.y = y = pyo.Var(bounds=(0, None))
    m.follower.cap = pyo.Constraint(expr=y <= m.x[0] + m.x[1])
    m.follower.floor, m.follower.cost = pyo.Constraint(expr=y >= tiny), pyo.Objective(expr=-y)
    m.ball = pyo.Constraint(expr=m.x[0] ** 4 + m.x[1] ** 4 <= 2 * (most / 2) ** 4)
    m.cost = pyo.Objective(expr=-y)
    assert solve(m, max_individuals=10).problem.lower_bound <= -most * (1 - 1e-6)


def test_a_flat_constraint_is_not_an_impossible_one():
    m, _, y = echo((1, None))
    m.leader.cost, m.leader.far = pyo.Objective(expr=y), pyo.Constraint(expr=pyo.log(y) >= 20)
    assert_optimum(m, math.exp(20))


@pytest.mark.parametrize(
    ("cost", "x_bounds", "optimum"),
    [
        (lambda x, y: -pyo.log(y), (1, 1e8), -math.log(1e8)),
        (lambda x, y: y - 100 * pyo.sqrt(y), (0, None), -2500),
        (lambda x, y: y - pyo.log(y), (0, 10), 1),
        (lambda x, y: pyo.log(pyo.exp(y) + pyo.exp(-x)), (-1000, 1000), math.log(2)),
    ],
)
def test_a_function_that_is_undefined_or_overflows_within_the_bounds(cost, x_bounds, optimum):
    m, x, y = echo(x_bounds)
    m.leader.cost = pyo.Objective(expr=cost(x, y))
    assert_optimum(m, optimum)


@pytest.mark.parametrize(
    ("cost", "optimum"),
    [
        (lambda x, y: x - 5 * pyo.sqrt(y), 6 - 5 * math.sqrt(5)),
        (lambda x, y: 9 * x - pyo.sqrt(y), 0),
        (lambda x, y: x - pyo.log(y), 2),
        (lambda x, y: y * pyo.log(y) + x / 9, 1 / 9 - math.exp(-10 / 9)),
        (lambda x, y: 2 * x + y * pyo.log(y), 0),
        (lambda x, y: 20 * x - 5 * y**0.1, 0),
    ],
)
def test_a_basis_that_holds_a_root_or_a_logarithm_at_zero(cost, optimum):
    m, x, y = echo((0, 6), (0, None))
    m.follower.floor.set_value(y >= x - 1)
    m.leader.cost = pyo.Objective(expr=cost(x, y))
    assert_optimum(m, optimum)
    assert pyo.value(m.leader.cost) == approx(optimum)


def test_a_logarithm_of_zero_is_not_made_finite_for_the_sake_of_a_limit():
    m, _, y = echo((-2, -1), (0, None))
    m.leader.cost = pyo.Objective(expr=-pyo.log(y))
    m.leader.entropy = pyo.Constraint(expr=y * pyo.log(y) <= 1)
    assert solve(m).solver.objective is None


@pytest.mark.parametrize("peak", [1e2, 1e5, 1e7])
def test_a_nonconvex_optimum_far_from_the_origin(peak):
    m, _, y = echo((0, None))
    m.leader.gain = pyo.Objective(expr=y * pyo.exp(-y / peak), sense=pyo.maximize)
    assert solve(m).solver.objective == approx(peak / math.e)


def test_the_last_digits_of_a_price_on_a_large_quantity():
    worth, most = (1707, 670, 396, 737, 944), (8e6, 5e6, 1e6, 4e6, 6e6)
    m = pyo.ConcreteModel()
    m.price, m.follower = pyo.Var(bounds=(0, 3000)), pyo.Block()
    m.follower.buys = buys = pyo.Var(range(5), bounds=lambda _, i: (0, most[i]))
    m.follower.cost = pyo.Objective(expr=sum((m.price - worth[i]) * buys[i] for i in buys))
    sold = sum(buys.values())
    m.gain = pyo.Objective(expr=pyo.log(1 + m.price * sold) - sold / 1e7, sense=pyo.maximize)
    assert solve(m).solver.objective == approx(math.log(1707 * 8e6) - 0.8)


def test_an_objective_that_is_undefined_at_every_answer():
    m, _, y = echo((-5, -1))
    m.leader.cost = pyo.Objective(expr=-pyo.log(y))
    results = solve(m)
    assert ending(results) == "infeasible"
    assert "logarithm" in results.solver.termination_message


@pytest.mark.parametrize("most", [10_000, 1_000_000])
def test_a_wide_integer_range(most):
    m, x, y = echo((0, most), (0, most))
    x.domain = pyo.Integers
    m.leader.cost, m.leader.half = pyo.Objective(expr=y), pyo.Constraint(expr=y >= most / 2 + 0.5)
    assert_optimum(m, most / 2 + 1)


def test_a_narrow_tie_at_a_large_value():
    m, x, y = two_levels((1e6, 2e6))
    m.follower.near = pyo.Constraint(expr=(0, y - x, 2))
    m.follower.cost, m.leader.cost = pyo.Objective(expr=0 * y), pyo.Objective(expr=y - x)
    solver = solve(m).solver
    assert (solver.follower_unique, solver.worst_objective) == (False, approx(2))


def test_a_variable_in_the_bound_of_a_ranged_row():
    m, x, y = echo((0, 1))
    m.leader.cost, m.follower.bad = pyo.Objective(expr=y), pyo.Constraint(expr=(x, y, 5))
    with pytest.raises(ModelError, match="two constraints"):
        solve(m)


def switched(big, is_inverted, cap=6):
    """x is 0 unless a fee of 1 is paid, and then it earns up to 6."""
    m, x, y = echo((0, None), (0, None))
    m.follower.cap = pyo.Constraint(expr=x + y <= 2 * cap)
    m.switch = pyo.Var(within=pyo.Binary)
    link = x + big * m.switch <= big if is_inverted else x <= big * m.switch
    m.link = pyo.Constraint(expr=link)
    m.cost = pyo.Objective(expr=(1 - m.switch if is_inverted else m.switch) - y)
    return m, x


@pytest.mark.parametrize("big", [1e8, 1e12, 1e15, 1e19])
@pytest.mark.parametrize("is_inverted", [False, True])
def test_a_huge_big_m_is_shrunk_to_what_its_row_needs(big, is_inverted):
    assert_optimum(switched(big, is_inverted)[0], -5)


@pytest.mark.parametrize("is_inverted", [False, True])
def test_the_final_check_lets_no_big_m_excuse_a_violation(is_inverted):
    m, _ = switched(1e12, is_inverted)
    translation = translate(m)
    for amount, culprit in ((0.0, None), (0.01, m.link)):
        columns = np.array([amount, is_inverted, amount]) / translation.scaling.columns
        solution = Solution(columns, np.zeros(3), np.zeros((3, 2), bool))
        value = translation.scaled_objective(-amount)
        assert violated_component(translation, solution, value) is culprit


@pytest.mark.parametrize("big", [1e12, 1e15, 1e18])
def test_a_huge_big_m_that_cannot_be_shrunk_gives_no_false_point(big):
    m, x = switched(big, False)
    m.follower.cap.deactivate()
    m.loss = pyo.Var(bounds=(0, None))
    m.glut = pyo.Constraint(expr=m.loss >= 2 * (x - 6))
    m.cost.expr += m.loss
    results = solve(m)
    assert results.problem.lower_bound <= -5 + 1e-6
    if results.solver.objective is not None:
        assert x.value <= big * m.switch.value + 1e-6


def test_a_tiny_entry_is_found_in_a_row_whose_indices_are_unsorted():
    matrix = sparse.csr_array(([1e-13, 1e-3], [1, 0], [0, 2]), shape=(1, 2))
    dropped = DroppedEntries(matrix)
    assert dropped.can_matter(np.zeros(2), np.array([0.0, 1e9]))
    assert not dropped.can_matter(np.zeros(2), np.array([1e9, 0.0]))


@pytest.mark.parametrize("big", [1e6, 1e8])
def test_the_worst_objective_sees_all_of_a_followers_big_m(big):
    m, on, y = two_levels(x_bounds=(0, 1))
    on.domain = pyo.Binary
    m.follower.link = pyo.Constraint(expr=y <= big * on)
    m.follower.cost = pyo.Objective(expr=0 * y)
    m.leader.cap = pyo.Constraint(expr=y <= 5)
    m.leader.cost = pyo.Objective(expr=y - on)
    solver = solve(m).solver
    assert (solver.objective, solver.worst_objective) == approx((-1, big - 1))
