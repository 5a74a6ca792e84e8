"""Take price times quantity out of a function, by strong duality.

Two families of identities hold wherever the followers are optimal (see sides.py):

    y_j (on_y' m - cost_slope x)_j = y_j (cost + hessian y)_j      for each column j,
    m_i (on_y y + on_x x)_i        = m_i limit_i                   for each side i.

If a function's products of x, y and m are a weighted sum of the left-hand sides, the same sum of
the right-hand sides replaces them. That is linear for linear programs, and otherwise quadratic in
y alone. Equal weights give strong duality itself.

The new squares may bend the wrong way, as for a leader against Cournot rivals. The *mirrored* form,
twice the function less its replacement, has the same values too. Its squares bend the other way,
and with the leader's own squares in x they may outweigh the products.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from ..expressions.compact import Compact
from ..expressions.curvature import is_convex
from ..expressions.function import Function
from ..numerics.arrays import Array, Sparse
from ..numerics.tolerances import CANCELLATION
from ..problem.bilevel import Bilevel
from ..problem.sides import Sides

X, Y, M = range(3)  # the kinds of column

# What can decide a weight, the most binding first.
BY_PRODUCT_WITH_X = 1
BY_PRODUCT_WITH_MULTIPLIER = 2
LIKE_A_NEIGHBOUR = 3  # columns that share a square need equal weights, to keep it convex
COLUMN_AT_ZERO = 4
SIDE_AT_ZERO = 5


@dataclass(frozen=True)
class Products:
    """Blocks of a function's hessian."""

    y_x: Sparse
    m_y: Sparse
    m_x: Sparse


@dataclass(frozen=True)
class Identities:
    """The matrices of the left-hand sides, for some of the columns and sides."""

    cost_slope: Sparse
    hessian: Sparse
    on_y: Sparse
    on_x: Sparse

    def take(self, columns: Array, sides: Array) -> "Identities":
        return Identities(
            self.cost_slope[columns],
            self.hessian[columns][:, columns],
            self.on_y[sides][:, columns],
            self.on_x[sides],
        )


class StrongDuality:
    """A rewriter of one problem's functions, by the identities above.

    Each is matched only with the parts that its products touch, since all other weights are 0.
    """

    def __init__(self, problem: Bilevel, sides: Sides) -> None:
        self._problem = problem
        followers = problem.followers
        hessian = followers.hessian_or_zeros()
        self._identities = Identities(followers.cost_slope, hessian, sides.on_y, sides.on_x)
        no_x = np.zeros(problem.x_count)
        self._right_hand_sides = np.r_[no_x, followers.cost, sides.limit]
        self._part = np.r_[sides.column_part, sides.part]  # of each entry of (y, m)
        entries = np.arange(len(self._part))
        self._members = sparse.csr_array((np.ones(len(entries)), (self._part, entries)))

    def linearise(self, stated: Compact) -> Compact:
        """Return a function of (x, y, m) that is easier to bound, and equal at optimal answers.

        It is the same object if nothing is gained.
        """
        problem = self._problem
        first, second = stated.products()
        factors = first[self._kind(first) != self._kind(second)]
        if not len(factors):
            return stated
        parts = np.unique(self._part[factors[factors >= problem.x_count] - problem.x_count])
        touched = problem.x_count + np.sort(self._members[parts].indices)
        compact = stated.on(np.union1d(stated.columns, touched))
        weights = self._matching_weights(compact, touched)
        if weights is None:
            return stated

        function = compact.function
        assert function.hessian is not None
        hessian = function.hessian.tocoo()
        kind = self._kind(compact.columns)
        is_kept = kind[hessian.row] == kind[hessian.col]
        entries = (hessian.data[is_kept], (hessian.row[is_kept], hessian.col[is_kept]))
        rest = sparse.csr_array(entries, hessian.shape)
        if problem.followers.hessian is not None:
            rest = _sum_without_rounding(rest, self._new_squares(compact.columns, weights)).tocsr()
        gained = weights * self._right_hand_sides[compact.columns]
        replaced = replace(
            function, linear=function.linear + gained, hessian=rest if rest.nnz else None
        )
        if problem.followers.hessian is None:
            return replace(compact, function=replaced)

        if _is_convex_or_concave(function):
            return stated
        mirrored = replace(
            function, linear=function.linear - gained, hessian=2 * function.hessian - rest
        )
        for form in (replaced, mirrored):
            if _is_convex_or_concave(form):
                return replace(compact, function=form)
        # Squares of y are easier to bound than products of multipliers, which have no limits.
        has_multipliers = factors.max() >= problem.primal_count
        return replace(compact, function=replaced) if has_multipliers else stated

    def _kind(self, columns: Array) -> Array:
        """Return X, Y or M for each of these columns."""
        return np.digitize(columns, [self._problem.y.start, self._problem.y.stop])

    def _matching_weights(self, compact: Compact, touched: Array) -> Array | None:
        """Return a weight for each of the function's columns, or None if none give its products.

        `touched` are the columns of (y, m) of the parts that are in those products.
        """
        problem = self._problem
        is_y = self._kind(touched) == Y
        columns = touched[is_y] - problem.x_count
        sides = touched[~is_y] - problem.primal_count
        identities = self._identities.take(columns, sides)
        y = compact.columns.searchsorted(touched[is_y])
        m = compact.columns.searchsorted(touched[~is_y])
        x = np.flatnonzero(self._kind(compact.columns) == X)
        shape = (len(compact.columns), problem.x_count)
        onto_x = sparse.csr_array((np.ones(len(x)), (x, compact.columns[x])), shape)
        hessian = compact.function.hessian
        assert hessian is not None
        products = Products(hessian[y] @ onto_x, hessian[m][:, y], hessian[m] @ onto_x)
        by_column, by_side = _weights(products, identities)
        if not _are_matched(products, by_column, by_side, identities):
            return None
        weights = np.zeros(len(compact.columns))
        weights[y] = by_column
        weights[m] = by_side
        return weights

    def _new_squares(self, columns: Array, weights: Array) -> Sparse:
        """Return the hessian of the weighted right-hand sides, on these columns."""
        x_count = self._problem.x_count
        weighted = np.flatnonzero((weights != 0) & (self._kind(columns) == Y))
        rows = self._identities.hessian[columns[weighted] - x_count].tocoo()
        place = weighted[rows.row]
        places = (place, columns.searchsorted(x_count + rows.col))
        half = sparse.csr_array((weights[place] * rows.data, places), (len(columns), len(columns)))
        return half + half.T


def _are_matched(
    products: Products, by_column: Array, by_side: Array, identities: Identities
) -> bool:
    """Tell whether the left-hand sides, with these weights, add up to the products."""
    per_column = sparse.diags_array(by_column)
    per_side = sparse.diags_array(by_side)
    on_y = identities.on_y
    return not (
        _sum_without_rounding(products.y_x, per_column @ identities.cost_slope).nnz
        or _sum_without_rounding(-products.m_x, per_side @ identities.on_x).nnz
        or _sum_without_rounding(-products.m_y, on_y @ per_column, per_side @ on_y).nnz
    )


def _sum_without_rounding(first: Sparse, *others: Sparse) -> Sparse:
    total: Sparse = sum(others, first)
    if not total.nnz:
        return total
    sizes = sum(map(abs, others), abs(first))
    return total.multiply(abs(total) > CANCELLATION * sizes)


def _is_convex_or_concave(function: Function) -> bool:
    """Tell whether the quadratic part is convex or concave. A constraint may need either."""
    quadratic = Function(0.0, function.linear, function.hessian)
    unlimited = np.full(len(function.linear), np.inf)
    return any(is_convex(quadratic.times(sign), -unlimited, unlimited) for sign in (1, -1))


def _weights(products: Products, identities: Identities) -> tuple[Array, Array]:
    """Return the only weights that could match the products, for the columns and for the sides.

    A product with x gives a weight outright. Each entry of on_y gives the sum of a column's and a
    side's, so the rest follow along a spanning tree.
    """
    y_count = identities.on_y.shape[1]
    outright = np.r_[
        _row_ratios(-products.y_x, identities.cost_slope),
        _row_ratios(products.m_x, identities.on_x),
    ]
    sums = dict(products.m_y.multiply(identities.on_y.power(-1)).todok().items())
    order, parents = _spanning_tree(np.isfinite(outright), identities)
    weights = np.nan_to_num(outright).tolist()
    for node, parent in zip(order, parents, strict=True):
        column, side = sorted((node, parent))
        known = weights[parent]
        if side < y_count:  # two columns that share a square
            weights[node] = known
            continue
        total = sums.get((side - y_count, column), 0.0)
        weights[node] = 0.0 if abs(total - known) <= CANCELLATION * abs(known) else total - known
    return np.array(weights[:y_count]), np.array(weights[y_count:])


def _spanning_tree(is_outright: Array, identities: Identities) -> tuple[list[int], list[int]]:
    """Return the columns and sides whose weight follows from another's, and those others.

    They come in an order in which the weights can be worked out.
    """
    root = len(is_outright)
    y_count = identities.on_y.shape[1]
    nodes = np.arange(root)
    at_zero = np.where(nodes < y_count, COLUMN_AT_ZERO, SIDE_AT_ZERO)
    side, column = identities.on_y.nonzero()
    first, second = sparse.tril(identities.hessian, k=-1).nonzero()
    tails = [np.full(root, root), y_count + side, first]
    heads = [nodes, column, second]
    ranks = [
        np.where(is_outright, BY_PRODUCT_WITH_X, at_zero),
        np.full(len(side), BY_PRODUCT_WITH_MULTIPLIER),
        np.full(len(first), LIKE_A_NEIGHBOUR),
    ]
    ends = (np.concatenate(tails, dtype=np.int32), np.concatenate(heads, dtype=np.int32))
    graph = sparse.csr_array((np.concatenate(ranks, dtype=float), ends), (root + 1, root + 1))
    order, parent = breadth_first_order(minimum_spanning_tree(graph), root, directed=False)
    derived = order[(order != root) & (parent[order] != root)]
    return derived.tolist(), parent[derived].tolist()


def _row_ratios(numerator: Sparse, denominator: Sparse) -> Array:
    """Return the multiple of each row that is nearest to the numerator's; NaN for an empty row."""
    squares = denominator.multiply(denominator).sum(axis=1)
    return numerator.multiply(denominator).sum(axis=1) / np.where(squares > 0, squares, np.nan)
