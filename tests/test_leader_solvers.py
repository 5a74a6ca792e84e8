"""Any leader_solver gives the default's answer, and one that fails is named once and replaced."""

import math
import shutil
import sys
from concurrent.futures import ThreadPoolExecutor

import pyomo.environ as pyo
import pytest
from pyomo.contrib.appsi.solvers import Highs as AppsiHighs
from pyomo.contrib.solver.solvers.highs import Highs
from pyomo.opt import SolverResults
from pytest import approx

from pyomo_gaoc.backends import ipopt
from pyomo_gaoc.modeling.clones.clone import Clone
from pyomo_gaoc.numerics.effort import Effort, Stop
from pyomo_gaoc.run import workers
from tests.models import bard, ending, solve, translate, two_levels
from tests.random_models import build_model, generate
from tests.test_evaluators import POUNCE, pyomo_solver

CURVED_OPTIMUM = 11 - 5 * math.log(5)
NONLINEAR_SOLVER = "ipopt" if shutil.which("ipopt") else "pounce"
PAPER = {"method": "paper", "population_size": 4, "max_individuals": 4}


def hinge(objective, constraint=None):
    """The follower answers y = max(0, x - 1)."""
    m, x, y = two_levels()
    m.follower.floor = pyo.Constraint(expr=y >= x - 1)
    m.follower.cost = pyo.Objective(expr=y)
    m.leader.cost = pyo.Objective(expr=objective(x, y))
    if constraint:
        m.leader.limit = pyo.Constraint(expr=constraint(x, y))
    return m


def curved():
    return hinge(lambda x, y: pyo.exp(x) - 4 * y - x + 2)


class Crashing:
    def solve(self, model, **keywords):
        raise RuntimeError("no licence")


class Pointless:
    def __init__(self, condition):
        self.condition = condition

    def solve(self, model, **keywords):
        results = SolverResults()
        results.solver.termination_condition = pyo.TerminationCondition(self.condition)
        return results


class Lost(Pointless):
    def solve(self, model, **keywords):
        for variable in model.component_data_objects(pyo.Var):
            variable.set_value(math.nan, skip_validation=True)
        return super().solve(model)


FAILING = {  # with what the warning must quote
    "no licence": Crashing(),
    "'error'": Pointless("error"),
    "'infeasible'": Pointless("infeasible"),
    "'unbounded'": Pointless("unbounded"),
    "'optimal'": Lost("optimal"),
}


@pytest.mark.parametrize("reason", FAILING)
@pytest.mark.parametrize("build", [bard, curved])
def test_a_solver_that_never_solves_is_replaced(build, reason, caplog):
    optimum = solve(build()).solver.objective
    results = solve(build(), leader_solver=FAILING[reason])
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum))
    assert (results.solver.failures, len(caplog.records)) == (1, 1)
    assert reason in caplog.text


@pytest.mark.parametrize("has_casadi", [True, False])
def test_a_solver_that_cannot_take_the_model_is_replaced(has_casadi, monkeypatch, caplog):
    if not has_casadi:
        monkeypatch.setattr(ipopt, "is_installed", lambda: False)
    results = solve(curved(), leader_solver="highs")
    assert (ending(results), results.solver.objective) == ("optimal", approx(CURVED_OPTIMUM))
    assert results.solver.failures > 0
    assert len(caplog.records) == 1
    assert "does not support expressions" in caplog.text


@pytest.mark.parametrize("ties", ["optimistic", "pessimistic"])
def test_workers_and_stages_repeat_no_warning(ties, monkeypatch, caplog):
    monkeypatch.setattr(workers, "ALONE", 0)
    monkeypatch.setattr(workers, "START_UP", 0)
    monkeypatch.setattr(workers, "COLD_TASK", 50_000)
    with ThreadPoolExecutor(1) as executor:
        results = solve(bard(), leader_solver=Crashing(), executor=executor, ties=ties)
    assert (ending(results), results.solver.objective) == ("optimal", approx(-12))
    assert caplog.text.count("no licence") == 1


@pytest.mark.parametrize("options", [{}, PAPER], ids=["guided", "paper"])
@pytest.mark.parametrize("name", ["highs", NONLINEAR_SOLVER])
@pytest.mark.parametrize("objective", [lambda x, y: -y, lambda x, y: (x - y) ** 2 - y])
def test_an_unbounded_leader_is_proved_so(objective, name, options, caplog):
    results = solve(hinge(objective), leader_solver=pyomo_solver(name), **options)
    assert (ending(results), results.solver.failures, caplog.text) == ("unbounded", 0, "")


WITHOUT_OPTIMUM = {  # by how the paper's method ends, which proves neither
    "noSolution": lambda: hinge(lambda x, y: x, lambda x, y: pyo.exp(x) + y**2 <= 0.5),
    "feasible": lambda: hinge(lambda x, y: pyo.exp(-x) - y),
}


@pytest.mark.parametrize("status", WITHOUT_OPTIMUM)
def test_an_infeasible_or_unbounded_nonlinear_clone_is_no_failure(status, caplog):
    solver = pyomo_solver(NONLINEAR_SOLVER)
    results = solve(WITHOUT_OPTIMUM[status](), leader_solver=solver, **PAPER)
    assert (ending(results), results.solver.failures, caplog.text) == (status, 0, "")


@pytest.mark.skipif("scip_direct" not in pyo.SolverFactory, reason="an older Pyomo")
def test_scip_reads_a_clones_rows(caplog):
    model = build_model(generate(11))[0]
    results = solve(model, leader_solver="scip_direct")
    assert (results.solver.objective, results.solver.failures, caplog.text) == (approx(9), 0, "")


OBJECTS = {
    "contrib": Highs,
    "contrib, wrapped": lambda: pyo.SolverFactory("highs"),
    "appsi": AppsiHighs,
    "appsi, wrapped": lambda: pyo.SolverFactory("appsi_highs"),
}


@pytest.mark.parametrize("kind", OBJECTS)
def test_a_solver_object_is_used_with_its_options_and_left_alone(kind, tmp_path, caplog):
    solver = OBJECTS[kind]()
    options = solver.highs_options if "appsi" in kind else solver.config.solver_options
    options["write_solution_to_file"] = True
    options["solution_file"] = str(tmp_path / "solution")
    before = solver.config.value()
    results = solve(bard(), leader_solver=solver, time_limit=600)
    assert (results.solver.objective, results.solver.failures, caplog.text) == (approx(-12), 0, "")
    assert (tmp_path / "solution").exists()
    assert (solver.config.value(), solver._model) == (before, None)


def test_a_clone_asks_for_no_duals():
    class WithoutDuals(Highs):
        def _get_duals(self, cons_to_load=None):
            raise NotImplementedError

    m = bard()
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solve(m, leader_solver=WithoutDuals()).solver.failures == 0
    assert m.dual.import_enabled()


@pytest.mark.skipif(sys.platform == "win32", reason="it runs a shell script")
def test_a_solver_need_not_tell_its_version(tmp_path):
    """On a busy machine, Pyomo gives up waiting for it, and calls the solver unavailable."""
    path = tmp_path / "solver"
    path.write_text(f'#!/bin/sh\n[ "$1" = -v ] && echo busy || exec {POUNCE} "$@"\n')
    path.chmod(0o755)
    solver = pyo.SolverFactory("asl", executable=str(path), solver="pounce")
    assert not solver.available()
    results = solve(bard(), leader_solver=solver)
    assert (ending(results), results.solver.failures) == ("optimal", 0)


def test_making_a_clone_looks_at_the_clock():
    translation = translate(bard())
    conditions = translation.conditions
    with pytest.raises(Stop):
        Clone(translation, conditions.lower, conditions.upper, Effort(deadline=0))
