"""Interval arithmetic on sparse rows."""

import math
from dataclasses import dataclass

import numpy as np

from .arrays import Array, Sparse
from .entries import row_of_entries, sum_in_rows
from .tolerances import LEAST_TIGHTENING

LARGEST_BOUND = 1e5  # a derived bound beyond this is no better than none


@dataclass(frozen=True)
class Intervals:
    lower: Array
    upper: Array

    def __getitem__(self, index: Array | slice) -> "Intervals":
        """Select some intervals. A slice gives a view, which can be narrowed in place."""
        return Intervals(self.lower[index], self.upper[index])

    @property
    def is_finite(self) -> Array:
        return np.isfinite(self.lower) & np.isfinite(self.upper)

    def halves(self, entry: int, is_integer: bool) -> tuple["Intervals", "Intervals"]:
        """Split the box that the intervals span, across the middle of one of them."""
        middle = (self.lower[entry] + self.upper[entry]) / 2
        upper = self.upper.copy()
        upper[entry] = math.floor(middle) if is_integer else middle
        lower = self.lower.copy()
        lower[entry] = math.floor(middle) + 1 if is_integer else middle
        return Intervals(self.lower, upper), Intervals(lower, self.upper)

    def times(self, factors: Array) -> "Intervals":
        """Multiply each interval by its factor, which must not be 0."""
        first = factors * self.lower
        second = factors * self.upper
        return Intervals(np.minimum(first, second), np.maximum(first, second))

    def plus(self, amounts: Array) -> "Intervals":
        return Intervals(self.lower + amounts, self.upper + amounts)

    def minus(self, other: "Intervals") -> "Intervals":
        return Intervals(self.lower - other.upper, self.upper - other.lower)

    def narrow(self, other: "Intervals") -> int:
        """Take the other's ends where they are clearly tighter, and count them."""
        rises = _is_clearly_less(-other.lower, -self.lower)
        self.lower[rises] = np.minimum(other.lower, self.upper)[rises]
        falls = _is_clearly_less(other.upper, self.upper)
        self.upper[falls] = np.maximum(other.upper, self.lower)[falls]
        return int(rises.sum() + falls.sum())


def row_ranges(matrix: Sparse, lower: Array, upper: Array) -> tuple[Array, Array]:
    """Return the least and the greatest value of each row, within these bounds on the columns."""
    data = matrix.data
    at_lower = data * np.where(data == 0, 0.0, lower[matrix.indices])
    at_upper = data * np.where(data == 0, 0.0, upper[matrix.indices])
    least = sum_in_rows(matrix, np.minimum(at_lower, at_upper))
    most = sum_in_rows(matrix, np.maximum(at_lower, at_upper))
    return least, most


def activities(matrix: Sparse, columns: Intervals) -> Intervals:
    """Return the range of each row."""
    return Intervals(*row_ranges(matrix, columns.lower, columns.upper))


def remainders(matrix: Sparse, columns: Intervals, huge: float = np.inf) -> Intervals:
    """Return, for each entry, the range of its row without it. No entry may be 0.

    A `huge` term counts as infinite, since the others would be lost in its rounding error.
    """
    terms = columns[matrix.indices].times(matrix.data)
    rows = row_of_entries(matrix)
    lower = -_most_of_others(-terms.lower, rows, huge)
    upper = _most_of_others(terms.upper, rows, huge)
    return Intervals(lower, upper)


def implied(matrix: Sparse, columns: Intervals, rows: Intervals, huge: float = np.inf) -> Intervals:
    """Return the range of each column that its rows allow, given the ranges of the others."""
    terms = rows[row_of_entries(matrix)].minus(remainders(matrix, columns, huge))
    by_entry = terms.times(1 / matrix.data)
    lower = np.full(matrix.shape[1], -np.inf)
    np.maximum.at(lower, matrix.indices, by_entry.lower)
    upper = np.full(matrix.shape[1], np.inf)
    np.minimum.at(upper, matrix.indices, by_entry.upper)
    return Intervals(lower, upper)


def _most_of_others(terms: Array, rows: Array, huge: float) -> Array:
    is_infinite = np.abs(terms) >= huge
    finite = np.where(is_infinite, 0.0, terms)
    infinite_others = np.bincount(rows, is_infinite)[rows] - is_infinite
    return np.where(infinite_others > 0, np.inf, np.bincount(rows, finite)[rows] - finite)


def _is_clearly_less(new: Array, old: Array) -> Array:
    size = np.minimum(np.abs(new), LARGEST_BOUND)
    return (size < LARGEST_BOUND) & (new + LEAST_TIGHTENING * (1 + size) < old)
