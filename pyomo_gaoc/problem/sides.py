"""The followers' constraints, one finite side at a time: z = on_y @ y + on_x @ x - limit.

A *pair* is an inequality side, with slack z >= 0 and multiplier r >= 0. The pairs are the columns
of the paper's standard form (3), with r their reduced costs. Equalities come after the pairs; they
have z = 0 and a free multiplier. With m for all multipliers, y is optimal exactly when

    on_y' m = cost + cost_slope @ x,   and z r = 0 for every pair.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .arrays import ZERO, Array
from .bilevel import Bilevel


class Sides:
    def __init__(self, problem: Bilevel) -> None:
        followers = problem.followers
        rows, columns = followers.rows, len(followers.cost)
        lower = np.r_[problem.lower[problem.y], rows.lower]
        upper = np.r_[problem.upper[problem.y], rows.upper]
        equal = lower == upper
        source, is_upper = np.nonzero(np.isfinite(np.c_[lower, upper]) & ~equal[:, None])
        self.pairs = len(source)
        # What each side bounds: an entry of y, or a row, counted on from the end of y.
        self.source = np.r_[source, np.flatnonzero(equal)]
        self.sign = np.r_[1.0 - 2 * is_upper, np.ones(equal.sum())]
        self.bound = np.where(self.sign > 0, lower[self.source], upper[self.source])
        self.limit = self.sign * self.bound
        # The parts that no row connects: the followers, or smaller. Those with columns come first.
        linked = rows.matrix[:, problem.y]
        starts = np.r_[np.zeros(columns, np.int32), linked.indptr]
        graph = sparse.csr_array((linked.data, linked.indices, starts), shape=(len(lower),) * 2)
        self.parts, self.source_part = connected_components(graph, directed=False)
        self.part = self.source_part[self.source]

        count = len(self.source)
        pick = sparse.csr_array(
            (self.sign, self.source, np.arange(count + 1)), shape=(count, len(lower))
        )
        own_bounds = sparse.eye_array(columns, problem.y.stop, k=problem.y.start, format="csr")
        self.matrix = pick @ sparse.vstack([own_bounds, rows.matrix], format="csr")
        self.on_x, self.on_y = self.matrix[:, problem.x], self.matrix[:, problem.y]
        self.row_duals = pick.T.tocsr()[columns:]  # from the multipliers
        self.multiplier_lower = np.where(np.arange(count) < self.pairs, 0.0, -np.inf)

    def __len__(self) -> int:
        return len(self.source)

    def slacks(self, primal: Array) -> Array:
        """z at (x, y)."""
        return self.slacks_from(self.matrix @ primal - self.limit)

    def slacks_from(self, differences: Array) -> Array:
        """Rounding errors become zeros, since a slack of -1e-12 would say "infeasible"."""
        differences[np.abs(differences) <= 10 * ZERO] = 0.0
        return differences
