"""Strong duality, as linear rows. For each part of the followers (see sides.py) it says

    cost'y + y'(hessian)y + y'(cost_slope x) + m'(on_x x) - limit'm = 0.

Each product of an entry of y or m with its *factor* in x gets a column, which McCormick's (1976)
inequalities hold. For m >= 0 alone they give the cut of Kleinert, Labbé, Plein & Schmidt (2021).
They are exact for a binary factor and a bounded partner, and then replace complementarity.
"""

import numpy as np
from scipy import sparse

from ..expressions.compact import Compact, Constraint
from ..expressions.function import Function
from ..numerics.arrays import Array, Sparse
from ..numerics.intervals import Intervals, activities
from ..problem.bilevel import Bilevel, Rows
from ..problem.integers import binaries
from ..problem.sides import Sides


class DualityRows:
    """The rows of strong duality on (w, products), where w = (x, y, m) lies within `ranges`."""

    def __init__(self, problem: Bilevel, sides: Sides, ranges: Intervals, at_bounds: Array) -> None:
        """`at_bounds` are entries of x whose products count as exact, like a binary's."""
        self._at_bounds = at_bounds
        self._problem = problem
        self._sides = sides
        self._ranges = ranges
        self._width = len(ranges.lower)
        self._part = np.r_[np.zeros(problem.x_count, int), sides.column_part, sides.part]
        self._partner, self._factors, self._is_exact = self._products()
        self.count = len(self._partner)  # of products

    def exact_parts(self) -> Array:
        """Mark the parts that are optimal wherever these rows hold."""
        is_exact = ~self._sides.is_quadratic_part
        is_exact[self._part[self._partner[~self._is_exact]]] = False
        return is_exact

    def has_exact_dual_values(self) -> bool:
        is_of_multiplier = self._partner >= self._problem.primal_count
        return bool(self._is_exact[is_of_multiplier].all())

    def multipliers_in_products(self) -> Array:
        return np.unique(self._partner[self._partner >= self._problem.primal_count])

    def dual_values(self) -> Sparse:
        """Return a row for each part, which gives its dual's objective: limit'm - m'(on_x x)."""
        is_of_multiplier = self._partner >= self._problem.primal_count
        weights = np.r_[np.zeros(self._problem.primal_count), self._sides.limit]
        return self._by_part(np.r_[weights, -1.0 * is_of_multiplier])

    def gaps(self) -> Rows:
        """Return a row for each part, which says that it has no duality gap.

        Leaving out y'(hessian)y, which is never negative, leaves an inequality.
        """
        problem = self._problem
        weights = np.r_[np.zeros(problem.x_count), problem.followers.cost, -self._sides.limit]
        matrix = self._by_part(np.r_[weights, np.ones(self.count)])
        lower = np.where(self._sides.is_quadratic_part, -np.inf, 0.0)
        return Rows(matrix, lower, np.zeros(len(lower)))

    def envelopes(self) -> list[Rows]:
        factor = activities(self._factors, self._ranges)
        partner = self._ranges[self._partner]
        return [
            self._envelope(factor.lower, partner.lower, sign=1),
            self._envelope(factor.upper, partner.upper, sign=1),
            self._envelope(factor.lower, partner.upper, sign=-1),
            self._envelope(factor.upper, partner.lower, sign=-1),
        ]

    def exact_products(self, width: int) -> list[Constraint]:
        """Return the products with `at_bounds` as equalities, in case those leave their bounds."""
        constraints = []
        for product in np.flatnonzero(self._factors[:, self._at_bounds].sum(axis=1)):
            (entry,) = self._factors[[product]].indices
            weight = self._factors[product, entry]
            hessian = sparse.csr_array(([weight, weight], ([0, 1], [1, 0])), shape=(3, 3))
            columns = np.array([entry, self._partner[product], self._width + product])
            body = Function(0.0, np.array([0.0, 0.0, -1.0]), hessian)
            constraints.append(Constraint(Compact(body, columns, width), 0.0, 0.0))
        return constraints

    def _envelope(self, factor_end: Array, partner_end: Array, sign: int) -> Rows:
        """Return the rows sign (factor - its end)(partner - its end) >= 0, for finite ends."""
        kept = np.flatnonzero(np.isfinite(factor_end) & np.isfinite(partner_end))
        factor_end = factor_end[kept]
        partner_end = partner_end[kept]
        partners = sparse.eye_array(self._width, format="csr")[self._partner[kept]]
        on_columns = sparse.diags_array(factor_end) @ partners
        on_columns += sparse.diags_array(partner_end) @ self._factors[kept]
        on_products = sparse.eye_array(self.count, format="csr")[kept]
        matrix = sign * sparse.hstack([-on_columns, on_products], format="csr")
        return Rows(matrix, -sign * factor_end * partner_end, np.full(len(kept), np.inf))

    def _products(self) -> tuple[Array, Sparse, Array]:
        """Return each product's partner, its factor, and whether its envelope is exact."""
        problem = self._problem
        ranges = self._ranges
        entries = sparse.vstack([problem.followers.cost_slope, self._sides.on_x], format="coo")
        entries.eliminate_zeros()
        partner = problem.x_count + entries.row
        is_binary = binaries(ranges.lower, ranges.upper, problem.integer)
        is_binary[self._at_bounds] = True
        is_fixed = ranges.lower == ranges.upper
        is_exact = (is_binary | is_fixed)[entries.col] & ranges.is_finite[partner]

        # An exact entry is a product of its own. A partner's other entries share one.
        keys = np.where(is_exact, self._width + np.arange(entries.nnz), partner)
        _, first, product = np.unique(keys, return_index=True, return_inverse=True)
        shape = (len(first), self._width)
        factors = sparse.csr_array((entries.data, (product, entries.col)), shape=shape)
        return partner[first], factors, is_exact[first]

    def _by_part(self, weights: Array) -> Sparse:
        """Return a row for each part, with the weights of its columns and products."""
        part = np.r_[self._part, self._part[self._partner]]
        used = np.flatnonzero(weights)
        shape = (self._sides.parts, len(weights))
        return sparse.csr_array((weights[used], (part[used], used)), shape=shape)
