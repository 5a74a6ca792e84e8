"""Workers on processes, threads and a Dask cluster."""

import multiprocessing
import os
import pickle
import subprocess
import sys
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from unittest import mock

import loky
import psutil
import pyomo.environ as pyo
import pytest
from pytest import approx

from pyomo_gaoc.numerics.effort import Effort
from pyomo_gaoc.run import dispatch, workers
from pyomo_gaoc.run.processes import LocalProcess
from tests.models import HARD, bard, ending, reference, solve
from tests.test_binary_leaders import parallel_plants
from tests.test_boxes import shops

SHAPE = ("quadratic", 10, 40, 24)
SHORT_TASKS = {"ALONE": 0, "START_UP": 0, "COLD_TASK": 20_000, "COLD_TASK_PER_NONZERO": 0}


def outcome(**options):
    m, optimum = reference(*SHAPE)
    with mock.patch.multiple(workers, **SHORT_TASKS):
        solver = solve(m, **options).solver
    assert (str(solver.termination_condition), solver.objective) == ("optimal", approx(optimum))
    return solver.objective, solver.individuals, solver.evaluations, solver.nodes, solver.failures


@pytest.fixture(scope="module")
def on_a_thread():
    with ThreadPoolExecutor(1) as executor:
        return outcome(executor=executor)


def test_a_run_on_its_own_processes_repeats():
    assert outcome(workers=2) == outcome(workers=2) != outcome()


def test_the_run_does_not_depend_on_the_executor(on_a_thread):
    with loky.ProcessPoolExecutor(1) as executor:
        assert outcome(workers=2, executor=executor) == on_a_thread != outcome()


def test_a_dask_cluster_and_its_closing_in_mid_run(on_a_thread, caplog):
    from dask.distributed import Client, LocalCluster

    settings = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0}
    addresses = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**settings, **addresses) as cluster, Client(cluster) as client:
        executor = client.get_executor()
        assert outcome(executor=executor) == on_a_thread

        class Closing:
            def submit(self, task):
                future = executor.submit(task)
                client.close()
                return future

        caplog.clear()
        outcome(executor=Closing())
        assert any(
            each.name in (dispatch.logger.name, workers.logger.name) for each in caplog.records
        )


def run_script(folder, text):
    (folder / "script.py").write_text(text)
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent.parent)}
    command = [sys.executable, "script.py"]
    return subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=600
    )


def test_a_script_needs_no_main_guard(tmp_path):
    done = run_script(
        tmp_path,
        "from tests.test_workers import outcome\nprint('started')\nprint(outcome(workers=2)[-1])\n",
    )
    assert (done.stdout.split(), done.stderr) == (["started", "0"], "")


FORKED_MIP = """
import multiprocessing, pickle
from concurrent.futures import ProcessPoolExecutor
import highspy
import numpy as np
from types import SimpleNamespace
from pyomo_gaoc.run import tasks

def knapsack(*_):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 4)
    take = highs.addBinaries(20)
    weights, gains = np.random.default_rng(0).integers(20, 50, (2, 20)).tolist()
    highs.addConstr((weights * take).sum() <= 301)
    highs.maximize((gains * take).sum())
    return highs.getObjectiveValue()

here = knapsack()
tasks._core_for = lambda *_: SimpleNamespace(island=SimpleNamespace(state=None))
tasks._work = knapsack
pool = ProcessPoolExecutor(1, multiprocessing.get_context("fork"))
try:
    print(pool.submit(tasks.work_afresh, pickle.dumps(None)).result(60) == here)
finally:
    for child in multiprocessing.active_children():
        child.kill()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
def test_a_forked_worker_solves_a_mip_after_highs_has_started_its_threads(tmp_path):
    assert run_script(tmp_path, FORKED_MIP).stdout == "True\n"


def test_a_killed_worker_costs_one_task(monkeypatch):
    submit, calls = LocalProcess.submit, []

    def dying_once(self, *task):
        calls.append(task)
        return submit(self, os._exit, 9) if len(calls) == 1 else submit(self, *task)

    monkeypatch.setattr(LocalProcess, "submit", dying_once)
    assert outcome(workers=2)[-1] == 1
    assert len(calls) > 1
    commands = [" ".join(child.cmdline()) for child in psutil.Process().children()]
    assert not [command for command in commands if "popen_loky" in command]


def test_an_executor_that_always_fails_is_given_up_with_a_warning(caplog):
    class Broken(ThreadPoolExecutor):
        def submit(self, *task):
            future = Future()
            future.set_exception(ModuleNotFoundError("pyomo_gaoc"))
            return future

    assert outcome(executor=Broken())[-1] == workers.MOST_LOST_TASKS
    assert "ModuleNotFoundError" in caplog.text


def test_inside_a_pool_the_calling_process_goes_on_alone(monkeypatch, caplog):
    monkeypatch.setitem(multiprocessing.current_process()._config, "daemon", True)
    outcome(workers=2)
    assert "goes on without its workers" in caplog.text
    assert "multiprocessing.Pool" in caplog.text


def test_a_leader_solver_that_cannot_be_sent_stays_here(monkeypatch, caplog):
    monkeypatch.setattr(workers, "ALONE", 0)
    solver = pyo.SolverFactory("highs")
    solver.lock = threading.Lock()
    results = solve(bard(), workers=2, leader_solver=solver)
    assert (ending(results), results.solver.objective) == ("optimal", approx(-12))
    assert "cannot be pickled" in caplog.text


def test_a_busy_executor_changes_nothing_in_the_run(on_a_thread, caplog):
    free = threading.Event()
    with ThreadPoolExecutor(1) as executor:
        blocker = executor.submit(free.wait, 600)
        try:
            assert outcome(executor=executor) == on_a_thread
            assert not blocker.done()
        finally:
            free.set()
    assert caplog.text.count("executor is busy") == 1


def test_a_task_that_never_reports_loses_neither_the_point_nor_the_bound():
    class Silent(ThreadPoolExecutor):
        def submit(self, *task):
            return Future()

    m, optimum = reference(*HARD)
    with mock.patch.multiple(workers, **SHORT_TASKS):
        results = solve(m, executor=Silent(), time_limit=3)
    assert (ending(results), results.solver.failures) == ("maxTimeLimit", 0)
    assert results.solver.objective is not None
    assert all(record["bound"] < optimum for record in results.solver.history)


def test_a_worker_is_told_the_work_that_the_run_has_done():
    told = []

    class Listening(ThreadPoolExecutor):
        def submit(self, task):
            told.append(pickle.loads(task.args[-1]).earlier_work)
            effort = Effort()
            future = super().submit(task, effort)
            future.result()
            assert effort.earlier_work == told[-1]
            return future

    with Listening(1) as executor:
        assert outcome(executor=executor)[-1] == 0
    assert told[-1] > told[0]


def test_the_budget_of_individuals_is_shared():
    with mock.patch.multiple(workers, **SHORT_TASKS), ThreadPoolExecutor(2) as executor:
        results = solve(reference(*HARD)[0], executor=executor, workers=3, max_individuals=40)
    assert (results.solver.stop_reason, results.solver.individuals) == ("budget", 40)


def test_an_easy_model_starts_no_worker(monkeypatch):
    monkeypatch.setattr(LocalProcess, "submit", None)
    assert ending(solve(bard(), workers=2)) == "optimal"


@pytest.mark.parametrize("build", [lambda: parallel_plants(30, 4), lambda: shops(4)[0]])
def test_workers_beside_a_rule_with_a_head_start(build):
    alone = solve(build()).solver
    with mock.patch.multiple(workers, **SHORT_TASKS), ThreadPoolExecutor(1) as executor:
        results = solve(build(), executor=executor)
    assert (ending(results), results.solver.objective) == ("optimal", approx(alone.objective))
