"""What the modeller is told when a model cannot be taken."""

from collections.abc import Sequence
from typing import Any

from pyomo.contrib.solver.common.util import IncompatibleModelError

from .walks import size_as_tree

MOST_NAMES = 5  # in one message
LONGEST_QUOTE = 100  # characters of an expression
LARGEST_PRINTED = 10_000  # nodes; Pyomo prints a shared one each time that it is used


class ModelError(IncompatibleModelError, ValueError):
    """The model is outside the solver's class. The message says what to change."""

    default_message = None


def quoted(components: Sequence[Any]) -> str:
    """Return the first few of the components' names, for a message."""
    names = ", ".join(f"'{each.name}'" for each in components[:MOST_NAMES])
    if len(components) > MOST_NAMES:
        names += f" and {len(components) - MOST_NAMES} more"
    return names


def quoted_expression(expression: Any) -> str:
    """Return the expression as Pyomo prints it, or its beginning."""
    if size_as_tree(expression) > LARGEST_PRINTED:
        return f"{expression.getname()}(...)"
    text = str(expression)
    return text if len(text) <= LONGEST_QUOTE else f"{text[:LONGEST_QUOTE]}..."
