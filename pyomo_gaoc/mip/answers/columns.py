"""A mixed program that grows by columns, rows and pairs."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from ...expressions.compact import Compact, Constraint
from ...expressions.function import Function
from ...numerics.arrays import Array, Sparse
from ...numerics.entries import widened
from ...numerics.intervals import Intervals
from ...problem.bilevel import Rows
from ...problem.mip import MixedProgram
from ...problem.program import Program


class Builder:
    """Each row and function is as wide as the program was when it was made."""

    def __init__(self, bounds: Intervals) -> None:
        self.bounds = bounds  # of the columns
        self._rows: list[Rows] = []
        self._constraints: list[Constraint] = []
        self._exclusive: list[Array] = [np.zeros((0, 2), int)]

    @property
    def width(self) -> int:
        return len(self.bounds.lower)

    def add_columns(self, lower: Array, upper: Array) -> Array:
        first = self.width
        self.bounds = Intervals(np.r_[self.bounds.lower, lower], np.r_[self.bounds.upper, upper])
        return np.arange(first, self.width)

    def picking(self, columns: Array, factors: Array | float = 1.0) -> Sparse:
        """Return a row for each of these columns, with this factor on it."""
        entries = (np.ones(len(columns)) * factors, columns, np.arange(len(columns) + 1))
        return sparse.csr_array(entries, shape=(len(columns), self.width))

    def add_rows(self, terms: Sequence[Sparse], lower: Array | float, upper: Array | float) -> None:
        """Add rows that are the sum of these matrices."""
        matrix = sum(widened(each, self.width) for each in terms)
        zeros = np.zeros(terms[0].shape[0])
        self._rows.append(Rows(matrix, zeros + lower, zeros + upper))

    def add_constraint(self, function: Function, lower: float, upper: float) -> None:
        used = np.flatnonzero(function.support())
        own = function.after(sparse.eye_array(len(function.linear), format="csr")[:, used])
        constraint = Constraint(Compact(own, used, self.width), lower, upper)
        if function.is_linear:
            self._rows.append(Rows.of_constraint(constraint))
        else:
            self._constraints.append(constraint)

    def add_exclusive(self, first: Array, second: Array) -> None:
        self._exclusive.append(np.c_[first, second])

    def widened(self, function: Function) -> Function:
        return function.after(sparse.eye_array(len(function.linear), self.width, format="csr"))

    def finish(self, objective: Function, integer: Array) -> MixedProgram:
        width = self.width
        rows = Rows.stacked(
            *(Rows(widened(each.matrix, width), each.lower, each.upper) for each in self._rows)
        )
        rows.matrix.eliminate_zeros()
        constraints = tuple(
            each.after(sparse.eye_array(each.compact.width, width, format="csr"))
            for each in self._constraints
        )
        return MixedProgram(
            Program(self.widened(objective), rows.matrix, constraints),
            np.r_[self.bounds.lower, rows.lower],
            np.r_[self.bounds.upper, rows.upper],
            integer,
            np.concatenate(self._exclusive),
        )
