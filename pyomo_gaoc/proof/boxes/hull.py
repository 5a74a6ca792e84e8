"""A sharper bound for a small box: the convex hull of each part's regions, as one linear program.

Write u = centre + radius t. A region gets a weight, and the share of t that goes with it: its own
*copy* (w, w t) of (1, t), which must lie in the region and the box. A part's copies sum to (1, t).
Across a border the hull rises ever more steeply as the box shrinks, so the bound becomes exact.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...backends.highs import HighsProgram
from ...numerics.arrays import Array, Sparse
from ...numerics.effort import Effort
from ...numerics.tolerances import ZERO
from ...problem.bilevel import Rows
from .affine import BoxRanges, cube_walls
from .bounds import Estimate
from .partition import Partition

WORK_PER_HULL = 2500


class Hull:
    """The linear program of the hull, for one box.

    Its columns are x, then (1, t) for all the parts with one region, then the others' copies.
    """

    def __init__(self, partition: Partition, ranges: BoxRanges, rows: Array) -> None:
        self._partition = partition
        self._leader = partition.leader
        self._regions = partition.regions
        self._ranges = ranges
        self._rows = rows
        parts = partition.regions.part[rows]
        is_alone = np.bincount(parts)[parts] == 1
        self._alone = rows[is_alone]
        self._rivals = rows[~is_alone]
        self._halves = len(partition.leader.halves)
        self.copies = self._halves * len(self._rivals)

    def estimate(self, effort: Effort) -> Estimate:
        leader = self._leader
        effort.spend(WORK_PER_HULL)
        lower, upper = leader.bounds(self._ranges.box)
        lower[leader.coupling[self._partition.rises]] = -np.inf
        upper[leader.coupling[self._partition.falls]] = np.inf
        x = slice(0, len(leader.cost))
        own = slice(x.stop, None)
        rows = Rows.stacked(
            Rows(self._leader_rows(), lower[own], upper[own]),
            self._definition_of_t(),
            self._without_x(self._inside()),
            self._without_x(self._sums()),
        )
        copy_upper = np.ones((1 + self.copies, len(self._ranges.centre)))
        copy_lower = -copy_upper
        copy_lower[:, 0] = 0.0
        copy_lower[0, 0] = 1.0
        program = HighsProgram(rows.matrix, effort)
        outcome = program.solve(
            np.concatenate([leader.cost, self._costs().ravel()]),
            np.concatenate([lower[x], copy_lower.ravel(), rows.lower]),
            np.concatenate([upper[x], copy_upper.ravel(), rows.upper]),
            slopes=False,
        )
        best_x = outcome.values[x] if outcome.solved else None
        return Estimate(leader.constant + outcome.bound, self._rows, best_x)

    def _by_copy(self, table: Array) -> Array:
        """Rearrange a column of the regions' table, which has an axis for the halves, by copy."""
        shared = table[self._alone].sum(axis=(0, 1))
        return np.concatenate([shared[None], *table[self._rivals].swapaxes(0, 1)])

    def _costs(self) -> Array:
        hessians = self._by_copy(self._regions.hessians)
        hessians[0] += self._leader.hessian
        minorants = self._ranges.minorants(self._by_copy(self._regions.costs), hessians)
        return self._ranges.on_cube(minorants)

    def _leader_rows(self) -> Sparse:
        leader = self._leader
        shares = self._ranges.on_cube(self._by_copy(self._regions.in_rows))
        on_copies = np.zeros((leader.matrix.shape[0], shares.shape[0] * shares.shape[2]))
        on_copies[leader.coupling - len(leader.cost)] = np.concatenate(shares, axis=1)
        return sparse.hstack([leader.matrix, sparse.csr_array(on_copies)], format="csr")

    def _definition_of_t(self) -> Rows:
        centre = self._ranges.centre[1:]
        entries = np.arange(len(centre))
        x_count = len(self._leader.cost)
        matrix = np.zeros((len(centre), x_count + (1 + self.copies) * (1 + len(centre))))
        matrix[entries, self._leader.columns] = 1.0
        matrix[entries, x_count + 1 + entries] = -self._ranges.radius[1:]
        return Rows(sparse.csr_array(matrix), centre, centre)

    def _inside(self) -> Rows:
        """Return the rows that keep each copy to the box's walls, and the borders that cross it."""
        rows = np.concatenate([self._alone, np.tile(self._rivals, self._halves)])
        copy_of_row = np.concatenate([np.zeros(len(self._alone), int), 1 + np.arange(self.copies)])
        borders = self._regions.borders[rows]
        borders[..., 0] += self._regions.tolerance[rows, None]
        row, border = np.nonzero(self._ranges.lowest(borders) < 0)
        crossing = self._ranges.on_cube(borders[row, border])
        crossing /= np.maximum(np.abs(crossing).max(axis=1, keepdims=True), ZERO)

        size = len(self._ranges.centre)
        walls = cube_walls(size - 1)
        functions = np.concatenate([crossing, np.tile(walls, (self.copies, 1))])
        copy = np.concatenate([copy_of_row[row], 1 + np.arange(self.copies).repeat(len(walls))])
        columns = size * copy[:, None] + np.arange(size)
        entries = (functions.ravel(), columns.ravel(), size * np.arange(len(copy) + 1))
        matrix = sparse.csr_array(entries, shape=(len(copy), size * (1 + self.copies)))
        matrix.eliminate_zeros()
        return Rows(matrix, np.zeros(len(copy)), np.full(len(copy), np.inf))

    def _sums(self) -> Rows:
        """Return the rows that sum the copies to (1, t), for each half of each part with rivals."""
        parts = self._regions.part[self._rivals]
        labels = np.concatenate([parts * self._halves + half for half in range(self._halves)])
        is_member = np.unique(labels)[:, None] == labels
        weights = np.concatenate([np.full((len(is_member), 1), -1.0), is_member], axis=1)
        each_entry = sparse.eye_array(len(self._ranges.centre))
        matrix = sparse.kron(sparse.csr_array(weights), each_entry, format="csr")
        zeros = np.zeros(matrix.shape[0])
        return Rows(matrix, zeros, zeros)

    def _without_x(self, rows: Rows) -> Rows:
        on_x = sparse.csr_array((len(rows), len(self._leader.cost)))
        return replace(rows, matrix=sparse.hstack([on_x, rows.matrix], format="csr"))
