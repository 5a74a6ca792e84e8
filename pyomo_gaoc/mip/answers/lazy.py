"""The constraint that the integer parts are optimal, which the oracle spells out on demand."""

import numpy as np
from scipy import sparse

from ...backends.outcome import Status
from ...follower.integer.exclusions import Exclusion
from ...numerics.arrays import Array, Sparse
from ...numerics.entries import widened
from ...numerics.intervals import LARGEST_BOUND, Intervals
from ...plan.context import Context
from ...problem.bilevel import Rows
from ...problem.integers import binaries
from .payments import Payments

CLEAR = 2  # tolerances, by which a point must break a row
WORK_PER_CALL = 150
WORK_PER_CHILD = 500
FIRST_CUTTING = 100_000  # the work on cuts at fractional points, beyond a share of the rest
CUTTING_SHARE = 0.3


class OptimalAnswers:
    def __init__(self, context: Context, payments: Payments, tolerance: float) -> None:
        self._context = context
        self._problem = context.problem
        self._referee = context.referee
        self._payments = payments
        self._tolerance = CLEAR * tolerance
        problem = context.problem
        self._is_binary = binaries(problem.lower, problem.upper, problem.integer)
        self._cutting_work = 0.0
        self._cut_count = 0
        self._tries = 0

    def is_met(self, values: Array) -> bool:
        self._context.effort.spend(WORK_PER_CALL)
        x = self._problem.rounded(values)[self._problem.x]
        answer = self._context.oracle.at(x)
        if answer.solved:
            self._context.offer_answer(x, answer)
        return answer.solved and not self._overpaid(values, x, answer.step)

    def may_cut(self) -> bool:
        """Tell whether cuts at fractional points have earned another try."""
        allowed = FIRST_CUTTING + CUTTING_SHARE * self._context.effort.counts.work
        return self._cutting_work < allowed * (1 + self._cut_count) / (1 + self._tries)

    def cuts(self, values: Array) -> Rows | None:
        counts = self._context.effort.counts
        before = counts.work
        rows = (self.as_cut(each) for each in self._objections(values))
        broken = [
            (row, most) for row, most in filter(None, rows) if self._breaks(values, row, most)
        ]
        self._cutting_work += counts.work - before
        self._tries += 1
        self._cut_count += bool(broken)
        if not broken:
            return None
        matrix, most = map(np.array, zip(*broken, strict=True))
        return _at_most(sparse.csr_array(matrix), most)

    def children(self, values: Array, bounds: Intervals) -> list[Rows] | None:
        """Return a child beyond each wall of an exclusion, and one within all of them."""
        primal = values[self._problem.primal]
        bounds = bounds[self._problem.primal]
        exclusions = [(each.region.crossable(bounds), each) for each in self._objections(values)]
        if not exclusions:
            return self._halves(values, bounds)
        walls, exclusion = min(exclusions, key=lambda each: len(each[0]))
        region = exclusion.region
        row, most = self._payments.excess(exclusion)
        is_blurred = ~region.is_clear_of(primal)[walls]
        if is_blurred.any() or not self._breaks(values, row, most):
            return self._halves(values, bounds)
        self._context.effort.spend(WORK_PER_CHILD * (1 + len(walls)))
        matrix = widened(region.matrix[walls], len(values))
        inside = region.inside[walls]
        children = [
            _at_most(
                sparse.vstack([matrix[:count], -matrix[[count]]], format="csr"),
                np.append(inside[:count], -outside),
            )
            for count, outside in enumerate(region.outside[walls])
        ]
        within = sparse.vstack([matrix, sparse.csr_array(row[None])], format="csr")
        return [*children, _at_most(within, np.append(inside, most))]

    def as_cut(self, exclusion: Exclusion) -> tuple[Array, float] | None:
        """Return the exclusion as one row with its upper limit, if its walls are all on binaries.

        Each wall that is crossed lifts the ceiling to the most that the part can pay.
        """
        region = exclusion.region
        row, most = self._payments.excess(exclusion)
        if not len(region.inside):
            return row, most
        walls = region.matrix
        ceiling = exclusion.ceiling
        is_plain = walls.nnz == len(region.inside) and self._is_binary[walls.indices].all()
        lift = self._payments.most[exclusion.number] - most
        if not is_plain or ceiling.support().any() or not lift < LARGEST_BOUND:
            return None
        row[walls.indices] -= lift * walls.data
        return row, most - lift * region.inside.sum()

    def _objections(self, values: Array) -> list[Exclusion]:
        primal = self._problem.rounded(values)
        x = primal[self._problem.x]
        answer = self._context.oracle.at(x)
        if answer.status is Status.UNBOUNDED:
            return self._referee.objections(primal) or []
        if not answer.solved:
            return []
        numbers = self._overpaid(values, x, answer.step)
        return self._referee.exclusions.of_answers(numbers, x, answer.step)

    def _overpaid(self, values: Array, x: Array, y: Array) -> list[int]:
        """List the parts whose payments are clearly more than these answers cost."""
        least = np.array([part.cost_at(x) @ y[part.columns] for part in self._referee.parts])
        paid = values[self._payments.columns]
        return np.flatnonzero(paid - least > CLEAR * self._tolerance * (1 + np.abs(least))).tolist()

    def _breaks(self, values: Array, row: Array, most: float) -> bool:
        return bool(row @ values - most > self._tolerance * max(1.0, abs(most)))

    def _halves(self, values: Array, bounds: Intervals) -> list[Rows] | None:
        """Split the range of an integer x, or return None if all are fixed."""
        columns = self._problem.integer_x
        for column in columns[bounds.upper[columns] - bounds.lower[columns] > 0.5]:
            at_most = min(round(values[column]), bounds.upper[column] - 1)
            row = sparse.csr_array(([1.0], [column], [0, 1]), shape=(1, len(values)))
            return [_at_most(row, np.array([at_most])), _at_most(-row, np.array([-at_most - 1]))]
        return None


def _at_most(matrix: Sparse, most: Array) -> Rows:
    return Rows(matrix, np.full(len(most), -np.inf), most)
