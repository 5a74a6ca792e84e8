"""The options, each declared once with its check and its help."""

import difflib
import math
import numbers
import os
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, field, fields
from typing import Any, TextIO

from pyomo.contrib.solver.common.config import TextIO_or_Logger

from ..numerics.tolerances import RELATIVE_GAP

ALIASES = {"timelimit": "time_limit", "rel_gap": "relative_gap", "abs_gap": "absolute_gap"}
# Other solvers' names, for a message to point to ours.
FOREIGN_NAMES = {
    "max_time": "time_limit",
    "mipgap": "relative_gap",
    "verbose": "tee",
    "options": "solver_options",
}
TRUTHS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


class OptionError(ValueError):
    """An option is unknown, or has a value that cannot be used."""


@dataclass(frozen=True)
class Check:
    """The check of an option's value, with the words for what it expects.

    `convert` takes text too, as a command line gives it, and returns None for a bad value.
    """

    expected: str
    convert: Callable[[Any], Any]


def _number(expected: str, holds: Callable[[float], bool], whole: bool = False) -> Check:
    def convert(value: Any) -> float | None:
        if isinstance(value, bool) or not isinstance(value, str | numbers.Real):
            return None
        try:
            number = float(value)
        except ValueError:
            return None
        if not holds(number) or (whole and number % 1 != 0):
            return None
        return int(value if isinstance(value, numbers.Integral) else number) if whole else number

    return Check(expected, convert)


def _count(least: int, most: float = math.inf) -> Check:
    span = f"of at least {least}" if most == math.inf else f"from {least} to {most}"
    return _number(f"a whole number {span}", lambda number: least <= number <= most, whole=True)


def _accepting(expected: str, accepts: Callable[[Any], bool]) -> Check:
    return Check(expected, lambda value: value if accepts(value) else None)


BOOLEAN = Check("True or False", lambda value: TRUTHS.get(str(value).lower()))
PROBABILITY = _number("a number from 0 to 1", lambda number: 0 <= number <= 1)


def _streams(value: Any) -> list[TextIO] | None:
    truth = BOOLEAN.convert(value)
    try:
        return TextIO_or_Logger(value if truth is None else truth)
    except ValueError:
        return None


def _is_solver(value: Any) -> bool:
    is_object = hasattr(value, "solve") and not isinstance(value, type)
    return is_object or isinstance(value, str)


def _option(default: Any, check: Check, help: str) -> Any:
    return field(default=default, metadata={"check": check, "help": help})


@dataclass(frozen=True)
class Options:
    """The options of one solve. None stands for the default that the help describes."""

    follower: Any = _option(
        None,
        Check("a block", lambda value: value),
        "The follower: a block, an indexed block, a name, or a list of them. By default every "
        "`Follower` or `SubModel`, else the block named `follower`.",
    )
    method: str = _option(
        "guided",
        _accepting("'guided' or 'paper'", lambda value: value in ("guided", "paper")),
        "`guided`, or `paper` for the algorithm as Li & Wang print it.",
    )
    ties: str = _option(
        "optimistic",
        _accepting(
            "'optimistic' or 'pessimistic'", lambda value: value in ("optimistic", "pessimistic")
        ),
        "Which of the follower's optimal answers the leader gets: its best, or with `pessimistic` "
        "its worst.",
    )
    seed: int | None = _option(
        None,
        _count(0),
        "Seeds every random choice; 0 by default. A run that is given a seed and no time limit "
        "repeats exactly, even on a new installation.",
    )
    time_limit: float | None = _option(
        None,
        _number("a positive number of seconds, or 0", lambda number: number >= 0),
        "Seconds; also `timelimit`. With it, a run ends on a proof, on `target` or on the clock. "
        "Without it, a run ends after a set amount of work.",
    )
    target: float | None = _option(
        None,
        _number("a finite number", math.isfinite),
        "Stop once the leader's objective is at least this good.",
    )
    prove: bool | None = _option(
        None, BOOLEAN, "Also work on a bound and a proof. True, except for the `paper` method."
    )
    relative_gap: float = _option(
        RELATIVE_GAP,
        _number("a number from 0 to under 1", lambda number: 0 <= number < 1),
        "A point is optimal once the bound is within this share of its value. Also `rel_gap`.",
    )
    absolute_gap: float | None = _option(
        None,
        _number("a finite number of at least 0", lambda number: 0 <= number < math.inf),
        "The same, in the objective's units. By default 1e-7 of the scaled objective, and at most "
        "1e-6. Also `abs_gap`.",
    )
    convex: bool = _option(False, BOOLEAN, "Vouch that a general nonlinear leader is convex.")
    leader_solver: Any = _option(
        None,
        _accepting("a Pyomo solver object or its name", _is_solver),
        "A Pyomo solver, or its name, that solves a clone of the leader's model for each "
        "individual. By default HiGHS, DAQP or Ipopt is called directly, which is much faster.",
    )
    population_size: int | None = _option(
        None, _count(1, 10_000), "The paper's N: 4, or 50 for the `paper` method."
    )
    crossover_probability: float | None = _option(
        None, PROBABILITY, "The paper's p_c: 0.2, or 0.5 for the `paper` method."
    )
    mutation_probability: float | None = _option(
        None, PROBABILITY, "The paper's p_m: 1, or 0.2 for the `paper` method."
    )
    elite_size: int | None = _option(
        None, _count(0), "The paper's N1: half of N, or a fifth for the `paper` method."
    )
    max_individuals: int | None = _option(
        None,
        _count(1),
        "Stop after this many individuals. The `paper` method takes 10,000 without a time limit.",
    )
    workers: int | None = _option(
        None,
        _count(1, 1024),
        "Cores to use, each with a process. By default 1, or 2 with an `executor`.",
    )
    executor: Executor | None = _option(
        None,
        _accepting("a concurrent.futures.Executor", lambda value: hasattr(value, "submit")),
        "A `concurrent.futures.Executor` for the workers' turns, in place of local processes.",
    )
    tee: list[TextIO] | None = _option(
        None,
        Check("True or False, a text stream, a logger, or a list of them", _streams),
        "True prints the log. A text stream, a logger or a list of them receives it.",
    )
    logfile: str | None = _option(
        None,
        _accepting("a path", lambda value: isinstance(value, str | os.PathLike)),
        "Write the log to this file.",
    )
    report_timing: bool = _option(
        False, BOOLEAN, "Print the seconds taken to read the model, to solve it and to load it."
    )
    load_solutions: bool = _option(
        True, BOOLEAN, "If False, the point is left for `model.solutions.load_from(results)`."
    )
    warmstart: bool = _option(
        False, BOOLEAN, "Start from the leader's current values, and return nothing worse."
    )

    def __post_init__(self) -> None:
        if self.method == "paper" and self.ties == "pessimistic":
            raise OptionError(
                "The paper's method is optimistic. Use method='guided' with ties='pessimistic'."
            )


CHECKS: dict[str, Check] = {each.name: each.metadata["check"] for each in fields(Options)}


def own_name(name: str) -> str:
    return ALIASES.get(name, name)


def checked(name: str, value: Any) -> Any:
    """Convert an option's value. Raises OptionError for an unknown name or a bad value."""
    check = CHECKS.get(own_name(name))
    if check is None:
        raise OptionError(f"gaoc has no option '{name}'. {_hint(str(name))}")
    if value is None:
        return None
    converted = check.convert(value)
    if converted is None:
        raise OptionError(f"Option '{name}' must be {check.expected}, not {value!r}.")
    return converted


def _hint(unknown: str) -> str:
    meanings = {name: name for name in CHECKS} | FOREIGN_NAMES
    close = difflib.get_close_matches(unknown.lower(), meanings, n=1)
    return f"Did you mean '{meanings[close[0]]}'?" if close else f"It has: {', '.join(CHECKS)}."
