"""Small models that several test files share."""

import pyomo.environ as pyo
from pytest import approx

import pyomo_gaoc
from benchmarks.families import random_model
from benchmarks.reference import REFERENCE
from benchmarks.writing import two_levels as levels
from pyomo_gaoc.fitness.choice import choose_evaluator
from pyomo_gaoc.fitness.incumbent import Goal, Incumbent
from pyomo_gaoc.modeling.extraction.extract import extract
from pyomo_gaoc.modeling.translation import Translation
from pyomo_gaoc.numerics.effort import Effort
from pyomo_gaoc.plan.context import Context
from pyomo_gaoc.plan.structure import Structure
from pyomo_gaoc.proof.branching import Relaxations
from pyomo_gaoc.proof.tree import Tree
from pyomo_gaoc.run.table import plan_for_run

HARD = ("linear", 50, 300, 150)  # no solver proves it in a test's time
BEST_KNOWN_ON_HARD = -3895.4608


def solve(model, **options):
    return pyo.SolverFactory("gaoc").solve(model, **options)


def ending(results):
    return str(results.solver.termination_condition)


def assert_optimum(model, value):
    results = solve(model)
    assert (ending(results), results.solver.objective) == ("optimal", approx(value))


def translate(model, **keywords):
    return Translation(extract(model), **keywords)


def context_of(translation, goal=None):
    """What an engine needs, to work on this model alone."""
    structure = Structure.of(translation.conditions)
    incumbent = Incumbent(translation.conditions, goal or Goal())
    return Context(structure, plan_for_run(structure), Effort(), incumbent)


def tree_of(context):
    return Tree(context, context.plan.rules, Relaxations(context))


def evaluator_of(conditions, vouched=False):
    is_convex = Structure.of(conditions, vouched).convex_leader
    return choose_evaluator(conditions.program, Effort(), is_convex)


def reference(*shape):
    """A random instance and its optimum, or its best known value."""
    value = BEST_KNOWN_ON_HARD if shape == HARD else REFERENCE[shape]
    return random_model(*shape), value


def two_levels(x_bounds=(0, None), y_bounds=(0, None)):
    m = levels()
    m.leader.x, m.follower.y = pyo.Var(bounds=x_bounds), pyo.Var(bounds=y_bounds)
    return m, m.leader.x, m.follower.y


def bard(objective=lambda x, y: x - 4 * y):
    """Bard (1998), example 5.1.1: x = y = 4.

    The follower answers 3 - x for x in [1, 2], and 1.5 x - 2 for x in [2, 4].
    """
    m, x, y = two_levels()
    m.leader.cost = pyo.Objective(expr=objective(x, y))
    m.follower.cost = pyo.Objective(expr=y)
    m.follower.limits = pyo.ConstraintList()
    for row in (x + y >= 3, y <= 2 * x, 2 * x + y <= 12, 3 * x - 2 * y <= 4):
        m.follower.limits.add(row)
    return m


def auction(sense=pyo.minimize):
    """The leader bids for 6 of a demand of 10, against 7 at a price of 20 and plenty at 50."""
    m, bid, own = two_levels(x_bounds=(0, 100), y_bounds=(0, 6))
    market = m.follower
    market.cheap, market.dear = pyo.Var(bounds=(0, 7)), pyo.Var(bounds=(0, None))
    market.demand = pyo.Constraint(expr=own + market.cheap + market.dear == 10)
    cost = bid * own + 20 * market.cheap + 50 * market.dear
    market.cost = pyo.Objective(expr=int(sense) * cost, sense=sense)
    m.leader.price = pyomo_gaoc.DualOf(market.demand)
    m.leader.profit = pyo.Objective(expr=int(sense) * m.leader.price * own, sense=pyo.maximize)
    return m


def snapshot(model):
    """All that a user could see of a model, but the values."""
    data = model.component_data_objects((pyo.Constraint, pyo.Objective), active=None)
    return (
        [each.name for each in model.component_objects()],
        [(each.name, each.active, str(each.expr)) for each in data],
        [(v.name, v.bounds, v.fixed, str(v.domain)) for v in model.component_data_objects(pyo.Var)],
    )


def moore_and_bard():
    """-22 at (2, 2), and -18 with a continuous follower (Moore & Bard, 1990)."""
    m = levels()
    m.leader.x = x = pyo.Var(within=pyo.NonNegativeIntegers)
    m.follower.y = y = pyo.Var(within=pyo.NonNegativeIntegers)
    m.follower.rows = pyo.ConstraintList()
    for row in (-25 * x + 20 * y <= 30, x + 2 * y <= 10, 2 * x - y <= 15, 2 * x + 10 * y >= 15):
        m.follower.rows.add(row)
    m.leader.cost = pyo.Objective(expr=-x - 10 * y)
    m.follower.cost = pyo.Objective(expr=y)
    return m
