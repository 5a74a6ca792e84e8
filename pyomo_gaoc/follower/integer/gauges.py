"""The linear forms that tell where a known answer is feasible, and the regions that they bound."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...expressions.function import Function
from ...numerics.arrays import Array, Sparse
from ...numerics.entries import largest_in_rows, row_of_entries, widened
from ...numerics.intervals import Intervals, activities, row_ranges
from ...numerics.lattice import row_steps
from ...numerics.tolerances import FINEST_STEP, MARGIN, VERIFICATION
from ...problem.bilevel import Bilevel

# The largest coefficient in a sum of several integers. Beyond a wall with no step, an integer must
# then move by more than passes for whole, though little else is too slight to count.
SIZE_OF_A_SUM = 32.0


@dataclass(frozen=True)
class Region:
    """The points at which each of some forms, times its sign, is at most `inside`.

    Each such limit is a *wall*. A point that is not inside a wall is at least at `outside`: by a
    least step for a sum of integers, and by the margin if the form has a continuous x.
    """

    forms: Sparse  # on (x, y)
    numbers: Array  # of the walls' forms
    signs: Array
    inside: Array
    outside: Array

    @cached_property
    def matrix(self) -> Sparse:
        """A row for each wall."""
        chosen = self.forms[self.numbers]
        data = chosen.data * self.signs[row_of_entries(chosen)]
        return sparse.csr_array((data, chosen.indices, chosen.indptr), chosen.shape)

    def crossable(self, bounds: Intervals) -> Array:
        """List the walls that a point within these bounds can be beyond."""
        reach = activities(self.matrix, bounds).upper
        return np.flatnonzero(reach > (self.inside + self.outside) / 2)

    def is_clear_of(self, primal: Array) -> Array:
        """Mark the walls whose outside a solver's tolerances cannot confuse with this point."""
        return self.outside - self.matrix @ primal > VERIFICATION

    def beyond(self, wall: int) -> Function:
        """Return the function that is not positive beyond the wall."""
        return Function(self.outside[wall], -self.matrix[[wall]].toarray()[0])

    def within(self, wall: int) -> Function:
        return Function(-self.inside[wall], self.matrix[[wall]].toarray()[0])


class Gauges:
    """Some rows on x, each as a multiple of a *gauge*. Rows that are proportional share one."""

    def __init__(self, problem: Bilevel, on_x: Sparse) -> None:
        """No row may be empty."""
        is_free = problem.is_free[on_x.indices]
        sizes = np.abs(on_x.data)
        largest_free = largest_in_rows(on_x, sizes * is_free)
        wanted = np.where(np.diff(on_x.indptr) > 1, SIZE_OF_A_SUM, 1.0)
        size = np.where(largest_free > 0, largest_free, largest_in_rows(on_x, sizes) / wanted)
        self._factors = size * np.sign(on_x.data[on_x.indptr[:-1]])
        data = on_x.data / self._factors[row_of_entries(on_x)]
        shape = (on_x.shape[0], problem.primal_count)
        normalised = sparse.csr_array((data, on_x.indices, on_x.indptr), shape)
        self._of_row, first_rows = _distinct(normalised)

        self.forms = widened(normalised[first_rows], problem.primal_count)
        steps = row_steps(self.forms, problem.is_integer)
        self._steps = np.where(steps >= FINEST_STEP, steps, 0.0)
        self._gaps = np.where(largest_free[first_rows] > 0, MARGIN, FINEST_STEP)
        least, most = row_ranges(self.forms, problem.lower, problem.upper)
        self._reach = np.concatenate([most, -least])

    def region(self, rows: Array, lower: Array, upper: Array, excuse: Array) -> Region:
        """Return the region in which these rows keep these limits, or break them excusably."""
        count = len(self._steps)
        factors = self._factors[rows]
        # Each gauge has a place for its upper limit and then, negated, for its lower one.
        own = self._of_row[rows] + count * (factors < 0)
        opposite = self._of_row[rows] + count * (factors > 0)
        is_whole = self._steps[self._of_row[rows]] > 0
        excuse = excuse * is_whole
        limits = np.full(2 * count, np.inf)
        np.minimum.at(limits, own, (upper + excuse) / np.abs(factors))
        np.minimum.at(limits, opposite, (excuse - lower) / np.abs(factors))

        places = np.flatnonzero(limits < self._reach)
        numbers = places % count
        inside, outside = limits_of_walls(limits[places], self._steps[numbers], self._gaps[numbers])
        is_real = outside - FINEST_STEP / 2 <= self._reach[places]
        signs = np.where(places < count, 1.0, -1.0)
        return Region(
            self.forms, numbers[is_real], signs[is_real], inside[is_real], outside[is_real]
        )


def limits_of_walls(limits: Array, steps: Array, gaps: Array | float) -> tuple[Array, Array]:
    """Return the last value within each limit and the first beyond, by its step or else its gap."""
    is_whole = steps > 0
    inside = np.where(is_whole, np.floor(limits / np.where(is_whole, steps, 1.0)) * steps, limits)
    return inside, inside + np.where(is_whole, steps, gaps)


def _distinct(matrix: Sparse) -> tuple[Array, Array]:
    """Return each row's number among the distinct ones, and the first row that has each number."""
    numbers: dict[bytes, int] = {}
    of_row = np.zeros(matrix.shape[0], int)
    for row in range(len(of_row)):
        entries = slice(*matrix.indptr[row : row + 2])
        key = matrix.indices[entries].tobytes() + matrix.data[entries].tobytes()
        of_row[row] = numbers.setdefault(key, len(numbers))
    return of_row, np.unique(of_row, return_index=True)[1]
