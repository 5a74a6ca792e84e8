"""A column for what each integer part pays. The oracle's rows hold it down.

Rows hold it up to the part's cost. Price times a binary is made exact, and SCIP takes the other
products. A leader who earns what a part pays can then be stated without them.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ...expressions.function import Function
from ...follower.integer.exclusions import Exclusion, Exclusions
from ...follower.integer.parts import IntegerPart
from ...numerics.arrays import Array, Sparse, zero_within
from ...numerics.entries import widened, without_zeros
from ...numerics.intervals import LARGEST_BOUND, Intervals, activities
from ...numerics.tolerances import CANCELLATION
from ...problem.bilevel import Bilevel
from .columns import Builder


class Payments:
    def __init__(self, problem: Bilevel, exclusions: Exclusions, builder: Builder) -> None:
        self._problem = problem
        self._exclusions = exclusions
        self._builder = builder
        self._primal = builder.bounds[problem.primal]
        self.most = np.array([self._most_paid(part) for part in exclusions.parts])
        is_near = np.abs(self.most) < LARGEST_BOUND
        self.columns = builder.add_columns(
            np.full(len(self.most), -np.inf), np.where(is_near, self.most, np.inf)
        )
        self._squares: dict[tuple[int, int], int] = {}  # the column of a product of two x
        for part, column in zip(exclusions.parts, self.columns, strict=True):
            self._hold_up(part, column)
            if part.follows_x:
                self._add_squares(part)

    def restated(self, function: Function) -> Function:
        """Return a leader's function with a part's payment in place of the same products."""
        function = self._builder.widened(function)
        for part, column in zip(self._exclusions.parts, self.columns, strict=True):
            if function.hessian is None or not part.is_priced:
                continue
            products = function.hessian[part.primal_columns][:, self._problem.x]
            slope = part.cost_slope
            weight = products.multiply(slope).sum() / slope.multiply(slope).sum()
            if abs(products - weight * slope).max() > CANCELLATION * abs(products).max():
                continue
            linear = function.linear.copy()
            own = linear[part.primal_columns] - weight * part.cost
            linear[part.primal_columns] = zero_within(own, CANCELLATION * abs(weight * part.cost))
            linear[column] = weight
            hessian = _without(function.hessian, part.primal_columns, self._problem.x_count)
            function = replace(function, linear=linear, hessian=hessian if hessian.nnz else None)
        return function

    def excess(self, exclusion: Exclusion) -> tuple[Array, float]:
        """Return the row that an exclusion's ceiling gives, and its upper limit."""
        ceiling = exclusion.ceiling
        row = np.zeros(self._builder.width)
        row[self._problem.x] = -ceiling.linear
        row[self.columns[exclusion.number]] = not exclusion.is_step
        if ceiling.hessian is not None:
            half = sparse.triu(ceiling.hessian, format="coo")
            for first, second, entry in zip(half.row, half.col, half.data, strict=True):
                row[self._squares[first, second]] = -entry / (1 + (first == second))
        return row, ceiling.constant

    def _most_paid(self, part: IntegerPart) -> float:
        prices = activities(part.cost_slope, self._primal[self._problem.x]).plus(part.cost)
        amounts = self._primal[part.primal_columns]
        with np.errstate(invalid="ignore"):  # 0 times infinity
            corners = [
                np.nan_to_num(price * amount, nan=0.0, posinf=np.inf, neginf=-np.inf)
                for price in (prices.lower, prices.upper)
                for amount in (amounts.lower, amounts.upper)
            ]
        return float(np.max(corners, axis=0).sum())

    def _hold_up(self, part: IntegerPart, column: int) -> None:
        builder = self._builder
        amounts = self._primal[part.primal_columns]
        prices = activities(part.cost_slope, self._primal[self._problem.x])
        is_exact = part.has_price & part.is_integer & (amounts.lower >= 0) & (amounts.upper <= 1)
        is_exact &= np.abs(prices.lower) < LARGEST_BOUND
        products = self._add_exact_products(
            part.primal_columns[is_exact], part.cost_slope[is_exact], prices[is_exact]
        )
        is_left = part.has_price & ~is_exact
        first, second = self._add_factors(part.primal_columns[is_left], part.cost_slope[is_left])
        linear = np.zeros(builder.width)
        linear[part.primal_columns] = part.cost
        linear[products] = 1.0
        linear[column] = -1.0
        cost = Function(0.0, linear, _hessian_of(first, second, builder.width))
        builder.add_constraint(cost, -math.inf if len(products) else 0.0, 0.0)

    def _add_exact_products(self, binaries: Array, slope: Sparse, prices: Intervals) -> Array:
        """Return columns that are at least each binary times its price."""
        builder = self._builder
        unlimited = np.full(len(binaries), np.inf)
        products = builder.add_columns(-unlimited, unlimited)
        builder.add_rows(
            [builder.picking(products), builder.picking(binaries, -prices.lower)], 0, np.inf
        )

        # product >= price - waived, where nothing is waived if the binary is 1
        is_bounded = prices.upper < LARGEST_BOUND
        most = prices.upper[is_bounded]
        terms = [builder.picking(products[is_bounded]), -slope[is_bounded]]
        builder.add_rows([*terms, builder.picking(binaries[is_bounded], -most)], -most, np.inf)
        waived = builder.add_columns(np.zeros((~is_bounded).sum()), unlimited[~is_bounded])
        terms = [builder.picking(products[~is_bounded]), -slope[~is_bounded]]
        builder.add_rows([*terms, builder.picking(waived)], 0, np.inf)
        builder.add_exclusive(waived, binaries[~is_bounded])
        return products

    def _add_factors(self, amounts: Array, slope: Sparse) -> tuple[Array, Array]:
        """Write amounts'(slope)x with as few products as a grouping gives; return their columns."""
        builder = self._builder
        prices = np.unique(slope.indices)
        if len(prices) < len(amounts):
            own, sums = prices, slope[:, prices].T.tocsr() @ builder.picking(amounts)
        else:
            own, sums = amounts, widened(slope, builder.width)
        ranges = activities(sparse.csr_array(sums), builder.bounds)
        factors = builder.add_columns(*_without_far_ends(ranges))
        builder.add_rows([sums, builder.picking(factors, -1.0)], 0, 0)
        return own, factors

    def _add_squares(self, part: IntegerPart) -> None:
        """Add the products of two x that a policy's cost can have."""
        builder = self._builder
        for price in np.unique(part.cost_slope[~part.is_integer].indices).tolist():
            for link in part.free_links.tolist():
                first, second = sorted((price, link))
                if (first, second) in self._squares:
                    continue
                (column,) = builder.add_columns(np.array([-np.inf]), np.array([np.inf]))
                self._squares[first, second] = column
                linear = -1.0 * (np.arange(builder.width) == column)
                hessian = _hessian_of(np.array([first]), np.array([second]), builder.width)
                builder.add_constraint(Function(0.0, linear, hessian), 0.0, 0.0)


def _without_far_ends(ranges: Intervals) -> tuple[Array, Array]:
    lower = np.where(ranges.lower > -LARGEST_BOUND, ranges.lower, -np.inf)
    return lower, np.where(ranges.upper < LARGEST_BOUND, ranges.upper, np.inf)


def _hessian_of(first: Array, second: Array, width: int) -> Sparse | None:
    """Return the hessian of the sum of the products of these columns."""
    if not len(first):
        return None
    half = sparse.csr_array((np.ones(len(first)), (first, second)), shape=(width, width))
    return (half + half.T).tocsr()


def _without(hessian: Sparse, amounts: Array, x_count: int) -> Sparse:
    """Return the hessian without the products of these columns with x."""
    entries = hessian.tocoo()
    is_product = np.minimum(entries.row, entries.col) < x_count
    is_product &= np.isin(np.maximum(entries.row, entries.col), amounts)
    places = (entries.row, entries.col)
    return without_zeros(sparse.csr_array((entries.data * ~is_product, places), hessian.shape))
