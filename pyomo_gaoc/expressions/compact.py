"""A function that is stored on the columns that it uses, and a constraint on one.

A Function is as long as all the columns, so thousands of them would outweigh the whole problem.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from ..numerics.entries import without_zeros
from .function import Function


@dataclass(frozen=True)
class Compact:
    """The function w -> function(w[columns]), where w has this width and the columns are sorted."""

    function: Function
    columns: Array
    width: int

    @staticmethod
    def whole(function: Function) -> "Compact":
        """Wrap a function as it is, on every column."""
        width = len(function.linear)
        return Compact(function, np.arange(width), width)

    def on(self, columns: Array) -> "Compact":
        """Return the same function on more columns, which include its own."""
        if len(columns) == len(self.columns):
            return self
        count = len(self.columns)
        entries = (np.ones(count), columns.searchsorted(self.columns), np.arange(count + 1))
        picking = sparse.csr_array(entries, shape=(count, len(columns)))
        return Compact(self.function.after(picking), columns, self.width)

    def expanded(self) -> Function:
        """Return the same function on all the columns."""
        return self.on(np.arange(self.width)).function

    def times(self, factor: float) -> "Compact":
        return replace(self, function=self.function.times(factor))

    def after(self, matrix: Sparse) -> "Compact":
        """Return the function t -> self(matrix @ t), for a CSR matrix."""
        rows, columns = on_used_columns(matrix[self.columns])
        return Compact(self.function.after(rows), columns, matrix.shape[1])

    def products(self) -> tuple[Array, Array]:
        """Return the two columns of each entry of the hessian."""
        if self.function.hessian is None:
            return np.zeros(0, int), np.zeros(0, int)
        first, second = self.function.hessian.nonzero()
        return self.columns[first], self.columns[second]

    def argument_columns(self) -> Array:
        """Return the columns that are under a nonlinear term."""
        if not self.function.terms:
            return np.zeros(0, int)
        return self.columns[self.function.arguments.indices]

    def support(self) -> Array:
        """Return the columns that the function depends on."""
        return self.columns[self.function.support()]


@dataclass(frozen=True)
class Constraint:
    """The constraint lower <= body <= upper."""

    compact: Compact
    lower: float
    upper: float
    origin: int = 0  # its number among the model's nonlinear constraints

    @cached_property
    def body(self) -> Function:
        """The function on all the columns, for the solvers that work on those."""
        return self.compact.expanded()

    def with_function(self, function: Function) -> "Constraint":
        """Return the constraint with another function of the same columns as its body."""
        return replace(self, compact=replace(self.compact, function=function))

    def after(self, matrix: Sparse) -> "Constraint":
        """Return the same constraint on t, where the columns are matrix @ t."""
        return replace(self, compact=self.compact.after(matrix))

    def violation(self, point: Array) -> float:
        """Return the violation relative to the body's size, or infinity outside its domain."""
        value = self.compact.function.value(point[self.compact.columns])
        if not np.isfinite(value):
            return np.inf
        return max(self.lower - value, value - self.upper, 0.0) / (1 + abs(value))

    def sides(self) -> list[Function]:
        """Return the constraint's sides as functions of all the columns, which must be <= 0."""
        body = self.body
        return [
            replace(body, constant=body.constant - bound).times(sign)
            for sign, bound in ((1, self.upper), (-1, self.lower))
            if np.isfinite(bound)
        ]


def total(summands: Sequence[Compact]) -> Function:
    """Return the sum on all the columns. At most one of the summands may have nonlinear terms."""
    width = summands[0].width
    linear = np.zeros(width)
    entries = []
    for each in summands:
        linear[each.columns] += each.function.linear
        if each.function.hessian is not None:
            own = each.function.hessian.tocoo()
            entries.append((own.data, each.columns[own.row], each.columns[own.col]))
    hessian = None
    if entries:
        data, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        hessian = without_zeros(sparse.csr_array((data, (rows, columns)), (width, width)))
    constant = sum(each.function.constant for each in summands)
    with_terms = max(summands, key=lambda each: len(each.function.terms)).expanded()
    return replace(with_terms, constant=constant, linear=linear, hessian=hessian)


def on_used_columns(matrix: Sparse) -> tuple[Sparse, Array]:
    """Return a CSR matrix without its empty columns, and the indices of those that are left."""
    columns, indices = np.unique(matrix.indices, return_inverse=True)
    shape = (matrix.shape[0], len(columns))
    return sparse.csr_array((matrix.data, indices, matrix.indptr), shape=shape), columns
