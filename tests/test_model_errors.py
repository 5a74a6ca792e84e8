"""A model outside the class is refused by name, with a remedy."""

import re

import pyomo.environ as pyo
import pytest

from pyomo_gaoc import DualOf, Follower, ModelError, SubModel
from pyomo_gaoc.modeling.rules import refusals
from tests.models import bard, reference, snapshot, solve


def _add(block, **components):
    for name, component in components.items():
        block.add_component(name, component)


def _unset_param(m, x, y):
    m.p = pyo.Param(mutable=True)
    m.follower.bad = pyo.Constraint(expr=m.p * y + x <= 1)


def _second_follower(m, x, y):
    m.one = Follower()
    m.two = Follower()
    m.one.y = pyo.Var(bounds=(0, 1))
    m.two.y = pyo.Var(bounds=(0, 1))
    m.one.cost = pyo.Objective(expr=m.one.y)
    m.two.cost = pyo.Objective(expr=m.two.y)
    m.one.bad = pyo.Constraint(expr=m.two.y + m.one.y <= 1)
    m.two.bad = pyo.Constraint(expr=m.two.y >= m.one.y)
    m.follower.cost.deactivate()


def _dual_in_follower(m, x, y):
    m.leader.price = DualOf(m.follower.limits[1])
    m.follower.bad = pyo.Constraint(expr=y >= m.leader.price)


def _dual_of_leader(m, x, y):
    m.leader.cap = pyo.Constraint(expr=x <= 9)
    m.leader.price = DualOf(m.leader.cap)
    m.leader.cost.expr += m.leader.price


def _shared_by_submodels(m, x, y):
    for name in "ab":
        _add(m, **{name: SubModel(fixed=x)})
        m.component(name).cost = pyo.Objective(expr=y)


def _three_levels(m, x, y):
    m.outer = Follower()
    m.outer.inner = Follower()


def _sos(m, x, y):
    m.follower.z = pyo.Var([1, 2], bounds=(0, 1))
    m.follower.bad = pyo.SOSConstraint(var=m.follower.z, sos=1)


FAULTS = {
    r"'follower.bad' has the product .*only a binary": lambda m, x, y: _add(
        m.follower, bad=pyo.Constraint(expr=x * y <= 1)
    ),
    r"'follower.bad' has the product .*must be linear": lambda m, x, y: _add(
        m.follower, bad=pyo.Constraint(expr=y**2 <= 4)
    ),
    r"'follower.cost' is minimised but not convex in 'follower.y'": lambda m, x, y: (
        m.follower.cost.set_value(-(y**2))
    ),
    r"no active objective for the leader": lambda m, x, y: m.leader.cost.deactivate(),
    r"no active objective for follower 'follower'": lambda m, x, y: m.follower.cost.deactivate(),
    r"'leader.cost', 'again'.*Deactivate": lambda m, x, y: _add(m, again=pyo.Objective(expr=x)),
    r"No active follower.*follower=": lambda m, x, y: m.follower.deactivate(),
    r"No unfixed variable is used by follower": lambda m, x, y: y.fix(1),
    r"'leader.cost' has NaN": lambda m, x, y: m.leader.cost.set_value(float("nan") * x + y),
    r"'leader.cost' has NaN.*'leader.x' is fixed but has no value": lambda m, x, y: x.fix(None),
    r"'follower.bad' has NaN, infinite or unset": _unset_param,
    r"'leader.cost' cannot be evaluated \(log\(leader.x\) is undefined": lambda m, x, y: (
        m.leader.cost.set_value(pyo.log(x) + y),
        x.fix(0),
    ),
    r"'one.bad'.*'two.y'.*in turn depends on this one": _second_follower,
    r"'follower.bad'.*'leader.price', a DualOf": _dual_in_follower,
    r"'leader.price' is the dual of no active constraint": _dual_of_leader,
    r"would own 'follower.y'": _shared_by_submodels,
    r"'outer.inner' lies inside.*three levels, and gaoc solves only two.$": _three_levels,
    r"'follower.bad' is a SOSConstraint.*with binaries": _sos,
}


@pytest.mark.parametrize("message", FAULTS)
def test_the_fault_is_named_and_the_model_untouched(message):
    m = bard()
    FAULTS[message](m, m.leader.x, m.follower.y)
    before = snapshot(m)
    with pytest.raises(ModelError, match=message):
        solve(m)
    assert snapshot(m) == before


PIECES = "linear pieces"
SQUARE = "square is weighed by 'leader.x'"
COSTS = {  # what the refusal of a follower's cost finds, and which of those two it says
    "the power follower.y**5": (lambda x, y: y**5 / 5 + x * y, [PIECES]),
    "the function abs(follower.y - leader.x)": (lambda x, y: abs(y - x), [PIECES]),
    "the function log(follower.y)": (lambda x, y: pyo.exp(x) - pyo.log(y), [PIECES]),
    "the ratio follower.y/(follower.y + leader.x)": (lambda x, y: -(y / (y + x)), []),
    "the ratio leader.x/follower.y": (lambda x, y: x / y, []),
    "the product leader.x*follower.y**2": (lambda x, y: x * y**2, [SQUARE]),
    "the product leader.x*follower.y*follower.y": (lambda x, y: x * y * y, [SQUARE]),
    "the product leader.x*exp(follower.y)": (lambda x, y: x * pyo.exp(y), []),
    "..., but": (lambda x, y: pyo.log(sum(pyo.exp(k * y - x) for k in range(1, 20))), []),
}


@pytest.mark.parametrize("found", COSTS)
def test_a_followers_cost_is_refused_for_what_it_has(found):
    m = bard()
    cost, remarks = COSTS[found]
    m.follower.cost.set_value(cost(m.leader.x, m.follower.y))
    with pytest.raises(ModelError, match=re.escape(found)) as refusal:
        solve(m)
    assert [each for each in (PIECES, SQUARE) if each in str(refusal.value)] == remarks


@pytest.mark.parametrize("body", [pyo.exp, lambda y: y**2])
def test_pieces_are_advised_only_for_a_row_that_can_be_convex(body):
    m = bard()
    m.follower.bad = pyo.Constraint(expr=body(m.follower.y) <= 4)
    with pytest.raises(ModelError, match=PIECES):
        solve(m)
    m.follower.bad.set_value(body(m.follower.y) == 4)
    with pytest.raises(ModelError, match="must be linear") as refusal:
        solve(m)
    assert PIECES not in str(refusal.value)


@pytest.mark.parametrize(
    ("cost", "found"),
    [
        (lambda x, y: y**2, r"has the product follower.y\*follower.y. With"),
        (lambda x, y: pyo.exp(y), r"has the function exp\(follower.y\). With"),
        (lambda x, y: pyo.sqrt(x) * y, r"has the product sqrt.* equal the factor in x"),
    ],
)
def test_a_pessimistic_leader_is_refused_for_what_it_has(cost, found):
    with pytest.raises(ModelError, match=found):
        solve(bard(cost), ties="pessimistic")


def test_an_unset_bound():
    m = bard()
    m.cap = pyo.Param(mutable=True)
    m.leader.x.setub(m.cap)
    with pytest.raises(ModelError, match=r"variable 'leader\.x' has NaN, infinite or unset"):
        solve(m)


def test_what_is_no_model_or_no_follower():
    with pytest.raises(ModelError, match="create_instance"):
        solve(pyo.AbstractModel())
    with pytest.raises(ModelError, match="not a str"):
        solve("model.mps")
    with pytest.raises(ModelError, match="follower=folower is not a block"):
        solve(bard(), follower="folower")
    with pytest.raises(ModelError, match="is not a block of"):
        solve(bard(), follower=bard().follower)


def test_size_limits(monkeypatch):
    m = bard()
    m.follower.z = pyo.Var(range(2100), bounds=(0, None))
    m.follower.cost.expr += sum(m.follower.z.values())
    with pytest.raises(ModelError, match="paper's method is dense"):
        solve(m, method="paper")
    with pytest.raises(ModelError, match="cloned subproblem is dense"):
        solve(m, leader_solver="highs")
    monkeypatch.setattr(refusals, "MOST_NONZEROS", 100)
    with pytest.raises(ModelError, match="over 100 nonzeros"):
        solve(reference("linear", 28, 24, 12)[0])


def test_an_objective_inside_the_follower_is_told_about_three_levels():
    m = bard()
    m.follower.low = pyo.Block()
    m.follower.low.w = pyo.Var(bounds=(0, 1))
    m.follower.low.cost = pyo.Objective(expr=m.follower.low.w)
    with pytest.raises(ModelError, match="makes three levels"):
        solve(m)
