"""The one interface for linear programs, over the back end that suits each."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Protocol

import numpy as np

from ..numerics.arrays import Array, Sparse, zero_within
from ..numerics.effort import Effort
from ..numerics.tolerances import SLOPE_NOISE, ZERO
from .compiled.loading import kernels_for
from .highs import HighsProgram
from .outcome import FAILED, INFEASIBLE, Outcome
from .tableau import TableauProgram, suits_tableau

TOLERATED_DOUBTS = 10  # then the tableau is given up, if it doubts more than its share
TOLERATED_SHARE = 0.1


class LinearBackEnd(Protocol):
    """A solver of min cost'w subject to lower <= (w, matrix @ w) <= upper.

    Each solve starts from the last.
    """

    def solve(
        self, cost: Array, lower: Array, upper: Array, cutoff: float = math.inf, slopes: bool = True
    ) -> Outcome:
        """Solve the program with this cost and these bounds.

        It may stop once its bound passes the cutoff, and leave out slopes that nobody wants.
        """


class LinearProgram:
    """A back end that uses the compiled tableau where it can, and HiGHS for whatever is left."""

    def __init__(self, matrix: Sparse, effort: Effort) -> None:
        self.effort = effort
        self.height, self.width = matrix.shape
        self._matrix = matrix.tocsr()
        self._suits_tableau = suits_tableau(self._matrix)
        self._tableau: LinearBackEnd | None = None
        self._solves = 0
        self._doubts = 0

    def solve(
        self, cost: Array, lower: Array, upper: Array, cutoff: float = math.inf, slopes: bool = True
    ) -> Outcome:
        if (lower > upper).any():
            return INFEASIBLE
        if (tableau := self._tableau_if_ready()) is not None:
            self._solves += 1
            if (outcome := tableau.solve(cost, lower, upper, cutoff, slopes)) is not FAILED:
                return self._without_noise(outcome)
            self._doubts += 1
            self._suits_tableau = self._doubts <= TOLERATED_DOUBTS + TOLERATED_SHARE * self._solves
        return self._without_noise(self._highs.solve(cost, lower, upper, cutoff, slopes))

    def mark(self) -> None:
        """Remember the present basis. The tableau's pivots are too cheap for that to pay."""
        if self._tableau is None:
            self._highs.mark()

    def rewind(self) -> None:
        """Start the next solve from the marked basis, if there is one."""
        if self._tableau is None:
            self._highs.rewind()

    def descends_forever(self, cost: Array, lower: Array, upper: Array) -> bool:
        """Tell whether the cost falls along some ray that no bound stops."""
        return self._highs.descends_forever(cost, lower, upper)

    @cached_property
    def _highs(self) -> HighsProgram:
        return HighsProgram(self._matrix, self.effort)

    def _without_noise(self, outcome: Outcome) -> Outcome:
        """Return the outcome with 0 for each slope that is only a rounding error.

        Once a huge penalty sets the prices, their rounding errors could pass for real slopes.
        """
        if not outcome.solved or not len(outcome.slopes):
            return outcome
        error = SLOPE_NOISE * np.abs(outcome.slopes[self.width :]).max(initial=0)
        if error * self._longest_reach <= ZERO:
            return outcome
        return replace(outcome, slopes=zero_within(outcome.slopes, error * self._reach))

    @cached_property
    def _reach(self) -> Array:
        """The most by which an error of 1 in the rows' slopes can move each slope."""
        of_columns = np.bincount(self._matrix.indices, np.abs(self._matrix.data), self.width)
        return np.concatenate([of_columns, np.ones(self.height)])

    @cached_property
    def _longest_reach(self) -> float:
        return float(self._reach.max(initial=0))

    def _tableau_if_ready(self) -> LinearBackEnd | None:
        if not self._suits_tableau:
            return None
        if self._tableau is None and (kernels := kernels_for(self.effort)) is not None:
            self._tableau = TableauProgram(self._matrix.toarray(), kernels, self.effort)
        return self._tableau
