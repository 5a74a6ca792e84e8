"""Nothing is lost: interrupts, time limits, failing subsolvers, long sessions and threads."""

import gc
import math
import signal
from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import psutil
import pyomo.environ as pyo
import pyscipopt
import pytest
from pytest import approx

from benchmarks.families import random_model
from pyomo_gaoc.backends.highs import HighsProgram
from pyomo_gaoc.backends.ipopt import Ipopt
from pyomo_gaoc.backends.outcome import FAILED
from pyomo_gaoc.fitness.linear import LinearEvaluator
from pyomo_gaoc.numerics.effort import Effort, Stop
from pyomo_gaoc.problem.point import Point
from pyomo_gaoc.proof.tree import Tree
from pyomo_gaoc.search.guided import GuidedSearch
from tests.models import HARD, bard, ending, reference, snapshot, solve, translate


def on_call(monkeypatch, owner, name, number, action):
    """Do something just before the given call of a method."""
    method, calls = getattr(owner, name), []

    def wrapped(*arguments, **keywords):
        calls.append(None)
        if len(calls) == number:
            action()
        return method(*arguments, **keywords)

    monkeypatch.setattr(owner, name, wrapped)


@pytest.fixture
def heeding_ctrl_c():
    """A shell starts its background jobs with the signal ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("heeding_ctrl_c")
@pytest.mark.parametrize("presses", [1, 2])
def test_ctrl_c_returns_the_best_point(monkeypatch, presses):
    def press():
        for _ in range(presses):
            signal.raise_signal(signal.SIGINT)

    on_call(monkeypatch, Tree, "advance", 3, press)
    m, optimum = reference(*HARD)
    results = solve(m, time_limit=60)
    assert ending(results) == "userInterrupt"
    assert results.solver.objective == approx(pyo.value(m.leader.cost))
    assert -math.inf < results.problem.lower_bound < optimum
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_the_time_limit_ends_a_run_with_its_best_point():
    m, _ = reference(*HARD)
    results = solve(m, time_limit=3)
    assert ending(results) == "maxTimeLimit"
    assert results.solver.objective == approx(pyo.value(m.leader.cost))


def test_the_clock_reaches_into_a_long_solve():
    conditions = translate(random_model("linear", 50, 400, 200)).conditions
    program, works = conditions.program, []
    for effort in (Effort(work_limit=0), Effort(deadline=0)):
        with pytest.raises(Stop):
            LinearEvaluator(program, effort).solve(conditions.lower, conditions.upper)
        works.append(effort.counts.work)
    assert works[1] < works[0] / 2
    works = []
    for effort in (Effort(work_limit=0), Effort(deadline=0)):
        with pytest.raises(Stop):
            Ipopt(program, effort)(conditions.lower, conditions.upper, np.zeros(program.width))
        works.append(effort.counts.work)
    assert works[1] < works[0] / 2


def test_some_failed_solves_cost_nothing_but_time(monkeypatch):
    solve_lp, random = HighsProgram.solve, np.random.default_rng(0)

    def flaky(self, *data, **keywords):
        is_verification = self.effort.work_limit == math.inf
        fails = not is_verification and random.random() < 0.03
        return FAILED if fails else solve_lp(self, *data, **keywords)

    monkeypatch.setattr(HighsProgram, "solve", flaky)
    m, optimum = reference("linear", 8, 64, 32)
    results = solve(m)
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum))
    assert results.solver.failures > 0


def test_a_count_that_highs_calls_invalid_spends_no_budget(monkeypatch):
    invalid = highspy.HighsStatus.kWarning, 2_000_000_000
    monkeypatch.setattr(highspy.Highs, "getInfoValue", lambda *_: invalid)
    assert ending(solve(bard())) == "optimal"


@pytest.fixture
def failing_scip(monkeypatch):
    class Failing(pyscipopt.Model):
        def optimizeNogil(self):
            raise Exception("SCIP: error in LP solver!")

    monkeypatch.setattr(pyscipopt, "Model", Failing)


@pytest.mark.usefixtures("failing_scip")
def test_failures_everywhere_prove_nothing(monkeypatch):
    monkeypatch.setattr(HighsProgram, "solve", lambda *data, **keywords: FAILED)
    results = solve(bard())
    assert (ending(results), results.problem.lower_bound) == ("noSolution", -math.inf)
    assert results.solver.failures > 0


@pytest.mark.usefixtures("failing_scip")
@pytest.mark.parametrize("end", [None, math.nan])
def test_a_failing_nonlinear_solver_voids_the_proof_only(monkeypatch, end):
    monkeypatch.setattr(Ipopt, "__call__", lambda _, lower, upper, start: end and start * end)
    m = bard(lambda x, y: pyo.exp(x) - 20 * y)
    results = solve(m)
    assert (ending(results), results.problem.lower_bound) == ("feasible", -math.inf)
    assert results.solver.failures > 0
    assert m.follower.y.value == approx(max(3 - m.leader.x.value, 1.5 * m.leader.x.value - 2))


@pytest.mark.parametrize("y", [2.0, 6.0], ids=["breaks a row", "follower can do better"])
def test_verification_stops_a_bad_point_that_the_search_let_through(monkeypatch, y):
    m = bard()
    units = translate(m).scaling.columns

    def cheat(self):
        point = Point(np.array([3, y]) / units, np.zeros(5), np.zeros(5, bool))
        self.context.incumbent.adopt(-1e3, point)

    monkeypatch.setattr(GuidedSearch, "step", cheat)
    results = solve(m)
    assert (ending(results), results.solver.failures, m.leader.x.value) == ("noSolution", 1, None)


def test_an_exception_leaves_the_model_as_it_was(monkeypatch):
    m = bard()
    m.leader.x.value = 1.25
    before = snapshot(m)
    monkeypatch.setattr("pyomo_gaoc.modeling.checks.verification._bounded", lambda component: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        solve(m)
    assert (snapshot(m), m.leader.x.value, m.follower.y.value) == (before, 1.25, None)


@pytest.mark.long_run
def test_a_thousand_solves_leak_nothing():
    models = [bard()] * 17 + [bard(lambda x, y: x**2 - y)] * 2 + [bard(lambda x, y: x**4 - y)]
    process = psutil.Process()

    def usage_after(rounds):
        for m in models * rounds:
            solve(m)
        gc.collect()
        return process.memory_info().rss, process.num_fds(), len(process.children())

    memory, files, children = np.transpose([usage_after(5) for _ in range(11)])
    # A leak grows in every hundred solves. The allocator's own reserve grows in a few large steps.
    assert np.median(np.diff(memory)) < 1_000_000
    assert files[-1] <= files[0] and children[-1] <= children[0]


def test_solves_in_two_threads_agree_with_serial_ones():
    def run(task):
        m = reference(*task)[0] if isinstance(task, tuple) else bard(task)
        solver = solve(m).solver
        return solver.objective, solver.evaluations, solver.nodes

    tasks = [("linear", 8, 64, 32), ("quadratic", 20, 30, 24), ("parametric", 8, 44, 12)]
    tasks += [lambda x, y: pyo.exp(x) - 25 * y, lambda x, y: (x - 3) ** 4 + y] * 2
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(run, tasks)) == list(map(run, tasks))
