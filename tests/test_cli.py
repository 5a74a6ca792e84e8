"""The gaoc command: what it loads, prints and returns."""

import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from examples import linear
from pyomo_gaoc import __version__, cli, write_mibs
from tests.models import moore_and_bard

EXAMPLES = Path(__file__).parents[1] / "examples"
LINEAR = str(EXAMPLES / "linear.py")
LARGE = str(EXAMPLES / "paper_size.py")
START = "import sys, pyomo_gaoc_command; sys.exit(pyomo_gaoc_command.main())"
COMMAND = [sys.executable, "-c", START, "solve"]
ENDLESS = ["--no-prove", "--time-limit", "60"]
PRELUDE = "import pyomo.environ as pyo\nfrom examples.linear import build_model as build\n"
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs signals and terminals")


@pytest.fixture
def solve(capfd, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", sys.path.copy())
    monkeypatch.setattr(sys, "argv", sys.argv.copy())

    def solve(*arguments, script=None):
        if script is not None:
            Path("my model.py").write_text(PRELUDE + script)
            arguments = ("my model.py", *arguments)
        return cli.main(["solve", *arguments]), *capfd.readouterr()

    return solve


def heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell may ignore it


def has_objective(row):
    return re.match(r" *[\d.]+ +\d+ +\d+ +-?\d", row)


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.parametrize("flag", ["--time-limit", "--time_limit", "--timelimit"])
def test_an_option_in_any_of_its_spellings(solve, flag):
    assert solve(LARGE, f"{flag}=1e-9")[0] == cli.NO_POINT


def test_the_result_follows_plain_progress_lines(solve):
    code, out, err = solve(LINEAR)
    assert (code, err) == (0, "")
    assert "evaluations" in out and "\r" not in out
    assert out.endswith("gap        0.00%\n  leader.x = 4\n  follower.y = 4\n")


def test_quiet_prints_the_result_alone_and_json_can_go_to_a_file(solve):
    _, out, _ = solve(LINEAR, "--quiet", "--json", "result.json")
    assert out.startswith("Optimal") and "objective  -12\n" in out
    assert strict(Path("result.json").read_text())["variables"] == {"leader.x": 4, "follower.y": 4}


def test_a_long_result_is_cut_short(solve):
    _, out, _ = solve(script="m = build()\nm.z = pyo.Var(range(98), initialize=lambda _, i: i % 2)")
    assert out.count(" = ") == 20 and " = 0\n" not in out and "and 80 more variables" in out


def test_an_mps_file_with_its_aux_file_named(solve):
    write_mibs(linear.build_model(), "m.mps")
    Path("m.aux").rename("marks")
    code, out, _ = solve("m.mps", "--aux", "marks", "--json")
    assert (code, strict(out)["objective"]) == (0, -12)


@pytest.mark.parametrize(
    "words",
    [
        "m.mps marks.aux --json",
        "marks.aux m.mps --json",
        "m.mps --quiet marks.aux --json",
        "--json m.mps marks.aux",
        "--json m.mps --aux marks.aux",
        "--json - m.mps marks.aux",
    ],
)
def test_both_files_in_any_place(solve, words):
    write_mibs(linear.build_model(), "m.mps")
    Path("m.aux").rename("marks.aux")
    before = Path("m.mps").read_text()
    code, out, _ = solve(*words.split())
    assert (code, strict(out)["objective"]) == (0, -12)
    assert Path("m.mps").read_text() == before


def test_the_word_after_json_is_the_model_only_if_no_other_is(solve):
    assert strict(solve("--json", LINEAR)[1])["objective"] == -12
    assert "status     optimal" in solve("--json", "result", LINEAR)[1]
    assert strict(Path("result").read_text())["objective"] == -12


def test_an_aux_file_found_by_its_name_is_not_overwritten(solve):
    write_mibs(linear.build_model(), "m.mps")
    Path("m.aux").rename("m.txt")
    assert "would be overwritten" in solve("m.mps", "--logfile", "m.txt")[2]


@pytest.mark.parametrize(("ties", "objective"), [("optimistic", -21), ("pessimistic", -12)])
def test_ties(solve, ties, objective):
    script = "m = build()\nm.follower.cost.expr = 0 * m.follower.y"
    report = strict(solve("--json", "--ties", ties, script=script)[1])
    assert report["objective"] == pytest.approx(objective)


def test_the_keys_of_the_json_stay(solve):
    report = strict(solve(LINEAR, "--json")[1])
    assert {key: type(value) for key, value in report.items()} == {
        **dict.fromkeys(["status", "message", "stop_reason"], str),
        **dict.fromkeys(["objective", "bound", "gap", "seconds", "worst_objective"], float),
        **dict.fromkeys(["evaluations", "nodes"], int),
        "follower_unique": bool,
        "conflict": list,
        "variables": dict,
    }


def test_an_integer_follower_is_relaxed_only_by_its_flag(solve):
    write_mibs(moore_and_bard(), "m.mps")
    for flags, value in (([], -22), (["--relax-follower"], -18)):
        code, out, _ = solve("m.mps", "--json", *flags)
        assert code == 0 and json.loads(out)["objective"] == pytest.approx(value)


@pytest.mark.parametrize(
    "script",
    [
        "m = same = build()\nif __name__ == '__main__': raise SystemExit(9)",
        "def build_model(size=3): return build()",
        "def pyomo_create_model(options, model_options): return build()",
        "def pyomo_create_model(): return build()",
        "a, b = pyo.ConcreteModel(), build()\ndef build_model(): return b",
        "abstract, m = pyo.AbstractModel(), build()",
        "import os\nprint('noise')\nos.write(1, b'more noise')\nm = build()",
    ],
)
def test_ways_to_define_a_model(solve, script):
    code, out, _ = solve("--json", script=script)
    assert (code, strict(out)["objective"]) == (0, -12)


def test_a_script_can_import_its_neighbour_and_name_its_follower(solve):
    Path("neighbour_of_model.py").write_text("NAME = 'lower'")
    script = "from neighbour_of_model import NAME\nm = build()\nblock = m.follower\n"
    script += "m.del_component(block)\nm.add_component(NAME, block)"
    assert solve("--follower", "lower", script=script)[0] == 0


@pytest.mark.parametrize(
    ("change", "flags", "expected"),
    [
        ("", ["--no-prove"], (3, "feasible")),
        ("m.c = pyo.Constraint(expr=m.leader.x >= 9)", [], (4, "infeasible")),
        ("m.z = pyo.Var()\nm.leader.cost.expr += m.z", [], (5, "unbounded")),
        ("", ["--time-limit", "1e-9"], (6, "maxTimeLimit")),
    ],
)
def test_exit_codes_tell_the_outcomes_apart(solve, change, flags, expected):
    code, out, _ = solve("--json", *flags, script=f"m = build()\n{change}")
    assert (code, strict(out)["status"]) == expected


@pytest.mark.parametrize(
    ("arguments", "script", "message"),
    [
        (["gone.py"], None, "gone.py: No such file"),
        (["gone.mps"], None, "gone.mps: No such file"),
        (["m.aux"], None, "Give the MPS file"),
        ([], None, "Name the model's file"),
        (["--json", "result.json"], None, "Name the model's file"),
        (["a.mps", "b.mps"], None, "Give one model"),
        (["a.mps", "a.aux", "--aux", "b.aux"], None, "at most one aux file"),
        ([LINEAR, "--seed", "-1"], None, "'seed' must be a whole number"),
        ([LINEAR, "--elite-size", "99"], None, "at most population_size"),
        ([LINEAR, "--aux", "m.aux"], None, "are for MPS files"),
        ([LINEAR, "--json", "gone/r.json"], None, "r.json: No such file"),
        ([LINEAR, "--logfile", "gone/log"], None, "log: No such file"),
        (["--json", "my model.py"], "m = build()", "would be overwritten"),
        ([], "", "defines no model"),
        ([], "m = pyo.AbstractModel()", "only an abstract model"),
        ([], "a, b = build(), build()", "several models: a, b"),
        ([], "def build_model(): pass", "must return a model, not None"),
        ([], "def build_model(size): pass", "missing 1 required"),
        ([], "def build_model():\n    return 1 / 0", "my model.py, line 4: ZeroDivisionError"),
        ([], "m = (", "my model.py, line 3: SyntaxError"),
        ([], "raise SystemExit(0)", "line 3: SystemExit"),
        ([], "m = pyo.ConcreteModel()", "No active follower"),
    ],
)
def test_a_mistake_gets_one_line(solve, arguments, script, message):
    code, out, err = solve(*arguments, script=script)
    assert (code, out, err.count("\n")) == (2, "", 1)
    assert err.startswith("gaoc: error: ") and message in err


def test_ctrl_c_while_the_model_is_built(solve):
    assert solve(script="raise KeyboardInterrupt") == (130, "", "gaoc: interrupted\n")


@pytest.mark.parametrize(
    ("arguments", "text"), [(["--version"], __version__), (["solve", "--help"], "--relative-gap")]
)
def test_version_and_help(capsys, arguments, text):
    with pytest.raises(SystemExit, match="0"):
        cli.main(arguments)
    assert text in capsys.readouterr().out


@posix_only
def test_ctrl_c_during_the_run_keeps_the_best_point():
    with subprocess.Popen(
        [*COMMAND, LARGE, "--json", *ENDLESS],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=heed_ctrl_c,
    ) as process:
        next(line for line in process.stderr if has_objective(line))
        process.send_signal(signal.SIGINT)
        out, err = process.communicate()
    assert (process.returncode, strict(out)["status"]) == (130, "userInterrupt")
    assert strict(out)["variables"] and "Traceback" not in err


@posix_only
def test_a_closed_pipe_ends_the_run_in_silence():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run([*COMMAND, LINEAR], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (done.returncode, done.stderr) == (141, b"")


@posix_only
def test_ctrl_c_while_pyomo_is_imported():
    interrupt = (
        "import signal, sys\n"
        "def hook(event, details):\n"
        "    if event == 'import' and details[0] == 'pyomo.common':\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "sys.addaudithook(hook)\n"
    )
    command = [sys.executable, "-c", interrupt + START, "solve", LINEAR]
    done = subprocess.run(command, capture_output=True, text=True, preexec_fn=heed_ctrl_c)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "gaoc: interrupted\n")
