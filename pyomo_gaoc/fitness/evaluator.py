"""What the search and the proof ask of the solver of the leader's problem."""

import math
from typing import Protocol

import numpy as np

from ..backends.outcome import FAILED, Outcome, Status
from ..numerics.arrays import Array
from ..numerics.tolerances import LOCAL_FEASIBILITY
from ..problem.program import Program


class Evaluator(Protocol):
    """A solver of one program, under the bounds that a pattern gives."""

    def solve(self, lower: Array, upper: Array, start: Array | None = None) -> Outcome:
        """Return the best point that can be found within these bounds."""

    def relax(self, lower: Array, upper: Array, cutoff: float) -> Outcome:
        """Return a bound and a point to branch on, which may be a relaxation's, but no slopes."""


def outcome_at(program: Program, point: Array, lower: Array, upper: Array) -> Outcome:
    """Return a proposed point's outcome, with no bound or known slope, or FAILED if infeasible."""
    value = program.objective.value(point)
    if not (math.isfinite(value) and program.violation(point, lower, upper) <= LOCAL_FEASIBILITY):
        return FAILED
    slopes = np.zeros(len(lower))
    return Outcome(Status.SOLVED, value=value, values=program.values(point), slopes=slopes)
