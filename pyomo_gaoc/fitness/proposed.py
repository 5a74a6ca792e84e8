"""A linear or convex quadratic leader, whose points the user's own solver proposes."""

from dataclasses import replace

from ..backends.outcome import FAILED, LocalSolver, Outcome
from ..numerics.arrays import Array
from ..numerics.tolerances import TANGENT_GAP
from ..problem.program import Program
from .evaluator import Evaluator, outcome_at


class ProposedEvaluator:
    """An evaluator that takes the local solver's point where it is as good as the exact one.

    `exact` gives the status and the bound, since a proposal proves neither.
    """

    def __init__(self, program: Program, exact: Evaluator, local: LocalSolver) -> None:
        self._program = program
        self._exact = exact
        self._local = local

    def solve(self, lower: Array, upper: Array, start: Array | None = None) -> Outcome:
        exact = self._exact.solve(lower, upper, start)
        if not exact.solved:
            return exact
        proposed = self._propose(lower, upper, exact.values[self._program.columns])
        size = 1 + abs(exact.value - self._program.objective.constant)
        if abs(proposed.value - exact.value) > TANGENT_GAP * size:
            return exact
        return replace(proposed, bound=min(exact.bound, proposed.value), slopes=exact.slopes)

    def relax(self, lower: Array, upper: Array, cutoff: float) -> Outcome:
        return self._exact.relax(lower, upper, cutoff)

    def _propose(self, lower: Array, upper: Array, start: Array) -> Outcome:
        point = self._local(lower, upper, start)
        if point is None:
            return FAILED
        columns = self._program.columns
        return outcome_at(self._program, point.clip(lower[columns], upper[columns]), lower, upper)
