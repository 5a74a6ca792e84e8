"""The leader's problem under further limits, such as those that the followers' answers give."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..backends.growing import GrowingProgram
from ..backends.outcome import LocalSolver, Outcome
from ..expressions.function import Function
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..problem.program import Program
from .choice import choose_evaluator, is_convex_program
from .evaluator import Evaluator

WORK_PER_LIMIT = 10
WORK_TO_BUILD = 2000  # an evaluator


class LimitedEvaluator:
    """An evaluator that also takes *limits*: linear functions of (x, y) that must not be positive.

    A product in the program counts as linear once a factor is fixed.
    """

    def __init__(
        self,
        program: Program,
        plain: Callable[[], Evaluator],
        effort: Effort,
        is_convex: bool,
        local: LocalSolver | None,
    ) -> None:
        self._program = program
        self._plain = plain
        self._effort = effort
        self._is_convex = is_convex
        self._local = local
        self._held: tuple[bytes, Function] | None = None  # the objective within the last bounds

    def solve(
        self, lower: Array, upper: Array, limits: Sequence[Function], start: Array | None = None
    ) -> Outcome:
        return self._outcome(lower, upper, limits, lambda each, *bounds: each.solve(*bounds, start))

    def relax(
        self, lower: Array, upper: Array, limits: Sequence[Function], cutoff: float
    ) -> Outcome:
        return self._outcome(
            lower, upper, limits, lambda each, *bounds: each.relax(*bounds, cutoff)
        )

    def _outcome(
        self, lower: Array, upper: Array, limits: Sequence[Function], ask: Callable[..., Outcome]
    ) -> Outcome:
        if self._is_convex and not limits:
            return ask(self._plain(), lower, upper)
        size = len(lower)
        self._effort.spend(WORK_PER_LIMIT * len(limits))
        program = self._program
        key = lower.tobytes() + upper.tobytes()
        if self._held is None or self._held[0] != key:
            self._held = key, program.objective.within(lower, upper)
        objective = self._held[1]
        rows, most = self._rows(limits)
        if objective.is_linear and not program.constraints:
            found = self._solve_linear(objective, lower, upper, rows, most)
        else:
            bounds = (np.r_[lower, np.full(len(most), -np.inf)], np.r_[upper, most])
            found = ask(self._evaluator(objective, rows, lower, upper), *bounds)
        return replace(found, values=found.values[:size], slopes=found.slopes[:size])

    def _rows(self, limits: Sequence[Function]) -> tuple[Array, Array]:
        rows = np.zeros((len(limits), self._program.width))
        for row, limit in zip(rows, limits, strict=True):
            row[: len(limit.linear)] = limit.linear
        return rows, -np.array([limit.constant for limit in limits])

    def _solve_linear(self, objective: Function, *bounds_and_rows: Array) -> Outcome:
        return self._lp.solve(objective.linear, *bounds_and_rows).plus(objective.constant)

    def _evaluator(self, objective: Function, rows: Array, lower: Array, upper: Array) -> Evaluator:
        self._effort.spend(WORK_TO_BUILD)
        given = self._program
        constraints = tuple(
            each.with_function(
                each.compact.function.within(
                    lower[each.compact.columns], upper[each.compact.columns]
                )
            )
            for each in given.constraints
        )
        matrix = sparse.vstack([given.matrix, sparse.csr_array(rows)], format="csr")
        program = Program(objective, matrix, constraints, given.reaches)
        is_convex = self._is_convex or is_convex_program(program, lower, upper)
        local = self._ignoring_limits if self._local else None
        return choose_evaluator(program, self._effort, is_convex, local)

    def _ignoring_limits(self, lower: Array, upper: Array, start: Array) -> Array | None:
        """Return the proposal of a solver that knows only the given program."""
        assert self._local is not None
        own = slice(0, sum(self._program.matrix.shape))
        return self._local(lower[own], upper[own], start)

    @cached_property
    def _lp(self) -> GrowingProgram:
        return GrowingProgram(self._program.matrix, self._effort)
