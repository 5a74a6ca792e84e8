"""Ipopt gives the same answers, in silence, from the casadi wheel and as an executable."""

import os
import re
import shutil
import sys
import tempfile
import threading

import numpy as np
import psutil
import pyomo.environ as pyo
import pytest
from pytest import approx

from examples.nonlinear_leader import build_model
from pyomo_gaoc.backends import ipopt
from pyomo_gaoc.modeling.clones.cloned import ClonedSolver
from pyomo_gaoc.numerics.effort import Effort, Stop, StopReason
from tests.models import bard, ending, solve, translate
from tests.test_docs import ROOT, blocks
from tests.test_evaluators import pyomo_solver
from tests.test_leader_solvers import CURVED_OPTIMUM, curved
from tests.test_nonlinear import CONVEX, NONCONVEX, relay

needs_executable = pytest.mark.skipif(not shutil.which("ipopt"), reason="no ipopt on the PATH")
needs_casadi = pytest.mark.skipif(not ipopt.is_installed(), reason="no casadi")
needs_shell = pytest.mark.skipif(sys.platform == "win32", reason="it runs a shell script")

INTERFACES = ["ipopt", "appsi_ipopt", "ipopt_v2"]
EDGES = {  # at the optimum, z = 0
    "roots": (lambda x, y, z: x - 4 * pyo.sqrt(y) - pyo.sqrt(z), -4),
    "kinks": (lambda x, y, z: abs(x - 3) + 2 * abs(y - 5) + abs(z - 1), 3),
    "entropy": (lambda x, y, z: y * pyo.log(y) + z * pyo.log(z) - x, -1),
    "norm": (lambda x, y, z: 2 * pyo.sqrt(y**2 + z**2) - x, 0),
}


@pytest.fixture
def no_traces(tmp_path_factory, monkeypatch, capfd, caplog):
    """Call it to check that nothing was printed, logged or left in the temporary folder."""
    folder = tmp_path_factory.mktemp("temporary")
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return lambda: (*capfd.readouterr(), caplog.text, os.listdir(folder)) == ("", "", "", [])


def script(folder, text):
    path = folder / "ipopt"
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return pyo.SolverFactory("ipopt", executable=str(path))


def most_iterations(solver, folder):
    """Solve a model with this Ipopt, and return the most iterations that any clone took."""
    log = folder / "log"
    script(folder, f'{shutil.which("ipopt")} "$@" print_level=5 >> {log}')
    if hasattr(solver, "config"):
        solver.config.executable = str(folder / "ipopt")
    else:
        solver.set_executable(str(folder / "ipopt"))
    solve(curved(), leader_solver=solver, prove=False, max_individuals=3)
    return max(map(int, re.findall(r"Number of Iterations\.*: (\d+)", log.read_text())))


@pytest.mark.parametrize("route", [None, pytest.param("ipopt", marks=needs_executable)])
@pytest.mark.parametrize("name", EDGES)
def test_an_optimum_that_has_no_slope(name, route, no_traces):
    objective, optimum = EDGES[name]
    m, *variables = relay()
    m.leader.cost = pyo.Objective(expr=objective(*variables))
    results = solve(m, leader_solver=route)
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum, abs=1e-6))
    assert results.solver.failures == 0
    assert no_traces()


def test_a_clone_takes_a_logarithm_that_its_basis_holds_at_zero(no_traces):
    m, x, _, z = relay()
    m.leader.cost = pyo.Objective(expr=(x - 3) ** 2 + z * pyo.log(z))
    results = solve(m, leader_solver=pyomo_solver("pounce"), target=1e-9)
    assert (x.value, results.solver.failures) == (approx(3, abs=1e-4), 0)
    assert no_traces()


@needs_executable
@pytest.mark.parametrize("name", CONVEX | NONCONVEX)
def test_the_executable_agrees_with_the_default(name, no_traces):
    m = bard(lambda x, y: (CONVEX | NONCONVEX)[name](x, y, pyo))
    default = solve(m)
    results = solve(m, leader_solver="ipopt")
    assert ending(results) == ending(default)
    assert results.solver.objective == approx(default.solver.objective, abs=1e-6)
    assert no_traces()


@needs_executable
@pytest.mark.parametrize("name", INTERFACES)
def test_each_of_pyomos_interfaces(name, no_traces):
    results = solve(build_model(), leader_solver=name)
    assert (ending(results), results.solver.objective) == ("optimal", approx(535.927317))
    assert results.solver.failures == 0
    assert no_traces()


@needs_executable
@needs_shell
@pytest.mark.parametrize("name", INTERFACES)
@pytest.mark.parametrize("spelling", ["max_iter", "maxit", "OF_max_iter"])
def test_the_users_options_outrank_ours(name, spelling, tmp_path):
    solver = pyo.SolverFactory(name)
    solver.options[spelling] = 2
    assert most_iterations(solver, tmp_path) == 2
    assert dict(solver.options) == {spelling: 2}


@needs_executable
@needs_shell
@pytest.mark.parametrize("place", ["ipopt.opt", "my options.opt", "environment"])
def test_the_users_options_outrank_ours_from_anywhere(place, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    solver = pyo.SolverFactory("ipopt")
    if place == "environment":
        monkeypatch.setenv("ipopt_options", "maxit=2")
    else:
        (tmp_path / place).write_text("max_iter 2\n")
    if " " in place:
        solver.options["option_file_name"] = place
    assert most_iterations(solver, tmp_path) == 2


@needs_executable
@pytest.mark.parametrize("name", INTERFACES)
def test_an_options_file_in_a_temporary_folder_with_a_space(name, tmp_path, monkeypatch, caplog):
    folder = tmp_path / "my files"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    solver = pyo.SolverFactory(name)
    solver.options["OF_mu_linear_decrease_factor"] = 0.3
    results = solve(curved(), leader_solver=solver)
    assert (ending(results), results.solver.failures, caplog.text) == ("optimal", 0, "")


@needs_executable
@pytest.mark.parametrize("has_casadi", [True, False])
def test_a_missing_linear_solver_is_quoted_and_taken_over(has_casadi, monkeypatch, caplog):
    if not has_casadi:
        monkeypatch.setattr(ipopt, "is_installed", lambda: False)
    options = {"linear_solver": "ma27", "hsllib": "no_such_library"}
    results = solve(curved(), leader_solver=pyo.SolverFactory("ipopt", options=options))
    assert (ending(results), results.solver.objective) == ("optimal", approx(CURVED_OPTIMUM))
    assert (results.solver.failures, len(caplog.records)) == (1, 1)
    assert "DYNAMIC_LIBRARY_FAILURE" in caplog.text


@needs_executable
def test_the_manuals_example_of_an_option(capsys):
    (code,) = [code for kind, code in blocks(ROOT / "docs" / "install.md") if kind == "python"]
    exec(code, {})
    assert capsys.readouterr().out == "optimal 0\n"


def test_a_stray_options_file_is_ignored(tmp_path, monkeypatch, no_traces):
    (tmp_path / "ipopt.opt").write_text("max_iter 0\nprint_level 5\noutput_file stray.log\n")
    monkeypatch.chdir(tmp_path)
    assert solve(build_model()).solver.objective == approx(535.927317)
    assert no_traces()
    assert os.listdir(tmp_path) == ["ipopt.opt"]


@needs_casadi
def test_casadi_is_silent_on_more_equalities_than_variables(no_traces):
    m = bard(lambda x, y: pyo.exp(x) - y)
    x, y = m.leader.x, m.follower.y
    m.leader.circle = pyo.Constraint(expr=x**2 + y**2 == 32)
    m.leader.hyperbola = pyo.Constraint(expr=x * y == 16)
    solve(m, max_individuals=10)
    assert no_traces()


@needs_shell
def test_an_executable_that_fails_is_quoted_once_and_leaves_no_file(tmp_path, caplog, no_traces):
    solver = script(tmp_path, "echo no licence; exit 1")
    results = solve(bard(), leader_solver=solver, prove=False, max_individuals=10)
    assert results.solver.failures > 0
    assert len(caplog.records) == 1
    assert "no licence" in caplog.text
    caplog.clear()
    assert no_traces()


@needs_shell
@pytest.mark.parametrize("reason", [StopReason.TIME_LIMIT, StopReason.INTERRUPT])
def test_a_stop_reaches_a_running_executable(reason, tmp_path, no_traces):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    solver = script(tmp_path, f"echo $$ > {pipe}; exec sleep 600")
    translation, effort, started = translate(bard()), Effort(), []

    def stop_once_it_runs():
        started.append(int(pipe.read_text()))
        effort.deadline = 0 if reason is StopReason.TIME_LIMIT else np.inf
        effort.interrupted = reason is StopReason.INTERRUPT

    threading.Thread(target=stop_once_it_runs, daemon=True).start()
    conditions, cloned = translation.conditions, ClonedSolver(translation, solver, effort)
    with pytest.raises(Stop) as stop:
        cloned.solve(conditions.lower, conditions.upper, np.ones(2))
    assert stop.value.reason is reason
    assert not psutil.pid_exists(started[0])
    assert no_traces()
