"""What the modeller is told when a model cannot be taken."""

from collections.abc import Sequence
from typing import Any

from pyomo.contrib.solver.common.util import IncompatibleModelError

MOST_NAMES = 5  # in one message


class ModelError(IncompatibleModelError, ValueError):
    """The model is outside the solver's class. The message says what to change."""

    default_message = None


def quoted(components: Sequence[Any]) -> str:
    """The first few names."""
    names = ", ".join(f"'{each.name}'" for each in components[:MOST_NAMES])
    if len(components) > MOST_NAMES:
        names += f" and {len(components) - MOST_NAMES} more"
    return names
