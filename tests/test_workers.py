"""Islands on processes, threads and a Dask cluster."""

import os
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import psutil
import pytest
from pytest import approx

from pyomo_gaoc.run import rounds
from pyomo_gaoc.run.processes import LocalProcesses
from tests.models import HARD, bard, ending, reference, solve

SHAPE = ("quadratic", 60, 40, 24)


def outcome(**options):
    m, optimum = reference(*SHAPE)
    solver = solve(m, **options).solver
    assert (str(solver.termination_condition), solver.objective) == ("optimal", approx(optimum))
    return solver.objective, solver.individuals, solver.evaluations, solver.nodes, solver.failures


@pytest.fixture(scope="module")
def on_processes():
    return outcome(workers=2)


def test_the_run_does_not_depend_on_where_it_runs(on_processes):
    with ThreadPoolExecutor(1) as executor:
        assert outcome(workers=2, executor=executor) == on_processes != outcome()


def test_a_dask_cluster(on_processes):
    from dask.distributed import Client, LocalCluster

    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "scheduler_port": 0}
    addresses = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**settings, **addresses) as cluster, Client(cluster) as client:
        assert outcome(executor=client.get_executor()) == on_processes


def test_a_script_needs_no_main_guard(tmp_path):
    (tmp_path / "script.py").write_text(
        "from tests.models import reference, solve\nprint('started')\n"
        f"print(solve(reference(*{SHAPE})[0], workers=2).solver.failures)\n"
    )
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).parent.parent)}
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, env=environment, capture_output=True, text=True
    )
    assert (done.stdout.split(), done.stderr) == (["started", "0"], "")


def test_a_killed_worker_costs_one_round(monkeypatch):
    submit, calls = LocalProcesses.submit, []

    def dying_once(self, *task):
        calls.append(task)
        return submit(self, os._exit, 9) if len(calls) == 1 else submit(self, *task)

    monkeypatch.setattr(LocalProcesses, "submit", dying_once)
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

    assert outcome(executor=Broken())[-1] == rounds.MOST_LOST_ROUNDS
    assert "ModuleNotFoundError" in caplog.text


def test_a_round_that_never_reports_loses_neither_the_point_nor_the_bound():
    class Silent(ThreadPoolExecutor):
        def submit(self, *task):
            return Future()

    m, optimum = reference(*HARD)
    results = solve(m, executor=Silent(), time_limit=3)
    assert (ending(results), results.solver.failures) == ("maxTimeLimit", 0)
    assert results.solver.objective is not None
    assert all(record["bound"] < optimum for record in results.solver.history)


def test_the_budget_of_individuals_is_shared():
    with ThreadPoolExecutor(2) as executor:
        results = solve(reference(*HARD)[0], executor=executor, workers=3, max_individuals=400)
    assert (results.solver.stop_reason, results.solver.individuals) == ("budget", 400)


def test_an_easy_model_starts_no_worker(monkeypatch):
    monkeypatch.setattr(LocalProcesses, "submit", None)
    assert ending(solve(bard(), workers=2)) == "optimal"
