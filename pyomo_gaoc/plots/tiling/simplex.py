"""The followers' optimal basis at one x, chosen by a rule that keeps regions from overlapping.

Right-hand sides and costs are perturbed lexicographically, so that one basis is optimal however
degenerate the follower is. The simplex method finds it, in one pivot from a neighbour's as a rule.
"""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array
from ...numerics.tolerances import LEXICOGRAPHIC_PIVOT, ZERO
from .tableau import ParametricTableau

MOST_PIVOTS = 20_000


@dataclass(frozen=True)
class Verdict:
    """A finding that the basis is optimal, or that none is, wherever rows @ (x, 1) >= 0."""

    has_optimum: bool
    rows: Array


def reoptimise(tableau: ParametricTableau, x: Array) -> Verdict:
    """Pivot to the optimal basis at x: by the dual simplex method, and then by the primal."""
    at = np.append(x, 1.0)
    tableau.shift_costs(at, _is_negative(tableau.reduced_costs(at)))
    for _ in range(MOST_PIVOTS):
        values = tableau.values(at)
        if (row := _most_negative(values)) is not None:
            column = _least_ratio(tableau.shifted_costs(at), -tableau.entries[row])
            if column is None:  # infeasible wherever this value is negative
                return Verdict(False, -tableau.value_rows[[row]])
            tableau.pivot(row, column)
            continue
        costs = tableau.reduced_costs(at)
        if (column := _most_negative(costs)) is None:
            return Verdict(True, np.concatenate([tableau.value_rows, tableau.cost_rows]))
        if (row := _least_ratio(values, tableau.entries[:, column])) is not None:
            tableau.pivot(row, column)
        elif costs[column, 0] < -ZERO:  # unbounded wherever this reduced cost is negative
            return Verdict(False, -tableau.cost_rows[[column]])
        else:
            tableau.drop_preference()  # it alone is unbounded
    raise ArithmeticError("The follower is too ill-conditioned for its regions to be found.")


def _leading(vectors: Array) -> Array:
    """Return each row's first entry that is not zero."""
    first = (np.abs(vectors) > ZERO).argmax(axis=1)
    return vectors[np.arange(len(vectors)), first]


def _is_negative(vectors: Array) -> Array:
    return _leading(vectors) < -ZERO


def _most_negative(vectors: Array) -> int | None:
    """Return the lexicographically negative row that begins with the least entry, if any."""
    negative = np.flatnonzero(_is_negative(vectors))
    if not len(negative):
        return None
    return int(negative[vectors[negative, 0].argmin()])


def _least_ratio(vectors: Array, rates: Array) -> int | None:
    """Return the row that first falls to zero, lexicographically, if each falls at its rate."""
    rows = np.flatnonzero(rates > LEXICOGRAPHIC_PIVOT)
    if not len(rows):
        return None
    for level in vectors.T:
        longest_step = ((level[rows] + ZERO) / rates[rows]).min()
        rows = rows[level[rows] / rates[rows] <= longest_step]
        if len(rows) == 1:
            break
    return int(rows[rates[rows].argmax()])
