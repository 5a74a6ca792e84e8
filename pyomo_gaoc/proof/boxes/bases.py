"""The algebra of many bases at once, for parts of one shape.

A basis is a set of independent sides that are *active*, one for each entry of y. Each pair then
has a *margin*, affine in u: its multiplier if it is active, and otherwise its slack. The basis is
optimal where no margin is negative. All is computed from the original data, never by updates.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import Array
from ...numerics.tolerances import CANCELLATION, ROUNDING, WORST_CONDITION, ZERO
from ...reductions.conditions import Conditions
from .affine import BoxRanges
from .scope import Declined, Leader
from .settings import BOXES

WORK_PER_BATCH = 200
WORK_PER_TABLEAU_NUMBER = 0.03


@dataclass(frozen=True)
class Group:
    """Parts of one shape, stacked. Their slacks are on_y @ y + offsets."""

    parts: Array
    columns: Array  # of each part, within y
    sides: Array  # of each part, with its pairs first
    pairs: int
    on_y: Array
    offsets: Array
    costs: Array
    # Each pair is loosened by an infinitesimal times this, so that a degenerate vertex has few
    # bases. That would hide multipliers, so it is 0 if the leader values them.
    loosening: Array

    @property
    def tableau_size(self) -> int:
        return self.on_y[0].size


def group_parts(conditions: Conditions, leader: Leader) -> list[Group]:
    sides = conditions.sides
    followers = conditions.problem.followers
    offsets = leader.affine(-sides.limit, sides.on_x)
    costs = leader.affine(followers.cost, followers.cost_slope)
    labels = (sides.column_part, sides.part, sides.part[sides.of_pairs])
    shapes = np.transpose([np.bincount(each, minlength=sides.parts) for each in labels])
    if shapes[:, 0] @ shapes[:, 1] > BOXES.most_numbers:
        raise Declined

    groups = []
    for shape in np.unique(shapes, axis=0):
        width, height, pairs = shape
        parts = np.flatnonzero((shapes == shape).all(axis=1))
        columns = _members(sides.column_part, parts, width)
        own_sides = _members(sides.part, parts, height)
        entries = sides.on_y[own_sides.ravel()][:, columns.ravel()].tocoo()
        on_y = np.zeros((len(parts), height, width))
        on_y[entries.row // height, entries.row % height, entries.col % width] = entries.data
        loosening = np.zeros(height)
        if not leader.values_multipliers:
            loosening[:pairs] = 1 + np.random.default_rng(0).random(pairs)
        group = Group(
            parts=parts,
            columns=columns,
            sides=own_sides,
            pairs=pairs,
            on_y=on_y,
            offsets=offsets[own_sides],
            costs=costs[columns],
            loosening=loosening,
        )
        groups.append(group)
    return groups


def _members(part_of: Array, parts: Array, count: int) -> Array:
    members = np.flatnonzero(np.isin(part_of, parts))
    return members[part_of[members].argsort(kind="stable")].reshape(len(parts), count)


class Bases:
    """A basis for each of some members of a group. Each basis is a row of `is_active`."""

    def __init__(self, group: Group, members: Array, is_active: Array, ranges: BoxRanges) -> None:
        self.group = group
        self.members = members
        self.is_active = is_active
        self.work = WORK_PER_BATCH + WORK_PER_TABLEAU_NUMBER * len(members) * group.tableau_size
        self._ranges = ranges
        self._on_y = group.on_y[members]
        self._active = is_active.nonzero()[1].reshape(len(members), group.columns.shape[1])

        matrix = group.on_y[members[:, None], self._active]
        try:
            self.inverse = np.linalg.inv(matrix)
        except np.linalg.LinAlgError as error:
            raise Declined from error
        self._condition = _largest(matrix) * _largest(self.inverse)
        if not (self._condition <= WORST_CONDITION).all():
            raise Declined
        self.y = -self.inverse @ group.offsets[members[:, None], self._active]
        self.multipliers = self._on_sides(self.inverse.swapaxes(1, 2) @ group.costs[members])

    @cached_property
    def slacks(self) -> Array:
        slacks = self._on_y @ self.y + self.group.offsets[self.members]
        slacks[self.is_active] = 0.0
        return slacks

    @cached_property
    def margins(self) -> Array:
        return (self.slacks + self.multipliers)[:, : self.group.pairs]

    @cached_property
    def rounding(self) -> Array:
        """The error that each basis's margins may have, anywhere in the box."""
        size = _largest(self._ranges.size(self.y)) * _largest(self._on_y)
        size += _largest(self._ranges.size(self.multipliers))
        return (CANCELLATION + ROUNDING * self._condition) * size

    @cached_property
    def tolerance(self) -> Array:
        return ZERO + self.rounding

    @cached_property
    def loosened_slacks(self) -> Array:
        """What the loosening adds to each pair's slack, in infinitesimals."""
        loosening = self.group.loosening
        slacks = loosening - (self._tableau @ loosening[self._active, None])[..., 0]
        return np.where(self.is_active, 0.0, slacks)[:, : self.group.pairs]

    def edges(self, basis: Array, side: Array) -> tuple[Array, Array, Array]:
        """Return the rates of y, the slacks and the multipliers along an edge of each basis.

        An active side gains slack, and any other gains a multiplier.
        """
        is_primal = self.is_active[basis, side]
        y_rates = np.zeros((len(basis), self.inverse.shape[1]))
        slack_rates = np.zeros((len(basis), self.is_active.shape[1]))
        multiplier_rates = np.zeros_like(slack_rates)

        primal = basis[is_primal]
        column = self.is_active.cumsum(axis=1)[primal, side[is_primal]] - 1
        y_rates[is_primal] = self.inverse[primal, :, column]
        slack_rates[is_primal] = self._tableau[primal, :, column]

        edge = np.flatnonzero(~is_primal)
        dual = basis[edge]
        multiplier_rates[edge[:, None], self._active[dual]] = -self._tableau[dual, side[edge]]
        multiplier_rates[edge, side[edge]] = 1.0
        return y_rates, slack_rates, multiplier_rates

    @cached_property
    def _tableau(self) -> Array:
        """The rate of each side's slack in each active side's."""
        return self._on_y @ self.inverse

    def _on_sides(self, of_active: Array) -> Array:
        result = np.zeros((*self.is_active.shape, of_active.shape[-1]))
        result[self.is_active] = of_active.reshape(-1, of_active.shape[-1])
        return result


def _largest(stack: Array) -> Array:
    return np.abs(stack).reshape(len(stack), -1).max(axis=1, initial=0)
