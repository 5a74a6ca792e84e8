"""The options as the `config` of `pyomo.contrib.solver`."""

from collections.abc import Mapping
from dataclasses import fields
from functools import partial
from typing import Any

from pyomo.common.config import ConfigValue, NonNegativeFloat
from pyomo.contrib.solver.common.config import BranchAndBoundConfig

from . import CHECKS, Options, checked, own_name
from .merging import WITHOUT_EFFECT, merge

PYOMOS_NUMBERS = ("time_limit", "rel_gap", "abs_gap")  # Pyomo's checks are looser than ours


def declare_config() -> Any:
    """Add gaoc's options to Pyomo's, each with the check that an assignment must pass."""
    config = BranchAndBoundConfig()
    for name in PYOMOS_NUMBERS:
        config.get(name).set_domain(partial(_checked_number, name))
    for option in fields(Options):
        if option.name not in config:
            domain = partial(checked, option.name)
            entry = ConfigValue(domain=domain, description=option.metadata["help"])
            config.declare(option.name, entry)
    return config


def configured_options(stored: Any, keywords: Mapping[str, Any]) -> tuple[Any, Options]:
    """Return the config of one call, and its options.

    From first to last, these win: a keyword, the call's `solver_options`, the stored
    `solver_options`, and the other stored entries.
    """
    declared = {name: value for name, value in keywords.items() if name in stored}
    config = stored(value=declared, preserve_implicit=True)
    unheeded = {name: config[name] for name in WITHOUT_EFFECT if name in config}
    entries = {name: stored[name] for name in stored if own_name(name) in CHECKS}
    passed = BranchAndBoundConfig().solver_options(value=keywords.get("solver_options"))
    # The config converts the keywords that it declares. Any other is an alias, or a slip.
    named = {
        name: config[name] if name in declared else value
        for name, value in keywords.items()
        if name in entries or name not in declared
    }
    return config, merge(unheeded, entries, stored.solver_options.value(), passed.value(), named)


def _checked_number(name: str, value: Any) -> float:
    return checked(name, NonNegativeFloat(value))
