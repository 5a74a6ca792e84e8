"""Ranges that hold wherever the followers are optimal, by propagation.

Each source (see sides.py) has one *dual*: its lower side's multiplier less its upper side's.
Stationarity says that a column's dual is its gradient less its rows' duals, weighted.
"""

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from ..numerics.effort import Effort
from ..numerics.entries import row_of_entries, without_zeros
from ..numerics.intervals import LARGEST_BOUND, Intervals, activities, implied, remainders
from ..numerics.tolerances import RANGE_MARGIN
from ..problem.bilevel import Bilevel
from ..problem.pattern import Pattern
from ..problem.sides import Sides
from ..reductions.merit_order import Offers, marginal_prices
from .networks import Network

ROUNDS = 12
WORK_PER_ROUND = 800
WORK_PER_ENTRY = 0.5


class Ranges:
    """The ranges of (x, y) and of the followers' duals, within a pattern.

    For each x and optimal y that the leader's rows allow, some optimal duals lie within them. If
    the leader uses duals, all do. Where no such point exists, the ranges mean nothing.
    """

    def __init__(
        self, problem: Bilevel, sides: Sides, within: Pattern, effort: Effort, by_networks: bool
    ) -> None:
        self._problem = problem
        self._sides = sides
        followers = problem.followers
        rows = followers.rows
        self._stated = Intervals(
            np.r_[problem.lower[problem.y], rows.lower],
            np.r_[problem.upper[problem.y], rows.upper],
        )
        self._rows = without_zeros(rows.matrix)
        self._on_y = self._rows[:, problem.y]
        self._gradient = without_zeros(
            sparse.hstack([followers.cost_slope, followers.hessian_or_zeros()])
        )
        self._matrix, self._limits = self._linear_conditions()

        dual_lower = np.where(np.isfinite(self._stated.upper), -np.inf, 0.0)
        dual_upper = np.where(np.isfinite(self._stated.lower), np.inf, 0.0)
        self._all = Intervals(np.r_[problem.lower, dual_lower], np.r_[problem.upper, dual_upper])
        self.primal = self._all[problem.primal]
        self.duals = self._all[problem.primal_count :]
        self._row_duals = self.duals[problem.y_count :]

        self._restrict(within)
        self._propagate(effort)
        if by_networks and not problem.uses_duals():
            sizes = Network(problem, sides).dual_sizes(self._gradient_range())
            if self.duals.narrow(Intervals(-sizes, sizes)):
                self._propagate(effort)

    def multipliers(self) -> Intervals:
        sides = self._sides
        signed = self.duals[sides.source].times(sides.sign)
        least = sides.multiplier_lower
        return Intervals(np.maximum(signed.lower, least), np.maximum(signed.upper, least))

    def slacks(self) -> Intervals:
        sides = self._sides
        return self._sources()[sides.source].times(sides.sign).plus(-sides.limit)

    def _linear_conditions(self) -> tuple[Sparse, Intervals]:
        """Return the rows of both levels, and stationarity, on (x, y, duals)."""
        problem = self._problem
        followers = problem.followers
        own = problem.rows
        identity = sparse.eye_array(len(self._stated.lower), format="csr")
        to_used = sparse.diags_array(problem.dual_factor)
        to_used = to_used @ identity[problem.y_count + problem.dual_rows]
        on_duals = sparse.hstack([sparse.eye_array(problem.y_count), self._on_y.T])
        blocks = [
            [self._rows, None],
            [own.matrix[:, problem.primal], own.matrix[:, problem.duals] @ to_used],
            [-self._gradient, on_duals],
        ]
        lower = np.r_[followers.rows.lower, own.lower, followers.cost]
        upper = np.r_[followers.rows.upper, own.upper, followers.cost]
        return without_zeros(sparse.block_array(blocks)), Intervals(lower, upper)

    def _restrict(self, pattern: Pattern) -> None:
        problem = self._problem
        sides = self._sides
        self.primal.lower[problem.integer] = pattern.integer_lower
        self.primal.upper[problem.integer] = pattern.integer_upper
        if pattern.box is not None:
            self.primal[problem.x].narrow(Intervals(pattern.box.lower, pattern.box.upper))
        source = sides.source[sides.of_pairs]
        is_lower = sides.sign[sides.of_pairs] > 0
        self.duals.upper[source[pattern.released & is_lower]] = 0.0
        self.duals.lower[source[pattern.released & ~is_lower]] = 0.0
        self._hold(source[pattern.tight & is_lower], source[pattern.tight & ~is_lower])

    def _hold(self, at_lower: Array, at_upper: Array) -> int:
        """Put these sources at their bounds, and count the changes."""
        stated = self._stated
        held = Intervals(stated.lower.copy(), stated.upper.copy())
        held.upper[at_lower] = stated.lower[at_lower]
        held.lower[at_upper] = stated.upper[at_upper]
        y_count = self._problem.y_count
        changes = self.primal[self._problem.y].narrow(held[:y_count])
        return changes + self._limits[: self._rows.shape[0]].narrow(held[y_count:])

    def _propagate(self, effort: Effort) -> None:
        for _ in range(ROUNDS):
            effort.spend(WORK_PER_ROUND + WORK_PER_ENTRY * self._matrix.nnz)
            found = implied(self._matrix, self._all, self._limits, LARGEST_BOUND)
            changes = self._all.narrow(found)
            changes += self._apply_complementarity()
            changes += self._row_duals.narrow(self._marginal_prices())
            if not changes:
                return

    def _gradient_range(self) -> Intervals:
        return activities(self._gradient, self.primal).plus(self._problem.followers.cost)

    def _sources(self) -> Intervals:
        y = self.primal[self._problem.y]
        rows = activities(self._rows, self.primal)
        lower = np.maximum(np.r_[y.lower, rows.lower], self._stated.lower)
        upper = np.minimum(np.r_[y.upper, rows.upper], self._stated.upper)
        return Intervals(lower, upper)

    def _apply_complementarity(self) -> int:
        """Narrow the ranges by complementarity, and count the changes.

        A side that is never reached has no multiplier. One that always has one is tight.
        """
        stated = self._stated
        sources = self._sources()
        dual_lower = np.where(sources.upper < stated.upper - RANGE_MARGIN, 0.0, -np.inf)
        dual_upper = np.where(sources.lower > stated.lower + RANGE_MARGIN, 0.0, np.inf)
        changes = self.duals.narrow(Intervals(dual_lower, dual_upper))
        return changes + self._hold(
            self.duals.lower > RANGE_MARGIN, self.duals.upper < -RANGE_MARGIN
        )

    def _marginal_prices(self) -> Intervals:
        problem = self._problem
        by_column = self._on_y.T.tocsr()
        column = row_of_entries(by_column)
        others = remainders(by_column, self._row_duals, LARGEST_BOUND)
        offers = Offers(
            row=by_column.indices,
            prices=self._gradient_range()[column].minus(others).times(1 / by_column.data),
            terms=self.primal[problem.y][column].times(by_column.data),
            pushed=self._stated[column].times(by_column.data),
        )
        activity = activities(self._rows, self.primal)
        return marginal_prices(offers, activity, self._stated[problem.row_sources])
