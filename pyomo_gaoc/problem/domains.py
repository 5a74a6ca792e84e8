"""Points at the edge of a root's or a logarithm's domain, where the last digits matter."""

import math

import numpy as np

from ..expressions.function import Function
from ..numerics.arrays import Array
from ..numerics.tolerances import ALMOST_ZERO, ZERO
from .bilevel import Bilevel

FURTHER = 1000  # a function has a limit if so many least steps give the same value as one


def onto_edges(problem: Bilevel, primal: Array) -> Array:
    """Return (x, y) with each argument made 0 that is within rounding of it.

    That matters, since y**0.1 is 0.08 at y = 1e-11. Where only a limit exists, as for y log y, stop
    just short, so that Pyomo can evaluate it.
    """
    functions = [each.expanded() for each in problem.functions if each.function.domain()]
    if not functions:
        return primal
    point = np.zeros(problem.column_count)  # any duals count as 0
    point[problem.primal] = primal
    inward = np.zeros(problem.column_count)
    for function in functions:
        for argument in function.domain():
            _move_onto(function, argument, point[problem.primal], inward)

    def values_after(steps: int) -> Array:
        return np.array([each.value(point + steps * inward) for each in functions])

    is_undefined = np.isnan(values_after(0)).any()
    if is_undefined and np.allclose(values_after(1), values_after(FURTHER), rtol=ZERO, atol=ZERO):
        point += inward
    return point[problem.primal]


def _move_onto(function: Function, argument: int, primal: Array, inward: Array) -> None:
    """Move `primal` so that an argument near 0 is 0, and note in `inward` the least step back."""
    columns, weights = function.argument_entries(argument)
    offset = function.offsets[argument]
    if not len(columns) or columns.max() >= len(primal):
        return
    if abs(weights @ primal[columns] + offset) <= ZERO * np.abs(weights).sum():
        primal[columns] *= np.abs(primal[columns]) > ZERO
        largest = np.abs(weights * primal[columns]).argmax()
        column = columns[largest]
        primal[column] -= (weights @ primal[columns] + offset) / weights[largest]
        least_step = max(math.ulp(primal[column]), ALMOST_ZERO)
        inward[column] = math.copysign(least_step, weights[largest])
