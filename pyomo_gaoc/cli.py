"""The `gaoc` command."""

import argparse
import inspect
import json
import math
import os
import runpy
import sys
import traceback
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from dataclasses import fields
from pathlib import Path
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import Bunch
from pyomo.core.base.PyomoModel import Model

from . import __version__, read_mibs
from .modeling.errors import ModelError
from .options import ALIASES, BOOLEAN, OptionError, Options
from .solver import GaocSolver

# 1 is left to Python, for a crash. The last two are what a shell reports for SIGINT and SIGPIPE.
MISTAKE, UNPROVED, NO_POINT, INTERRUPTED, CLOSED_PIPE = 2, 3, 6, 130, 141
EXIT_CODES = {"optimal": 0, "infeasible": 4, "unbounded": 5, "userInterrupt": INTERRUPTED}
FLAGS = [each for each in fields(Options) if each.name not in ("executor", "load_solutions", "tee")]
BUILDERS = ("build_model", "pyomo_create_model")
MOST_SHOWN = 20  # variables
STANDARD_OUTPUT = Path("-")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    words = sys.argv[1:] if arguments is None else arguments
    try:
        return _solve(_parser().parse_args([_as_flag(word) for word in words]))
    except KeyboardInterrupt:
        print("gaoc: interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # Python flushes both streams on its way out, and would complain again.
        for stream in (sys.stdout, sys.stderr):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        return CLOSED_PIPE
    except (OSError, ModelError, OptionError) as error:
        cause = str(error)
        if isinstance(error, OSError) and error.filename:
            cause = f"{error.filename}: {error.strerror}"
        print(f"gaoc: error: {cause}", file=sys.stderr)
        return MISTAKE


def _as_flag(word: str) -> str:
    """Take an option in Python's spelling too."""
    flag, equals, value = word.partition("=")
    if not flag.startswith("--"):
        return word
    return f"--{ALIASES.get(flag[2:], flag[2:]).replace('_', '-')}{equals}{value}"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="gaoc", description="A bilevel solver for Pyomo.")
    parser.add_argument("--version", action="version", version=f"gaoc {__version__}")
    solve = parser.add_subparsers(dest="command", required=True).add_parser(
        "solve",
        help="solve the model in a file",
        usage="gaoc solve FILE [options]",
        epilog="Exit codes: 0 optimal, 2 mistake in the input, 3 a point without a proof, "
        "4 infeasible, 5 unbounded, 6 no point, 130 interrupted, 141 closed pipe.",
    )
    add = solve.add_argument
    add("file", type=Path, metavar="FILE", help="An MPS file, or a .py file that defines a model.")
    add("--aux", type=Path, help="The aux file. By default FILE with .aux or .txt.")
    add("--relax-follower", action="store_true", help="Make an MPS follower continuous.")
    add("--quiet", action="store_true", help="Print no progress.")
    add(
        "--json",
        type=Path,
        nargs="?",
        const=STANDARD_OUTPUT,
        metavar="PATH",
        help="Write the result as JSON to PATH or, without one, to standard output.",
    )
    group = solve.add_argument_group("solver options")
    for option in FLAGS:
        is_switch = option.metadata["check"] is BOOLEAN
        valued = "append" if option.name == "follower" else "store"
        group.add_argument(
            "--" + option.name.replace("_", "-"),
            action=argparse.BooleanOptionalAction if is_switch else valued,
            help=option.metadata["help"].replace("%", "%%").replace("`", ""),
        )
    return parser


def _solve(given: argparse.Namespace) -> int:
    options = {option.name: getattr(given, option.name) for option in FLAGS}
    Options.parse(options)  # a mistake should show before any long work
    only_json = given.json == STANDARD_OUTPUT
    for output in filter(None, (given.logfile, None if only_json else given.json)):
        _check_output(Path(output), given)
    with _output_to_stderr() if only_json else nullcontext():
        model = _load(given)
        results = GaocSolver().solve(model, options, tee=not given.quiet)
    report = _report(model, results)
    as_json = json.dumps(report, indent=2, allow_nan=False)
    if given.json and not only_json:
        given.json.write_text(as_json + "\n", encoding="utf-8")
    text = as_json if only_json else _summary(report, with_message=given.quiet)
    encoding = sys.stdout.encoding or "utf-8"  # which may lack a letter of some name
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    return EXIT_CODES.get(report["status"], NO_POINT if report["objective"] is None else UNPROVED)


def _check_output(path: Path, given: argparse.Namespace) -> None:
    if not path.exists():
        path.touch()
        path.unlink()
    elif path.suffix.lower() in (".py", ".mps", ".aux") or any(
        each and each.exists() and path.samefile(each) for each in (given.file, given.aux)
    ):
        raise OptionError(f"{path} holds a model, and would be overwritten. Name another file.")
    elif not path.is_fifo():  # closing a pipe would end its reader
        path.open("a").close()


@contextmanager
def _output_to_stderr() -> Iterator[None]:
    """By descriptor too, which catches Pyomo's logger, compiled solvers and child processes."""
    stdout, saved = sys.stdout, os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


def _load(given: argparse.Namespace) -> Any:
    path = given.file
    if path.suffix.lower() == ".aux":
        raise OptionError(f"{path} is an aux file. Give the MPS file, and this one with --aux.")
    if path.suffix.lower() != ".py":
        return read_mibs(path, given.aux, given.relax_follower)
    if given.aux or given.relax_follower:
        raise OptionError("--aux and --relax-follower are for MPS files, not for Python files.")
    path.open().close()  # so that a missing file is not blamed on its contents
    sys.path.insert(0, str(path.resolve().parent))  # as `python FILE` does
    sys.argv = [str(path)]
    with _blaming(path):
        names = runpy.run_path(str(path), run_name="gaoc_model")
    return _find_model(path, names)


def _find_model(path: Path, names: dict[str, Any]) -> Any:
    models = {id(each): name for name, each in names.items() if isinstance(each, Model)}
    found = [name for name in models.values() if names[name].is_constructed()]
    builders = [name for name in BUILDERS if callable(names.get(name))]
    if len(found) == 1:
        return names[found[0]]
    if builders:
        build = names[builders[0]]
        # Pyomo passes its own options and the model's to a function that takes them.
        count = len(inspect.signature(build).parameters) if builders[0] == BUILDERS[1] else 0
        with _blaming(path):
            model = build(*(Bunch() for _ in range(min(count, 2))))
        if not isinstance(model, Model):
            raise ModelError(f"{path}: {builders[0]}() must return a model, not {model!r:.40}.")
        return model
    if found:
        raise ModelError(
            f"{path} defines several models: {', '.join(found)}. "
            "Add a function build_model() that returns the one to solve."
        )
    raise ModelError(
        f"{path} defines {'only an abstract' if models else 'no'} model. Assign a ConcreteModel, "
        "or what create_instance() returns, to a name at the top level, outside "
        "`if __name__ == '__main__'`; or add a function build_model() that returns it."
    )


@contextmanager
def _blaming(script: Path) -> Iterator[None]:
    """Report whatever the user's code raises by its last line in their script."""
    try:
        yield
    except BrokenPipeError:
        raise
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines, cause = [each.lineno for each in frames if each.filename == str(script)], str(error)
        if isinstance(error, SyntaxError) and error.filename == str(script):
            lines, cause = [error.lineno], error.msg
        where = f"{script}, line {lines[-1]}" if lines else script
        raise ModelError(f"{where}: {type(error).__name__}: {cause}") from None


def _report(model: Any, results: Any) -> dict[str, Any]:
    solver, problem = results.solver, results.problem
    bound = problem.upper_bound if problem.sense == pyo.maximize else problem.lower_bound
    variables = model.component_data_objects(pyo.Var) if solver.objective is not None else ()
    return {
        "status": str(solver.termination_condition),
        "message": solver.termination_message,
        "stop_reason": solver.stop_reason,
        "objective": _finite(solver.objective),
        "bound": _finite(bound),
        "gap": _finite(solver.gap),
        "seconds": solver.wallclock_time,
        "evaluations": solver.evaluations,
        "nodes": solver.nodes,
        "follower_unique": None if solver.follower_unique is None else bool(solver.follower_unique),
        "worst_objective": _finite(solver.worst_objective),
        "conflict": list(solver.conflict),
        "variables": {each.name: _finite(each.value) for each in variables},
    }


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _summary(report: dict[str, Any], with_message: bool) -> str:
    """The progress table ends on the message, so it is needed only without one."""
    lines = [report["message"] if with_message else "", f"status     {report['status']}"]
    for name, style in (("objective", ".9g"), ("bound", ".9g"), ("gap", ".2%")):
        if report[name] is not None:
            lines.append(f"{name:<10} {report[name]:{style}}")
    values = [(name, value) for name, value in report["variables"].items() if value is not None]
    shown = values if len(values) <= MOST_SHOWN else [each for each in values if each[1]]
    shown = shown[:MOST_SHOWN]
    lines += [f"  {name} = {value:.9g}" for name, value in shown]
    if len(shown) < len(values):
        lines.append(f"  and {len(values) - len(shown)} more variables; --json gives them all")
    return "\n".join(lines)
