"""What a reduction is, and the composition of several."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from ..numerics.arrays import Array
from ..problem.bilevel import Bilevel
from ..problem.point import Point
from ..problem.solution import Solution, is_pair, source_limits
from .conditions import Conditions


class Reduction(Protocol):
    """An equivalent problem, and the ways to it and back."""

    @property
    def reduced(self) -> Bilevel: ...

    def apply(self, primal: Array) -> Array:
        """Return the reduced problem's (x, y), from the given one's."""

    def invert(self, solution: Solution) -> Solution:
        """Return the given problem's solution, from the reduced one's."""


class Composition:
    """A sequence of reductions, each of the last one's problem. It is a reduction itself."""

    def __init__(self, given: Bilevel) -> None:
        self.reduced = given
        self._steps: list[Reduction] = []

    def extend(self, reduce: Callable[[Bilevel], Reduction | None]) -> bool:
        """Add the reduction if it changes the problem, and tell whether it does."""
        step = reduce(self.reduced)
        if step is None or step.reduced is self.reduced:
            return False
        self._steps.append(step)
        self.reduced = step.reduced
        return True

    def apply(self, primal: Array) -> Array:
        for step in self._steps:
            primal = step.apply(primal)
        return primal

    def invert(self, solution: Solution) -> Solution:
        for step in reversed(self._steps):
            solution = step.invert(solution)
        return solution


def solution_at(conditions: Conditions, point: Point) -> Solution:
    """Turn a point of the conditions into a solution of their problem: the first step back."""
    sides = conditions.sides
    limits = source_limits(conditions.problem)
    duals = np.zeros(len(limits))
    np.add.at(duals, sides.source, sides.sign * point.multipliers)
    tight = np.zeros(limits.shape, bool)
    tight[is_pair(limits)] = point.tight
    return Solution(conditions.columns(point), duals, tight)
