"""A linear program with some further rows, which differ from solve to solve."""

from functools import cached_property

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from ..numerics.effort import Effort
from .compiled.loading import kernels_for
from .highs import HighsProgram
from .outcome import FAILED, INFEASIBLE, Outcome
from .tableau import TableauProgram, suits_tableau

SPARE_ROWS = 64  # of the tableau
MOST_ENTRIES = 20_000  # it is factorised for each solve, so it must be small


class GrowingProgram:
    def __init__(self, matrix: Sparse, effort: Effort) -> None:
        self._matrix = matrix
        self._effort = effort
        height, width = matrix.shape
        spare = sparse.csr_array((SPARE_ROWS, width))
        self._padded = sparse.vstack([matrix, spare], format="csr")
        is_small = (height + SPARE_ROWS) * width <= MOST_ENTRIES
        self._suits_tableau = is_small and suits_tableau(self._padded)
        self._tableau: TableauProgram | None = None
        self._loaded = np.zeros((0, width))  # the further rows that HiGHS has

    def solve(self, cost: Array, lower: Array, upper: Array, rows: Array, most: Array) -> Outcome:
        """Solve with rows @ w <= most too. The outcome's values may go on beyond the program's."""
        if (lower > upper).any():
            return INFEASIBLE
        if len(rows) <= SPARE_ROWS and (tableau := self._tableau_if_ready()) is not None:
            tableau.replace_rows(self._matrix.shape[0], rows)
            free = np.full(SPARE_ROWS, np.inf)
            bounds = (
                np.concatenate([lower, -free]),
                np.concatenate([upper, most, free[len(most) :]]),
            )
            if (outcome := tableau.solve(cost, *bounds)) is not FAILED:
                return outcome
        self._load(rows)
        return self._highs.solve(
            cost, np.r_[lower, np.full(len(most), -np.inf)], np.r_[upper, most]
        )

    def _load(self, rows: Array) -> None:
        """Give HiGHS these further rows, and keep those at the start that it has already."""
        both = min(len(rows), len(self._loaded))
        shared = int(np.cumprod((rows[:both] == self._loaded[:both]).all(axis=1)).sum())
        if shared < len(self._loaded):
            self._highs.keep_rows(self._matrix.shape[0] + shared)
        if shared < len(rows):
            self._highs.append_rows(rows[shared:])
        self._loaded = rows

    @cached_property
    def _highs(self) -> HighsProgram:
        return HighsProgram(self._matrix, self._effort)

    def _tableau_if_ready(self) -> TableauProgram | None:
        is_due = self._suits_tableau and self._tableau is None
        if is_due and (kernels := kernels_for(self._effort)) is not None:
            self._tableau = TableauProgram(self._padded.toarray(), kernels, self._effort)
        return self._tableau
