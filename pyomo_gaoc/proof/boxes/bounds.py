"""A bound on the leader's objective in a box, by a linear program in x alone."""

import math
from dataclasses import dataclass

import numpy as np

from ...backends.linear import LinearProgram
from ...backends.outcome import Status
from ...numerics.arrays import Array
from ...numerics.effort import Effort
from ...numerics.intervals import Intervals
from .affine import BoxRanges, at
from .partition import Partition
from .regions import ByPart
from .scope import Declined, Leader

WORK_PER_BOX = 100
WORK_PER_REGION_NUMBER = 0.004  # of the regions that are looked at


@dataclass(frozen=True)
class Estimate:
    bound: float  # proved
    rows: Array  # the regions that may meet the box
    x: Array | None = None  # where the bound is reached


def range_of_u(leader: Leader, effort: Effort) -> Intervals:
    """Return the box of u that its bounds and the leader's rows on x alone allow."""
    lower = leader.lower.copy()
    lower[leader.coupling] = -np.inf
    upper = leader.upper.copy()
    upper[leader.coupling] = np.inf
    program = LinearProgram(leader.matrix, effort)
    box = Intervals(lower[leader.columns], upper[leader.columns])
    for sign, limits in ((1, box.lower), (-1, box.upper)):
        for entry in np.flatnonzero(np.isinf(limits)):
            cost = sign * (np.arange(program.width) == leader.columns[entry]).astype(float)
            outcome = program.solve(cost, lower, upper, slopes=False)
            if outcome.status is not Status.SOLVED:
                raise Declined
            limits[entry] = sign * outcome.bound
    return box


class Estimator:
    def __init__(self, partition: Partition, effort: Effort) -> None:
        self._partition = partition
        self._leader = partition.leader
        self._effort = effort
        self._program = LinearProgram(partition.leader.matrix, effort)
        self._numbers_per_region = partition.regions.numbers / max(1, len(partition.regions.part))

    def estimate(self, ranges: BoxRanges, rows: Array) -> Estimate:
        """Bound the leader's objective in a box. `rows` are the regions that meet a larger one."""
        leader = self._leader
        self._effort.counts.nodes += 1
        self._effort.spend(
            WORK_PER_BOX + WORK_PER_REGION_NUMBER * self._numbers_per_region * len(rows)
        )
        rows = self._partition.regions.meeting(rows, ranges)
        by_part = ByPart(self._partition.regions, rows)
        if len(by_part) < self._partition.parts:  # a follower has no answer anywhere in the box
            return Estimate(math.inf, rows)

        minorant = self._minorant(ranges, rows, by_part)
        cost = leader.cost.copy()
        cost[leader.columns] += minorant[1:]
        lower, upper = leader.bounds(ranges.box)
        if len(leader.coupling):
            least, most = self._in_rows(ranges, rows, by_part)
            lower[leader.coupling] -= most
            upper[leader.coupling] -= least
        outcome = self._program.solve(cost, lower, upper, slopes=False)
        x = outcome.values[: len(cost)] if outcome.solved else None
        return Estimate(leader.constant + minorant[0] + outcome.bound, rows, x)

    def _minorant(self, ranges: BoxRanges, rows: Array, by_part: ByPart) -> Array:
        """Return an affine function below all of the objective but its linear terms in x.

        Each part's keeps the slope of its best region, so that the parts' slopes can cancel.
        """
        regions = self._partition.regions
        costs = regions.costs[rows]
        if self._partition.is_curved:
            costs = ranges.minorants(costs, regions.hessians[rows])
        best = by_part.where_least(at(costs, ranges.centre))
        references = costs[best, np.arange(costs.shape[1])]
        total = references.sum(axis=(0, 1))
        total[0] += by_part.least(ranges.lowest(costs - references[by_part.parts])).sum()
        if self._leader.hessian.any():
            total = ranges.minorants(total, self._leader.hessian)
        return total

    def _in_rows(self, ranges: BoxRanges, rows: Array, by_part: ByPart) -> tuple[Array, Array]:
        """Return the least and the most that the followers add to each coupling row."""
        shares = self._partition.regions.in_rows[rows]
        middles = at(shares, ranges.centre)
        spreads = ranges.spread(shares)
        least = by_part.least(middles - spreads).sum(axis=(0, 1))
        most = -by_part.least(-middles - spreads).sum(axis=(0, 1))
        least[self._partition.falls] = -np.inf
        most[self._partition.rises] = np.inf
        return least, most
