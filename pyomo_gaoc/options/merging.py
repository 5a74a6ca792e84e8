"""Merge the several places where a user may give an option into the one value that holds."""

import logging
import shlex
from collections.abc import Mapping
from typing import Any

from . import OptionError, Options, checked, own_name

Given = Mapping[str, Any] | str | None  # a text is "name=value name=value"

logger = logging.getLogger(__name__)

NO_FILES = "gaoc writes no files for a solver"
# Pyomo's tools pass these to any solver, so they cannot be refused. Each has the reason why it has
# no effect, or None if gaoc does what it asks anyway.
WITHOUT_EFFECT = {
    "keepfiles": NO_FILES,
    "solver_io": NO_FILES,
    "file_determinism": NO_FILES,
    "working_dir": NO_FILES,
    "symbolic_solver_labels": None,
    "threads": "use 'workers' to run on more cores",
    "suffixes": "gaoc gives only the followers' duals",
}


def merge(*sources: Mapping[str, Any]) -> Options:
    """Merge the sources, letting later ones win under any spelling.

    A None brings back the default.
    """
    values = {}
    for source in sources:
        values.update(_by_own_name(source))
    return Options(**{name: value for name, value in values.items() if value is not None})


def stored_options(options: Given, keywords: Mapping[str, Any]) -> dict[str, Any]:
    """Gather what the classic solver's constructor was given."""
    inner, named = _split(options, keywords)
    return inner | named


def classic_options(stored: Mapping[str, Any], options: Given, keywords: dict[str, Any]) -> Options:
    """Merge the options of a classic solve. There, as in Pyomo, None stands for "not given"."""
    inner, named = _split(options, keywords)
    text = as_mapping(named.pop("options_string", None))
    if named.get("timelimit") is None:  # which `pyomo solve` passes unasked
        named.pop("timelimit", None)
    values = {}
    for source in (stored, inner, text, named):
        for name, value in _by_own_name(source).items():
            if value is not None:
                values[name] = value
            elif name in values:
                warn_of_no_effect(f"{name}=None", "the value that was given elsewhere stands")
    return Options(**values)


def as_mapping(options: Given) -> dict[str, Any]:
    if not isinstance(options, str):
        return dict(options or {})
    words = shlex.split(options)
    for word in words:
        if "=" not in word:
            raise OptionError(f"Write each option as name=value, not '{word}'.")
    return dict(word.split("=", 1) for word in words)


def warn_of_no_effect(name: str, reason: str) -> None:
    logger.warning("Option '%s' has no effect: %s.", name, reason)


def _split(options: Given, keywords: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the contents of `options` or `solver_options`, and the other keywords."""
    named = dict(keywords)
    solver_options = named.pop("solver_options", None)
    if options and solver_options:
        raise OptionError("Give 'options' or 'solver_options', not both.")
    return as_mapping(options or solver_options), named


def _with_effect(source: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the options that have no effect, with a warning for each that asks for one."""
    kept = dict(source)
    if kept.get("suffixes") in (["dual"], ("dual",)):
        del kept["suffixes"]
    for name, reason in WITHOUT_EFFECT.items():
        if kept.pop(name, None) and reason:
            warn_of_no_effect(name, reason)
    return kept


def _by_own_name(source: Mapping[str, Any]) -> dict[str, Any]:
    """Check the options of one source. Of two spellings with a value, the later wins."""
    values: dict[str, Any] = {}
    spellings: dict[str, str] = {}
    for spelling, given in _with_effect(source).items():
        name = own_name(spelling)
        value = checked(spelling, given)
        if values.get(name) is not None:
            if value in (None, values[name]):
                continue
            warn_of_no_effect(spellings[name], f"'{spelling}' is the same option, and is {value}")
        values[name] = value
        spellings[name] = spelling
    return values
