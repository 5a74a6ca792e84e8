"""The solver behind the interface of pyomo.contrib.solver."""

import io
import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pyomo.environ as pyo
import pytest
from matplotlib.figure import Figure
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import SolutionStatus, TerminationCondition
from pytest import approx

from pyomo_gaoc import ModelError
from pyomo_gaoc.plots import plot_history
from pyomo_gaoc.solver import GaocSolver
from tests.models import auction, bard

LENIENT = {"raise_exception_on_nonoptimal_result": False, "load_solutions": False}


def solve(model, **keywords):
    return SolverFactory("gaoc").solve(model, **keywords)


def test_the_classic_solver_is_left_alone():
    assert type(pyo.SolverFactory("gaoc")) is GaocSolver
    assert SolverFactory("gaoc").available()
    assert SolverFactory("gaoc").name == "gaoc"


def test_an_optimum_is_loaded_with_the_followers_duals(capsys):
    m = auction()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = solve(m, rel_gap=1e-7, time_limit=60)
    assert results.termination_condition is TerminationCondition.convergenceCriteriaSatisfied
    assert results.solution_status is SolutionStatus.optimal
    assert (results.incumbent_objective, results.objective_bound) == approx((150, 150))
    assert (m.follower.y.value, m.dual[m.follower.demand]) == approx((3, 50))
    assert results.extra_info.stop_reason == "proof"
    assert results.extra_info.history[-1]["objective"] == approx(150)
    assert capsys.readouterr().out == ""


def test_loading_can_wait():
    m = auction()
    loader = solve(m, load_solutions=False).solution_loader
    assert m.follower.y.value is None
    assert loader.get_duals([m.follower.demand]) == {m.follower.demand: approx(50)}
    loader.load_vars([m.follower.y])
    assert (m.follower.y.value, m.leader.price.value) == (approx(3), None)


def test_a_keyword_may_be_an_alias_and_a_slip_is_named():
    assert solve(bard(), timelimit=60).incumbent_objective == approx(-12)
    with pytest.raises(ValueError, match="Did you mean 'ties'"):
        solve(bard(), tiess="pessimistic")


def test_its_history_can_be_plotted():
    ax = plot_history(solve(bard()), Figure().subplots())
    assert ax.lines[0].get_ydata()[-1] == approx(-12)


def test_no_optimum_raises_unless_asked_not_to():
    m = bard()
    m.far = pyo.Constraint(expr=m.leader.x >= 9)
    with pytest.raises(util.NoOptimalSolutionError) as raised:
        solve(m)
    assert "Infeasible" in raised.value.__notes__[0]
    with pytest.raises(util.NoFeasibleSolutionError):
        solve(m, raise_exception_on_nonoptimal_result=False)
    results = solve(m, **LENIENT)
    assert results.termination_condition is TerminationCondition.provenInfeasible
    assert "far" in results.extra_info.conflict
    with pytest.raises(util.NoSolutionError):
        results.solution_loader.load_vars()
    for kind in (util.NoDualsError, util.NoSolutionError):
        with pytest.raises(kind, match="valid duals"):
            results.solution_loader.get_duals()


def test_a_point_without_a_proof_is_not_called_optimal():
    results = solve(bard(), prove=False, solver_options={"max_individuals": 5}, **LENIENT)
    assert results.termination_condition is TerminationCondition.iterationLimit
    assert results.solution_status is SolutionStatus.feasible
    results = solve(bard(), time_limit=0, **LENIENT)
    assert results.termination_condition is TerminationCondition.maxTimeLimit
    assert results.objective_bound is None


def test_options_are_checked_and_none_outlives_its_call():
    solver = SolverFactory("gaoc")
    with pytest.raises(ValueError, match="Did you mean 'seed'"):
        solver.solve(bard(), solver_options={"sede": 1})
    assert solver.solve(bard()).incumbent_objective == approx(-12)


@pytest.mark.parametrize(
    ("name", "value"), [("method", "fast"), ("seed", -1), ("rel_gap", 2), ("workers", 0)]
)
def test_a_bad_value_is_refused_on_assignment(name, value):
    solver = SolverFactory("gaoc")
    with pytest.raises(ValueError, match=f"'{name}' must be"):
        solver.config[name] = value
    assert solver.config[name] is None


def test_objects_pass_as_they_are_and_the_log_goes_to_a_stream():
    m = bard()
    stream = io.StringIO()
    with ThreadPoolExecutor(1) as executor:
        results = solve(m, follower=m.follower, executor=executor, tee=stream)
    assert m.leader.x.value == approx(4)
    assert "Optimal" in stream.getvalue() and results.solver_log == stream.getvalue()


def test_the_log_is_kept_without_tee():
    assert solve(bard()).solver_log.splitlines()[-1].startswith("Optimal")


def test_two_threads_keep_their_own_logs_and_leave_stdout_alone():
    both_writing = threading.Barrier(2, timeout=60)
    seen = set()

    class Witness(io.StringIO):
        def write(self, text):
            if not self.tell():
                both_writing.wait()
            seen.add(sys.stdout)
            return super().write(text)

    streams = [Witness(), Witness()]
    with ThreadPoolExecutor(2) as pool:
        runs = [pool.submit(solve, bard(), tee=stream) for stream in streams]
    assert [run.result().solver_log for run in runs] == [each.getvalue() for each in streams]
    assert seen == {sys.stdout}


def test_stdout_needs_only_write_and_flush(monkeypatch):
    written = []
    monkeypatch.setattr(sys, "stdout", SimpleNamespace(write=written.append, flush=lambda: None))
    assert solve(bard(), tee=True).solver_log == "".join(written)


def test_the_timer_is_used_and_is_stopped_by_an_error():
    timer = HierarchicalTimer()
    assert solve(bard(), timer=timer).timing_info.timer is timer
    with pytest.raises(ModelError):
        solve(pyo.ConcreteModel(), timer=timer)
    assert (timer.get_num_calls("optimize"), timer.get_num_calls("load solution")) == (2, 1)
    assert timer.stack == []
    assert solve(bard()).timing_info.timer.get_num_calls("optimize") == 1


def test_a_refused_model_raises_pyomos_error_too():
    with pytest.raises(util.IncompatibleModelError) as raised:
        solve(pyo.ConcreteModel())
    copy = pickle.loads(pickle.dumps(raised.value))
    assert type(copy) is ModelError and isinstance(copy, ValueError)
    assert str(copy) == raised.value.args[0]


def test_a_fixed_variable_has_its_value_and_is_never_loaded():
    m = bard()
    m.leader.x.fix(2)
    loader = solve(m, load_solutions=False).solution_loader
    m.leader.x.fix(3)
    assert loader.get_vars([m.leader.x])[m.leader.x] == loader.get_vars()[m.leader.x] == 2
    loader.load_vars()
    assert (m.leader.x.value, m.follower.y.value) == (3, approx(1))


def test_numbers_that_we_lack_raise():
    m = bard()
    m.cap = pyo.Constraint(expr=m.leader.x <= 9)
    loader = solve(m).solution_loader
    with pytest.raises(util.NoDualsError, match="no dual for 'cap'"):
        loader.get_duals([m.follower.limits[1], m.cap])
    for kind in (util.NoReducedCostsError, NotImplementedError):
        with pytest.raises(kind):
            loader.get_reduced_costs()


def test_a_followers_row_that_cannot_bind_has_a_dual_of_zero():
    m = bard()
    m.follower.held = pyo.Var(initialize=1)
    m.follower.held.fix()
    m.follower.constant = pyo.Constraint(expr=m.follower.held <= 2)
    m.follower.open = pyo.Constraint(expr=(None, m.follower.y, float("inf")))
    rows = [m.follower.constant, m.follower.open]
    assert solve(m).solution_loader.get_duals(rows) == dict.fromkeys(rows, 0)
