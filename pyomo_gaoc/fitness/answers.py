"""The paper's (5) for an integer follower: the leader's best point at which an answer is optimal.

The rows of (4) become "no other answer is better". They are added as the oracle finds them.
"""

import math
from dataclasses import replace

import numpy as np

from ..backends.outcome import FAILED, UNBOUNDED, Outcome, Status
from ..expressions.function import Function
from ..follower.integer.exclusions import Exclusion
from ..follower.integer.referee import Referee
from ..numerics.arrays import Array
from ..numerics.tolerances import ZERO
from ..problem.bilevel import Bilevel
from ..problem.charges import Charges
from ..problem.program import FAR_REACHES, boxed
from .limited import LimitedEvaluator

MOST_ROUNDS = 200


class AnswerEvaluator:
    """An evaluator of patterns that fix the integers. Its start is a point with optimal answers."""

    def __init__(
        self, problem: Bilevel, limited: LimitedEvaluator, referee: Referee, charges: Charges
    ) -> None:
        self._problem = problem
        self._limited = limited
        self._referee = referee
        is_free = problem.is_free
        is_priced = abs(problem.followers.cost_slope) @ is_free[problem.x] > 0
        self._has_free_prices = bool(is_priced.any())
        self._has_only_prices = self._has_free_prices and not any(
            len(part.free_links) for part in referee.parts
        )
        self._charges = charges
        self._is_watched = np.zeros(problem.primal_count, bool)  # by the integer parts
        for part in referee.parts:
            self._is_watched[part.links] = True
            self._is_watched[part.primal_columns] = True
        self._priced = problem.x_count + np.flatnonzero(
            is_priced & (is_free & self._is_watched)[problem.y]
        )

    def relax(self, lower: Array, upper: Array, cutoff: float) -> Outcome:
        return self._limited.relax(lower, upper, (), cutoff)

    def solve(
        self, lower: Array, upper: Array, start: Array | None = None, cutoff: float = math.inf
    ) -> Outcome:
        """Return a point that the oracle accepts. The bound is only that of the first round."""
        is_restricted = start is not None and self._has_free_prices
        if start is not None and is_restricted:
            lower, upper = self._restricted(lower, upper, start)
        found = self._limited.solve(lower, upper, (), start)
        bound = -math.inf if is_restricted else found.bound
        if found is UNBOUNDED:
            return self._solve_unbounded(lower, upper, start)
        if not found.solved:
            return replace(found, bound=bound)
        return replace(self._until_accepted(found, lower, upper, start, cutoff), bound=bound)

    def _restricted(self, lower: Array, upper: Array, start: Array) -> tuple[Array, Array]:
        """Hold the amounts, so that their products are linear, and the prices that only deter."""
        lower, upper = _holding(lower, upper, self._priced, start)
        charges = self._charges
        is_open = lower[self._problem.y] < upper[self._problem.y]
        is_paid = charges.is_paid((start[self._problem.y] != 0) | is_open)
        return _holding(
            lower, upper, np.flatnonzero(charges.is_deterrent & ~is_paid), charges.dearest
        )

    def _until_accepted(
        self, found: Outcome, lower: Array, upper: Array, start: Array | None, cutoff: float
    ) -> Outcome:
        """Add rows until the oracle accepts the point.

        Where the answer's prices form a convex set, the oracle is first asked halfway from some
        that are inside it, which takes half as many rounds.
        """
        x = self._problem.x
        inner = None
        if start is not None and self._has_only_prices:
            inner = start[x].clip(lower[x], upper[x])
        limits: list[Function] = []
        for _ in range(MOST_ROUNDS):
            if found.value >= cutoff:
                break
            outer = self._problem.rounded(found.values)
            added: list[Function] = []
            if inner is not None:
                halfway = outer.copy()
                halfway[x] = (inner + outer[x]) / 2
                objections = self._referee.first_objections(halfway) or []
                inner = inner if objections else halfway[x]
                # If the start was not inside after all, the point may meet these already.
                added = self._limits(objections, start, lower, upper)
                added = [each for each in added if each.value(outer[self._problem.primal]) > ZERO]
            if not added:
                at_point = self._referee.first_objections(outer)
                if at_point is None:
                    return FAILED
                if not at_point:
                    return found
                added = self._limits(at_point, start, lower, upper)
            limits += added
            last = found
            found = self._limited.solve(lower, upper, limits, start)
            if not found.solved or np.array_equal(found.values, last.values):
                break
        return Outcome(Status.ABOVE_CUTOFF)

    def _limits(
        self, objections: list[Exclusion], start: Array | None, lower: Array, upper: Array
    ) -> list[Function]:
        return list(filter(None, (self._limit(each, start, lower, upper) for each in objections)))

    def _limit(
        self, exclusion: Exclusion, start: Array | None, lower: Array, upper: Array
    ) -> Function | None:
        """Return the way to heed the exclusion that suits the start: beyond a wall, or within."""
        region = exclusion.region
        if start is not None and len(region.inside):
            beyond = region.matrix @ start[self._problem.primal] - region.inside
            if beyond.max() > 0:
                return region.beyond(int(beyond.argmax()))
        return self._referee.exclusions.excess(exclusion, lower, upper)

    def _solve_unbounded(self, lower: Array, upper: Array, start: Array | None) -> Outcome:
        """Find a point in a wide box. A ray from there is a proof if no integer part sees it."""
        reach = np.full(self._problem.primal_count, FAR_REACHES[0])
        centre = np.clip(0.0, lower, upper) if start is None else start
        box = boxed(lower, upper, centre[self._problem.primal], reach)
        found = self._limited.solve(*box, (), start)
        if found.solved:
            found = self._until_accepted(found, *box, start, math.inf)
        if not found.solved:
            return FAILED
        held = _holding(lower, upper, np.flatnonzero(self._is_watched), found.values)
        if self._limited.solve(*held, (), start) is UNBOUNDED:
            return UNBOUNDED
        return replace(found, bound=-math.inf)


def _holding(lower: Array, upper: Array, columns: Array, values: Array) -> tuple[Array, Array]:
    lower = lower.copy()
    upper = upper.copy()
    lower[columns] = upper[columns] = values[columns].clip(lower[columns], upper[columns])
    return lower, upper
