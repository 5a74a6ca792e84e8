"""A part from which binaries only take items away.

What they leave of an answer is still feasible, so each answer bounds its cost at every x
(Fischetti, Ljubić, Monaci & Sinnl, 2019).
"""

from dataclasses import dataclass

import numpy as np

from ...expressions.function import Function
from ...numerics.arrays import Array
from ...problem.bilevel import Bilevel, Rows
from ...problem.integers import binaries
from .parts import IntegerPart


@dataclass(frozen=True)
class Interdiction:
    """The rows that have x. In each, one binary caps one item."""

    part: IntegerPart
    items: Array
    links: Array
    # taken_at + taken_slope * binary is 1 if the row takes its item, and else 0.
    taken_at: Array
    taken_slope: Array
    left: Array  # the most that is left of an item that is taken
    spared: Array  # and the most otherwise

    def ceiling(self, y: Array) -> Function:
        """Return a linear function of x that is no less than the cost of what x leaves of y."""
        part = self.part
        losses = np.maximum(y[self.items] - self.left, 0) * np.maximum(-part.cost[self.items], 0)
        constant = part.cost @ y + losses @ self.taken_at
        slopes = np.bincount(self.links, losses * self.taken_slope, part.on_x.shape[1])
        return Function(float(constant), slopes)


def find_interdiction(problem: Bilevel, part: IntegerPart) -> Interdiction | None:
    rows = np.flatnonzero(part.row_has_x)
    on_x = part.on_x[rows]
    if part.is_priced or not len(rows) or on_x.nnz > len(rows) or not part.is_bound[rows].all():
        return None
    on_y = part.on_y[rows]
    links = on_x.indices
    items = on_y.indices
    is_binary = binaries(problem.lower, problem.upper, problem.integer)
    if not (is_binary[links].all() and _can_shrink(part)[items].all()):
        return None

    # Each row reads: item <= cap - slope * binary.
    cap = np.where(on_y.data > 0, part.row_upper[rows], part.row_lower[rows]) / on_y.data
    slope = on_x.data / on_y.data
    steps = np.sign(slope)
    taking = np.where(slope > 0, problem.upper[links], problem.lower[links])  # takes the item
    excuse = part.excuse[rows] / np.abs(on_y.data)

    def most(binary: Array) -> Array:
        amounts = cap - slope * binary
        return np.where(part.is_integer[items], np.floor(amounts + excuse), amounts)

    left = most(taking)
    if (left < 0).any():
        return None
    return Interdiction(part, items, links, 1 - steps * taking, steps, left, most(taking - steps))


def _can_shrink(part: IntegerPart) -> Array:
    """Mark the entries of y that can fall to 0 without harm to any row."""
    is_down_locked, _ = Rows(part.on_y, part.row_lower, part.row_upper).locks()
    return (part.lower == 0) & ~is_down_locked
