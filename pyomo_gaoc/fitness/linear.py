"""A linear leader: one linear program."""

import math

from ..backends.linear import LinearProgram
from ..backends.outcome import Outcome
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..problem.program import Program


class LinearEvaluator:
    def __init__(self, program: Program, effort: Effort) -> None:
        self._objective = program.objective
        self._lp = LinearProgram(program.matrix, effort)

    def solve(self, lower: Array, upper: Array, start: Array | None = None) -> Outcome:
        return self._solve(lower, upper, math.inf, slopes=True)

    def relax(self, lower: Array, upper: Array, cutoff: float) -> Outcome:
        return self._solve(lower, upper, cutoff, slopes=False)

    def _solve(self, lower: Array, upper: Array, cutoff: float, slopes: bool) -> Outcome:
        constant = self._objective.constant
        found = self._lp.solve(self._objective.linear, lower, upper, cutoff - constant, slopes)
        return found.plus(constant)
