"""ties="pessimistic": the leader gets the followers' worst optimal answer."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import linprog

from examples import safe_tolls, tolls
from pyomo_gaoc import ModelError, subproblem
from tests.models import auction, bard, ending, reference, solve, two_levels
from tests.test_evaluators import pyomo_solver


def fearing(model, **options):
    return solve(model, ties="pessimistic", **options)


def assert_optimum(model, value, **options):
    results = fearing(model, **options)
    assert (ending(results), results.solver.objective) == ("optimal", approx(value, abs=1e-6))
    assert results.solver.worst_objective == results.solver.objective
    return results


def toll_road():
    """Three trips are made below a toll of 5, and none above."""
    m, toll, trips = two_levels(y_bounds=(0, 3))
    m.follower.cost = pyo.Objective(expr=(toll - 5) * trips)
    m.leader.revenue = pyo.Objective(expr=toll * trips, sense=pyo.maximize)
    return m, toll, trips


def split():
    """The follower covers x by y and z, and does not mind how."""
    m, x, y = two_levels((0, 10), (0, 4))
    m.follower.z = z = pyo.Var(bounds=(0, None))
    m.follower.cover = pyo.Constraint(expr=y + z >= x)
    m.follower.cost = pyo.Objective(expr=y + z)
    return m, x, y, z


def test_a_best_value_that_is_not_attained():
    m, toll, trips = toll_road()
    results = fearing(m)
    assert ending(results) == "optimal"
    assert 15 * (1 - 1e-6) <= results.solver.worst_objective == results.solver.objective < 15
    assert results.problem.upper_bound == approx(15, abs=1e-9)
    assert toll.value < 5 and trips.value == 3
    assert "not attained" in results.solver.termination_message


@pytest.mark.parametrize("least", [5, 5 - 1e-5])
def test_a_tie_that_the_leader_cannot_leave_and_one_that_it_barely_can(least):
    m, toll, _ = toll_road()
    m.leader.floor = pyo.Constraint(expr=toll >= least)
    results = fearing(m)
    assert ending(results) == "optimal"
    assert results.problem.upper_bound == approx(0 if least == 5 else 15, abs=1e-6)


def test_a_near_tie_is_no_tie():
    m, _x, y, z = split()
    m.follower.cost.set_value(y + (1 + 1e-7) * z)
    m.leader.gain = pyo.Objective(expr=y - 2 * z, sense=pyo.maximize)
    assert "not attained" not in assert_optimum(m, 4).solver.termination_message
    m.follower.cost.set_value(y + z)
    assert_optimum(m, 0)


def test_the_loaded_answer_is_a_worst_one():
    m, x, y, z = split()
    m.leader.gain = pyo.Objective(expr=x - 2 * y, sense=pyo.maximize)
    results = assert_optimum(m, 2)
    assert (x.value, y.value, z.value) == approx((10, 4, 6))
    assert results.solver.follower_unique is False
    clone = subproblem(m, results.solver.basis)
    pyo.SolverFactory("highs").solve(clone)
    assert pyo.value(clone.leader.gain) == approx(2)


def test_each_constraint_has_its_own_worst_answer():
    m, x, y, z = split()
    m.leader.gain = pyo.Objective(expr=x + y, sense=pyo.maximize)
    m.leader.caps = pyo.ConstraintList()
    m.leader.caps.add(z <= 6)
    assert_optimum(m, 6)
    m.leader.caps.add(x * y <= 9)
    assert fearing(m).solver.objective == approx(3)


def test_a_named_quantity_moves_with_the_answer_and_a_peak_covers_them_all():
    m, x, y, z = split()
    m.leader.total, m.leader.peak = total, peak = pyo.Var(), pyo.Var()
    m.leader.named = pyo.Constraint(expr=total == 2 * y + z)
    m.leader.covers = pyo.Constraint(expr=peak >= z)
    m.leader.gain = pyo.Objective(expr=3 * x - total - peak, sense=pyo.maximize)
    assert_optimum(m, 30 - 14 - 10)
    assert (total.value, peak.value) == approx((14, 10))


def test_no_safe_x():
    m, x, _y, z = split()
    x.setlb(3)
    m.leader.cost, m.leader.cap = pyo.Objective(expr=x), pyo.Constraint(expr=z <= 1)
    assert ending(solve(m)) == "optimal"
    results = fearing(m)
    assert (ending(results), results.solver.conflict) == ("infeasible", ["leader.cap"])
    assert "tie" in results.solver.termination_message


def test_unbounded_only_if_the_worst_answers_are():
    m, x, y, z = split()
    x.setub(None)
    y.setub(None)
    m.leader.gain = pyo.Objective(expr=y, sense=pyo.maximize)
    assert ending(solve(m)) == "unbounded"
    assert_optimum(m, 0)
    m.leader.gain.set_value(2 * y + z)
    assert ending(fearing(m)) == "unbounded"


def test_a_quadratic_follower_is_indifferent_only_where_it_is_flat():
    m, x, y, z = split()
    m.follower.cover.deactivate()
    m.follower.cost.set_value((y + z - x) ** 2)
    m.leader.gain = pyo.Objective(expr=x - 2 * y, sense=pyo.maximize)
    risk = solve(m).solver
    assert (risk.objective, risk.worst_objective) == approx((10, 2))
    assert_optimum(m, 2)
    m.follower.cost.expr += y**2
    assert solve(m).solver.follower_unique
    assert_optimum(m, 10)


def test_a_leader_that_is_nonlinear_in_x():
    m, x, y, _z = split()
    m.leader.cost = pyo.Objective(expr=(x - 3) ** 2 + 2 * y)
    assert_optimum(m, 5)
    m.leader.cost.set_value(pyo.exp(2 - x) + y)
    assert fearing(m).solver.objective == approx(3, abs=1e-5)


def test_several_followers():
    assert fearing(tolls.build_model()).solver.worst_objective == approx(545, rel=1e-6)
    best = max(
        toll
        * sum(size for name, size in safe_tolls.DRIVERS.items() if toll < safe_tolls.DETOUR[name])
        for toll in range(21)
    )
    assert_optimum(safe_tolls.build_model(within=pyo.Integers), best)


def test_a_leader_solver_and_a_warm_start():
    m, x, y, _z = split()
    m.leader.gain = pyo.Objective(expr=x - 2 * y, sense=pyo.maximize)
    assert_optimum(m, 2, leader_solver="highs")
    x.set_value(9)
    assert fearing(m, warmstart=True, target=0.5).solver.objective >= 1


def test_workers():
    m, optimum = reference("linear", 30, 78, 48)
    with ThreadPoolExecutor(1) as executor:
        results = fearing(m, executor=executor, max_individuals=60)
    assert results.problem.lower_bound <= optimum + 1e-6 <= results.solver.worst_objective + 2e-6


def random_data(seed):
    """min d'x + e'y with g'y <= h, where y minimises (c + Sx)'y with Ux + Vy <= b, in [0, 3]."""
    draw = np.random.default_rng(seed).integers
    sizes = {"d": 2, "e": 4, "g": 4, "c": 4, "S": (4, 2), "U": (3, 2), "V": (3, 4)}
    data = {name: draw(-1, 2, size) * 1.0 for name, size in sizes.items()}
    return data | {"S": data["S"] * (seed % 2), "b": draw(1, 5, 3) * 1.0, "h": 1.0 * draw(0, 5)}


def random_model(a, within):
    m = pyo.ConcreteModel()
    m.x, m.follower = pyo.Var(range(2), within=within, bounds=(0, 2)), pyo.Block()
    m.follower.y = pyo.Var(range(4), bounds=(0, 3))
    x, y = np.array(list(m.x.values())), np.array(list(m.follower.y.values()))
    m.follower.cost = pyo.Objective(expr=(a["c"] + a["S"] @ x) @ y)
    m.follower.rows = pyo.Constraint(
        range(3), rule=lambda _, i: a["U"][i] @ x + a["V"][i] @ y <= a["b"][i]
    )
    m.follower.uses_all = pyo.Constraint(expr=sum(y) <= 10)
    m.cost, m.cap = (
        pyo.Objective(expr=a["d"] @ x + a["e"] @ y),
        pyo.Constraint(expr=a["g"] @ y <= a["h"]),
    )
    return m


def worst_cost(a, x):
    cost, rows, limits = (
        a["c"] + a["S"] @ x,
        np.r_[a["V"], [[1] * 4]],
        np.r_[a["b"] - a["U"] @ x, 10],
    )
    best = linprog(cost, rows, limits, bounds=(0, 3))
    if not best.success:
        return math.inf
    face = np.r_[rows, [cost]], np.r_[limits, best.fun]
    harm, cap = (-linprog(-a[name], *face, bounds=(0, 3)).fun for name in "eg")
    return a["d"] @ x + harm if cap <= a["h"] + 1e-7 else math.inf


@pytest.mark.parametrize("seed", range(16))
def test_against_brute_force(seed):
    a = random_data(seed)
    least = min(worst_cost(a, np.array(x)) for x in itertools.product(range(3), repeat=2))
    results = fearing(random_model(a, pyo.Integers))
    assert ending(results) == ("optimal" if least < math.inf else "infeasible")
    assert results.problem.upper_bound == approx(least, abs=1e-6)

    m = random_model(a, pyo.Reals)
    results = fearing(m, relative_gap=1e-3, absolute_gap=1e-3)
    assert ending(results) in ("optimal", "infeasible")
    assert results.problem.lower_bound <= least + 1e-6
    if ending(results) == "optimal":
        x = np.array([each.value or 0.0 for each in m.x.values()])
        assert results.solver.objective == approx(worst_cost(a, x), abs=1e-5)


def test_what_is_refused_is_named():
    with pytest.raises(ModelError, match=r"linear in the follower's .* 'leader.cost'"):
        fearing(bard(lambda x, y: x + y**2))
    with pytest.raises(ModelError, match=r"dual, like 'leader.price'"):
        fearing(auction())
    with pytest.raises(ValueError, match="paper's method is optimistic"):
        fearing(bard(), method="paper")
    m, toll, trips = toll_road()
    m.leader.takings = pyo.Var(bounds=(1, 10))
    m.leader.named = pyo.Constraint(expr=m.leader.takings == toll * trips)
    with pytest.raises(ModelError, match=r"'leader.takings' .* Expression"):
        fearing(m)


def test_the_ties_of_a_least_squares_fit_are_all_seen():
    """Two observations of three unknowns fit exactly, so the optimal answers form a segment."""
    for seed in range(120, 130):
        matrix = np.random.default_rng(seed).integers(5, 16, (2, 3)) / 10
        observed = (matrix @ [1, 1, 0]).round(1)
        m = pyo.ConcreteModel()
        m.x = pyo.Var(within=pyo.Binary)
        m.follower = pyo.Block()
        m.follower.y = pyo.Var(range(3), bounds=(0, 5))
        y = list(m.follower.y.values())
        errors = [row @ y - each * (1 + m.x) for row, each in zip(matrix, observed, strict=True)]
        m.follower.cost = pyo.Objective(expr=sum(error**2 for error in errors))
        m.cost = pyo.Objective(expr=y[2] + m.x)
        worst = [
            x - linprog([0, 0, -1], A_eq=matrix, b_eq=observed * (1 + x), bounds=(0, 5)).fun
            for x in (0, 1)
        ]
        assert fearing(m).solver.objective == approx(min(worst), abs=1e-4)


def test_a_nonlinear_leader_steps_off_a_tie_with_its_own_solver():
    m, toll, trips = toll_road()
    m.leader.slack = pyo.Constraint(expr=toll**2 + trips <= 40)
    results = fearing(m, leader_solver=pyomo_solver("pounce"))
    assert (ending(results), results.solver.objective) == ("optimal", approx(15, abs=1e-4))
