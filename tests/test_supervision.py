"""A solve returns, whatever its subsolvers do, and leaves the process as it found it."""

import multiprocessing
import signal
import subprocess
import sys
import threading
from pathlib import Path

import highspy
import pyomo.environ as pyo
import pytest
from pytest import approx

from pyomo_gaoc import Follower
from pyomo_gaoc.backends import scip
from pyomo_gaoc.modeling.translation import Translation
from pyomo_gaoc.proof.tree import Tree
from tests.forcing import prover
from tests.models import HARD, bard, ending, reference, solve, translate
from tests.test_robustness import heeding_ctrl_c, on_call  # noqa: F401

PATIENCE = 60  # seconds, after which something that should have returned has failed


@pytest.fixture
def hang():
    """A call that heeds neither the clock nor Ctrl-C. No solve may wait for its end."""
    released = threading.Event()
    ends = []
    yield lambda: ends.append(released.wait(PATIENCE))
    assert not ends
    released.set()


def integer_leader():
    m, _ = reference("linear", 8, 64, 32)
    for variable in m.leader.x.values():
        variable.domain = pyo.Integers
    return m


def interrupt_main_thread(number):
    signal.pthread_kill(threading.main_thread().ident, number)


def test_the_time_limit_ends_a_hung_search_with_its_best_point(monkeypatch, hang):
    on_call(monkeypatch, Tree, "advance", 2, hang)
    m, optimum = reference(*HARD)
    results = solve(m, time_limit=3)
    assert ending(results) == "maxTimeLimit"
    assert results.solver.objective == approx(pyo.value(m.leader.cost))
    assert results.problem.lower_bound < optimum


def test_the_time_limit_ends_a_hung_reduction(monkeypatch, hang):
    on_call(monkeypatch, Translation, "presolved", 1, hang)
    results = solve(bard(), time_limit=0.5)
    assert (ending(results), results.solver.objective) == ("maxTimeLimit", None)


@pytest.mark.usefixtures("heeding_ctrl_c")
@pytest.mark.parametrize(("owner", "phase"), [(Tree, "advance"), (Translation, "presolved")])
def test_ctrl_c_ends_a_hung_phase(monkeypatch, hang, owner, phase):
    on_call(monkeypatch, owner, phase, 1, lambda: (interrupt_main_thread(signal.SIGINT), hang()))
    assert ending(solve(reference(*HARD)[0], time_limit=PATIENCE)) == "userInterrupt"


def test_the_exception_of_a_users_signal_handler_comes_out_of_scip(monkeypatch):
    def ring(*_):
        raise TimeoutError

    on_call(monkeypatch, scip._Watch, "eventexec", 1, lambda: interrupt_main_thread(signal.SIGUSR1))
    before = signal.signal(signal.SIGUSR1, ring)
    try:
        with prover(), pytest.raises(TimeoutError):
            solve(integer_leader(), time_limit=PATIENCE)
    finally:
        signal.signal(signal.SIGUSR1, before)


def run_script(script):
    done = subprocess.run(
        [sys.executable, "-c", f"from tests.test_supervision import *\n{script}"],
        cwd=Path(__file__).parent.parent,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.strip()


def integer_optimum():
    """The first points of an integer leader come from a MIP in HiGHS."""
    return solve(integer_leader()).solver.objective


def is_the_same_in_a_fork():
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 2)  # as on any machine with three cores
    highs.run()
    here = integer_optimum()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        return pool.apply(integer_optimum) == approx(here)


def test_a_forked_process_solves_without_the_threads_of_highs():
    assert run_script("print(is_the_same_in_a_fork())") == "True"


def test_a_process_ends_cleanly_beside_an_abandoned_solve():
    script = "Tree.advance = lambda *_: threading.Event().wait()\n"
    script += "print(ending(solve(reference(*HARD)[0], time_limit=1)))"
    assert run_script(script) == "maxTimeLimit"


def sites_with_a_row_each(count):
    m = pyo.ConcreteModel()
    m.price = pyo.Var(range(count), bounds=(1, 9))
    m.sites = Follower(range(count))
    m.floors = pyo.ConstraintList()
    for number, site in m.sites.items():
        site.buy = pyo.Var(bounds=(1, 2))
        site.cost = pyo.Objective(expr=(m.price[number] - 5) * site.buy)
        m.floors.add(m.price[number] * site.buy >= 3)
    m.cost = pyo.Objective(expr=sum(m.price.values()))
    return m


def test_a_leaders_row_takes_room_for_its_own_terms_only():
    def largest_row(count):
        problem = translate(sites_with_a_row_each(count)).scaled
        return max(len(each.compact.function.linear) for each in problem.constraints)

    assert largest_row(50) == largest_row(5)
