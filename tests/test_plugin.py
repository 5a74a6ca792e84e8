"""Options, and Pyomo's own ways of calling a solver."""

import importlib.metadata
import io
import json
import logging
import subprocess
import sys
from pathlib import Path

import pyomo.environ as pyo
import pytest
from pytest import approx

import pyomo_gaoc
from tests.models import HARD, bard, ending, reference, solve


def test_the_solver_object():
    with pyo.SolverFactory("gaoc") as solver:
        assert solver.available()
        assert ".".join(map(str, solver.version())) == pyomo_gaoc.__version__
    assert pyomo_gaoc.__version__ == importlib.metadata.version("pyomo_gaoc")


def test_options_come_three_ways_and_none_outlives_its_call():
    m, _ = reference(*HARD)
    solver = pyo.SolverFactory("gaoc")
    solver.options["max_individuals"] = 3
    solver.options.prove = False
    assert (
        solver.solve(m, options={"max_individuals": 2}, max_individuals=1).solver.individuals == 1
    )
    assert solver.solve(m, options={"max_individuals": 2}).solver.individuals == 2
    assert solver.solve(m).solver.individuals == 3
    assert ending(solver.solve(m, timelimit=1e-9)) == "maxTimeLimit"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limt": 5}, "no option 'time_limt'. Did you mean 'time_limit'"),
        ({"MIPGap": 0.1}, "Did you mean 'relative_gap'"),
        ({"leader_solver": type("Solver", (), {"solve": None})}, "solver object"),
        ({"time_limit": -1}, "'time_limit' must be a positive number of seconds, or 0, not -1"),
        ({"time_limit": float("nan")}, "'time_limit' must be"),
        ({"method": "fast"}, "'guided' or 'paper'"),
        ({"seed": 1.5}, "whole number"),
        ({"workers": True}, "whole number"),
        ({"prove": "maybe"}, "True or False"),
        ({"mutation_probability": 2}, "from 0 to 1"),
        ({"mutation_probability": 0, "crossover_probability": 0}, "both 0"),
        ({"population_size": 5, "elite_size": 6}, "at most population_size"),
        ({"executor": 4}, "Executor"),
        ({"leader_solver": "no_such_solver"}, "'no_such_solver' is not available"),
        ({"options": "seed"}, "name=value"),
        ({"tee": "log.txt"}, "a text stream, a logger"),
        ({"options": {"seed": 1}, "solver_options": {"seed": 2}}, "not both"),
        ({"options": {"seed": -1}, "seed": 1}, "'seed' must be"),
    ],
)
def test_a_bad_option_is_explained(options, message):
    with pytest.raises(ValueError, match=message):
        solve(bard(), **options)


def test_tee_takes_a_stream_and_a_logger(caplog, capsys):
    stream = io.StringIO()
    solve(bard(), tee=stream)
    assert stream.getvalue().splitlines()[-1].startswith("Optimal")
    with caplog.at_level(logging.INFO, "progress"):
        solve(bard(), tee=logging.getLogger("progress"))
    assert caplog.messages[-1].startswith("Optimal")
    assert capsys.readouterr().out == ""


def test_a_run_that_ends_while_reading_leaves_no_old_log(tmp_path):
    solve(bard(), logfile=tmp_path / "log")
    results = solve(bard(), timelimit=0, logfile=tmp_path / "log")
    assert ending(results) == "maxTimeLimit"
    assert (tmp_path / "log").read_text().splitlines() == [results.solver.termination_message]


def test_report_timing_prints_pyomos_lines(capsys):
    solve(bard(), report_timing=True)
    lines = [line.split(maxsplit=1)[1] for line in capsys.readouterr().out.splitlines()]
    assert lines == [f"seconds required for {each}" for each in ("presolve", "solver", "postsolve")]


def test_the_pyomo_command(tmp_path):
    root = Path(__file__).parent.parent
    (tmp_path / "model.py").write_text(
        f"import sys\nsys.path.append({str(root)!r})\n"
        "import pyomo.environ as pyo\nimport pyomo_gaoc\n"
        "from tests.models import bard\nmodel = bard()\n"
    )
    command = [Path(sys.executable).with_name("pyomo"), "solve", "--solver=gaoc", "model.py"]
    command += ["--solver-options=seed=3 time_limit=60", "--summary", "--save-results=out.json"]
    done = subprocess.run([*command, "--json"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "-12.0" in done.stdout
    assert "no effect" not in done.stdout + done.stderr
    results = json.loads((tmp_path / "out.json").read_text())
    assert results["Solver"][0]["Termination condition"] == "optimal"
    assert results["Solution"][1]["Variable"]["leader.x"]["Value"] == approx(4)
