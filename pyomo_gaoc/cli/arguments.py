"""Turn the words of the command into a request, checked before any long work."""

import argparse
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

from .. import __version__
from ..formats.auxiliary import AUX_SUFFIXES, find_beside
from ..formats.compression import uncompressed
from ..options import BOOLEAN, OptionError, Options, own_name
from ..options.merging import merge

ONLY_IN_PYTHON = ("executor", "load_solutions", "report_timing", "tee")
FLAGS = [each for each in fields(Options) if each.name not in ONLY_IN_PYTHON]
MODEL_SUFFIXES = (".py", ".mps", ".lp")
STANDARD_OUTPUT = Path("-")
EPILOG = (
    "Exit codes: 0 optimal, 2 mistake in the input, 3 a point without a proof, "
    "4 infeasible, 5 unbounded, 6 no point, 130 interrupted, 141 closed pipe."
)


@dataclass(frozen=True)
class Request:
    file: Path
    aux: Path | None
    relax_follower: bool
    quiet: bool
    prints_json: bool
    json_file: Path | None
    options: dict[str, Any]


def parse(words: Sequence[str]) -> Request:
    parser = _parser()
    # argparse takes files from one place only, so those after a later flag are left over.
    given, left_over = parser.parse_known_args([_as_flag(word) for word in words])
    if unknown := [word for word in left_over if word.startswith("-")]:
        parser.error(f"unrecognized arguments: {' '.join(unknown)}")
    files = [*given.files, *map(Path, left_over)]
    json = given.json
    if _has_taken_the_model(json, files):
        files.insert(0, json)
        json = STANDARD_OUTPUT
    file, aux = _model_and_aux(files, given.aux)
    request = Request(
        file=file,
        aux=aux,
        relax_follower=given.relax_follower,
        quiet=given.quiet,
        prints_json=json == STANDARD_OUTPUT,
        json_file=None if json == STANDARD_OUTPUT else json,
        options={option.name: getattr(given, option.name) for option in FLAGS},
    )
    merge(request.options)
    for output in filter(None, (given.logfile, request.json_file)):
        _check_output(Path(output), request)
    return request


def _as_flag(word: str) -> str:
    """Take an option in Python's spelling too."""
    if not word.startswith("--"):
        return word
    name, equals, value = word.removeprefix("--").partition("=")
    name = own_name(name).replace("_", "-")
    return f"--{name}{equals}{value}"


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="gaoc", description="A bilevel solver for Pyomo.")
    parser.add_argument("--version", action="version", version=f"gaoc {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    solve = commands.add_parser(
        "solve",
        help="solve the model in a file",
        usage="gaoc solve FILE [AUX] [options]",
        epilog=EPILOG,
    )
    add = solve.add_argument
    add(
        "files",
        type=Path,
        nargs="*",
        metavar="FILE [AUX]",
        help="A .py file that defines a model, or an MPS or LP file and its aux file.",
    )
    add("--aux", type=Path, help="The aux file. By default FILE with .aux or .txt.")
    add("--relax-follower", action="store_true", help="Make an MPS or LP follower continuous.")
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
        action: Any = "append" if option.name == "follower" else "store"
        if option.metadata["check"] is BOOLEAN:
            action = argparse.BooleanOptionalAction
        text = option.metadata["help"].replace("%", "%%").replace("`", "")
        group.add_argument("--" + option.name.replace("_", "-"), action=action, help=text)
    return parser


def _suffix(path: Path) -> str:
    return uncompressed(path).suffix.lower()


def _has_taken_the_model(json: Path | None, files: list[Path]) -> bool:
    """Tell whether the word after --json is the model, since no other word can be."""
    if json is None or json == STANDARD_OUTPUT:
        return False
    if not files:
        return _suffix(json) != ".json"
    return _suffix(json) in MODEL_SUFFIXES and all(_suffix(each) in AUX_SUFFIXES for each in files)


def _model_and_aux(files: list[Path], aux: Path | None) -> tuple[Path, Path | None]:
    if not files:
        raise OptionError("Name the model's file: gaoc solve FILE.")
    file, *others = sorted(files, key=lambda each: _suffix(each) in AUX_SUFFIXES)
    if _suffix(file) == ".aux":
        raise OptionError(f"{file} is an aux file. Give the MPS file, or the LP file, before it.")
    if aux is not None:
        others.append(aux)
    if len(others) > 1 or (aux is None and others and _suffix(others[0]) in MODEL_SUFFIXES):
        names = ", ".join(map(str, [file, *others]))
        raise OptionError(f"Give one model, and at most one aux file, not {names}.")
    return file, (others[0] if others else None)


def _check_output(path: Path, request: Request) -> None:
    """Raise now what writing to the path would raise after the solve."""
    if not path.exists():
        path.touch()
        path.unlink()
    elif _holds_a_model(path, request):
        raise OptionError(f"{path} holds a model, and would be overwritten. Name another file.")
    elif not path.is_fifo():  # closing a pipe would end its reader
        path.open("a").close()


def _holds_a_model(path: Path, request: Request) -> bool:
    if _suffix(path) in (*MODEL_SUFFIXES, ".aux"):
        return True
    inputs = [request.file, request.aux]
    if request.aux is None and request.file.is_file() and _suffix(request.file) != ".py":
        inputs.append(find_beside(request.file))
    return any(each.exists() and path.samefile(each) for each in filter(None, inputs))
