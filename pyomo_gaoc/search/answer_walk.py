"""Simulated annealing over the answers of an integer follower whose costs the leader sets.

A step raises some prices out of reach and lowers others, and the follower answers. The answer's
value is (5). The pool is of no help here, since a large follower seldom repeats an answer.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ..numerics.arrays import Array
from ..numerics.effort import WORK_PER_SECOND
from ..problem.point import Point
from .engine import Search, Weight
from .island import Island

CYCLE = 600  # steps; each cycle begins anew
BIRTHS = 30  # the first steps of a cycle, at random levels of all prices
SPREAD = 0.15  # the most deviation of the logarithms of their levels
HEAT = 0.01  # as a share of the walk's value
SWAPS = np.array(
    [(1, 0), (0, 1), (1, 1), (1, 1), (2, 1), (1, 2), (2, 2), (3, 1)]
)  # lowered, raised
BIAS = 6.0  # the logarithm of the odds of lowering the most popular entry, and not the least
MOST_REMEMBERED = 100_000
SHARE = 0.8
PROVERS_FIRST = 2 * WORK_PER_SECOND


@dataclass
class Walk:
    """The state of the annealing, as plain data that can travel between processes."""

    popularity: Array  # how many births have paid each entry of x
    is_paid: Array
    value: float = math.inf
    steps: int = 0
    bounds: dict[bytes, tuple[float, bool]] = field(default_factory=dict)  # and whether attained


class AnswerWalk(Search):
    weight = Weight(2.0, after_any_gain=18.0)

    def __init__(self, island: Island) -> None:
        super().__init__(island)
        count = self.problem.x_count
        self._walk = island.memory(self, lambda: Walk(np.zeros(count), np.zeros(count, bool)))

    def least_share(self, spent: float) -> float:
        """Lead once the provers have had the time that an easy model takes."""
        return SHARE if self.context.effort.total_work > PROVERS_FIRST else 0.0

    def step(self) -> None:
        walk = self._walk
        charges = self.context.structure.charges
        position = walk.steps % CYCLE
        walk.steps += 1
        if position == 0:
            walk.value = math.inf
        is_birth = position < BIRTHS or walk.value == math.inf
        levels = self._random_levels() if is_birth else self._swapped_levels()
        primal = np.zeros(self.problem.primal_count)
        primal[self.problem.x] = charges.cheapest + levels * (charges.dearest - charges.cheapest)
        point = self.island.neighbours.answer_at(primal)
        if point is None:
            return
        is_paid = charges.is_paid(point.primal[self.problem.y])
        cutoff = walk.value
        if is_birth:
            walk.popularity += is_paid
        else:  # Metropolis's rule
            cutoff += HEAT * abs(walk.value) * self.random.exponential()
        if (value := self._value(point, cutoff)) < cutoff:
            walk.value = value
            walk.is_paid = is_paid

    def _random_levels(self) -> Array:
        noise = SPREAD * self.random.random() * self.random.normal(size=self.problem.x_count)
        return (self.random.random() * np.exp(noise)).clip(max=1.0)

    def _swapped_levels(self) -> Array:
        """Let the follower have what it pays for at no price, but for a few swaps."""
        walk = self._walk
        levels = 1.0 - walk.is_paid
        merits = BIAS * walk.popularity.argsort().argsort() / len(levels)
        merits = np.where(walk.is_paid, -merits, merits) + self.random.gumbel(size=len(levels))
        order = np.argsort(-merits)
        lowered, raised = SWAPS[self.random.integers(len(SWAPS))]
        levels[order[~walk.is_paid[order]][:lowered]] = 0.0
        levels[order[walk.is_paid[order]][:raised]] = 1.0
        return levels

    def _value(self, point: Point, cutoff: float) -> float:
        """Return the value of (5) for the point's answer, or any bound beyond the cutoff."""
        context = self.context
        pattern = self.conditions.pattern(point)
        bounds = self._walk.bounds
        bound, is_attained = bounds.get(pattern.key(), (-math.inf, False))
        if is_attained or bound >= cutoff:
            return bound
        context.effort.counts.evaluations += 1
        found = context.answers.solve(*self.conditions.bounds(pattern), point.primal, cutoff)
        if found.solved:
            primal = found.values[self.problem.primal]
            context.incumbent.offer(Point(primal, point.multipliers, point.tight))
        if len(bounds) >= MOST_REMEMBERED:
            bounds.clear()
        bound = found.value if found.solved else cutoff
        bounds[pattern.key()] = bound, found.solved
        return bound
