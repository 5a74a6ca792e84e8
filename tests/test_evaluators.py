"""Every evaluator gives the same value for the same basis."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import minimize

from benchmarks.families import build_model, generate
from pyomo_gaoc import ModelError, subproblem
from pyomo_gaoc.backends import ipopt
from pyomo_gaoc.backends.outcome import Status
from pyomo_gaoc.fitness.choice import choose_evaluator, is_convex_program
from pyomo_gaoc.fitness.convex import ConvexEvaluator
from pyomo_gaoc.follower.linear import LinearFollowers
from pyomo_gaoc.modeling.clones.cloned import ClonedSolver
from pyomo_gaoc.numerics.effort import Effort
from pyomo_gaoc.problem.pattern import Pattern
from tests.models import auction, bard, ending, snapshot, solve, translate, two_levels
from tests.test_quadratic_followers import cournot, market
from tests.test_switches import derated

POUNCE = shutil.which("pounce", path=str(Path(sys.executable).parent))
ROUTES = ["automatic", "casadi", "tangents", "highs", "pounce"]
ROUTES += ["ipopt"] if shutil.which("ipopt") else []


def pyomo_solver(name):
    return pyo.SolverFactory("asl", executable=POUNCE, solver=POUNCE) if name == "pounce" else name


def evaluator_for(route, translation):
    conditions, effort = translation.conditions, Effort()
    program = conditions.program
    if route == "automatic":
        return choose_evaluator(
            program, effort, is_convex_program(program, conditions.lower, conditions.upper)
        )
    if route == "casadi":
        return ConvexEvaluator(program, effort, ipopt.Ipopt(program, effort))
    if route == "tangents":
        return ConvexEvaluator(program, effort, lambda lower, upper, start: start)
    cloned = ClonedSolver(translation, pyomo_solver(route), effort)
    return ConvexEvaluator(program, effort, lambda *setting: cloned.solve(*setting)[0])


def by_the_book(instance, basic, extra, start):
    """Problem (5), from the paper's formulas and SciPy alone."""
    n, q = instance.leader_cost_of_x.size, instance.rhs.size
    rows = instance.rows.toarray()
    A, k = np.c_[rows[:, n:], np.eye(q)], rows.shape[1] - n
    inverse = np.linalg.inv(A[:, basic])
    D = np.zeros((k, n)) if instance.follower_cost_slope is None else instance.follower_cost_slope
    H = np.zeros((n, n)) if instance.hessian is None else instance.hessian

    def z(x):
        values = np.zeros(k + q)
        values[basic] = inverse @ (instance.rhs - rows[:, :n] @ x)
        return values

    def region(x):
        C = np.r_[instance.follower_cost + D @ x, np.zeros(q)]
        return np.r_[z(x)[basic], (C - C[basic] @ inverse @ A)[~basic]]

    def cost(x):
        linear = instance.leader_cost_of_x @ x + instance.leader_cost_of_y @ z(x)[:k]
        return linear + x @ H @ x / 2 + extra(x, np)

    constraints = {"type": "ineq", "fun": region}
    return minimize(
        cost, start, bounds=[(0, None)] * n, constraints=constraints, tol=1e-9, method="SLSQP"
    ).fun


@pytest.mark.parametrize("route", ROUTES)
@pytest.mark.parametrize("family", ["linear", "quadratic", "parametric", "exponential"])
def test_the_same_value_for_the_same_basis(route, family):
    is_general = family == "exponential"
    instance = generate("linear" if is_general else family, 3, 10, 5, seed=4)
    m = build_model(instance)

    def extra(x, functions):
        return functions.exp(x[0] / 2) + functions.exp(-x[1]) if is_general else 0

    m.leader.cost.expr += extra(m.leader.x, pyo)
    translation = translate(m)
    conditions = translation.conditions
    evaluator, followers = evaluator_for(route, translation), LinearFollowers(conditions, Effort())
    bases = set()
    for x in np.random.default_rng(0).exponential(2.5, (40, 3)):
        primal = np.r_[x / translation.scaling.columns[:3], np.zeros(5)]
        answer = followers.respond(primal)
        tight = answer.multipliers > 1e-9
        if not answer.solved or tight.tobytes() in bases or len(bases) == 3:
            continue
        bases.add(tight.tobytes())
        outcome = evaluator.solve(*conditions.bounds(Pattern.deciding(tight, np.zeros(0))))
        if route == "highs" and is_general:
            assert outcome.status is Status.FAILED  # and not "infeasible"
            continue
        expected = approx(by_the_book(instance, ~tight, extra, x), rel=1e-5)
        assert translation.objective(outcome.value) == expected
        assert translation.objective(outcome.bound) == expected
    assert len(bases) > 1
    impossible = Pattern.deciding(np.ones(10, bool), np.zeros(0))
    assert evaluator.solve(*conditions.bounds(impossible)).status is Status.INFEASIBLE


@pytest.mark.parametrize("name", ["highs", "pounce"])
def test_a_leader_solver_drives_the_search(name):
    m = bard(lambda x, y: (x - 3) ** 2 + (y - 3) ** 2)
    m.leader.cap = pyo.Constraint(expr=m.follower.y <= 2.5)
    before = snapshot(m)
    results = solve(m, leader_solver=pyomo_solver(name), prove=False, max_individuals=10)
    assert (results.solver.objective, results.solver.failures) == (approx(0.25), 0)
    assert snapshot(m) == before


def test_a_leader_solver_takes_duals_and_integers():
    m = auction()
    m.leader.x.domain = pyo.Integers
    m.leader.profit.set_value(m.leader.price + 5 * m.follower.y)
    results = solve(m, leader_solver="highs", time_limit=60)
    assert (results.solver.objective, results.solver.failures) == (approx(65), 0)


def test_an_ipopt_executable_alone_is_enough(monkeypatch, tmp_path):
    monkeypatch.setattr(ipopt, "is_installed", lambda: False)
    m = bard(lambda x, y: pyo.exp(x) - 20 * y)
    if not shutil.which("ipopt"):
        with pytest.raises(ModelError, match="no ipopt executable"):
            solve(m)
    results = solve(m, leader_solver=pyomo_solver("pounce"))
    assert (ending(results), m.leader.x.value) == ("optimal", approx(1))


def test_an_expression_that_casadi_cannot_take_goes_to_the_clone():
    m = bard(lambda x, y: pyo.Expr_if(x >= 3, (x - 3.5) ** 2, 3.25 - x) + 0 * y)
    if not shutil.which("ipopt"):
        with pytest.raises(ModelError, match=r"'leader\.cost' has a function"):
            solve(m)
    solve(m, leader_solver=pyomo_solver("pounce"), target=1e-9)
    assert m.leader.x.value == approx(3.5, abs=1e-4)


def test_the_subproblem_is_the_papers_problem_5():
    m = bard()
    assert solve(m).solver.objective == approx(-12)
    limits = m.follower.limits
    clone = subproblem(m, [m.follower.y, limits[1], limits[2], "follower.limits[3]"])
    clone.leader.x.value = 3
    assert pyo.value(clone.leader.cost) == approx(3 - 4 * 2.5)
    for sense, x in ((pyo.maximize, 2), (pyo.minimize, 4)):
        clone.leader.cost.sense = sense
        pyo.SolverFactory("highs").solve(clone)
        assert clone.leader.x.value == approx(x)
    with pytest.raises(ModelError, match=r"'follower\.z' cannot be in a basis"):
        subproblem(m, ["follower.z"])


def test_the_best_basis_leads_back_to_the_optimum():
    m = build_model(generate("parametric", 8, 44, 12, seed=1))
    results = solve(m)
    assert len(results.solver.basis) >= 12  # more, where the follower has ties
    clone = subproblem(m, results.solver.basis)
    pyo.SolverFactory("highs").solve(clone)
    assert pyo.value(clone.leader.cost) == approx(results.solver.objective)


def test_a_clone_leaves_alone_what_lies_outside_the_solved_block():
    top = pyo.ConcreteModel()
    top.part = m = bard(lambda x, y: (x - 5) ** 2 - y)
    top.spare = pyo.Var(domain=pyo.Integers, bounds=(0, 3))
    top.cap = pyo.Constraint(expr=m.leader.x <= top.spare)
    top.disc = pyo.Constraint(expr=m.leader.x**2 <= 100)
    m.cap = pyo.Reference(top.cap)
    m.disc = pyo.Reference(top.disc)
    before = snapshot(top)
    results = solve(m, leader_solver=pyomo_solver("pounce"))
    assert (results.solver.objective, results.solver.failures) == (approx(1.5), 0)
    clone = subproblem(m, results.solver.basis)
    pyomo_solver("pounce").solve(clone)
    assert clone.leader.x.value == approx(3)
    assert snapshot(top) == before


WIDER = {
    "cournot": (lambda: cournot(2), r"'firms\[0\]\.profit'"),
    "market": (lambda: market(4)[0], r"'follower\.cost'"),
    "switch": (derated, r"'follower\.row'"),
}


@pytest.mark.parametrize("name", WIDER)
def test_clones_take_quadratic_followers_and_switches(name):
    m = WIDER[name][0]()
    direct = solve(m).solver
    cloned = solve(m, leader_solver="highs", prove=False, max_individuals=10).solver
    assert (cloned.objective, cloned.failures) == (approx(direct.objective), 0)
    clone = subproblem(m, direct.basis)
    pyo.SolverFactory("highs").solve(clone)
    (objective,) = clone.component_data_objects(pyo.Objective, active=True)
    assert objective() == approx(direct.objective)


@pytest.mark.parametrize("name", WIDER)
def test_the_papers_method_refuses_them_by_name(name):
    build, culprit = WIDER[name]
    with pytest.raises(ModelError, match=culprit):
        solve(build(), method="paper")


def test_a_presolved_models_basis_leads_back_to_the_optimum():
    m = bard()
    m.leader.named = pyo.Var()
    m.leader.naming = pyo.Constraint(expr=m.leader.named == 4 * m.follower.y)
    m.leader.cost.set_value(m.leader.x - m.leader.named)
    m.follower.idle = pyo.Constraint(expr=m.follower.y >= -1)
    assert solve(m, leader_solver="highs").solver.objective == approx(-12)
    clone = subproblem(m, solve(m).solver.basis)
    pyo.SolverFactory("highs").solve(clone)
    assert (clone.leader.cost(), clone.leader.named.value) == approx((-12, 16))


def test_an_unbounded_quadratic():
    m, x, y = two_levels((None, None))
    m.follower.floor = pyo.Constraint(expr=y >= x)
    m.follower.cost = pyo.Objective(expr=y)
    m.leader.cost = pyo.Objective(expr=(x - y) ** 2 - y)
    assert ending(solve(m)) == "unbounded"
