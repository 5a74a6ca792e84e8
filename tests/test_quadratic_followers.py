"""Followers with convex quadratic costs. The textbook problems are in published.py."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy import sparse
from scipy.optimize import brentq, linprog

from pyomo_gaoc import DualOf, Follower, ModelError
from pyomo_gaoc.backends import quadratic
from pyomo_gaoc.backends.outcome import Status
from pyomo_gaoc.expressions.curvature import is_convex
from pyomo_gaoc.follower.audit import is_at_optimal_gradient
from pyomo_gaoc.follower.choice import choose_follower_solver
from pyomo_gaoc.modeling.extraction.extract import extract
from pyomo_gaoc.numerics.effort import Effort
from pyomo_gaoc.numerics.semidefinite import Indefinite, as_semidefinite
from pyomo_gaoc.problem.solution import Solution
from pyomo_gaoc.reductions.conditions import Conditions
from tests.models import ending, solve, translate, two_levels


def proved(model, **options):
    results = solve(model, **options)
    assert ending(results) == "optimal"
    return approx(results.solver.objective, rel=1e-5, abs=1e-6)


def has_convex_leader(model):
    conditions = translate(model).conditions
    columns = conditions.layout.columns
    objective = conditions.program.objective
    return is_convex(objective, conditions.lower[columns], conditions.upper[columns])


def cournot(rivals):
    """The price is 12 less the total output, and there are no costs.

    Each of n rivals answers x with (12 - x) / (n + 1). So the leader earns x (12 - x) / (n + 1),
    and makes 6 whatever n is.
    """
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None))
    m.firms = Follower(range(rivals))
    for firm in m.firms.values():
        firm.y = pyo.Var(bounds=(0, None))
    m.price = pyo.Expression(expr=12 - m.x - sum(firm.y for firm in m.firms.values()))
    for firm in m.firms.values():
        firm.profit = pyo.Objective(expr=m.price * firm.y, sense=pyo.maximize)
    m.profit = pyo.Objective(expr=m.price * m.x, sense=pyo.maximize)
    return m


@pytest.mark.parametrize("rivals", [1, 2, 30])
def test_a_leader_against_cournot_rivals(rivals):
    m = cournot(rivals)
    assert has_convex_leader(m)
    assert proved(m) == 36 / (rivals + 1)
    assert m.x.value == approx(6, abs=1e-2)
    assert [firm.y.value for firm in m.firms.values()] == approx([m.price()] * rivals)


def test_cournot_rivals_written_as_one_follower():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, None))
    m.follower = pyo.Block()
    m.follower.y = y = pyo.Var([1, 2], bounds=(0, None))
    potential = (12 - m.x) * (y[1] + y[2]) - y[1] ** 2 - y[2] ** 2 - y[1] * y[2]
    m.follower.potential = pyo.Objective(expr=potential, sense=pyo.maximize)
    m.profit = pyo.Objective(expr=(12 - m.x - y[1] - y[2]) * m.x, sense=pyo.maximize)
    assert proved(m) == 12


def test_a_rivals_dual_is_in_its_own_objective():
    m = cournot(2)
    m.x.fix(6)
    second = m.firms[1]
    second.cap = pyo.Constraint(expr=second.y <= 1)
    second.profit.set_value(-second.profit.expr)
    second.profit.sense = pyo.minimize
    m.worth = DualOf(second.cap)
    assert proved(m) == 6 * 2.5
    assert m.worth.value == approx(-(2.5 - 1))


def test_rivals_without_a_potential_are_refused():
    m = cournot(2)
    m.firms[1].profit.expr += 2 * m.firms[0].y * m.firms[1].y
    with pytest.raises(ModelError, match=r"weighs differently in 'firms\[0\].profit' and in"):
        solve(m)
    m = cournot(2)
    for firm in m.firms.values():
        firm.profit.expr += 0.9 * firm.y**2
    with pytest.raises(ModelError, match="together not convex"):
        solve(m)


def market(plants):
    """A seller with a cost of 20 names its quantity, and is paid the market's price."""
    random = np.random.default_rng(plants)
    slope = random.uniform(10, 40, plants)
    bend = random.uniform(0.05, 0.5, plants)
    size = random.uniform(20, 60, plants)
    demand = 0.8 * size.sum()
    m = pyo.ConcreteModel()
    m.sold = pyo.Var(bounds=(0, demand / 2))
    m.follower = pyo.Block()
    m.follower.output = p = pyo.Var(range(plants), bounds=lambda _, g: (0, size[g]))
    m.follower.balance = pyo.Constraint(expr=m.sold + sum(p.values()) == demand)
    m.follower.cost = pyo.Objective(expr=sum(slope[g] * p[g] + bend[g] * p[g] ** 2 for g in p))
    m.price = DualOf(m.follower.balance)
    m.profit = pyo.Objective(expr=(m.price - 20) * m.sold, sense=pyo.maximize)

    def residual_demand(price):
        return demand - np.clip(np.subtract.outer(price, slope) / (2 * bend), 0, size).sum(axis=-1)

    return m, residual_demand


def test_price_times_quantity_is_convex_and_proved():
    m, residual_demand = market(12)
    assert has_convex_leader(m)
    prices = np.linspace(20, 100, 400_001)
    assert proved(m) == ((prices - 20) * np.minimum(residual_demand(prices), m.sold.ub)).max()


def test_a_large_sparse_follower_is_answered():
    m, residual_demand = market(1500)
    conditions = Conditions(extract(m).problem)
    nothing = np.zeros(conditions.problem.primal_count)
    response = choose_follower_solver(conditions, Effort()).respond(nothing)
    price = brentq(residual_demand, 0, 200)
    assert conditions.sides.row_duals @ response.multipliers == approx([price])
    assert not (response.slacks * response.multipliers).any()


def test_a_column_that_the_price_does_not_reach_keeps_the_leader_convex():
    m, price, y = two_levels((0, None))
    m.follower.z = z = pyo.Var()
    m.follower.cost = pyo.Objective(expr=(price - 8) * y + (y - z) ** 2 + z**2)  # y = 8 - price
    m.leader.revenue = pyo.Objective(expr=price * y, sense=pyo.maximize)
    assert has_convex_leader(m)
    assert proved(m) == 16


def test_many_followers_some_of_them_linear():
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(0, 10))
    m.homes = Follower(range(60))
    for number, home in m.homes.items():
        home.y = pyo.Var()
        if number % 3:
            home.cost = pyo.Objective(expr=(home.y - number * m.x) ** 2)
        else:
            home.floor = pyo.Constraint(expr=home.y >= number * m.x)
            home.cost = pyo.Objective(expr=home.y)
    m.cost = pyo.Objective(expr=m.x**2 - sum(home.y for home in m.homes.values()) / 1770)
    assert proved(m) == -0.25
    assert [home.y.value for home in m.homes.values()] == approx(np.arange(60) * m.x.value)


def test_a_follower_with_neither_bounds_nor_rows():
    m, x, y = two_levels((None, None), (None, None))
    m.follower.cost = pyo.Objective(expr=(y - 2 * x) ** 2)
    m.leader.cost = pyo.Objective(expr=(x - 5) ** 2 + y**2)
    assert proved(m) == 20


@pytest.mark.parametrize("error", [0, 2e-10])
def test_the_leader_chooses_along_a_singular_hessian(error):
    m, x, y = two_levels((0, 3), (0, 2))
    m.follower.z = z = pyo.Var(bounds=(0, 2))
    m.follower.cost = pyo.Objective(expr=(y + z - x) ** 2 + error * y * z)
    m.leader.cost = pyo.Objective(expr=(x - 2) ** 2 + (y - 1.5) ** 2 + (z - 0.5) ** 2)
    assert proved(m) == 0
    assert solve(m).solver.follower_unique is False


def test_a_follower_that_is_unbounded_where_it_is_flat():
    m, x, y = two_levels((0, 1), (None, None))
    m.follower.z = z = pyo.Var()
    m.follower.cost = pyo.Objective(expr=(y - z) ** 2 + (x - 2) * z)
    m.leader.cost = pyo.Objective(expr=x)
    results = solve(m)
    assert ending(results) == "infeasible"
    assert "unbounded" in results.solver.message
    x.setub(3)
    assert proved(m) == 2


@pytest.mark.parametrize(
    "cost",
    [
        lambda y, z: y * z,
        lambda y, z: y**2 + z**2 - 2.001 * y * z,
        lambda y, z: 1e6 * y**2 - 1e-9 * z**2,
    ],
)
@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
def test_a_nonconvex_follower_is_refused_by_name(cost, sense):
    m, x, y = two_levels((0, 1), (0, 1))
    m.follower.z = pyo.Var(bounds=(0, 1))
    m.follower.cost = pyo.Objective(expr=int(sense) * cost(y, m.follower.z), sense=sense)
    m.leader.cost = pyo.Objective(expr=x + y)
    with pytest.raises(ModelError, match=r"'follower\.cost' is \w+ but not con.*'follower\.z'"):
        solve(m)


@pytest.mark.parametrize("seed", range(5))
def test_rounding_is_told_from_a_true_bend_in_any_units(seed):
    random = np.random.default_rng(seed)
    factor = random.normal(size=(4, 12))
    units = 10.0 ** random.integers(-6, 7, 12)
    exact = factor.T @ factor

    def in_units(matrix):
        return sparse.csr_array(matrix * np.outer(units, units))

    assert (as_semidefinite(in_units(exact)) != in_units(exact)).nnz == 0
    mended = as_semidefinite(in_units(exact.round(7))).toarray() / np.outer(units, units)
    assert np.linalg.eigvalsh(mended)[0] >= -1e-13
    assert mended == approx(exact, abs=2e-6)
    with pytest.raises(Indefinite) as caught:
        as_semidefinite(sparse.block_diag([exact, in_units(exact - 1e-3 * np.eye(12))]))
    assert caught.value.columns.tolist() == list(range(12, 24))


@pytest.mark.parametrize("is_sparse", [False, True])
def test_degenerate_programs_get_a_verdict_that_holds(is_sparse, monkeypatch):
    if is_sparse:
        monkeypatch.setattr(quadratic, "suits_daqp", lambda program: False)
    random = np.random.default_rng(0)
    verdicts = set()
    for _ in range(40):
        width, height, rank = random.integers(1, [7, 10, 4])
        factor = random.integers(-2, 3, (rank, width)).astype(float)
        hessian = factor.T @ factor
        matrix = random.integers(-2, 3, (height, width)).astype(float)
        is_equality = random.random(height) < 0.2
        cost = random.integers(-3, 4, width).astype(float)
        limit = random.integers(-3, 2, height).astype(float)
        program = quadratic.QuadraticProgram(
            sparse.csr_array(hessian), sparse.csr_array(matrix), is_equality, Effort()
        )
        outcome = program.solve(cost, limit)
        verdicts.add(outcome.status)
        assert outcome.status is _verdict(hessian, matrix, is_equality, cost, limit)
        if outcome.solved:
            point = outcome.values[:width]
            multipliers = outcome.slopes[width:]
            slacks = matrix @ point - limit
            assert multipliers @ matrix == approx(cost + hessian @ point, abs=1e-6)
            errors = np.where(is_equality, slacks, np.minimum(slacks, multipliers))
            assert errors == approx(0, abs=1e-7)
    assert verdicts == {Status.SOLVED, Status.INFEASIBLE, Status.UNBOUNDED}


def _verdict(hessian, matrix, is_equality, cost, limit):
    """By duality: a convex quadratic program is solvable if it and its dual are feasible."""
    free = [(None, None)] * len(cost)
    rows = np.vstack([matrix, -matrix[is_equality]])
    if not linprog(0 * cost, -rows, -np.r_[limit, -limit[is_equality]], bounds=free).success:
        return Status.INFEASIBLE
    stationarity = np.hstack([-hessian, rows.T])
    bounds = free + [(0, None)] * len(rows)
    dual = linprog(np.zeros(len(bounds)), A_eq=stationarity, b_eq=cost, bounds=bounds)
    return Status.SOLVED if dual.success else Status.UNBOUNDED


def test_a_fit_that_is_only_nearly_exact_is_no_answer():
    """A point with residuals of 5e-4 costs just 5e-7, and would give the leader -2.16."""
    random = np.random.default_rng(224)
    unknowns = int(random.integers(4, 10))
    matrix = random.integers(5, 16, (int(random.integers(2, unknowns)), unknowns)) / 10
    observed = (matrix @ random.choice([0, 0, 1], unknowns)).round(1)
    shifts = (matrix @ random.choice([0, 0, 0, 1], (unknowns, 3))).round(1)
    on_y = random.integers(-3, 4, unknowns)
    on_x = random.integers(-3, 4, 3)

    m = pyo.ConcreteModel()
    m.x = pyo.Var(range(3), within=pyo.Integers, bounds=(0, 2))
    m.follower = pyo.Block()
    m.follower.y = pyo.Var(range(unknowns), bounds=(0, 10))
    x = list(m.x.values())
    y = list(m.follower.y.values())
    errors = matrix @ y - observed - shifts @ x
    m.follower.cost = pyo.Objective(expr=sum(error**2 for error in errors))
    m.cost = pyo.Objective(expr=on_y @ y + on_x @ x)
    optimum = min(
        on_x @ each + linprog(on_y, A_eq=matrix, b_eq=observed + shifts @ each, bounds=(0, 10)).fun
        for each in itertools.product(range(3), repeat=3)
    )
    results = solve(m)
    assert results.problem.lower_bound <= optimum + 1e-5
    assert results.solver.objective >= optimum - 1e-5


def test_the_final_check_sees_an_error_that_a_square_makes_cheap():
    m, x, y = two_levels((0, 2), (0, 2))
    m.follower.cost = pyo.Objective(expr=(y - x) ** 2)
    m.leader.cost = pyo.Objective(expr=x + y)
    translation = translate(m)
    for error, passes in ((0.0, True), (5e-4, False)):
        columns = np.array([1, 1 + error]) / translation.scaling.columns
        solution = Solution(columns, np.zeros(1), np.zeros((1, 2), bool))
        assert is_at_optimal_gradient(translation.scaled, solution) is passes
