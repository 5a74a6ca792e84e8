"""Which value holds when an option is given in several places, and that none is lost in silence."""

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory

from pyomo_gaoc import solver as plugin
from pyomo_gaoc.cli import main
from tests.models import bard


@pytest.fixture
def used(monkeypatch):
    """The options with which each solve was planned."""
    options = []
    job_for = plugin.job_for

    def noting(translation, chosen):
        options.append(chosen)
        return job_for(translation, chosen)

    monkeypatch.setattr(plugin, "job_for", noting)
    return options


def classic(stored, keywords):
    pyo.SolverFactory("gaoc", **stored).solve(bard(), **keywords)


def new(stored, keywords):
    SolverFactory("gaoc", **stored).solve(bard(), **keywords)


@pytest.mark.parametrize("route", [classic, new])
@pytest.mark.parametrize("wins", ["rel_gap", "relative_gap"])
@pytest.mark.parametrize("loses", ["rel_gap", "relative_gap"])
def test_the_call_wins_under_either_spelling(route, wins, loses, used, caplog):
    route({loses: 0.9}, {wins: 0.1})
    route({"solver_options": {loses: 0.9}}, {wins: 0.1})
    route({}, {wins: 0.1, "solver_options": {loses: 0.9}})
    route({loses: 0.9}, {"solver_options": {wins: 0.1}})
    route({"solver_options": {loses: 0.9}}, {"solver_options": {wins: 0.1}})
    assert [each.relative_gap for each in used] == [0.1] * 5
    assert caplog.messages == []


def test_stored_solver_options_win_over_the_config_and_outlast_other_ones(used):
    new({"seed": 1, "solver_options": {"seed": 2}}, {"solver_options": {"timelimit": 50}})
    assert (used[0].seed, used[0].time_limit) == (2, 50)


def test_solver_options_may_hold_back_the_load_and_ask_for_the_log(capsys):
    m = bard()
    SolverFactory("gaoc").solve(m, solver_options={"load_solutions": False, "tee": "true"})
    assert m.leader.x.value is None
    assert "Optimal" in capsys.readouterr().out


@pytest.mark.parametrize("stored", [{"time_limit": 50}, {"solver_options": {"timelimit": 50}}])
def test_none_brings_back_the_default_in_the_new_interface(stored, used):
    new(stored, {"time_limit": None})
    assert used[0].time_limit is None


def test_none_is_not_given_in_the_classic_interface(used, caplog):
    classic({"time_limit": 50}, {"timelimit": None, "seed": None})
    assert caplog.messages == []
    classic({"time_limit": 50}, {"time_limit": None})
    assert "'time_limit=None' has no effect" in caplog.text
    assert [each.time_limit for each in used] == [50, 50]


@pytest.mark.parametrize("route", [classic, new])
def test_two_spellings_that_disagree_get_a_warning(route, used, caplog):
    route({}, {"time_limit": 50, "timelimit": 50})
    route({}, {"time_limit": 50, "timelimit": None})
    assert caplog.messages == []
    route({}, {"time_limit": 50, "timelimit": 60})
    assert "'time_limit' has no effect" in caplog.text
    assert [each.time_limit for each in used] == [50, 50, 60]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("keepfiles", True),
        ("solver_io", "nl"),
        ("file_determinism", 20),
        ("suffixes", ["dual", "rc"]),
        ("threads", 4),
        ("working_dir", "."),
    ],
)
@pytest.mark.parametrize("route", [classic, new])
def test_an_option_without_effect_gets_a_warning(route, name, value, caplog):
    route({}, {name: value})
    route({}, {"solver_options": {name: value}})
    assert [f"'{name}' has no effect" in each for each in caplog.messages] == [True, True]


@pytest.mark.parametrize("route", [classic, new])
def test_a_stored_option_without_effect_gets_a_warning(route, caplog):
    route({"threads": 4}, {})
    assert ["use 'workers'" in each for each in caplog.messages] == [True]


def test_what_gaoc_does_anyway_gets_no_warning(caplog):
    classic({"solver_io": None}, {"keepfiles": False, "suffixes": ["dual"]})
    classic({}, {"symbolic_solver_labels": True})
    new({}, {"symbolic_solver_labels": True})
    assert caplog.messages == []


@pytest.mark.parametrize(
    ("route", "stored", "keywords"),
    [
        (classic, {}, {"seed": 0}),
        (classic, {}, {"options": {"seed": 0}}),
        (classic, {}, {"options_string": "seed=0"}),
        (classic, {"options": "seed=0"}, {}),
        (new, {}, {"seed": 0}),
        (new, {}, {"solver_options": {"seed": 0}}),
        (new, {"seed": 0}, {}),
        (new, {"solver_options": {"seed": 0}}, {}),
    ],
)
def test_a_seed_of_zero_is_told_from_none(route, stored, keywords, used):
    route(stored, keywords)
    route({}, {})
    assert [each.seed for each in used] == [0, None]


def test_the_command_tells_a_seed_of_zero_from_none(used, tmp_path, monkeypatch):
    monkeypatch.setattr("sys.argv", [])  # the command changes both
    monkeypatch.syspath_prepend(tmp_path)
    script = tmp_path / "model.py"
    script.write_text("from tests.models import bard\nmodel = bard()\n")
    main(["solve", str(script), "--seed", "0"])
    main(["solve", str(script)])
    assert [each.seed for each in used] == [0, None]
