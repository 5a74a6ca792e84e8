"""List the *designs*: the values of some integer entries of x that the leader's rows may allow."""

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from ..numerics.intervals import row_ranges
from ..numerics.tolerances import FEASIBILITY
from .conditions import Conditions, leader_rows

MOST_NUMBERS = 3_000_000  # that the listing may work out, in all


def list_designs(conditions: Conditions, columns: Array) -> Array | None:
    """Return a row for each design, or None if there are too many."""
    matrix, limits = implied_rows(conditions, columns)
    if len(columns) * (len(columns) + len(limits)) > MOST_NUMBERS:
        return None
    weights = matrix.toarray().T
    lower = conditions.lower[columns]
    upper = conditions.upper[columns]
    least = np.minimum(weights * lower[:, None], weights * upper[:, None])
    least_later = least.sum(axis=0) - least.cumsum(axis=0)
    limits = limits + FEASIBILITY * (1 + np.abs(limits))

    used = np.zeros((1, len(limits)))  # by each design of the columns so far
    steps = []  # for each column: the design that each new one extends, and the value it adds
    numbers = 0.0
    for position, weight in enumerate(weights):
        numbers += len(used) * (1 + upper[position] - lower[position]) * (1 + len(limits))
        if numbers > MOST_NUMBERS:
            return None
        values = np.arange(lower[position], upper[position] + 1)
        extended = used[:, None] + values[:, None] * weight
        earlier, choice = np.nonzero((extended + least_later[position] <= limits).all(axis=2))
        used = extended[earlier, choice]
        steps.append((earlier, values[choice]))

    designs = np.zeros((len(used), len(columns)))
    kept = np.arange(len(used))
    for position, (earlier, values) in reversed(list(enumerate(steps))):
        designs[:, position] = values[kept]
        kept = earlier[kept]
    return designs


def implied_rows(conditions: Conditions, columns: Array) -> tuple[Sparse, Array]:
    """Return the leader's rows as matrix @ x[columns] <= limits.

    All other variables are at their kindest bounds.
    """
    rows = leader_rows(conditions)
    matrix = sparse.vstack([rows.matrix, -rows.matrix], format="csr")
    limits = np.r_[rows.upper, -rows.lower]
    is_other = ~np.isin(np.arange(matrix.shape[1]), columns)
    lower = np.where(is_other, conditions.lower[conditions.layout.columns], 0.0)
    upper = np.where(is_other, conditions.upper[conditions.layout.columns], 0.0)
    least, _ = row_ranges(matrix, lower, upper)
    limits = limits - least
    matrix = matrix[:, columns]
    is_telling = np.isfinite(limits) & (np.diff(matrix.indptr) > 0)
    return matrix[is_telling], limits[is_telling]
