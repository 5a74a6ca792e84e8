"""Followers of which some parts have integer variables, solved part by part."""

import math
import time
from dataclasses import replace

import numpy as np

from ...backends.integer import Aim, IntegerProgram
from ...backends.outcome import FAILED, Outcome, Status
from ...numerics.arrays import Array
from ...numerics.effort import Effort
from ...reductions.conditions import Conditions
from ..protocol import FollowerSolver, Response
from .parts import IntegerPart, integer_parts

WORK_PER_PART = 5
WORK_PER_SOLVE = 60  # apart from its program's


class PartSolver:
    """A solver of one integer part. It solves only if what the part sees of x has changed."""

    def __init__(self, part: IntegerPart, effort: Effort, by_highs: bool = False) -> None:
        self.part = part
        self._effort = effort
        self._program = IntegerProgram(part.matrix, part.is_integer, effort, by_highs)
        self._last_seen: bytes | None = None
        self._last_outcome = FAILED

    def answer(self, x: Array, enough: float = -math.inf) -> Outcome:
        """Return an optimal answer at x, or any that costs no more than `enough`."""
        part = self.part
        self._effort.spend(WORK_PER_PART)
        seen = x[part.links].tobytes()
        if seen == self._last_seen:
            return self._last_outcome
        self._effort.spend(WORK_PER_SOLVE)
        aim = Aim(enough=enough, least_step=part.cost_step)
        outcome = self._program.solve(part.cost_at(x), *part.bounds_at(x), aim)
        if not outcome.solved or outcome.bound == outcome.value:
            self._last_seen = seen
            self._last_outcome = outcome
        return outcome

    def vouches_for(self, x: Array, y: Array, answer: Array) -> bool:
        """Tell whether y is optimal at x, given an optimal answer there.

        A y that costs less than that answer is feasible only within the tolerances. It is then held
        against all the answers that break the rows by no more.
        """
        part = self.part
        if part.saving(x, answer, y):
            lower, upper = part.bounds_at(x)
            own = np.concatenate([y, part.matrix @ y])
            widened = (np.minimum(lower, own), np.maximum(upper, own))
            best = self._program.solve(part.cost_at(x), *widened, Aim(least_step=part.cost_step))
            if not best.solved:
                return False
            answer = best.values
        return not part.saving(x, y, answer)


class IntegerFollowers:
    """A solver of the integer parts, which leaves the continuous ones to `others`.

    That solver sees no costs in the integer parts, so their multipliers are 0.
    """

    def __init__(self, conditions: Conditions, others: FollowerSolver, effort: Effort) -> None:
        self._problem = conditions.problem
        self._sides = conditions.sides
        self._others = others
        self._effort = effort
        self._has_others = not self._sides.column_in_integer_part.all()
        self.solvers = [
            PartSolver(part, effort) for part in integer_parts(self._problem, self._sides)
        ]

    def respond(
        self, primal: Array, known: Response | None = None, touched: Array | None = None
    ) -> Response:
        started = time.monotonic()
        response = self._indifferent(np.zeros(len(self._sides)))
        if self._has_others:
            response = self._others.respond(primal, known, touched)
        if not response.solved:
            return response
        x = primal[self._problem.x]
        after = primal.copy()
        after[self._problem.y] += response.step
        for solver in self.solvers:
            outcome = solver.answer(x)
            if not outcome.solved:
                return replace(response, status=outcome.status)
            after[solver.part.primal_columns] = outcome.values
        self._effort.keep_back(time.monotonic() - started)  # for the final check
        step = (after - primal)[self._problem.y]
        return Response(Status.SOLVED, response.multipliers, self._sides.slacks(after), step)

    def solve_linearised(
        self,
        slacks: Array,
        cost: Array,
        released: Array | None = None,
        tight: Array | None = None,
        known: Response | None = None,
        touched: Array | None = None,
    ) -> Response:
        """Solve the other parts. The cost must be 0 in the integer ones."""
        if not self._has_others:
            return self._indifferent(slacks)
        return self._others.solve_linearised(slacks, cost, released, tight, known, touched)

    def _indifferent(self, slacks: Array) -> Response:
        no_step = np.zeros(self._problem.y_count)
        return Response(Status.SOLVED, np.zeros(len(slacks)), slacks, no_step)
