"""The benchmarks' models have their values, and public files are read as they are published."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

from benchmarks import ablation, suite, workers
from benchmarks.case import at_hand
from benchmarks.instances import library, linear, quadratic
from benchmarks.models import CASES
from benchmarks.models.grids import RTS_24
from pyomo_gaoc import ModelError, write_mibs
from tests.models import ending, moore_and_bard, solve
from tests.published_formats import write_lpcc

ROOT = Path(__file__).parent.parent
QUICK = [
    *("tariff-5", "storage-day", "investment-20", "charging-3", "wide-integers-10", "core-k2"),
    *("unequal-fleets", "chain-of-followers", "square-in-a-limit", "rival-stores-20"),
]
# Two buses, whose load of 150 MW comes over lines of 100 and of 80 MW
TWO_BUSES = """
mpc.bus = [
	1	 3	 0.0	 0.0;
	2	 1	 150.0	 0.0;
];
mpc.gen = [
	1	 0.0	 0.0	 0.0	 0.0	 1.0	 100.0	 1	 200	 0.0; % in service
	2	 0.0	 0.0	 0.0	 0.0	 1.0	 100.0	 0	 200	 0.0;
];
mpc.branch = [
	1	 2	 0.0	 0.1	 0.0	 100	 0;
	1	 2	 0.0	 0.1	 0.0	 80	 0;
];
"""


def optimum(case, folder):
    results = solve(case.builder(folder)())
    assert ending(results) == "optimal"
    return results.solver.objective


def placed(folder, name):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    return folder / name


@pytest.mark.parametrize("name", QUICK)
def test_a_model_has_its_value(name, tmp_path):
    if not at_hand([CASES[name]], tmp_path):
        pytest.skip("no cobra")
    assert optimum(CASES[name], tmp_path) == approx(CASES[name].value, rel=1e-6, abs=1e-6)


def test_the_contest_is_refused_for_its_ratio():
    with pytest.raises(ModelError, match="the ratio"):
        solve(CASES["contest"].build())


def test_the_command_runs_without_any_data(tmp_path):
    command = [sys.executable, "-m", "benchmarks.applications", tmp_path, "--results", tmp_path]
    command += ["--only", "storage-day", "grid-24-k2", "--seeds", "1"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert "| seed 1 | 1 of 1 | 1 of 1 | 1 |" in done.stdout
    (skipped,) = (line for line in done.stderr.splitlines() if line.startswith("Skipped"))
    assert "grid-24-k2" in skipped and "pglib-opf" in skipped and str(tmp_path) in skipped


def test_a_missing_package_is_named(tmp_path, capsys):
    case = CASES["core-k2"]
    case = case._replace(file=case.file._replace(package="not_installed"))
    assert not at_hand([case], tmp_path)
    assert 'pip install ".[benchmarks]"' in capsys.readouterr().err


def test_the_suites_name_only_models_that_exist(tmp_path):
    models = suite.builders([*ablation.MODELS, *workers.MODELS], tmp_path)
    assert "tariff-15@2" in models and "grid-24-k2" not in models
    as_rows = solve(models["storage-day-bounds-as-rows"]())
    assert as_rows.solver.objective == approx(CASES["storage-day"].value)


def test_a_matpower_case(tmp_path):
    placed(tmp_path, f"pglib-opf/api/{RTS_24.pattern}").write_text(TWO_BUSES)
    case = CASES["grid-24-k2"]
    for products in (False, True):
        model = case.build(case.file.find(tmp_path), budget=1, products=products)
        assert solve(model).solver.objective == approx((150 - 80) / 100)


def test_a_pair_of_the_library(tmp_path):
    write_mibs(moore_and_bard(), placed(tmp_path, "collection/general/misc/moore90.mps.gz"))
    assert at_hand(library.CASES, tmp_path)[0].name == "moore90"
    assert optimum(library.ENTRIES["moore90"].case, tmp_path) == approx(-22)


def test_an_r_data_file(tmp_path):
    """The follower takes y = max(1, 4 - x), and the leader pays x + 3y for an x up to 2."""
    rdata = pytest.importorskip("rdata")
    vectors = {"c": [1], "d": [3], "e": [1], "b": [2], "h": [-4], "j": [-1]}
    matrices = {"A": [[1]], "F": [[-1]], "G": [[-1]], "I": [[-1]]}
    data = {name: np.array(values, float) for name, values in (vectors | matrices).items()}
    case = linear.CASES[0]
    rdata.write_rda(placed(tmp_path, f"bilevel/data/{case.file.pattern}"), {"data": data})
    assert optimum(case, tmp_path) == approx(2 + 3 * 2)


def test_a_file_of_complementarities(tmp_path):
    """The follower splits a total of 3 as 2 * y[0] + x[0] = 4 * y[1] + x[1]."""
    case = quadratic.CASES[0]
    placed(tmp_path, f"LPCCbnc/bilevel43254seed/{case.name}.txt").write_text("another instance")
    arrays = {"c": [6, 0], "d": [0.5, 2], "A": [[0, 0]], "B": [[0, 1]], "b": [0.25], "u": [1, 1]}
    arrays |= {"Q": [[2, 0], [0, 4]], "H": [[1, 1]], "g": [3]}
    path = placed(tmp_path, f"LPCCbnc/bilevel_no_seed/{case.name}.txt")
    write_lpcc(path, **{name: np.array(values, float) for name, values in arrays.items()})
    x = (1, 0.25)
    assert optimum(case, tmp_path) == approx((12 - x[0] + x[1]) + 0.5 * x[0] + 2 * x[1])
