"""List every basis of every part that is optimal anywhere in the box, if only at one point.

Perturb the costs and limits slightly in all directions. The bases' regions then tile a convex set,
and neighbours differ by one pivot. So a walk over all the pivots that may cross a border finds
every optimal vertex, of y and of the multipliers, and every ray of optimal answers. In doubt a
pivot is tried and a basis is kept, since a region too many only weakens a bound.
"""

import numpy as np

from ...numerics.arrays import Array
from ...numerics.effort import Effort
from ...numerics.tolerances import LP_FEASIBILITY, ZERO
from .affine import BoxRanges, packed
from .bases import Bases, Group
from .budget import ListingBudget
from .regions import Regions
from .scope import Declined, Leader
from .settings import BOXES


class Listing:
    def __init__(self, leader: Leader, ranges: BoxRanges, parts: int, effort: Effort) -> None:
        self.found: list[Regions] = []
        # Whether a ray of optimal answers lowers each coupling row without end, or raises it.
        self.falls = np.zeros(len(leader.coupling), bool)
        self.rises = np.zeros(len(leader.coupling), bool)
        self._leader = leader
        self._ranges = ranges
        self._budget = ListingBudget(parts, leader.values_multipliers, effort)

    def walk(self, group: Group, is_active: Array) -> None:
        """List a group's regions, walking from these first bases.

        The first parts go first, so that a hopeless one shows early.
        """
        members = np.arange(len(group.parts))
        seen = set(_keys(members, is_active))
        step = max(1, BOXES.numbers_per_step // (1 + group.tableau_size))
        while len(members):
            bases = Bases(group, members[:step], is_active[:step], self._ranges)
            next_members, next_active = self._visit(bases)

            keys = _keys(next_members, next_active)
            new = list({key: place for place, key in enumerate(keys) if key not in seen}.values())
            seen.update(keys)
            members = np.concatenate([members[step:], next_members[new]])
            is_active = np.concatenate([is_active[step:], next_active[new]])
            order = members.argsort(kind="stable")
            members = members[order]
            is_active = is_active[order]

    def _visit(self, bases: Bases) -> tuple[Array, Array]:
        """Note the regions that are not empty, and return their bases' neighbours."""
        is_possible, is_border, is_sloped = self._borders(bases)
        borders = packed(bases.margins, is_border & is_sloped)
        loose_borders = borders.copy()
        loose_borders[..., 0] += bases.tolerance[:, None]
        is_possible[is_possible] = ~self._ranges.are_empty(loose_borders[is_possible])

        regions = Regions.of_bases(bases, borders, self._leader, self._ranges)
        basis, pair = np.nonzero(is_border & is_possible[:, None])
        _, slack_rates, multiplier_rates = bases.edges(basis, pair)
        rates = (slack_rates + multiplier_rates)[:, : bases.group.pairs]
        is_blocker = rates < -ZERO
        is_ray = ~is_blocker.any(axis=1)
        if is_ray.any():
            self._note_rays(bases, basis[is_ray], pair[is_ray], loose_borders, regions)
        self._check_redundant_equalities(bases, is_possible, loose_borders)
        self.found.append(regions.take(is_possible))
        self._budget.charge(bases, is_possible, self.found[-1].numbers)

        # The ratio test, for every u at once.
        per_rate = 1 / np.maximum(-rates, ZERO)
        ratios = bases.margins[basis] * per_rate[..., None]
        errors = bases.tolerance[basis, None] * per_rate
        edge, blocker = np.nonzero(self._ranges.may_be_least(ratios, errors, is_blocker))
        is_active = bases.is_active[basis[edge]]
        is_active[np.arange(len(edge)), pair[edge]] ^= True
        is_active[np.arange(len(edge)), blocker] ^= True
        return bases.members[basis[edge]], is_active

    def _borders(self, bases: Bases) -> tuple[Array, Array, Array]:
        """Tell which bases may have a region, which margins may be 0 in it, and which vary."""
        ranges = self._ranges
        margins = bases.margins
        tolerance = bases.tolerance[:, None]
        is_degenerate = ranges.size(margins) <= bases.rounding[:, None]
        loosened = np.where(is_degenerate, bases.loosened_slacks, 0.0)
        is_negative = (ranges.highest(margins) < -tolerance) | (loosened < -ZERO)
        is_possible = np.count_nonzero(is_negative, axis=1) == 0
        is_border = (ranges.lowest(margins) <= tolerance) & (loosened <= ZERO)
        is_border &= is_possible[:, None]

        # A margin that is above another throughout is never 0 while that one is nonnegative.
        spread = np.maximum(ranges.spread(margins), tolerance)
        is_sloped = is_border & (spread > tolerance)
        is_least = ranges.may_be_least(margins / spread[..., None], tolerance / spread, is_sloped)
        return is_possible, is_border & (is_least | ~is_sloped), is_sloped

    def _note_rays(
        self, bases: Bases, basis: Array, pair: Array, borders: Array, regions: Regions
    ) -> None:
        """Note the edges that nothing blocks: rays of optimal answers, where their margin is 0."""
        within_zero = -bases.margins[basis, pair, None]
        within_zero[..., 0] += bases.tolerance[basis, None]
        where = np.concatenate([borders[basis], within_zero], axis=1)
        is_reached = ~self._ranges.are_empty(where)
        basis = basis[is_reached]
        y_rates, slack_rates, multiplier_rates = bases.edges(basis, pair[is_reached])
        self._follow(bases, basis, where[is_reached], y_rates, multiplier_rates)
        pairs = bases.group.pairs
        np.logical_or.at(regions.may_be_slack, basis, slack_rates[:, :pairs] > ZERO)
        if self._leader.values_multipliers:
            np.logical_or.at(regions.may_be_priced, basis, multiplier_rates[:, :pairs] > ZERO)

    def _check_redundant_equalities(self, bases: Bases, is_possible: Array, borders: Array) -> None:
        """Follow both rays of each redundant equality, whose multiplier may move either way."""
        pairs = bases.group.pairs
        basis, equality = np.nonzero(~bases.is_active[:, pairs:] & is_possible[:, None])
        if len(basis) and self._leader.values_multipliers:
            y_rates, _, multiplier_rates = bases.edges(basis, pairs + equality)
            for sign in (1, -1):
                self._follow(bases, basis, borders[basis], y_rates, sign * multiplier_rates)

    def _follow(self, bases: Bases, basis: Array, where: Array, *rates: Array) -> None:
        """See what rays with these rates, of y and of the multipliers, do to the leader."""
        members = bases.members[basis]
        entries = (bases.group.columns[members], bases.group.sides[members])
        for half, own, rate in zip(self._leader.halves, entries, rates, strict=False):
            gain = -rate[:, None] @ half.prices[own]
            gain[..., 0] -= LP_FEASIBILITY
            if not self._ranges.are_empty(np.concatenate([where, gain], axis=1)).all():
                raise Declined
            in_rows = (rate[:, None] @ half.in_rows[own])[:, 0]
            self.falls |= (in_rows < -ZERO).any(axis=0)
            self.rises |= (in_rows > ZERO).any(axis=0)


def _keys(members: Array, is_active: Array) -> list[bytes]:
    member_bytes = members.astype(np.uint32)[:, None].view(np.uint8)
    rows = np.concatenate([member_bytes, np.packbits(is_active, axis=1)], axis=1)
    return rows.view(f"V{rows.shape[1]}").ravel().tolist()
