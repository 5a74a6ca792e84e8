"""A jump for binary leaders, guided by what each flip would take from the followers' answer."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..fitness.individuals import Individual
from ..follower.flipped import FlippedFollowers
from ..follower.pool import Answer
from ..numerics.arrays import Array, Sparse
from ..reductions.flips import Flips
from .island import Island
from .operator import Operator
from .settings import SETTINGS

WORK_PER_ADDITION = 40
WORK_PER_ESTIMATE = 0.002  # of one flip, by one answer


@dataclass(frozen=True)
class Exposure:
    """A pooled answer's cost, and what each flip would take from it."""

    cost: float
    violations: Array


@dataclass
class Record:
    highest_cost: float = -math.inf  # that any guess has made the followers pay


class CutOffAnswers(Operator):
    """Raise what the followers pay, by going for all their known answers at once.

    It supposes that mending an answer costs them no more than what the flips take from it, as in
    the cutting planes of Salmeron, Wood & Baldick (2009). A local search stands in for their MIP.
    """

    climbs = False  # the slopes in x come from big-Ms, and say little

    def __init__(self, island: Island) -> None:
        super().__init__(island)
        self._exposure_of: dict[Answer, Exposure] = {}

    @property
    def flips(self) -> Flips:
        assert self.context.structure.flips is not None
        return self.context.structure.flips

    @cached_property
    def followers(self) -> FlippedFollowers:
        return FlippedFollowers(self.conditions, self.flips, self.context.effort)

    @cached_property
    def prices(self) -> Array:
        return _unit_prices(self.followers.matrix, self.followers.cost)

    def flipped(self, x: Array) -> Array:
        return np.round(x[self.flips.columns]) != self.flips.rest

    def dropped(self, flipped: Array, count: int) -> Array:
        fewer = flipped.copy()
        fewer[self.random.permutation(flipped.nonzero()[0])[:count]] = False
        return fewer

    def child(self, parent: Individual, flipped: Array) -> Individual | None:
        point = self.primal(parent)
        point[self.flips.columns] = self.flips.values(flipped)
        return self.neighbours.at(point, parent)

    def breed(self, parent: Individual) -> Individual | None:
        record = self.island.memory(self, Record)
        x = self.primal(parent)[self.problem.x]
        flipped = self.flipped(x)
        best = None
        for _ in range(SETTINGS.guess_rounds):
            if record.highest_cost > -math.inf and (exposures := self._exposures()):
                flipped = self._best_guess(exposures, record.highest_cost, flipped)
            answer = self.followers.solve(flipped)
            if not answer.solved:
                break
            x[self.flips.columns] = self.flips.values(flipped)
            self.context.oracle.tell(x, answer.values[: self.problem.y_count])
            if answer.value > record.highest_cost and self.flips.budget.allows(flipped):
                record.highest_cost = answer.value
                best = flipped
        return None if best is None else self.child(parent, best)

    def _exposures(self) -> list[Exposure]:
        """Return the exposures of the pool's latest answers."""
        pool = self.context.oracle.pool
        self._exposure_of = {
            answer: self._exposure_of.get(answer)
            or self._exposure(answer.x, pool.y(answer.choices))
            for answer in pool.answers[-SETTINGS.heeded_answers :]
        }
        return list(self._exposure_of.values())

    def _exposure(self, x: Array, y: Array) -> Exposure:
        followers = self.followers
        values = np.r_[y, followers.matrix @ y]
        violations = followers.violations(self.flipped(x), values, self.prices)
        return Exposure(float(followers.cost @ y), violations)

    def _best_guess(self, exposures: list[Exposure], highest_cost: float, start: Array) -> Array:
        """Return the flips that come nearest to lifting every answer's cost above a target."""
        violations = np.array([each.violations for each in exposures])
        costs = np.array([each.cost for each in exposures])
        spread = highest_cost - costs.min()
        spread = spread if spread > 0 else violations.max()
        margin = spread * 10 ** self.random.uniform(*SETTINGS.target_decades)
        needs = max(highest_cost, costs.min()) + margin - costs
        best, least = self._filled(self.dropped(start, len(start)), violations, needs)
        for _ in range(SETTINGS.guess_steps):
            count = self.random.geometric(SETTINGS.drop_stop_chance)
            flipped, shortfall = self._filled(self.dropped(best, count), violations, needs)
            if shortfall <= least:
                best = flipped
                least = shortfall
        return best

    def _filled(self, flipped: Array, violations: Array, needs: Array) -> tuple[Array, float]:
        """Add flips greedily, with noise, and return them with their shortfall.

        The shortfall is a sum of squares over the answers.
        """
        needs = needs - violations[:, flipped].sum(axis=1)
        while (affordable := self.flips.budget.affordable(flipped, ~flipped)).any():
            unmet = needs > 0
            left = np.maximum(needs[unmet, None] - violations[unmet], 0)
            self.context.effort.spend(WORK_PER_ADDITION + WORK_PER_ESTIMATE * left.size)
            if unmet.any():
                gains = (needs[unmet, None] ** 2 - left**2).sum(axis=0)
            else:
                gains = violations[needs.argmax()]
            noise = self.random.lognormal(0, SETTINGS.gain_noise, len(gains))
            gains = gains * affordable * noise / self.flips.budget.shares
            if gains.max() <= 0:
                break
            flipped[gains.argmax()] = True
            needs = needs - violations[:, gains.argmax()]
        return flipped, float(np.square(np.maximum(needs, 0)).sum())


def _unit_prices(matrix: Sparse, cost: Array) -> Array:
    """Guess what a unit of each column and row is worth, whatever the scaling.

    A row is priced by the columns in it that have a price, and then prices its other columns.
    """
    entries = abs(matrix).tocoo()
    height, width = matrix.shape
    ends = (entries.col, width + entries.row)
    sources = np.concatenate(ends)
    targets = np.concatenate(ends[::-1])
    rates = np.concatenate([1 / entries.data, entries.data])
    prices = np.r_[np.abs(cost), np.zeros(height)]
    while (is_new := (prices[sources] > 0) & (prices[targets] == 0)).any():
        np.maximum.at(prices, targets[is_new], (prices[sources] * rates)[is_new])
    return prices
