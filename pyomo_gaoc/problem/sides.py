"""The followers' constraints, one finite side at a time: z = on_y @ y + on_x @ x - limit.

A *pair* is an inequality side, with slack z >= 0 and multiplier r >= 0. The pairs are the columns
of the paper's standard form (3), with r their reduced costs. Equalities come after the pairs; they
have z = 0 and a free multiplier. With m for all multipliers, y is optimal exactly when

    on_y' m = the followers' gradient,   and z r = 0 for every pair.

A *source* is what a side bounds: an entry of y, or a follower's row, counted on from the end of y.
A *part* is a set of sources that nothing connects to the others: a follower, or less. An
*integer part* has an integer entry of y, so that these conditions do not tell its optimal answers.
"""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..numerics.arrays import Array, Sparse
from ..numerics.tolerances import LP_FEASIBILITY, ZERO
from .bilevel import Bilevel
from .solution import LOWER, UPPER, is_pair, source_limits


class Sides:
    def __init__(self, problem: Bilevel) -> None:
        rows = problem.followers.rows
        limits = source_limits(problem)
        lower = limits[:, LOWER]
        upper = limits[:, UPPER]
        is_equality = lower == upper
        pair_source, is_upper = np.nonzero(is_pair(limits))
        self.pairs = len(pair_source)  # their number
        self.source = np.r_[pair_source, np.flatnonzero(is_equality)]
        self.sign = np.r_[np.where(is_upper, -1.0, 1.0), np.ones(is_equality.sum())]
        self.bound = np.where(self.sign > 0, lower[self.source], upper[self.source])
        self.limit = self.sign * self.bound
        self.of_pairs = slice(0, self.pairs)  # of a vector with an entry for each side
        self.of_equalities = slice(self.pairs, len(self))
        self.multiplier_lower = np.zeros(len(self))
        self.multiplier_lower[self.of_equalities] = -np.inf

        self.parts, self.source_part = connected_parts(problem)
        self.column_part = self.source_part[problem.y_sources]
        self.part = self.source_part[self.source]
        self.is_integer_part = np.zeros(self.parts, bool)
        self.is_integer_part[self.column_part[problem.integer_y - problem.x_count]] = True
        self.in_integer_part = self.is_integer_part[self.part]  # by side
        self.column_in_integer_part = self.is_integer_part[self.column_part]
        self.is_quadratic_part = np.zeros(self.parts, bool)
        self.is_quadratic_part[self.column_part[problem.followers.is_curved]] = True

        one_each = np.arange(len(self) + 1)
        signed = sparse.csr_array((self.sign, self.source, one_each), (len(self), len(lower)))
        y_itself = sparse.eye_array(
            problem.y_count, problem.primal_count, k=problem.x_count, format="csr"
        )
        self.matrix = signed @ sparse.vstack([y_itself, rows.matrix], format="csr")
        self.on_x = self.matrix[:, problem.x]
        self.on_y = self.matrix[:, problem.y]
        self._signed = signed
        self._row_sources = problem.row_sources

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def row_duals(self) -> Sparse:
        """The matrix that gives the duals of the followers' rows from the multipliers."""
        return self._signed.T.tocsr()[self._row_sources]

    @cached_property
    def on_multipliers(self) -> Sparse:
        """The transpose of on_y."""
        return self.on_y.T.tocsr()

    @cached_property
    def entry_sizes(self) -> Sparse:
        return abs(self.matrix)

    def slacks(self, primal: Array) -> Array:
        """Return the slacks z at (x, y)."""
        return self.slacks_from(self.matrix @ primal - self.limit)

    def slacks_from(self, differences: Array) -> Array:
        """Turn the sides' differences from their limits into slacks, in place.

        Rounding errors become zeros, since a slack of -1e-12 would say "infeasible".
        """
        differences[np.abs(differences) <= LP_FEASIBILITY] = 0.0
        return differences

    def multipliers_from(self, slopes: Array) -> Array:
        """Return the multipliers m, from the optimal cost's slope in each source."""
        return np.maximum(self.sign * slopes[self.source], self.multiplier_lower)

    def is_tight(self, multipliers: Array) -> Array:
        """Mark the pairs that these multipliers hold tight."""
        return multipliers[self.of_pairs] > ZERO

    def slack_terms(self) -> Array:
        """Return the matrix that gives the slacks at y = 0: z = slack_terms @ (x, 1)."""
        return np.c_[self.on_x.toarray(), -self.limit]


def connected_parts(problem: Bilevel) -> tuple[int, Array]:
    """Return the number of parts, and each source's part. Those that have columns come first."""
    followers = problem.followers
    on_y = followers.rows.matrix[:, problem.y]
    links = sparse.vstack([followers.hessian_or_zeros(), on_y], format="csr")
    sources = links.shape[0]
    graph = sparse.csr_array((links.data, links.indices, links.indptr), shape=(sources, sources))
    return connected_components(graph, directed=False)
