"""An integer part's data, and the bounds that an x gives its program."""

from functools import cached_property

import numpy as np

from ...numerics.arrays import Array
from ...numerics.entries import without_zeros
from ...numerics.lattice import least_step, row_steps
from ...numerics.tolerances import COST_TIE, FEASIBILITY, ZERO
from ...problem.bilevel import Bilevel
from ...problem.sides import Sides


class IntegerPart:
    """The program min (cost + cost_slope @ x)'y, subject to rows on (x, y) and to bounds on y."""

    def __init__(self, problem: Bilevel, columns: Array, rows: Array) -> None:
        followers = problem.followers
        self.columns = columns  # of y
        self.primal_columns = problem.x_count + columns
        self.rows = rows  # of the followers'
        self.is_integer = problem.is_integer[self.primal_columns]
        self.lower = problem.lower[self.primal_columns]
        self.upper = problem.upper[self.primal_columns]
        self.cost = followers.cost[columns]
        self.cost_slope = followers.cost_slope[columns]
        self._by_price = self.cost_slope.T.tocsr()
        self.has_price = followers.is_priced[columns]
        # The terms that carry a solver's errors, in a continuous y or in a price.
        self._is_inexact = ~self.is_integer | self.has_price
        self.is_priced = self.cost_slope.nnz > 0

        own = followers.rows.take(rows)
        matrix = without_zeros(own.matrix)
        self.on_x = matrix[:, problem.x]
        self.on_y = matrix[:, self.primal_columns]
        self.row_has_x = np.diff(self.on_x.indptr) > 0
        self.row_lower = own.lower
        self.row_upper = own.upper
        self.row_steps = row_steps(matrix, problem.is_integer)
        # By how much an answer may break each row. It is never as much as a least step.
        self.excuse = np.where(self.row_steps > 0, self.row_steps / 2, np.inf).clip(max=FEASIBILITY)
        self.links = np.unique(np.concatenate([self.on_x.indices, self.cost_slope.indices]))
        self.free_links = np.unique(self.on_x.indices[problem.is_free[self.on_x.indices]])

        self._steps_of_y = row_steps(self.on_y, self.is_integer)
        self._is_whole = self._steps_of_y > 0
        self.is_bound = np.diff(self.on_y.indptr) == 1  # a row with one y only bounds it
        self._bounding = self.on_y[self.is_bound]
        self.matrix = self.on_y[~self.is_bound]

    @property
    def follows_x(self) -> bool:
        """Whether its continuous y can move with a continuous x in its rows."""
        return bool(len(self.free_links)) and not self.is_integer.all()

    @cached_property
    def cost_step(self) -> float:
        """The least change in its cost, or 0."""
        return 0.0 if self.is_priced else least_step(self.cost, self.is_integer)

    @property
    def widest_tie(self) -> float:
        """The most by which the costs of two tied answers may differ."""
        return self.cost_step / 2 or (COST_TIE if self._is_inexact.any() else ZERO)

    def cost_at(self, x: Array) -> Array:
        return self.cost + self.cost_slope @ x if self.is_priced else self.cost

    def slopes(self, y: Array) -> Array:
        """Return the slope in x of what this answer costs."""
        return self._by_price @ y

    def saving(self, x: Array, y: Array, other: Array) -> float:
        """Return what another answer saves on y, or 0 if that is nothing but for the tolerances."""
        terms = self.cost_at(x) * (y - other)
        saving = float(terms.sum())
        is_exact = (y == other)[self._is_inexact].all()
        tie = (ZERO if is_exact else COST_TIE) + ZERO * np.abs(terms).sum()
        return saving if saving > min(tie, self.cost_step / 2 or tie) else 0.0

    def bounds_at(self, x: Array) -> tuple[Array, Array]:
        """Return the bounds of y, and then of `matrix` @ y. A sum of integers gets whole steps."""
        return self._bounds_after(self.on_x @ x) if self.on_x.nnz else self._constant_bounds

    @cached_property
    def _constant_bounds(self) -> tuple[Array, Array]:
        return self._bounds_after(np.zeros(len(self.rows)))

    def _bounds_after(self, used: Array) -> tuple[Array, Array]:
        row_lower = self.row_lower - used
        row_upper = self.row_upper - used
        whole = self._is_whole
        steps = self._steps_of_y[whole]
        row_lower[whole] = np.ceil((row_lower - self.excuse)[whole] / steps) * steps
        row_upper[whole] = np.floor((row_upper + self.excuse)[whole] / steps) * steps

        lower = self.lower.copy()
        upper = self.upper.copy()
        if self._bounding.nnz:
            first = row_lower[self.is_bound] / self._bounding.data
            second = row_upper[self.is_bound] / self._bounding.data
            is_positive = self._bounding.data > 0
            np.maximum.at(lower, self._bounding.indices, np.where(is_positive, first, second))
            np.minimum.at(upper, self._bounding.indices, np.where(is_positive, second, first))
            lower = np.where(self.is_integer, lower.round(), lower)
            upper = np.where(self.is_integer, upper.round(), upper)
            lower = np.where(lower - upper <= ZERO, np.minimum(lower, upper), lower)
        others = ~self.is_bound
        lower = np.concatenate([lower, row_lower[others]])
        upper = np.concatenate([upper, row_upper[others]])
        return lower, upper


def integer_parts(problem: Bilevel, sides: Sides) -> list[IntegerPart]:
    row_part = sides.source_part[problem.row_sources]
    return [
        IntegerPart(
            problem, np.flatnonzero(sides.column_part == part), np.flatnonzero(row_part == part)
        )
        for part in np.flatnonzero(sides.is_integer_part)
    ]
