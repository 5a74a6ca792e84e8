"""What integer followers add to the rule: floors, and whole answers in a tiny box."""

import numpy as np

from ...numerics.arrays import Array
from ...numerics.effort import WORK_PER_SECOND
from ...numerics.intervals import Intervals
from ...problem.pattern import Pattern
from ..branching import Visit
from .rule import PriceBranching

NEAREST = 2  # of the corners' answers, whose best prices are sought
TINY_SHARE = 2.0**-8  # of the whole range of u; in a box within it, integer y are kept whole
INTEGER_WORK = 0.02 * WORK_PER_SECOND


class IntegerPriceBranching(PriceBranching):
    most_rounds = 1  # each further one takes a long solve of the followers

    def _ask_followers(self, u: Array) -> Array | None:
        """Give their answer at u a floor as well as a row."""
        problem = self.context.problem
        if (primal := super()._ask_followers(u)) is not None:
            least = problem.followers.gradient(primal) @ primal[problem.y]
            self._relaxation.add_floor(u, float(least))
        return primal

    def _harvest(self, primal: Array, box: Intervals, answers: list[Array]) -> None:
        for answer in sorted(answers, key=lambda each: np.abs(each - primal).sum())[:NEAREST]:
            self._evaluate(answer)

    def _sharpen(self, visit: Visit, box: Intervals) -> None:
        """Raise a tiny box's bound past the mixtures of tied answers that no integers give."""
        if not self._is_tiny(box):
            return
        found = self._relaxation.least_with_integers(self.context.incumbent.cutoff, INTEGER_WORK)
        visit.raise_bound(found.bound + self._lifting.constant)
        if found.solved and not visit.is_cut_off:
            self._evaluate(found.values[self.context.problem.primal])

    def _is_tiny(self, box: Intervals) -> bool:
        whole = self._whole().box
        return bool((box.upper - box.lower <= TINY_SHARE * (whole.upper - whole.lower)).all())

    def _evaluate(self, primal: Array) -> None:
        """Offer the followers' answer, and the best point at which it is optimal."""
        context = self.context
        x = primal[context.problem.x]
        if (answer := context.oracle.at(x)).solved:
            context.offer_answer(x, answer, primal[context.problem.y])
            tight = context.conditions.sides.is_tight(answer.multipliers)
            pattern = Pattern.deciding(tight, primal[context.problem.integer])
            start = context.conditions.program_columns(primal, answer.multipliers)
            context.fitness.evaluate(pattern, answer.multipliers, start)
