"""The linear programs that the compiled tree relaxes an integer follower to.

All that it branches on are *values*: (x, y), the rows of both levels, the gauges, and what each
part pays.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...follower.integer.exclusions import Exclusions
from ...follower.integer.gauges import Region
from ...follower.integer.parts import IntegerPart
from ...numerics.arrays import Array, Sparse
from ...numerics.entries import without_zeros
from ...numerics.intervals import Intervals, activities
from ...reductions.conditions import Conditions
from ...reductions.propagation import propagated_bounds


@dataclass(frozen=True)
class DenseProgram:
    """A program on some of the values. Its first are the columns, and the rest its rows."""

    kept: Array
    matrix: Array
    cost: Array
    is_integer: Array
    has_y: bool

    def places(self, count: int) -> Array:
        """Return the place in this program of each of so many values, where it has one."""
        places = np.zeros(count, int)
        places[self.kept] = np.arange(len(self.kept))
        return places


class Values:
    def __init__(self, conditions: Conditions, exclusions: Exclusions) -> None:
        self._conditions = conditions
        self._exclusions = exclusions
        problem = conditions.problem
        width = problem.primal_count
        gauges = exclusions.gauges.forms
        is_column = np.diff(gauges.indptr) == 1  # such a gauge is an entry of x itself
        paid = _cost_rows(exclusions.parts, width)
        blocks = [sparse.eye_array(width), conditions.program.matrix, gauges[~is_column], paid]
        self.forms = sparse.vstack(blocks, format="csr")
        self.count = self.forms.shape[0]
        self.paid = np.arange(self.count - paid.shape[0], self.count)
        first_gauge = len(conditions.lower)
        self._of_gauges = first_gauge + np.cumsum(~is_column) - 1
        self._of_gauges[is_column] = gauges.indices[gauges.indptr[:-1][is_column]]

        free = np.full(self.count - first_gauge, np.inf)
        self.ranges = Intervals(np.r_[conditions.lower, -free], np.r_[conditions.upper, free])
        self._implied = Intervals(*propagated_bounds(problem))

    def of_walls(self, region: Region) -> Array:
        return self._of_gauges[region.numbers]

    def of_sources(self, number: int) -> Array:
        """Return the values of a part's entries of y, and then those of its rows."""
        part = self._exclusions.parts[number]
        return np.r_[part.primal_columns, self._conditions.layout.follower_rows.start + part.rows]

    def with_y(self) -> DenseProgram:
        """Return the high point relaxation."""
        problem = self._conditions.problem
        matrix = self.forms[problem.primal_count :].toarray()
        kept = np.arange(self.count)
        return DenseProgram(kept, matrix, problem.objective.linear, problem.is_integer, True)

    def without_y(self, weights: Array) -> DenseProgram | None:
        """Return a program in x and what the parts pay, for a leader that gains just that.

        Return None if nothing limits what they pay.
        """
        problem = self._conditions.problem
        most = activities(self.forms[self.paid], self._implied).upper
        if not np.isfinite(most).all():
            return None
        self.ranges.upper[self.paid] = most
        rows = np.arange(problem.primal_count, self.paid[0])
        rows = rows[np.diff(self.forms[rows][:, problem.y].indptr) == 0]
        matrix = np.c_[self.forms[rows][:, problem.x].toarray(), np.zeros((len(rows), len(most)))]
        kept = np.r_[: problem.x_count, self.paid, rows]
        cost = np.r_[problem.objective.linear[problem.x], -weights]
        is_integer = np.r_[problem.is_integer[problem.x], np.zeros(len(most), bool)]
        return DenseProgram(kept, matrix, cost, is_integer, False)

    def paid_row(self, program: DenseProgram, number: int) -> Array:
        """Return what a part pays, as a row on the program's columns."""
        if program.has_y:
            return self.forms[[self.paid[number]]].toarray()[0]
        return (program.kept[: len(program.cost)] == self.paid[number]).astype(float)


def _cost_rows(parts: list[IntegerPart], width: int) -> Sparse:
    """Return a row on (x, y) for each part's cost, which must be constant."""
    entries = (
        np.concatenate([part.cost for part in parts]),
        np.concatenate([part.primal_columns for part in parts]),
        np.cumsum([0, *(len(part.columns) for part in parts)]),
    )
    return without_zeros(sparse.csr_array(entries, shape=(len(parts), width)))
