"""Moves across the boundary of a parent's region, where the leader's slopes promise a gain."""

import numpy as np

from ..fitness.individuals import Individual
from ..numerics.arrays import Array
from .operator import Operator
from .settings import SETTINGS


class Crossing(Operator):
    def slack_gains(self, parent: Individual) -> Array:
        """Return what the leader gains for each unit of slack in each tight pair."""
        sides = self.conditions.sides
        slopes = sides.sign * parent.outcome.slopes[self.conditions.position]
        return np.maximum(-slopes[sides.of_pairs], 0) * parent.pattern.tight

    def multiplier_gains(self, parent: Individual) -> Array:
        """Return what the leader gains for each unit of multiplier in each released pair."""
        slopes = parent.outcome.slopes[self.conditions.layout.multipliers]
        return np.maximum(-slopes[self.conditions.sides.of_pairs], 0) * parent.pattern.released

    def random_weights(self, gains: Array) -> Array | None:
        """Draw a weight for each side, in proportion to the gains, on one pair, some or all.

        Return None if no gain is worth a move.
        """
        sides = self.conditions.sides
        weights = np.zeros(len(sides))
        weights[sides.of_pairs] = gains * self.random.exponential(size=sides.pairs)
        largest = weights.max(initial=0)
        if largest <= SETTINGS.least_gain:
            return None
        candidates = int(np.count_nonzero(weights))
        drawn = round(candidates ** self.random.uniform(*SETTINGS.crossing_exponent))
        count = max(1, min(candidates, drawn))
        least_kept = np.partition(weights, -count)[-count]
        return np.where(weights >= least_kept, weights / largest, 0.0)


class CrossRows(Crossing):
    """A move that pivots across binding rows of B^-1 b(x) >= 0.

    Among the multipliers that are optimal at the parent's x, take those that let go of the
    tight pairs that the leader would like to open. Each pivot is a dual ratio test.
    """

    def breed(self, parent: Individual) -> Individual | None:
        weights = self.random_weights(self.slack_gains(parent))
        if weights is None:
            return None
        positive = self.neighbours.positive
        here = self.neighbours.response(parent)
        cost = self.problem.followers.gradient(parent.outcome.values)
        answer = self.context.followers.solve_linearised(
            weights, cost, released=positive(here.slacks), known=here, touched=weights
        )
        if not answer.solved:
            return None
        tied = parent.pattern.tight & ~positive(here.multipliers)
        tight = positive(answer.multipliers) | tied
        return self.neighbours.evaluate(tight, answer.multipliers, parent.outcome.values)


class CrossCosts(Crossing):
    """A move that pivots across binding reduced costs.

    It works like `CrossRows`, but among the optimal y, and by primal pivots.
    """

    def breed(self, parent: Individual) -> Individual | None:
        weights = self.random_weights(self.multiplier_gains(parent))
        if weights is None:
            return None
        positive = self.neighbours.positive
        here = self.neighbours.response(parent)
        cost = self.conditions.sides.on_multipliers @ weights
        answer = self.context.followers.solve_linearised(
            here.slacks, cost, tight=positive(here.multipliers), known=here, touched=weights
        )
        if not answer.solved:
            return None
        tied = parent.pattern.released & ~positive(here.slacks)
        released = positive(answer.slacks) | tied
        return self.neighbours.evaluate(~released, here.multipliers, parent.outcome.values)


class SwapTies(Crossing):
    """Where both z and r are zero, free the one that the leader would like to raise."""

    def breed(self, parent: Individual) -> Individual | None:
        positive = self.neighbours.positive
        here = self.neighbours.response(parent)
        tied = ~positive(here.slacks) & ~positive(here.multipliers)
        opening = tied & (self.slack_gains(parent) > SETTINGS.least_gain)
        if opening.any() and self.random.random() < SETTINGS.whole_face_chance:
            swapped = tied & parent.pattern.tight
        else:
            pricing = tied & (self.multiplier_gains(parent) > SETTINGS.least_gain)
            swapped = opening | pricing
        if not swapped.any():
            return None
        tight = parent.pattern.tight ^ swapped
        return self.neighbours.evaluate(tight, here.multipliers, parent.outcome.values)
