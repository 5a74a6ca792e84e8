"""A binary leader's x, as the set of variables that are flipped from their values at rest.

At rest, x spends none of its budget: no line is cut, no reaction is removed. A set of flips is a
boolean vector, called z in formulas.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..numerics.arrays import Array, Sparse
from ..numerics.tolerances import FEASIBILITY
from ..problem.integers import binaries
from .conditions import Conditions, leader_rows
from .designs import implied_rows


class Budget:
    """The rows matrix @ z <= limits, which the leader's rows imply for the flips alone."""

    def __init__(self, matrix: Sparse, limits: Array) -> None:
        entries = matrix.tocoo(copy=True)  # SciPy may sort the original in place
        self._rows = entries.row.astype(np.intp)
        self._flips = entries.col.astype(np.intp)
        self._prices = entries.data
        self._limits = limits + FEASIBILITY * (1 + np.abs(limits))
        self._has_refunds = bool((self._prices < 0).any())
        is_total = (matrix > 0).sum(axis=1) == matrix.shape[1]  # every flip spends some of it
        self._total_prices = matrix[is_total].toarray()
        self._total_limits = self._limits[is_total]
        usual_prices = self._total_prices.mean(axis=1, keepdims=True)
        relative = self._total_prices / usual_prices
        self.shares = relative.max(axis=0) if is_total.any() else 1.0  # 1 for a usual flip
        self.is_scarce = bool((matrix.sum(axis=1) / 2 > self._limits).any())  # half is too many

    def allows(self, flipped: Array) -> bool:
        return bool((self._left(flipped) >= 0).all())

    def affordable(self, flipped: Array, free: Array) -> Array:
        """Mark the free flips, less those that no allowed set can add to the flipped ones."""
        left = self._left(flipped)
        if self._has_refunds:
            left -= self._per_row(np.minimum(self._prices, 0) * free[self._flips])
        if (left < 0).any():
            return np.zeros_like(free)
        affordable = free.copy()
        affordable[self._flips[self._prices > left[self._rows]]] = False
        return affordable

    def repairs(self, flipped: Array) -> Array:
        """Mark flips of which any allowed superset has one, for a set that is not allowed."""
        broken_row = self._left(flipped).argmin()
        repairs = np.zeros_like(flipped)
        repairs[self._flips[(self._rows == broken_row) & (self._prices < 0)]] = True
        return repairs

    def exhausting(self, flipped: Array, free: Array) -> Array:
        """Mark the flips after which no free one is affordable."""
        left = self._total_limits - self._total_prices @ flipped
        cheapest = self._total_prices.min(axis=1, where=free, initial=np.inf)
        return (self._total_prices > (left - cheapest)[:, None]).any(axis=0)

    def flips_left(self, flipped: Array) -> float:
        """Guess how many more flips can be added."""
        left = self._total_limits - self._total_prices @ flipped
        return float((left / self._total_prices.mean(axis=1)).min(initial=len(flipped) / 2))

    def _left(self, flipped: Array) -> Array:
        return self._limits - self._per_row(self._prices * flipped[self._flips])

    def _per_row(self, per_entry: Array) -> Array:
        return np.bincount(self._rows, per_entry, len(self._limits))


@dataclass(frozen=True)
class Flips:
    columns: Array  # of x
    rest: Array  # their values
    steps: Array  # what a flip adds: 1 or -1
    budget: Budget

    def values(self, flipped: Array) -> Array:
        """Return the values of `columns` under these flips, which undoes this reduction."""
        return self.rest + self.steps * flipped


def find_flips(conditions: Conditions) -> Flips | None:
    """Return the leader's x as flips, or None if the problem does not suit them.

    It does if both levels are linear, the followers see only binary variables, and those only in
    their rows, and a flip usually takes something from them. Where flips only give, as in network
    design, the relaxation is the better guide.
    """
    problem = conditions.problem
    if conditions.has_multipliers or not conditions.program.objective.is_linear:
        return None
    lower = problem.lower[problem.x]
    upper = problem.upper[problem.x]
    is_binary = binaries(lower, upper, problem.integer)
    is_linking = problem.linking() & (lower < upper)
    if not is_linking.any() or (is_linking & ~is_binary).any():
        return None

    columns = _tied_binaries(conditions, is_linking, is_binary)
    matrix, limits = implied_rows(conditions, columns)
    takes_upwards, takes_downwards = _taking(conditions, columns)
    spending = _spending(matrix, limits, (lower + upper)[columns] / 2)
    goes_up = np.where(spending == 0, takes_upwards | ~takes_downwards, spending > 0)
    takes = np.where(goes_up, takes_upwards, takes_downwards)
    if takes.sum() <= is_linking.sum() / 2:
        return None

    rest = np.where(goes_up, lower[columns], upper[columns])
    steps = np.where(goes_up, 1.0, -1.0)
    budget = Budget(matrix @ sparse.diags_array(steps), limits - matrix @ rest)
    if conditions.program.objective.linear[columns].any() and not budget.is_scarce:
        return None  # their price is what limits the flips, and only the relaxation weighs it
    return Flips(columns, rest, steps, budget)


def _tied_binaries(conditions: Conditions, is_linking: Array, is_binary: Array) -> Array:
    """Return the linking binaries, and those that rows on binaries alone tie to them.

    Genes are tied to reactions in this way.
    """
    matrix = abs(leader_rows(conditions).matrix)
    columns = np.flatnonzero(is_binary)
    on_binaries = matrix[:, columns]
    ties = on_binaries[np.diff(on_binaries.indptr) == np.diff(matrix.indptr)]
    graph = sparse.block_array([[None, ties.T], [ties, None]], format="csr")
    _, labels = connected_components(graph, directed=False)
    groups = labels[: len(columns)]
    return columns[np.isin(groups, groups[is_linking[columns]])]


def _spending(matrix: Sparse, limits: Array, middle: Array) -> Array:
    """Return a score for each variable, which is positive where raising it spends the budget.

    It goes by the rows that the middle of the cube breaks.
    """
    excess = np.maximum(matrix @ middle - limits, 0) / abs(matrix).sum(axis=1)
    return excess @ matrix.sign()


def _taking(conditions: Conditions, columns: Array) -> tuple[Array, Array]:
    """Mark the variables whose rise tightens a follower's row, and those whose fall does."""
    sides = conditions.sides
    on_flips = sides.on_x[:, columns]
    in_equality = abs(on_flips[sides.of_equalities]).sum(axis=0) > 0
    upwards = (on_flips < 0).sum(axis=0) > 0
    downwards = (on_flips > 0).sum(axis=0) > 0
    return upwards | in_equality, downwards | in_equality
