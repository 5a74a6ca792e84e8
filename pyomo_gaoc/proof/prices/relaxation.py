"""The linear program that bounds the leader in a box. Only its last rows change with the box."""

import math
from collections import deque
from collections.abc import Hashable

import numpy as np
from scipy import sparse

from ...backends.highs import HighsProgram
from ...backends.integer import Aim, IntegerProgram
from ...backends.outcome import Outcome
from ...numerics.arrays import Array
from ...numerics.effort import Effort
from ...numerics.intervals import Intervals
from ...numerics.tolerances import SMALLEST_ENTRY, TANGENT_GAP, ZERO
from ...problem.bilevel import Bilevel
from .lifting import Lifting

ROWS_PER_PRODUCT = 4
MOST_APPENDED = 500
STEEPEST = 1e6  # a steeper tangent would make the linear program unreliable


class BoxRelaxation:
    def __init__(
        self, problem: Bilevel, lifting: Lifting, branched: Array, answers: int, effort: Effort
    ) -> None:
        """`answers` is the number of known answers that have a row at one time."""
        self._problem = problem
        self._lifting = lifting
        self._branched = branched
        matrix = sparse.vstack([lifting.rows.matrix, sparse.csr_array(lifting.objective[None])])
        self._lp = HighsProgram(matrix, effort)
        free = np.full(lifting.width - problem.primal_count, np.inf)
        self._bounds = Intervals(
            np.r_[problem.lower, -free, lifting.rows.lower, -np.inf],
            np.r_[problem.upper, free, lifting.rows.upper, np.inf],
        )
        self._objective_row = len(self._bounds.lower) - 1

        # The changing rows are dense on a few columns, and have upper limits.
        self._few = np.r_[branched, lifting.factors, lifting.products, lifting.fixed_cost]
        self._first_changing = self._lp.height
        envelopes = ROWS_PER_PRODUCT * len(lifting.products)
        self._entries = np.zeros((envelopes + answers, len(self._few)))
        self._limits = np.full(len(self._entries), np.inf)
        self._lp.append_rows(sparse.csr_array((len(self._entries), lifting.width)))
        self._answer_rows = deque(range(envelopes, envelopes + answers))  # the oldest first
        self._appended: list[Array] = []  # tangents and floors
        self._appended_limits: list[float] = []
        self._floors: set[bytes] = set()  # their u

    def hold_within(self, box: Intervals, factors: Intervals) -> None:
        """Hold u and the factors within these ranges, and the products by their envelopes."""
        lifting = self._lifting
        for columns, ranges in ((self._branched, box), (lifting.factors, factors)):
            self._bounds.lower[columns] = ranges.lower
            self._bounds.upper[columns] = ranges.upper
        own = self._bounds[lifting.entries]
        ends = [(1, own.lower, factors.lower), (1, own.upper, factors.upper)]
        ends += [(-1, own.lower, factors.upper), (-1, own.upper, factors.lower)]
        for kind, (sign, own_ends, factor_ends) in enumerate(ends):
            for number in np.flatnonzero(np.isfinite(factor_ends)).tolist():
                # sign (u - its end)(factor - its end) >= 0
                row = np.zeros(lifting.width)
                row[lifting.entries[number]] = factor_ends[number]
                row[lifting.factors[number]] = own_ends[number]
                row[lifting.products[number]] = -1.0
                limit = own_ends[number] * factor_ends[number]
                self._set_row(ROWS_PER_PRODUCT * number + kind, sign * row, sign * limit)
            self._limits[ROWS_PER_PRODUCT * np.flatnonzero(np.isinf(factor_ends)) + kind] = np.inf

    def heed(self, y: Array) -> None:
        """Let the followers pay no more than this answer costs, in place of the oldest such row."""
        followers = self._problem.followers
        row = self._lifting.paid.copy()
        row[self._problem.x] -= y @ followers.cost_slope
        self._answer_rows.rotate(-1)
        self._set_row(self._answer_rows[-1], row, float(followers.cost @ y))

    def add_floor(self, u: Array, least: float) -> None:
        """Let no y cost less at this u than the oracle's answer, as the relaxation's could."""
        if u.tobytes() in self._floors or len(self._appended_limits) >= MOST_APPENDED:
            return
        self._floors.add(u.tobytes())
        lifting = self._lifting
        row = np.zeros(lifting.width)
        prices = u[self._branched.searchsorted(lifting.entries)]
        row[lifting.factors] = -lifting.paid[lifting.products] * prices
        row[lifting.fixed_cost] = -1.0
        if not (np.abs(row[row != 0]) < SMALLEST_ENTRY).any():
            self._append(row, ZERO * (1 + abs(least)) - least)

    def least_with_integers(self, cutoff: float, work: float) -> Outcome:
        """Solve for the leader's objective, less its constant, with whole integers."""
        lifting = self._lifting
        changing = np.zeros((len(self._entries), lifting.width))
        changing[:, self._few] = self._entries
        further = sparse.csr_array(np.vstack([lifting.objective, changing, *self._appended]))
        is_integer = self._problem.integer_mask(lifting.width)
        matrix = sparse.vstack([lifting.rows.matrix, further])
        program = IntegerProgram(matrix, is_integer, self._lp.effort)
        aim = Aim(cutoff - lifting.constant, work=work)
        return program.solve(lifting.objective, *self._all_bounds(math.inf), aim)

    def add_tangent(self, primal: Array, level: float = -math.inf) -> bool:
        """Add a tangent to the objective's convex rest, if it lies clearly above the level."""
        lifting = self._lifting
        if lifting.convex_rest is None or len(self._appended_limits) >= MOST_APPENDED:
            return False
        value, gradient = lifting.convex_rest.tangent(primal)
        is_below = level < value - TANGENT_GAP * (1 + abs(value))
        if not (is_below and math.isfinite(value) and np.abs(gradient).max() < STEEPEST):
            return False
        row = np.zeros(lifting.width)
        row[self._problem.primal] = gradient
        row[lifting.rest] = -1.0
        self._append(row, gradient @ primal - value)
        return True

    def least_objective(self) -> Outcome:
        """Solve for the leader's objective, less its constant."""
        return self._solve(self._lifting.objective, math.inf, name=None)

    def extreme(self, column: int, direction: int, cutoff: float) -> Outcome:
        """Minimise direction * the column, over the points below the cutoff."""
        cost = np.zeros(self._lifting.width)
        cost[column] = direction
        return self._solve(cost, cutoff - self._lifting.constant, name=(column, direction))

    def _solve(self, cost: Array, most_objective: float, name: Hashable) -> Outcome:
        """Solve from the basis at which the last solve of this name ended."""
        self._lp.rewind(name)
        found = self._lp.solve(cost, *self._all_bounds(most_objective), slopes=False)
        if found.solved:
            self._lp.mark(name)
        return found

    def _all_bounds(self, most_objective: float) -> tuple[Array, Array]:
        self._bounds.upper[self._objective_row] = most_objective
        limits = np.r_[self._limits, self._appended_limits]
        lower = np.r_[self._bounds.lower, np.full(len(limits), -np.inf)]
        return lower, np.r_[self._bounds.upper, limits]

    def _append(self, row: Array, limit: float) -> None:
        self._lp.append_rows(row[None])
        self._appended.append(row)
        self._appended_limits.append(limit)

    def _set_row(self, number: int, row: Array, limit: float) -> None:
        """Set a changing row. An entry that HiGHS might drop goes into its limit."""
        entries = row[self._few]
        is_tiny = (entries != 0) & (np.abs(entries) < SMALLEST_ENTRY)
        ranges = self._bounds[self._few[is_tiny]].times(entries[is_tiny])
        self._limits[number] = limit - ranges.lower.sum()
        entries[is_tiny] = 0.0
        changed = np.flatnonzero(entries != self._entries[number])
        self._lp.change_entries(self._first_changing + number, self._few[changed], entries[changed])
        self._entries[number] = entries
