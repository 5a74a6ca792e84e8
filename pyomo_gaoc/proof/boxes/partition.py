"""All the regions of all the parts, and the way back from regions to points and patterns."""

from dataclasses import replace

import numpy as np

from ...follower.protocol import Response
from ...numerics.arrays import Array
from ...numerics.effort import Effort
from ...problem.pattern import Pattern
from ...problem.point import Point
from ...reductions.conditions import Conditions
from .affine import BoxRanges, at
from .bases import Bases, Group, group_parts
from .listing import Listing
from .regions import ByPart, Regions
from .scope import Leader
from .start import first_bases


class Partition:
    """The regions over the whole range of u, listed from the followers' answer at one x."""

    def __init__(
        self,
        conditions: Conditions,
        leader: Leader,
        ranges: BoxRanges,
        start: tuple[Array, Response],
        effort: Effort,
    ) -> None:
        self.leader = leader
        self.parts = conditions.sides.parts
        self._conditions = conditions
        self._ranges = ranges
        self._effort = effort
        self._groups = group_parts(conditions, leader)

        x, answer = start
        listing = Listing(leader, ranges, self.parts, effort)
        for group in self._groups:
            listing.walk(group, first_bases(group, answer, leader.point(x), ranges, effort))
        self.regions = Regions.joined(listing.found)
        self.falls = listing.falls
        self.rises = listing.rises
        self.is_curved = bool(self.regions.hessians.any())

    def point(self, x: Array, choice: Array) -> Point:
        """Return the point at x under a choice of regions.

        Each part's y comes from its first region in the choice, and its multipliers from its last.
        """
        sides = self._conditions.sides
        at_x = self.leader.point(x)
        y = np.zeros(self._conditions.problem.y_count)
        multipliers = np.zeros(len(sides))
        for group in self._groups:
            bases = [self._bases(group, rows) for rows in choice[group.parts].T]
            y[group.columns] = at(bases[0].y, at_x)
            multipliers[group.sides] = at(bases[-1].multipliers, at_x)
        primal = np.concatenate([x, y])
        multipliers = np.maximum(multipliers, sides.multiplier_lower)
        is_tight = multipliers > np.maximum(sides.slacks(primal), 0)
        return Point(primal, multipliers, is_tight[sides.of_pairs])

    def decided(self, pattern: Pattern, rows: Array) -> Pattern:
        """Return the pattern with those pairs decided on which all these regions agree."""
        regions = self.regions
        starts = ByPart(regions, rows).starts
        may_be_slack = np.logical_or.reduceat(regions.may_be_slack[rows], starts)
        may_be_priced = np.logical_or.reduceat(regions.may_be_priced[rows], starts)
        tight = np.zeros_like(pattern.tight)
        released = np.zeros_like(pattern.released)
        for group in self._groups:
            pairs = group.sides[:, : group.pairs]
            tight[pairs] = ~may_be_slack[group.parts, : group.pairs]
            released[pairs] = ~may_be_priced[group.parts, : group.pairs]
        # Where both are 0, the leader loses nothing by a free slack, or by a free multiplier.
        return replace(pattern, tight=tight & ~released, released=released)

    def _bases(self, group: Group, rows: Array) -> Bases:
        is_active = self.regions.is_active[rows, : group.sides.shape[1]]
        bases = Bases(group, np.arange(len(rows)), is_active, self._ranges)
        self._effort.spend(bases.work)
        return bases
