"""Simulated annealing over the choices that the followers make from the pool.

The pool may lack a better choice. So any x that looks best is put to the oracle, which must certify
the point, and whose answer joins the pool.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from .best_prices import BestPrices, Offer
from .engine import Search, Weight
from .island import Island


@dataclass(frozen=True)
class Schedule:
    """The settings of the annealing, tuned on the toll networks of the benchmarks."""

    cycle: int = 1500  # steps from hot to cold; each starts from the incumbent
    hot: float = 0.3  # as a share of what a usual part is worth to the leader
    cold: float = 0.03
    scatter_chance: float = 0.1  # at first, of asking the followers at a distant x
    scatter_halving: int = 1000  # the steps after which that chance is halved
    scatter_factor: float = 2.0  # the most by which a scattered price grows
    near_chance: float = 0.5  # otherwise that x shares only its usual size with the walk's
    level_decades: tuple[float, float] = (-0.5, 0.7)  # relative to that size
    check_chance: float = 0.05  # of checking a mere improvement, in case the pool misleads
    last_move_chance: float = 0.5  # after each move of a step
    price_move_chance: float = 0.5  # otherwise an entry is made cheaper
    keep_chance: float = 0.7  # that a price moves from where it is, and not from 0
    points_on_a_line: int = 30  # most of them near its start
    outlier: float = 3.0  # usual prices; a higher one is cut to this before it moves
    # The walk ends if a usual part has more entries than this, since they then rarely repeat.
    most_entries: float = 30.0
    most_entries_per_step: float = 0.25


SCHEDULE = Schedule()


@dataclass
class Walk:
    """The state of the annealing, as plain data that can travel between processes."""

    x: Array
    value: float = math.inf  # by the pool
    steps: int = 0
    pool_pays: bool = True


class Pricing(Search):
    weight = Weight(0.1, after_any_gain=9.0)  # annealing gains only now and then

    def __init__(self, island: Island) -> None:
        super().__init__(island)
        self._walk = island.memory(self, lambda: Walk(np.zeros(self.problem.x_count)))
        self._prices = BestPrices(self.problem, self.context.oracle.pool, self.context.effort)

    def is_ready(self) -> bool:
        return self._walk.pool_pays and bool(self.context.incumbent.points)

    def step(self) -> None:
        """Take one step of the walk. Its points go straight to the incumbent."""
        walk = self._walk
        if walk.steps % SCHEDULE.cycle == 0:
            self._restart()
        pool = self.context.oracle.pool
        if self._prices.pool is not pool:
            self._prices = BestPrices(self.problem, pool, self.context.effort)
        walk.steps += 1
        scatter_chance = SCHEDULE.scatter_chance / (1 + walk.steps / SCHEDULE.scatter_halving)
        if self.random.random() < scatter_chance:
            is_near = self.random.random() < SCHEDULE.near_chance
            self._ask_followers(self._scattered(walk.x) if is_near else self._unrelated(walk.x))

        offer = self._checked(self._prices.alternate(self._next_x()))
        if offer is not None and self._accepts(offer.value):
            walk.x = offer.x
            walk.value = offer.value
        most_entries = SCHEDULE.most_entries + SCHEDULE.most_entries_per_step * walk.steps
        walk.pool_pays = len(pool) <= most_entries * pool.parts and not pool.is_full

    def _restart(self) -> None:
        _, best = self.context.incumbent.points[-1]
        self.context.oracle.tell(best.primal[self.problem.x], best.primal[self.problem.y])
        self._walk.x = best.primal[self.problem.x]
        self._walk.value = math.inf

    def _checked(self, offer: Offer) -> Offer | None:
        """Put a promising offer to the followers, and mend it while they have new answers."""
        walk = self._walk
        pool = self._prices.pool
        while self._is_promising(offer):
            known = len(pool)
            if not self._ask_followers(offer.x, offer.choices):
                return None
            if len(pool) == known:
                break
            offer = self._prices.alternate(offer.x)
            walk.value = self._prices.offer_at(walk.x).value
        return offer

    def _is_promising(self, offer: Offer) -> bool:
        if self.random.random() < SCHEDULE.check_chance:
            return offer.value < self._walk.value
        return offer.value < self.context.incumbent.cutoff

    def _accepts(self, value: float) -> bool:
        """Tell whether the walk moves to a point of this value, by Metropolis's rule."""
        if value == math.inf:
            return False
        walk = self._walk
        cooled = walk.steps % SCHEDULE.cycle / SCHEDULE.cycle
        share = SCHEDULE.hot * (SCHEDULE.cold / SCHEDULE.hot) ** cooled
        temperature = share * abs(value) / self._prices.pool.parts
        return value < walk.value + temperature * self.random.exponential()

    def _next_x(self) -> Array:
        x = self._walk.x
        if self.context.structure.few_x_in_all:  # then a line meets what chance would miss
            shares = self.random.random(SCHEDULE.points_on_a_line) ** 2
            return self._prices.best_on_line(x, self.random.normal(size=len(x)), shares)
        for _ in range(self.random.geometric(SCHEDULE.last_move_chance)):
            x = self._moved(x)
        return x

    def _moved(self, x: Array) -> Array:
        is_price_move = self.random.random() < SCHEDULE.price_move_chance
        moved = self._with_new_price(x) if is_price_move else self._with_cheaper_entry(x)
        return moved.clip(self._prices.lower, self._prices.upper)

    def _with_new_price(self, x: Array) -> Array:
        price = self.random.integers(len(x))
        is_kept = self.random.random() < SCHEDULE.keep_chance
        moved = x.copy()
        moved[price] = _without_outliers(x)[price] * is_kept + _usual(x) * self.random.normal()
        return moved

    def _with_cheaper_entry(self, x: Array) -> Array:
        pool = self._prices.pool
        entries = np.flatnonzero(pool.part == self.random.integers(pool.parts))
        slopes = np.zeros(len(x))
        slopes[pool.priced] = pool.costs[self.random.choice(entries), :-1]
        return x - np.sign(slopes) * np.abs(x) * self.random.random()

    def _scattered(self, x: Array) -> Array:
        is_kept = self.random.random(len(x)) < math.sqrt(self.random.random())
        factors = self.random.uniform(0, SCHEDULE.scatter_factor, len(x))
        scattered = _without_outliers(x) * is_kept * factors
        return scattered.clip(self._prices.lower, self._prices.upper)

    def _unrelated(self, x: Array) -> Array:
        """Draw random prices, to find the answers that every x near this one keeps out of reach."""
        is_kept = self.random.random(len(x)) < self.random.random()
        factors = self.random.uniform(0, SCHEDULE.scatter_factor, len(x))
        level = _usual(x) * 10 ** self.random.uniform(*SCHEDULE.level_decades)
        return (level * is_kept * factors).clip(self._prices.lower, self._prices.upper)

    def _ask_followers(self, x: Array, choices: Array | None = None) -> bool:
        """Add the followers' answer at x to the pool. Return False if they have none.

        The choices, if they prove optimal, become a point.
        """
        answer = self.context.oracle.at(x)
        if not answer.solved:
            return False
        pool = self._prices.pool
        pool.add(x, answer.step)
        if choices is not None:
            self.context.offer_answer(x, answer, pool.y(choices))
        return True


def _usual(x: Array) -> float:
    return float(np.median(np.abs(x[x != 0]))) if x.any() else 1.0


def _without_outliers(x: Array) -> Array:
    limit = SCHEDULE.outlier * _usual(x)
    return x.clip(-limit, limit)
