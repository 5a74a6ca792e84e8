"""The table of regions, with a row for each basis."""

from dataclasses import dataclass, fields

import numpy as np

from ...numerics.arrays import Array
from .affine import BoxRanges, at
from .bases import Bases
from .scope import Leader


@dataclass(frozen=True)
class Regions:
    """A table of regions, in which short rows end in zeros.

    The leader's terms have an axis for the answer's halves.
    """

    part: Array
    is_active: Array  # which of the part's sides
    borders: Array  # affine functions that are nonnegative in the region
    tolerance: Array  # of those
    costs: Array  # the part's share of the leader's objective: an affine function
    hessians: Array  # and the rest of it
    in_rows: Array  # its share of each coupling row, an affine function
    may_be_slack: Array  # which of the part's pairs, in the region or along a ray from it
    may_be_priced: Array  # which may have a positive multiplier

    @staticmethod
    def of_bases(bases: Bases, borders: Array, leader: Leader, ranges: BoxRanges) -> "Regions":
        group = bases.group
        entries = (group.columns[bases.members], group.sides[bases.members])
        products = []
        in_rows = []
        answers = (bases.y, bases.multipliers)
        for half, own, answer in zip(leader.halves, entries, answers, strict=False):
            products.append(half.prices[own].swapaxes(1, 2) @ answer)
            in_rows.append(half.in_rows[own].swapaxes(1, 2) @ answer)
        on_both_sides = np.stack(products, axis=1)  # (1, u) multiplies it
        doubled = on_both_sides + on_both_sides.swapaxes(2, 3)
        costs = doubled[:, :, 0].copy()
        costs[..., 0] /= 2

        may_be_positive = ranges.highest(bases.margins) > bases.rounding[:, None]
        is_active = bases.is_active[:, : group.pairs]
        return Regions(
            part=group.parts[bases.members],
            is_active=bases.is_active,
            borders=borders,
            tolerance=bases.tolerance,
            costs=costs,
            hessians=doubled[:, :, 1:, 1:],
            in_rows=np.stack(in_rows, axis=1),
            may_be_slack=may_be_positive & ~is_active,
            may_be_priced=may_be_positive & is_active,
        )

    @staticmethod
    def joined(tables: list["Regions"]) -> "Regions":
        """Join the tables into one, with the regions in the order of their parts."""
        columns = zip(*(table._columns() for table in tables), strict=True)
        whole = Regions(*map(_stacked, columns))
        return whole.take(whole.part.argsort(kind="stable"))

    @property
    def numbers(self) -> int:
        return self.borders.size + self.hessians.size + self.in_rows.size

    def take(self, rows: Array) -> "Regions":
        return Regions(*(column[rows] for column in self._columns()))

    def meeting(self, rows: Array, ranges: BoxRanges) -> Array:
        """Return those of these regions that have no border that shuts out the whole box."""
        reach = ranges.highest(self.borders[rows])
        return rows[(reach >= -self.tolerance[rows, None]).all(axis=1)]

    def holding(self, rows: Array, point: Array) -> Array:
        margins = at(self.borders[rows], point)
        return rows[(margins >= -self.tolerance[rows, None]).all(axis=1)]

    def _columns(self) -> list[Array]:
        return [getattr(self, each.name) for each in fields(self)]


class ByPart:
    """Some regions, in the order of their parts, and the least of a number over each part's."""

    def __init__(self, regions: Regions, rows: Array) -> None:
        parts = regions.part[rows]
        is_first = np.ones(len(rows), bool)
        is_first[1:] = parts[1:] != parts[:-1]
        self.parts = parts
        self.starts = np.flatnonzero(is_first)

    def __len__(self) -> int:
        """Count the parts that have a region."""
        return len(self.starts)

    def least(self, values: Array) -> Array:
        return np.minimum.reduceat(values, self.starts)

    def where_least(self, values: Array) -> Array:
        """Return the first row with the least value, for each part and each column of values."""
        is_least = values <= self.least(values)[self.parts]
        return self.least(np.where(is_least, np.arange(len(values))[:, None], len(values)))


def _stacked(arrays: tuple[Array, ...]) -> Array:
    shapes = np.array([each.shape for each in arrays])
    result = np.zeros((shapes[:, 0].sum(), *shapes.max(axis=0)[1:]), arrays[0].dtype)
    start = 0
    for each in arrays:
        result[start : start + len(each)][tuple(map(slice, each.shape))] = each
        start += len(each)
    return result
