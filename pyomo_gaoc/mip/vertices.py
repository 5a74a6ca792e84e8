"""The entries of x for which some vertex of the leader's rows is optimal.

With all else fixed, the leader's cost is concave in them. That is so where no follower sees them,
and in a max-min problem where they are in the followers' rows, since a linear program's value is
convex in its limits. At a vertex, no more entries lie between their bounds than there are rows,
and none does if the rows are totally unimodular with whole limits.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..numerics.arrays import Array, Sparse
from ..numerics.entries import largest_in_rows, row_of_entries
from ..numerics.intervals import Intervals
from ..numerics.tolerances import CANCELLATION
from ..problem.bilevel import Rows
from ..reductions.conditions import Conditions, leader_rows

WHOLE = 1000 * CANCELLATION  # a ratio of the data that is this near to a whole number is one
MOST_BETWEEN = 0.5  # of the entries; a vertex that may have more between their bounds says little


class Vertices:
    """Rows that keep those entries at a vertex, with a binary for each bound that one may be at."""

    def __init__(self, conditions: Conditions, bounds: Intervals, in_rows: Array) -> None:
        """`bounds` are those of x. `in_rows` marks the linking entries that qualify."""
        is_chosen = _concave_entries(conditions, in_rows) & bounds.is_finite
        columns = np.flatnonzero(is_chosen & (bounds.lower < bounds.upper))
        rows = leader_rows(conditions)
        rows = rows.take(np.diff(rows.matrix[:, columns].indptr) > 0)
        self.between = 0 if _is_integral(rows, columns, bounds[columns]) else len(rows)
        self.columns = columns if self.between <= MOST_BETWEEN * len(columns) else columns[:0]
        self._bounds = bounds[self.columns]
        self.count = len(self.columns) * (2 if self.between else 1)  # of binaries

    def rows(self, binaries: Sparse) -> list[Rows]:
        """Return the rows, given the rows that pick the binaries from the columns."""
        count = len(self.columns)
        if not count:
            return []
        bounds = self._bounds
        x = sparse.eye_array(binaries.shape[1], format="csr")[self.columns]
        widths = sparse.diags_array(bounds.upper - bounds.lower)
        raised = x - widths @ binaries[:count]
        if not self.between:
            return [Rows(raised, bounds.lower, bounds.lower)]
        unlimited = np.full(count, np.inf)
        at_bounds = sparse.csr_array(binaries.sum(axis=0)[None])
        return [
            Rows(raised, bounds.lower, unlimited),
            Rows(x + widths @ binaries[count:], -unlimited, bounds.upper),
            Rows(at_bounds, np.array([count - self.between], float), unlimited[:1]),
        ]


def _concave_entries(conditions: Conditions, in_rows: Array) -> Array:
    """Mark continuous entries of x that are in a product, and in which the objective is concave."""
    problem = conditions.problem
    program = conditions.program
    x = problem.x
    is_marked = np.zeros(program.width, bool)
    is_marked[x] = in_rows
    objective = program.objective
    if objective.hessian is not None:
        is_marked[x] |= ~problem.linking() & objective.nonlinear_support()[x]
    is_marked[problem.integer] = False
    if objective.terms:
        is_marked[objective.arguments.indices] = False
    for constraint in program.constraints:
        is_marked[constraint.compact.support()] = False
    if objective.hessian is not None:
        # Of two that multiply each other, the later stays, and so does one with a convex square.
        entries = sparse.tril(objective.hessian, format="coo")
        bends_up = (entries.row != entries.col) | (entries.data > 0)
        is_marked[entries.row[bends_up & is_marked[entries.col]]] = False
    return is_marked[x]


def _is_integral(rows: Rows, columns: Array, bounds: Intervals) -> bool:
    """Tell whether every vertex has all these columns at their bounds."""
    matrix = rows.matrix[:, columns]
    if matrix.nnz < rows.matrix.nnz:
        return False
    at_lower = matrix @ bounds.lower
    matrix = (matrix @ sparse.diags_array(bounds.upper - bounds.lower)).tocsr()
    units = largest_in_rows(matrix, np.abs(matrix.data))
    matrix.data /= units[row_of_entries(matrix)]
    limits = np.r_[(rows.lower - at_lower) / units, (rows.upper - at_lower) / units]
    numbers = np.r_[np.abs(matrix.data), limits[np.isfinite(limits)]]
    is_whole = np.abs(numbers - numbers.round()) <= WHOLE * np.minimum(
        np.abs(numbers) + 1, len(columns)
    )
    is_unit = np.abs(matrix.data) > 1 / 2
    return bool(is_whole.all() and is_unit.all()) and _is_unimodular(matrix.sign().tocsc())


def _is_unimodular(signs: Sparse) -> bool:
    """Apply Heller & Tompkins's test, for columns with at most two entries.

    It must be possible to negate some rows so that each column's two entries are opposite.
    """
    counts = np.diff(signs.indptr)
    if (counts > 2).any():
        return False
    height = signs.shape[0]
    first = signs.indptr[:-1][counts == 2]
    tails = signs.indices[first]
    # Node i stands for row i as it is, and node height + i for its negation.
    heads = signs.indices[first + 1] + height * (signs.data[first] == signs.data[first + 1])
    ends = (np.r_[tails, tails + height], np.r_[heads, (heads + height) % max(2 * height, 1)])
    graph = sparse.csr_array((np.ones(2 * len(first)), ends), shape=(2 * height, 2 * height))
    _, labels = connected_components(graph, directed=False)
    return bool((labels[:height] != labels[height:]).all())
