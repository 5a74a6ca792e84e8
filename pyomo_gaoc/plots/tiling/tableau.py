"""A simplex tableau of the standard form, whose values and reduced costs are affine in x."""

import copy

import numpy as np
from scipy import linalg
from scipy.linalg.blas import dger

from ...numerics.arrays import Array
from ...problem.basis import StandardForm

RECOMPUTE_EVERY = 100  # pivots


class ParametricTableau:
    """A simplex tableau with the values in its last columns, and the costs in its last rows.

    Before those, it has a row for each basic column, and a column for each other. The values are
    those of b(x), by its terms in (x, 1), and of a perturbation. The costs are C(x), by its terms;
    the preference, which breaks ties; a perturbation; and a shift.
    """

    basic: Array
    nonbasic: Array
    _table: Array
    _pivots: int  # since the table was computed afresh

    def __init__(self, form: StandardForm, preference: Array) -> None:
        height, width = form.matrix.shape
        # Positive, so that they leave a feasible and bounded program so.
        value_noise, cost_noise = np.random.default_rng(0).uniform(1, 2, (2, width))
        self._matrix = form.matrix
        self._rhs = np.c_[form.rhs, form.matrix @ value_noise]
        self._costs = np.c_[form.cost, preference, cost_noise, np.zeros(width)]
        self._cost_noise = cost_noise
        terms = form.cost.shape[1]
        self._terms = slice(0, terms)
        self._preference = terms
        self._shift = terms + 2
        independent = np.arange(0)
        if height:
            independent = linalg.qr(form.matrix, mode="r", pivoting=True)[1][:height]
        self.factorise(independent)

    @property
    def entries(self) -> Array:
        """How fast each basic value falls as each other column rises."""
        return self._table[: len(self.basic), : len(self.nonbasic)]

    @property
    def value_rows(self) -> Array:
        """The rows that give the basic values, as value_rows @ (x, 1)."""
        return self._values[:, self._terms]

    @property
    def cost_rows(self) -> Array:
        """The rows that give the other columns' reduced costs, as cost_rows @ (x, 1)."""
        return self._reduced[:, self._terms]

    def values(self, at: Array) -> Array:
        """Return the basic values at (x, 1), each with its perturbation."""
        return np.column_stack([self.value_rows @ at, self._values[:, self._terms.stop]])

    def reduced_costs(self, at: Array) -> Array:
        """Return the reduced costs at (x, 1), each with its preference and its perturbation."""
        tie_breaks = self._reduced[:, self._preference : self._shift]
        return np.column_stack([self.cost_rows @ at, tie_breaks])

    def shifted_costs(self, at: Array) -> Array:
        costs = self.reduced_costs(at)
        costs[:, 0] += self._reduced[:, self._shift]
        return costs

    def shift_costs(self, at: Array, is_negative: Array) -> None:
        """Make these reduced costs positive among the shifted ones, as the dual method needs."""
        shift = np.where(is_negative, self._cost_noise[self.nonbasic] - self.cost_rows @ at, 0.0)
        self._reduced[:, self._shift] = shift

    def drop_preference(self) -> None:
        self._costs[:, self._preference] = 0.0
        self._reduced[:, self._preference] = 0.0

    def pivot(self, row: int, column: int) -> None:
        """Exchange the row's basic column for another."""
        size = self._table[row, column]
        pivot_row = self._table[row] / size
        pivot_column = self._table[:, column].copy()
        self._table = dger(-1.0, pivot_column, pivot_row, a=self._table, overwrite_a=True)
        self._table[row] = pivot_row
        self._table[:, column] = -pivot_column / size
        self._table[row, column] = 1 / size
        leaving = self.basic[row]
        self.basic[row] = self.nonbasic[column]
        self.nonbasic[column] = leaving
        self._pivots += 1
        if self._pivots >= RECOMPUTE_EVERY:
            shift = self._reduced[:, self._shift].copy()
            self._compute()
            self._reduced[:, self._shift] = shift

    def factorise(self, basic: Array) -> None:
        self.basic = basic.copy()
        self.nonbasic = np.setdiff1d(np.arange(self._matrix.shape[1]), basic)
        self._compute()

    def copy(self) -> "ParametricTableau":
        twin = copy.copy(self)
        twin.basic = self.basic.copy()
        twin.nonbasic = self.nonbasic.copy()
        twin._table = self._table.copy(order="F")
        return twin

    @property
    def _values(self) -> Array:
        return self._table[: len(self.basic), len(self.nonbasic) :]

    @property
    def _reduced(self) -> Array:
        return self._table[len(self.basic) :, : len(self.nonbasic)].T

    def _compute(self) -> None:
        others = np.hstack([self._matrix[:, self.nonbasic], self._rhs])
        rows = np.linalg.solve(self._matrix[:, self.basic], others)
        costs = -self._costs[self.basic].T @ rows
        costs[:, : len(self.nonbasic)] += self._costs[self.nonbasic].T
        self._table = np.asfortranarray(np.vstack([rows, costs]))  # which BLAS updates in place
        self._pivots = 0
