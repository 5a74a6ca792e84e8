"""Match each DualOf variable with its row."""

import math
from typing import Any

from ..components import dual_source
from ..errors import ModelError
from ..reading.statement import Statement, read_bounds
from ..reading.terms import Terms


def constraint_of(variable: Any) -> Any:
    """Return the constraint of a DualOf variable, or None if a rule skipped it."""
    source = dual_source(variable.parent_component())
    if not source.is_indexed():
        return source
    is_declared = variable.index() in source
    return source[variable.index()] if is_declared else None


def dual_limits(variable: Any) -> list[Statement]:
    """Return the leader's row that holds a DualOf within its bounds, if it has any."""
    if not variable.fixed:
        _check_is_continuous(variable)
        lower, upper = read_bounds(variable)
    elif variable.value is None:
        raise ModelError(f"'{variable.name}' is fixed but has no value. Give it one, or unfix it.")
    else:
        lower = variable.value
        upper = variable.value
    if math.isinf(lower) and math.isinf(upper):
        return []
    return [Statement(variable, Terms(0.0, [variable], [1.0]), lower, upper)]


def refuse_without_row(variable: Any) -> ModelError:
    return ModelError(
        f"'{variable.name}' is the dual of no active constraint of a follower. "
        "Give DualOf a constraint on the follower's block, and keep it active."
    )


def _check_is_continuous(variable: Any) -> None:
    if not variable.is_continuous():
        raise ModelError(
            f"DualOf '{variable.name}' has a discrete domain, but a dual is continuous. Leave the "
            "domain out, and constrain it to equal an integer variable of the leader's."
        )
