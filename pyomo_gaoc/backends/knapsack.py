"""An integer program that is one knapsack. Branching is slow where its items are alike in worth."""

import numpy as np

from ..numerics.arrays import Array, Sparse
from ..numerics.effort import Effort
from ..numerics.lattice import common_unit
from ..numerics.tolerances import LP_FEASIBILITY
from .outcome import FAILED, INFEASIBLE, Outcome, Status

MOST_CELLS = 400_000
WORK_PER_CELL = 0.001
WORK_PER_ITEM = 2


class Knapsack:
    """A back end for one row on integers. It gives FAILED unless that is a small 0-1 knapsack."""

    def __init__(self, row: Sparse, effort: Effort) -> None:
        self._effort = effort
        self._row = row.toarray()[0]
        self._unit = common_unit(self._row)

    def solve(self, cost: Array, lower: Array, upper: Array) -> Outcome:
        is_capped = upper[-1] < np.inf
        widths = (upper - lower)[:-1]
        if not self._unit or is_capped == (lower[-1] > -np.inf) or widths.max() > 1:
            return FAILED
        row, limit = (self._row, upper[-1]) if is_capped else (-self._row, -lower[-1])
        # Each variable starts at the end that uses less of the row, and an item is its move.
        is_rising = (row > 0) | ((row == 0) & (cost < 0))
        columns = np.where(is_rising, lower[:-1], upper[:-1])
        moves = np.where(is_rising, widths, -widths)
        room = np.floor((limit + LP_FEASIBILITY - row @ columns) / self._unit)
        if room < 0:
            return INFEASIBLE
        profits = -cost * moves
        weights = np.rint(np.abs(row) / self._unit).astype(int)
        items = np.flatnonzero((profits > 0) & (weights <= room))
        capacity = int(min(room, weights[items].sum()))
        if len(items) * capacity > MOST_CELLS:
            return FAILED
        self._effort.spend(len(items) * (WORK_PER_ITEM + WORK_PER_CELL * capacity))
        packed = items[_pack(profits[items].tolist(), weights[items].tolist(), capacity)]
        columns[packed] += moves[packed]
        value = float(cost @ columns)
        return Outcome(Status.SOLVED, value, value, columns)


def _pack(profits: list[float], weights: list[int], capacity: int) -> list[int]:
    """List the items of a most profitable packing, by dynamic programming over the capacity."""
    best = np.zeros((len(weights) + 1, capacity + 1))  # with so many of the items, in so much room
    for without, with_it, profit, weight in zip(best, best[1:], profits, weights, strict=False):
        np.add(without[: capacity + 1 - weight], profit, out=with_it[weight:])
        np.maximum(with_it, without, out=with_it)
    packed = []
    for item in reversed(range(len(weights))):
        if best[item + 1, capacity] > best[item, capacity]:
            packed.append(item)
            capacity -= weights[item]
    return packed
