"""Good points in a box. A *choice* gives each part a region, for each half of its answer."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...backends.linear import LinearProgram
from ...numerics.arrays import Array
from ...numerics.intervals import Intervals
from ...numerics.tolerances import ZERO
from ...plan.context import Context
from .affine import BoxRanges, at
from .partition import Partition
from .regions import ByPart

LONGEST_CLIMB = 10
WORK_PER_CLIMBING_STEP = 600
WORK_PER_REGION = 0.3


class Foothold(NamedTuple):
    value: float
    x: Array
    choice: Array


class BoxClimber:
    """A local search that finds by turns the best x for a choice, and the best choice at that x."""

    def __init__(self, partition: Partition, context: Context) -> None:
        self._partition = partition
        self._leader = partition.leader
        self._regions = partition.regions
        self._context = context
        self._matrix = partition.leader.matrix.toarray()

    def climb(self, box: Intervals, rows: Array, x: Array) -> None:
        """Climb from x, among the regions that meet the box, and offer the end to the incumbent."""
        leader = self._leader
        x = x.copy()
        integer = leader.columns[leader.is_integer]
        x[integer] = np.round(x[integer])
        u = x[leader.columns]
        lower = np.where(leader.is_integer, u, box.lower)
        upper = np.where(leader.is_integer, u, box.upper)
        ranges = BoxRanges(Intervals(lower, upper))

        # The best point is often where many borders meet, which only the boldest choice finds.
        found = self._best_x(ranges, self._choice(rows, x), x)
        found = found or self._step(ranges, rows, x)
        if found is None:
            return
        for _ in range(LONGEST_CLIMB):
            better = self._step(ranges, rows, found.x)
            if better is None or better.value > found.value - ZERO * (1 + abs(found.value)):
                break
            found = better
        incumbent = self._context.incumbent
        if found.value < incumbent.value - ZERO * (1 + abs(found.value)):
            incumbent.offer(self._partition.point(found.x, found.choice))

    def _step(self, ranges: BoxRanges, rows: Array, x: Array) -> Foothold | None:
        self._context.effort.spend(WORK_PER_REGION * len(rows))
        holding = self._regions.holding(rows, self._leader.point(x))
        return self._best_x(ranges, self._choice(holding, x), x)

    def _choice(self, rows: Array, x: Array) -> Array | None:
        """Choose from these regions the best at x, whether or not they hold it."""
        by_part = ByPart(self._regions, rows)
        if len(by_part) < self._partition.parts:
            return None
        return rows[by_part.where_least(at(self._tangents(rows, x), self._leader.point(x)))]

    def _best_x(self, ranges: BoxRanges, choice: Array | None, near: Array) -> Foothold | None:
        """Return the best x for a choice, with the objective linearised at `near`."""
        if choice is None:
            return None
        leader = self._leader
        self._context.effort.spend(WORK_PER_CLIMBING_STEP + WORK_PER_REGION * choice.size)
        borders = self._regions.borders[choice.ravel()].reshape(-1, len(ranges.centre))
        borders = _tightest(borders[ranges.lowest(borders) < -ZERO])
        matrix = np.concatenate([self._matrix, np.zeros((len(borders), len(near)))])
        matrix[len(self._matrix) :, leader.columns] = borders[:, 1:]

        lower, upper = leader.bounds(ranges.box)
        in_rows = self._regions.in_rows[choice, np.arange(choice.shape[1])].sum(axis=(0, 1))
        matrix[leader.coupling[:, None] - len(near), leader.columns] += in_rows[:, 1:]
        lower[leader.coupling] -= in_rows[:, 0]
        upper[leader.coupling] -= in_rows[:, 0]
        lower = np.concatenate([lower, -borders[:, 0]])
        upper = np.concatenate([upper, np.full(len(borders), math.inf)])

        program = LinearProgram(sparse.csr_array(matrix), self._context.effort)
        _, gradient = self._objective(choice, near)
        outcome = program.solve(gradient, lower, upper, slopes=False)
        if not outcome.solved:
            return None
        x = outcome.values[: len(near)]
        value, _ = self._objective(choice, x)
        return Foothold(value, x, choice)

    def _objective(self, choice: Array, x: Array) -> tuple[float, Array]:
        """Return the value and the gradient at x of the leader's objective, under a choice."""
        leader = self._leader
        halves = np.arange(choice.shape[1])
        total = self._regions.costs[choice, halves].sum(axis=(0, 1))
        hessian = leader.hessian + self._regions.hessians[choice, halves].sum(axis=(0, 1))
        u = x[leader.columns]
        gradient = leader.cost.copy()
        gradient[leader.columns] += total[1:] + hessian @ u
        return leader.constant + total[0] + gradient @ x - u @ hessian @ u / 2, gradient

    def _tangents(self, rows: Array, x: Array) -> Array:
        costs = self._regions.costs[rows]
        if not self._partition.is_curved:
            return costs
        u = x[self._leader.columns]
        return BoxRanges(Intervals(u, u)).tangents(costs, self._regions.hessians[rows])


def _tightest(borders: Array) -> Array:
    """Keep, of the borders with the same slopes, only the one that binds first."""
    ordered = borders[np.lexsort(borders.T)]
    is_first = np.ones(len(ordered), bool)
    is_first[1:] = (ordered[1:, 1:] != ordered[:-1, 1:]).any(axis=1)
    return ordered[is_first]
