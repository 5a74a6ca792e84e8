"""Compiling delays no easy model, breaks no limit, and changes no run."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from pytest import approx

from pyomo_gaoc.backends.compiled import cache, loading
from tests.models import ending, reference, solve

SHAPE = ("quadratic", 40, 60, 36)  # it needs more work than a blink
PRELUDE = """
import signal, sys
from pyomo_gaoc.backends.compiled import loading
from tests.models import HARD, ending, reference, solve
"""
WAITING = (
    "gaoc waits while its pivots are compiled, this once, so that this seed gives the same run"
)


def in_new_process(script, **environment):
    done = subprocess.run(
        [sys.executable, "-c", PRELUDE + script],
        cwd=Path(__file__).parent.parent,
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    return (done.stderr + done.stdout).strip()


@pytest.fixture
def unwritable_cache(tmp_path):
    """No folder can be made under a file, even by root."""
    (tmp_path / "file").touch()
    (tmp_path / "temporary").mkdir()
    yield {"XDG_CACHE_HOME": str(tmp_path / "file"), "TMPDIR": str(tmp_path / "temporary")}
    assert not list((tmp_path / "temporary").iterdir())


def test_a_seeded_run_is_the_same_whether_or_not_the_kernels_were_loaded():
    loading.wait_for_kernels()
    warm = solve(reference(*SHAPE)[0], seed=1).solver
    script = f"s = solve(reference(*{SHAPE})[0], seed=1).solver\n"
    script += "print(s.objective, s.nodes, s.evaluations, 'numba' in sys.modules)"
    assert in_new_process(script) == f"{warm.objective} {warm.nodes} {warm.evaluations} True"


def test_a_time_limit_does_not_wait_for_the_compiler(unwritable_cache):
    script = """
loading.WORK_BEFORE_COMPILING = 0
results = solve(reference(*HARD)[0], time_limit=3)
print(ending(results), loading._loader._compiler.poll(), 'numba' in sys.modules)
"""
    assert in_new_process(script, **unwritable_cache) == "maxTimeLimit None False"


def test_ctrl_c_ends_the_wait_for_the_compiler(unwritable_cache):
    script = """
signal.signal(signal.SIGINT, signal.default_int_handler)
loading.time.sleep = lambda seconds: signal.raise_signal(signal.SIGINT)
results = solve(reference(*HARD)[0], seed=0)
print(ending(results), results.solver.objective is not None)
"""
    warning, outcome = in_new_process(script, **unwritable_cache).splitlines()
    assert warning.startswith(WAITING)
    assert outcome == "userInterrupt True"


def test_a_run_without_a_seed_does_not_wait_for_the_compiler(unwritable_cache):
    script = """
loading.WORK_BEFORE_COMPILING = 0
loading.wait_for_kernels = None
results = solve(reference("linear", 8, 64, 32)[0])
print(ending(results), loading._loader._compiler.poll(), 'numba' in sys.modules)
"""
    assert in_new_process(script, **unwritable_cache) == "optimal None False"


def test_a_filled_cache_that_cannot_be_written_is_copied(monkeypatch):
    loading.wait_for_kernels()
    filled = cache.choose_folder()
    monkeypatch.setattr(cache, "_is_writable", lambda folder: False)
    stand_in = cache.choose_folder()
    assert cache.is_temporary(stand_in)
    names = [{path.name for path in folder.rglob("*.nbc")} for folder in (filled, stand_in)]
    assert names[0] == names[1] != set()


def test_highs_does_the_work_if_compiling_fails(monkeypatch, tmp_path, caplog):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(loading, "_loader", loading._Loader())
    monkeypatch.setattr(loading, "WORK_BEFORE_COMPILING", 0)
    failing = [sys.executable, "-c", "raise SystemExit(1)"]
    monkeypatch.setattr(loading, "_start_compiler", lambda folder: subprocess.Popen(failing))
    m, optimum = reference("linear", 8, 64, 32)
    results = solve(m, seed=0)
    assert (ending(results), results.solver.objective) == ("optimal", approx(optimum))
    assert caplog.text.count("without its compiled pivots") == 1
