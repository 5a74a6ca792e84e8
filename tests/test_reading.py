"""The model that we read is the one that Pyomo's own solvers read, and slips are pointed out."""

import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.optimize import Bounds, LinearConstraint, milp

from pyomo_gaoc import DualOf, Follower, ModelError, SubModel
from pyomo_gaoc.modeling.extraction.extract import extract
from tests.models import auction, bard, ending, solve, two_levels

PLACES = ["model", "follower", "nested", "inactive", "outside", "outside_block"]
WAYS = st.tuples(
    st.sampled_from(PLACES),
    st.sampled_from(["scalar", "indexed", "list", "ranged", "named", "block"]),
    st.sampled_from(["active", "active", "member_off", "component_off"]),
    st.lists(st.sampled_from(["model", "follower", "nested", "inactive"]), max_size=2),
    st.sampled_from(["whole", "member", "block"]),
)


def _declare_cap(block, form, variable):
    """Hold the variable at 1 or less. Returns the component, and its member that does so."""
    if form == "block":
        block.parts = pyo.Block([1, 2])
        block.parts[2].cap = pyo.Constraint(expr=variable <= 1)
        return block.parts, block.parts[2]
    if form == "indexed":
        block.cap = pyo.Constraint([1, 2], rule=lambda _, limit: variable <= limit)
        return block.cap, block.cap[1]
    if form == "list":
        block.cap = pyo.ConstraintList()
        return block.cap, block.cap.add(1 >= variable)  # noqa: SIM300
    block.twice = pyo.Expression(expr=2 * variable)
    relations = {"scalar": variable <= 1, "ranged": (-1, variable, 1), "named": block.twice <= 2}
    block.cap = pyo.Constraint(expr=relations[form])
    return block.cap, block.cap


def _built_in_these_ways(ways):
    """Each way caps a variable of its own, so the optimum tells which caps were read."""
    top = pyo.ConcreteModel()
    top.part = m = pyo.Block()
    top.elsewhere = pyo.Block()
    m.follower = pyo.Block()
    m.follower.nested = pyo.Block()
    m.off = pyo.Block()
    m.follower.y = y = pyo.Var(range(len(ways)), bounds=(0, 3))
    m.follower.cost = pyo.Objective(expr=sum(y.values()))
    m.cost = pyo.Objective(expr=-sum(3**i * y[i] for i in y))
    places = dict(
        zip(PLACES, [m, m.follower, m.follower.nested, m.off, top, top.elsewhere], strict=True)
    )
    for i, (place, form, state, holders, target) in enumerate(ways):
        block = pyo.Block()
        places[place].add_component(f"block_{i}", block)
        component, member = _declare_cap(block, form, y[i])
        for number, holder in enumerate(holders):
            referent = {"whole": component, "member": member, "block": block}[target]
            places[holder].add_component(f"reference_{i}_{number}", pyo.Reference(referent))
        if state != "active":
            (member if state == "member_off" else component).deactivate()
    m.off.deactivate()
    return top, m


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.lists(WAYS, min_size=1, max_size=4))
def test_our_relaxation_is_what_pyomos_highs_solves(ways):
    _top, m = _built_in_these_ways(ways)
    problem = extract(m).problem
    rows = [each for each in (problem.rows, problem.followers.rows) if len(each)]
    ours = milp(
        problem.objective.linear,
        bounds=Bounds(problem.lower, problem.upper),
        constraints=[
            LinearConstraint(each.matrix.toarray(), each.lower, each.upper) for each in rows
        ],
    )
    assert sum(map(len, rows)) == len(list(m.component_data_objects(pyo.Constraint, active=True)))
    m.follower.cost.deactivate()
    pyo.SolverFactory("highs").solve(m)
    assert ours.fun == approx(m.cost())


def _inside_another_model():
    top = pyo.ConcreteModel()
    top.part = bard()
    return top, top.part


def test_a_referenced_constraint_from_outside_is_its_holders():
    top, m = _inside_another_model()
    top.cap = pyo.Constraint(expr=m.leader.x <= 3)
    m.cap = pyo.Reference(top.cap)
    assert solve(m).solver.objective == approx(-7)
    top.cap.deactivate()
    top.floor = pyo.Constraint(expr=m.follower.y >= 5)
    m.alias = pyo.Reference(top.floor)
    m.follower.floor = pyo.Reference(top.floor)
    assert solve(m).solver.objective == approx(-17.5)


def test_the_follower_and_the_objective_may_come_by_reference():
    top = bard()
    top.part = m = pyo.Block()
    m.follower = pyo.Reference(top.follower)
    m.cost = pyo.Reference(top.leader.cost)
    assert solve(m).solver.objective == approx(-12)


def test_a_dual_that_is_declared_outside_is_still_a_dual():
    top = pyo.ConcreteModel()
    top.part = m = auction()
    top.price = DualOf(m.follower.demand, bounds=(None, 45))
    m.leader.profit.set_value(top.price * m.follower.y)
    assert solve(m).solver.objective == approx(3 * 45)


def _random_polynomial(random, leaves, depth):
    if not depth:
        return leaves[random.integers(len(leaves))]
    left = _random_polynomial(random, leaves, depth - 1)
    right = _random_polynomial(random, leaves, random.integers(depth))
    forms = [left + right, left - right, left * right, -left, left**2, left / leaves[0], 3 * left]
    return forms[random.integers(len(forms))]


def test_any_polynomial_is_read_with_its_value():
    random = np.random.default_rng(0)
    m, x, y = two_levels()
    m.leader.z = pyo.Var([1, 2], initialize=1.5)
    m.leader.z[2].fix()
    m.size = pyo.Param(initialize=0.7, mutable=True)
    m.named = pyo.Expression(expr=x - 2 * y + m.size)
    m.follower.cost = pyo.Objective(expr=y)
    m.leader.cost = pyo.Objective(expr=0)
    x.value = 0.3
    y.value = -1.1
    leaves = [m.size, x, y, *m.leader.z.values(), m.named, 2, np.float64(0.5), 0]
    for _ in range(300):
        m.leader.cost.set_value(_random_polynomial(random, leaves, 4))
        extraction = extract(m)
        point = np.array([each.value for each in extraction.variables])
        assert extraction.problem.objective.value(point) == approx(m.leader.cost(), abs=1e-9)


def test_a_function_of_terms_that_cancel_is_a_constant():
    m = bard(lambda x, y: x + pyo.sqrt((y - y) ** 2) + pyo.exp(x - x))
    objective = extract(m).problem.objective
    assert (objective.is_linear, objective.constant) == (True, 1)


def test_a_dual_with_an_integer_domain_is_refused_and_the_advice_works():
    m = auction()
    m.leader.x.setub(49.5)
    m.follower.y.setub(None)
    m.leader.profit.set_value(m.leader.price)
    m.follower.cheap.fix(0)
    m.leader.price.domain = pyo.Integers
    with pytest.raises(
        ModelError, match=r"'leader\.price' has a discrete domain.*equal an integer"
    ):
        solve(m)
    m.leader.price.domain = pyo.NonNegativeReals
    m.leader.whole = pyo.Var(within=pyo.Integers)
    m.leader.same = pyo.Constraint(expr=m.leader.whole == m.leader.price)
    results = solve(m)
    assert (ending(results), results.solver.objective) == ("optimal", approx(49))


def _objective_in_the_leaders_variables(m):
    m.follower.cost.set_value(m.leader.x)


def _reference_to(target):
    def add(m):
        m.leader.floor = pyo.Constraint(expr=m.follower.y >= 2)
        m.follower.alias = pyo.Reference(m.find_component(target))

    return add


def _all_listed_in_fixed(m):
    m.follower.deactivate()
    m.sub = SubModel(fixed=[m.leader.x, m.follower.y])
    m.sub.z = pyo.Var(bounds=(0, 1))
    m.sub.row = pyo.Constraint(expr=m.sub.z <= m.leader.x)
    m.sub.cost = pyo.Objective(expr=m.follower.y)


def _without_fixed(m):
    m.follower.deactivate()
    m.sub = SubModel()
    m.sub.z = pyo.Var(bounds=(0, 1))
    m.sub.cost = pyo.Objective(expr=m.leader.x + m.sub.z)


SLIPS = {
    "'sub' has no fixed=, so it owns all it uses, including 'leader.x', declared": _without_fixed,
    "'follower.cost' has no variable of follower 'follower', only 'leader.x'": (
        _objective_in_the_leaders_variables
    ),
    "Take out of fixed= the variables that it decides": _all_listed_in_fixed,
    "'follower.alias' points at 'leader.floor', which the leader": _reference_to("leader.floor"),
    "'follower.alias' points at 'leader.x', which the leader": _reference_to("leader.x"),
    "'follower.alias' points at 'leader', which the leader": _reference_to("leader"),
    "outside the bounds, which are then ignored: 'leader.x'": lambda m: m.leader.x.fix(-1, True),
}


@pytest.mark.parametrize("message", SLIPS)
def test_a_slip_is_named_in_one_warning(message, caplog):
    m = bard()
    SLIPS[message](m)
    extract(m)
    assert [message in each.message for each in caplog.records] == [True]


def test_sound_habits_give_no_warning(caplog):
    m = bard()
    m.leader.alias = pyo.Reference(m.follower.limits)
    m.follower.alias = pyo.Reference(m.follower.y)
    m.leader.x.fix(-1e-9, skip_validation=True)
    m.idle = Follower()
    m.idle.y = pyo.Var(bounds=(0, 1))
    m.idle.row = pyo.Constraint(expr=m.idle.y <= m.leader.x)
    m.idle.cost = pyo.Objective(expr=0)
    extract(m, [m.follower, m.idle])
    assert not caplog.records


@pytest.mark.parametrize(
    "cost",
    [
        lambda price, y: price * y,
        lambda price, y: y**2 - price * y,
        lambda price, y: pyo.exp(price) * y,
    ],
)
def test_a_price_left_out_of_fixed_is_told_to_be_listed(cost):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(1, 2))
    m.price = pyo.Var(bounds=(1, 2))
    m.y = pyo.Var(bounds=(1, 2))
    m.cost = pyo.Objective(expr=m.y)
    m.sub = SubModel(fixed=m.x)
    m.sub.cost = pyo.Objective(expr=cost(m.price, m.y))
    with pytest.raises(ModelError, match=r"If the leader decides .*'price'.*list it in fixed="):
        solve(m)


def test_a_variable_whose_only_factor_is_zero_needs_no_value():
    m = bard()
    m.weight = pyo.Param(initialize=0, mutable=True)
    m.z = pyo.Var(bounds=(0, 4))
    m.leader.cost.expr += m.weight * (m.z - 1) ** 2
    results = solve(m)
    assert (ending(results), results.solver.objective) == ("optimal", approx(-12))
    assert m.z.value is None
