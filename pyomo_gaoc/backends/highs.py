"""One linear program that stays loaded in HiGHS, so that each solve starts hot."""

import math
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from ..numerics.effort import Effort
from ..numerics.entries import without_entries
from ..numerics.tolerances import (
    CANCELLATION,
    FEASIBILITY,
    LP_FEASIBILITY,
    SMALLEST_KEPT,
    VERIFICATION,
    ZERO,
)
from .dropped import DroppedEntries
from .outcome import FAILED, INFEASIBLE, UNBOUNDED, Outcome, Status

AUTOMATIC_SIMPLEX = 0  # primal after a change of costs, dual after one of bounds
DUAL_SIMPLEX = 1
PRIMAL_SIMPLEX = 4
NO_SCALING = 0
EQUILIBRATION = 2
DEVEX = 1
STEEPEST_EDGE = 2

HOT = {
    "presolve": "off",
    "parallel": "off",
    "simplex_scale_strategy": NO_SCALING,  # the problem is scaled already
    "simplex_strategy": AUTOMATIC_SIMPLEX,
    "simplex_dual_edge_weight_strategy": STEEPEST_EDGE,
    "primal_feasibility_tolerance": LP_FEASIBILITY,
    "dual_feasibility_tolerance": ZERO,
}
RETRIES = (  # from scratch, in this order
    {"simplex_scale_strategy": EQUILIBRATION, "simplex_strategy": DUAL_SIMPLEX},
    {
        "simplex_scale_strategy": EQUILIBRATION,
        "simplex_strategy": PRIMAL_SIMPLEX,
        "dual_feasibility_tolerance": FEASIBILITY,
    },
)
LEAST_PIVOT_LIMIT = 1000  # the limit ends a cycle
PIVOT_LIMIT_PER_VALUE = 20
WATCHED_SIZE = 20_000  # a larger program looks at the clock while it is being solved
SIZE_PER_VALUE = 10  # as against 1 for a nonzero
BIG_ENTRY = 1e3


def cold_work(matrix: Sparse) -> float:
    """Guess the work of a first solve."""
    return simplex_work(matrix, solves=1, pivots=matrix.shape[0])


def simplex_work(matrix: Sparse, solves: int, pivots: int) -> float:
    """Estimate the work of so many solves and pivots, by a fit to measured times."""
    values = sum(matrix.shape)
    per_solve = 250 + values / 2 + matrix.nnz / 30
    per_pivot = 10 + values / 200 + matrix.nnz / 1000
    return solves * per_solve + pivots * per_pivot


def pivot_count(highs: highspy.Highs) -> int:
    """Return the last run's number of pivots, or 0 if HiGHS has no valid count.

    After a run that failed, its count is whatever the memory held.
    """
    status, count = highs.getInfoValue("simplex_iteration_count")
    return max(count, 0) if status == highspy.HighsStatus.kOk else 0


class HighsProgram:
    """The program min cost'w subject to lower <= (w, matrix @ w) <= upper, loaded in HiGHS."""

    def __init__(self, matrix: Sparse, effort: Effort) -> None:
        self.effort = effort
        self.height, self.width = matrix.shape
        self._columns = slice(0, self.width)
        self._first_rows = slice(self.width, self.width + self.height)  # before any are appended
        size = self.width + self.height
        self._matrix = sparse.csr_array(matrix)
        self._has_big_entries = np.abs(self._matrix.data).max(initial=0) > BIG_ENTRY
        self._dropped = DroppedEntries(self._matrix)
        self._marked_bases: dict[Hashable, Any] = {}

        # What HiGHS holds.
        self._cost = np.zeros(self.width)
        self._lower = np.full(size, -np.inf)
        self._upper = np.full(size, np.inf)
        self._cutoff = math.inf

        self._highs = highspy.Highs()
        self._set(output_flag=False, **HOT)
        self._set(simplex_iteration_limit=LEAST_PIVOT_LIMIT + PIVOT_LIMIT_PER_VALUE * size)
        self._highs.addVars(self.width, self._lower[self._columns], self._upper[self._columns])
        self._is_loaded = self._add_free_rows(self._matrix)
        if self._matrix.nnz + SIZE_PER_VALUE * size > WATCHED_SIZE:
            self._highs.cbSimplexInterrupt.subscribe(
                lambda event: event.interrupt(effort.seconds_left() <= 0)
            )

    def solve(
        self, cost: Array, lower: Array, upper: Array, cutoff: float = math.inf, slopes: bool = True
    ) -> Outcome:
        if (lower > upper).any():
            return INFEASIBLE
        if not self.width:
            return self._solve_without_columns(lower, upper)
        if self._dropped.can_matter(lower[self._columns], upper[self._columns]):
            outcome = self._solve_patiently(cost, lower, upper, math.inf, slopes=True)
            return self._dropped.judge(outcome, lower, upper)
        return self._solve_patiently(cost, lower, upper, cutoff, slopes)

    def start_from(self, basic: Array, values: Array, lower: Array, upper: Array) -> None:
        """Suggest a basis, which HiGHS completes or trims. The others sit at the nearer bound."""
        if not self._load(self._cost, lower, upper):
            return
        kind = highspy.HighsBasisStatus
        states = np.full(len(values), kind.kLower, object)
        states[upper - values < values - lower] = kind.kUpper
        states[basic] = kind.kBasic
        basis = highspy.HighsBasis()
        basis.col_status = states[self._columns].tolist()
        basis.row_status = states[self.width :].tolist()
        basis.valid = True
        basis.alien = True
        self._highs.setBasis(basis)

    def is_basic(self) -> Array:
        """Mark the values that are basic, after a solve."""
        basis = self._highs.getBasis()
        states = basis.col_status + basis.row_status
        return np.array([state == highspy.HighsBasisStatus.kBasic for state in states])

    def mark(self, name: Hashable = None) -> None:
        """Remember the present basis, under this name."""
        self._marked_bases[name] = self._highs.getBasis()

    def rewind(self, name: Hashable = None) -> None:
        """Start the next solve from the basis of this name, if there is one."""
        basis = self._marked_bases.get(name)
        if basis is not None and basis.valid:
            self._set(simplex_dual_edge_weight_strategy=DEVEX)  # exact weights would be made anew
            self._highs.setBasis(basis)

    def descends_forever(self, cost: Array, lower: Array, upper: Array) -> bool:
        """Tell whether the cost falls along some ray that no bound stops."""
        reach = np.r_[np.ones(self.width), np.full(self.height, np.inf)]
        down = np.where(np.isinf(lower), -reach, 0.0)
        up = np.where(np.isinf(upper), reach, 0.0)
        ray = self.solve(cost, down, up, slopes=False)
        if ray.value >= -LP_FEASIBILITY:
            return False
        # A slight descent may be all that the tolerance on the rows has bought.
        excess = np.maximum(down - ray.values, ray.values - up).max()
        return bool(excess <= -VERIFICATION * ray.value)

    def append_rows(self, matrix: Array | Sparse) -> None:
        """Add rows, whose bounds come at the end of the next solve's.

        Tiny entries count as rounding errors.
        """
        self._is_loaded &= self._add_free_rows(sparse.csr_array(matrix))
        free = np.full(matrix.shape[0], np.inf)
        self._lower = np.r_[self._lower, -free]
        self._upper = np.r_[self._upper, free]
        self.height += len(free)
        self._marked_bases.clear()

    def change_entries(self, row: int, columns: Array, entries: Array) -> None:
        """Change entries of an appended row, and keep the basis."""
        self._set(simplex_dual_edge_weight_strategy=DEVEX)  # exact weights would be made anew
        for column, entry in zip(columns.tolist(), entries.tolist(), strict=True):
            self._is_loaded &= (
                self._highs.changeCoeff(row, column, entry) == highspy.HighsStatus.kOk
            )

    def keep_rows(self, height: int) -> None:
        self._highs.deleteRows(self.height - height, np.arange(height, self.height, dtype=np.int32))
        self.height = height
        kept = slice(0, self.width + height)
        self._lower = self._lower[kept]
        self._upper = self._upper[kept]

    def _solve_without_columns(self, lower: Array, upper: Array) -> Outcome:
        if (lower > ZERO).any() or (upper < -ZERO).any():
            return INFEASIBLE
        zeros = np.zeros(self.height)
        return Outcome(Status.SOLVED, 0.0, 0.0, zeros, zeros)

    def _solve_patiently(
        self, cost: Array, lower: Array, upper: Array, cutoff: float, slopes: bool
    ) -> Outcome:
        outcome = self._attempt(cost, lower, upper, cutoff, slopes)
        for settings in RETRIES:
            if outcome is not FAILED:
                break
            self._highs.clearSolver()
            self._set(**settings)
            outcome = self._attempt(cost, lower, upper, cutoff, slopes)
            self._set(**HOT)
        return outcome

    def _add_free_rows(self, rows: Sparse) -> bool:
        """Add rows without bounds, and tell whether HiGHS took them without complaint.

        It is not sent the entries that it would drop.
        """
        is_tiny = np.abs(rows.data) <= SMALLEST_KEPT
        if is_tiny.any():
            rows = without_entries(rows, is_tiny)
        free = np.full(rows.shape[0], np.inf)
        entries = (rows.nnz, rows.indptr, rows.indices, rows.data)
        self._set(small_matrix_value=SMALLEST_KEPT)
        status = self._highs.addRows(len(free), -free, free, *entries)
        self._set(small_matrix_value=ZERO)  # with less, noise spoils its proofs of infeasibility
        return status == highspy.HighsStatus.kOk

    def _set(self, **options: Any) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _load(self, cost: Array, lower: Array, upper: Array) -> bool:
        """Send what has changed. Return False if HiGHS has any complaint, as it has of a NaN."""
        highs = self._highs
        statuses = []
        if len(columns := _indices(cost != self._cost)):
            statuses.append(highs.changeColsCost(len(columns), columns, cost[columns]))
            self._cost = cost.copy()
        changed = _indices((lower != self._lower) | (upper != self._upper))
        first_row = changed.searchsorted(self.width)
        if len(columns := changed[:first_row]):
            limits = (lower[columns], upper[columns])
            statuses.append(highs.changeColsBounds(len(columns), columns, *limits))
        if len(rows := changed[first_row:]):
            limits = (lower[rows], upper[rows])
            statuses.append(highs.changeRowsBounds(len(rows), rows - self.width, *limits))
        self._lower = lower.copy()
        self._upper = upper.copy()
        if any(status != highspy.HighsStatus.kOk for status in statuses):
            self._cost[:] = np.nan  # so that all is sent again
            self._lower[:] = np.nan
            return False
        return self._is_loaded

    def _attempt(
        self, cost: Array, lower: Array, upper: Array, cutoff: float, slopes: bool
    ) -> Outcome:
        if not self._load(cost, lower, upper):
            return FAILED
        if cutoff != self._cutoff:
            self._cutoff = cutoff
            self._set(objective_bound=cutoff)
        outcome = self._run(slopes)
        # HiGHS's primal simplex takes a step of 1e9 for an endless one.
        if outcome is UNBOUNDED and not self._ray_is_endless():
            is_boxed = np.isfinite(lower[self._columns] - upper[self._columns]).all()
            return outcome if not is_boxed and self.descends_forever(cost, lower, upper) else FAILED
        return outcome

    def _ray_is_endless(self) -> bool:
        if self.height != self._matrix.shape[0] or not self._highs.getPrimalRayExist()[1]:
            return False
        *_, ray = self._highs.getPrimalRay()
        size = np.abs(ray).max()
        change = np.concatenate([ray, self._matrix @ ray])
        is_stopped = np.isfinite(np.where(change > 0, self._upper, self._lower))
        falls = self._cost @ ray < -LP_FEASIBILITY * size
        return falls and np.abs(change[is_stopped]).max(initial=0) <= CANCELLATION * size

    def _run(self, with_slopes: bool) -> Outcome:
        self._highs.run()
        self.effort.spend(simplex_work(self._matrix, solves=1, pivots=self.last_pivots()))
        match self._highs.getModelStatus():
            case highspy.HighsModelStatus.kOptimal:
                return self._checked_solution(with_slopes)
            case highspy.HighsModelStatus.kObjectiveBound:
                return Outcome(Status.ABOVE_CUTOFF, self._cutoff)
            case highspy.HighsModelStatus.kInfeasible:
                return INFEASIBLE
            case highspy.HighsModelStatus.kUnbounded:
                return UNBOUNDED
        return FAILED

    def last_pivots(self) -> int:
        return pivot_count(self._highs)

    def _checked_solution(self, with_slopes: bool) -> Outcome:
        solution = self._highs.getSolution()
        value = self._highs.getObjectiveValue()
        values = np.array(solution.col_value + solution.row_value)
        if self._has_big_entries:
            # A column may be off its bound by the tolerance, and a big-M magnifies that.
            columns = self._columns
            inside = values[columns].clip(self._lower[columns], self._upper[columns])
            values[self._first_rows] += self._matrix @ (inside - values[columns])
            values[columns] = inside
        excess = np.maximum(self._lower - values, values - self._upper).max()
        if not (excess <= FEASIBILITY and math.isfinite(value)):
            return FAILED
        outcome = Outcome(Status.SOLVED, value, value, values)
        if with_slopes:
            return replace(outcome, slopes=np.array(solution.col_dual + solution.row_dual))
        return outcome


def _indices(is_chosen: Array) -> Array:
    return is_chosen.nonzero()[0].astype(np.int32)
