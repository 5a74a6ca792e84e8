"""The pessimistic leader's problem under a pattern; see reductions/pessimism.py.

A pattern's *piece* is convex but not closed. Its closure asks u >= 0 of just those pairs whose m is
0 all over the piece. The pattern's box holds these signs.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..backends.linear import LinearProgram
from ..backends.outcome import UNBOUNDED, LocalSolver, Outcome
from ..numerics.arrays import Array
from ..numerics.effort import Effort, Stop, StopReason
from ..numerics.intervals import Intervals
from ..numerics.tolerances import TIE
from ..problem.pattern import Pattern
from ..problem.program import FAR_REACHES
from ..problem.sides import Sides
from ..reductions.conditions import Conditions
from ..reductions.pessimism import Copies
from .choice import choose_evaluator, is_convex_program
from .worst_case import WorstCase

CLEAR_OF_TIE = 1e-3  # a multiplier that is well clear of a tie
GAP_SHARE = 0.7  # of the gap tolerance, given up to stay off a tie
RETREAT = 4.0  # how much further to stay off, if a tie is still within the tolerances


class Pieces:
    def __init__(
        self,
        copies: Copies,
        worst_case: WorstCase,
        effort: Effort,
        vouched: bool,
        local: LocalSolver | None,
    ) -> None:
        sides = Sides(copies.problem)
        conditions = Conditions(copies.with_second_multipliers(sides), with_multipliers=True)
        self.conditions = conditions
        # Where m and u of the pairs are, among the program's values.
        self.m_columns = conditions.layout.multipliers.start + np.arange(sides.pairs)
        self.u_columns = copies.problem.x_count + np.arange(sides.pairs)
        self.value_beside_a_tie = math.inf  # the best that a point just short of one has given
        self._worst_case = worst_case
        self._effort = effort
        program = conditions.program
        is_convex = is_convex_program(program, conditions.lower, conditions.upper, vouched)
        self._evaluator = choose_evaluator(program, effort, is_convex, local)

        # Its first columns are shares of m, each at most CLEAR_OF_TIE.
        matrix = conditions.program.matrix
        self._margins = LinearProgram(sparse.hstack([matrix[:, self.m_columns], matrix]), effort)

    def relax(self, pattern: Pattern) -> Outcome:
        """Return a bound and, if there is one, a point to branch on."""
        bounds = self._bounds(pattern)
        outcome = self._evaluator.relax(*bounds, self._worst_case.incumbent.value)
        if outcome is not UNBOUNDED:
            return outcome
        box = self.conditions.program.near_origin(*bounds, min(FAR_REACHES))
        return replace(self._evaluator.relax(*box, math.inf), bound=-math.inf)

    def closed(self, pattern: Pattern) -> tuple[Pattern, Array]:
        """Return the pattern with its closure's signs, and values that all m can reach at once."""
        while True:
            lower, upper = self._bounds(pattern)
            reached = self._reachable(lower, upper)
            if reached is None:
                return pattern, np.zeros(len(self.m_columns))
            needs_sign = self._lacks_sign(lower, reached)
            if not needs_sign.any():
                return pattern, reached
            lower[self.u_columns[needs_sign]] = 0.0  # and that may hold more of m at 0
            x = self.conditions.layout.x
            pattern = replace(pattern, box=Intervals(lower[x], upper[x]))

    def solve(self, pattern: Pattern) -> float:
        """Offer the best point of a piece that decides every pair, and return a proved bound."""
        self._effort.counts.evaluations += 1
        pattern, reached = self.closed(pattern)
        lower, upper = self._bounds(pattern)
        best = self._evaluator.solve(lower, upper)
        if best.solved:
            if best.value >= self._worst_case.incumbent.value or self._holds(best.values):
                return best.bound
        elif best is not UNBOUNDED:
            return best.bound
        lower[self.m_columns] = reached / 2
        inner = self._evaluator.solve(lower, upper)
        if inner is UNBOUNDED and not self._lacks_sign(lower, reached).any():
            raise Stop(StopReason.UNBOUNDED)
        if best.solved and inner.solved:
            self._approach(best, inner)
        return best.bound

    def _lacks_sign(self, lower: Array, reached: Array) -> Array:
        """Mark the pairs with neither a margin nor a sign.

        A closure has none, unless a solve failed.
        """
        return (reached == 0) & (lower[self.u_columns] < 0)

    def _approach(self, best: Outcome, inner: Outcome) -> None:
        """Go from the closure's best point into the piece, as far as the gap tolerance allows."""
        incumbent = self._worst_case.incumbent
        allowed = GAP_SHARE * (best.value - incumbent.cutoff_for(best.value))
        share = allowed / max(inner.value - best.value, allowed)
        before = incumbent.value
        while not self._holds(best.values + share * (inner.values - best.values)) and share < 1:
            share = min(1.0, RETREAT * share)
        if incumbent.value < before and share < 1:
            self.value_beside_a_tie = incumbent.value

    def _holds(self, values: Array) -> bool:
        """Offer the point, and say whether its worst case is as good as the piece promises."""
        program = self.conditions.program
        promised = program.objective.value(values[program.columns])
        value = self._worst_case.offer(values)
        return math.isfinite(value) and self._worst_case.incumbent.cutoff_for(value) <= promised

    def _reachable(self, lower: Array, upper: Array) -> Array | None:
        """Return values that all m can reach at once, with 0 for each that is 0 throughout.

        Return None if there is no point, or a solve fails.
        """
        pairs = len(self.m_columns)
        is_sought = upper[self.m_columns] > 0
        lower = np.concatenate([np.zeros(pairs), lower])
        points = []
        while is_sought.any():
            cost = np.concatenate([-1.0 * is_sought, np.zeros(self.conditions.program.width)])
            limits = np.concatenate([CLEAR_OF_TIE * is_sought, upper])
            found = self._margins.solve(cost, lower, limits, slopes=False)
            if not found.solved:
                return None
            multipliers = found.values[:pairs] + found.values[pairs + self.m_columns]
            is_positive = multipliers > TIE
            if not (is_positive & is_sought).any():
                break
            points.append(np.minimum(multipliers, CLEAR_OF_TIE) * is_positive)
            is_sought &= ~is_positive
        return np.mean(points, axis=0) if points else np.zeros(pairs)

    def _bounds(self, pattern: Pattern) -> tuple[Array, Array]:
        lower, upper = self.conditions.bounds(pattern)
        released = self.u_columns[pattern.released]
        lower[released] = 0.0
        upper[released] = 0.0
        return lower, upper
