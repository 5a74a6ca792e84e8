"""What a solve leaves in the model, in both interfaces: nothing old may pass for new."""

import pickle

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.factory import SolverFactory
from pytest import approx

from pyomo_gaoc import Follower, ModelError
from tests.models import solve, two_levels

OLD = 99


def solve_new(m, **keywords):
    return SolverFactory("gaoc").solve(m, **keywords)


def classic_then_load(m):
    m.solutions.load_from(solve(m, load_solutions=False))


def new_then_load(m):
    solve_new(m, load_solutions=False).solution_loader.load_solution()


every_route = pytest.mark.parametrize("route", [solve, solve_new, classic_then_load, new_then_load])


def imported():
    return pyo.Suffix(direction=pyo.Suffix.IMPORT)


def used_model():
    """The optimum is x = y = 2, where the follower's row has a dual of 1."""
    m, x, y = two_levels(x_bounds=(2, 4))
    m.follower.row = pyo.Constraint(expr=y - x >= 0)
    m.follower.cost = pyo.Objective(expr=y)
    m.leader.cost = pyo.Objective(expr=x + y)
    m.leader.cap = pyo.Constraint(expr=y <= 9)
    m.follower.dual = imported()
    m.follower.dual[m.follower.row] = OLD
    m.follower.dual[m.leader.cap] = OLD
    m.rc = imported()
    m.rc[x] = OLD
    m.unused = pyo.Var()
    x.value = y.value = m.unused.value = 3
    return m


def stale(m):
    return [each.stale for each in (m.leader.x, m.follower.y, m.unused)]


def numbers(m):
    return m.leader.x.value, list(m.follower.dual.values()), list(m.rc.values())


@every_route
def test_a_load_replaces_every_old_number(route):
    m = used_model()
    m.note = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.note[m.leader.x] = OLD
    route(m)
    assert numbers(m) == (approx(2), [approx(1)], [])
    assert stale(m) == [False, False, True]
    assert m.note[m.leader.x] == OLD


@every_route
@pytest.mark.parametrize("block", ["leader", "follower"])
def test_a_lone_dual_suffix_may_be_on_any_block(route, block):
    m = used_model()
    del m.follower.dual
    m.component(block).dual = imported()
    route(m)
    assert dict(m.component(block).dual) == {m.follower.row: approx(1)}


@every_route
def test_each_dual_suffix_gets_the_rows_within_its_block(route):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(2, 4))
    m.cost = pyo.Objective(expr=m.x)
    m.dual = imported()
    m.buyer = Follower([1, 2])
    for price, buyer in m.buyer.items():
        buyer.y = pyo.Var()
        buyer.row = pyo.Constraint(expr=buyer.y - m.x >= 0)
        buyer.cost = pyo.Objective(expr=price * buyer.y)
        buyer.dual = imported()
    route(m)
    assert list(m.dual.values()) == approx([1, 2])
    for price, buyer in m.buyer.items():
        assert dict(buyer.dual) == {buyer.row: approx(price)}


@pytest.mark.parametrize("route", [solve, solve_new])
def test_until_the_load_the_numbers_stay_and_are_stale(route):
    m = used_model()
    route(m, load_solutions=False)
    assert numbers(m) == (3, [OLD, OLD], [OLD])
    assert all(stale(m))


@pytest.mark.parametrize("time_limit", [None, 0])
def test_a_solve_without_a_point_leaves_nothing_fresh(time_limit):
    m = used_model()
    solve(m)
    m.impossible = pyo.Constraint(expr=m.follower.y <= 1)
    solve(m, time_limit=time_limit)
    assert numbers(m) == (approx(2), [], [])
    assert all(stale(m))
    assert len(m.solutions) == 0


def test_a_solve_that_never_reads_the_model_leaves_it_stale():
    m = used_model()
    solve_new(m, time_limit=0, load_solutions=False, raise_exception_on_nonoptimal_result=False)
    assert all(stale(m))


@pytest.mark.parametrize(
    ("route", "keywords", "error"),
    [
        (solve, {"follower": "absent"}, ModelError),
        (solve_new, {"follower": "absent"}, ModelError),
        (solve_new, {}, util.NoOptimalSolutionError),
        (solve_new, {"raise_exception_on_nonoptimal_result": False}, util.NoFeasibleSolutionError),
    ],
)
def test_an_exception_leaves_the_model_as_it_was(route, keywords, error):
    m = used_model()
    m.impossible = pyo.Constraint(expr=m.follower.y <= 1)
    with pytest.raises(error):
        route(m, **keywords)
    assert numbers(m) == (3, [OLD, OLD], [OLD])
    assert not any(stale(m))


def test_a_model_that_load_from_filled_can_be_copied_and_stored():
    m = used_model()
    results = solve(m, load_solutions=False)
    m.solutions.load_from(results)
    for copy in (m.clone(), pickle.loads(pickle.dumps(m))):
        assert numbers(copy) == numbers(m)
    m.solutions.store_to(results)
    assert results.solution(0).variable["leader.x"]["Value"] == approx(2)
