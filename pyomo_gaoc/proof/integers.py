"""Branching on integer variables, of either level.

Rounding one changes little, so it waits until no pair is violated. With integer followers none
waits, since only a whole answer can be judged.
"""

import math

import numpy as np

from ..numerics.arrays import Array
from ..numerics.tolerances import INTEGRALITY
from ..plan.context import Context
from ..problem.pattern import Pattern
from .branching import BranchingRule, Visit
from .frontier import Node


def split_blindly(pattern: Pattern) -> tuple[Pattern, ...]:
    lower = pattern.integer_lower
    upper = pattern.integer_upper
    if not (lower < upper).any():
        return ()
    position = int((lower < upper).argmax())
    return _bisect(pattern, position, np.clip(0.0, lower[position], upper[position]))


def split_raised_first(pattern: Pattern, widths: Array, values: Array) -> tuple[Pattern, Pattern]:
    """Split a variable with a width. One that is above its lower bound uses up a budget."""
    integers = np.round(values)
    is_raised = integers > pattern.integer_lower
    position = int(((widths > 0) * (1 + is_raised)).argmax())
    return _bisect(pattern, position, integers[position])


class FractionBranching(BranchingRule):
    """Branch on the variable that is furthest from an integer in the relaxation."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._columns = context.problem.integer

    def branch(self, visit: Visit) -> list[Node] | None:
        pattern = visit.pattern
        is_open = pattern.integer_lower < pattern.integer_upper
        if not is_open.any() or visit.values is None:
            return None
        integers = visit.values[self._columns].clip(pattern.integer_lower, pattern.integer_upper)
        fractions = np.abs(integers - np.round(integers)) * is_open
        position = int(fractions.argmax())
        if fractions[position] <= INTEGRALITY:
            return None
        value = integers[position]
        return visit.children(*_split(pattern, position, math.floor(value), round(value)))


def _bisect(pattern: Pattern, position: int, value: float) -> tuple[Pattern, Pattern]:
    """Split a range in the middle or, if it has no end, twice as far out as the value."""
    lower = pattern.integer_lower[position]
    upper = pattern.integer_upper[position]
    if math.isinf(upper - lower):
        reach = 2 * abs(value) + 1
        lower = max(lower, -reach)
        upper = min(upper, reach)
    return _split(pattern, position, math.floor((lower + upper) / 2), value)


def _split(pattern: Pattern, position: int, at_most: int, value: float) -> tuple[Pattern, Pattern]:
    """Split a variable's range after `at_most`. The side that holds the value comes last."""
    down, up = pattern.split_integer(position, at_most)
    return (up, down) if value <= at_most else (down, up)
