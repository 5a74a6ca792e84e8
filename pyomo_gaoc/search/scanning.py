"""A search over a few entries of x that solves only the followers, until it has closed in.

It is differential evolution (Storn & Price, 1997), in which a lesser violation of the leader's
constraints wins before a better value. The best point is often a mixture of tied answers, so it
ends by solving (5) over the tie between its best x and a better one that is infeasible.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ..fitness.individuals import Individual
from ..numerics.arrays import Array
from ..numerics.tolerances import FEASIBILITY
from ..problem.point import Point
from .climbing import Climber
from .engine import Search, Weight
from .island import Island

MEMBERS_PER_ENTRY = 3
SPARE_MEMBERS = 4
STEP = (0.4, 0.9)  # the range of the factor on a difference
GREED = 0.7  # the chance of a step from the best member
NARROW = 1e-2  # the members' spread, relative to their size, at which it has closed in
LEADING_SHARE = 0.95
LEADING_GENERATIONS = 60
HALVINGS = 16  # of the way to an infeasible x


@dataclass(frozen=True, order=True)
class Trial:
    violation: float
    value: float
    x: Array = field(compare=False)


@dataclass
class Swarm:
    """The state of the search, as plain data that can travel between processes."""

    members: list[Trial] = field(default_factory=list)
    infeasible: list[Trial] = field(default_factory=list)
    trials: int = 0
    has_closed_in: bool = False  # at any time


class Scanning(Search):
    weight = Weight(1.0, per_gain=5.0)

    def __init__(self, island: Island) -> None:
        super().__init__(island)
        self._swarm = island.memory(self, Swarm)
        self._lower = self.problem.lower[self.problem.x]
        self._upper = self.problem.upper[self.problem.x]
        self._size = MEMBERS_PER_ENTRY * self.problem.x_count + SPARE_MEMBERS

    def least_share(self, spent: float) -> float:
        """Lead at first if the leader has rows on y, since bases seldom meet those by chance."""
        swarm = self._swarm
        is_early = not swarm.has_closed_in and swarm.trials < LEADING_GENERATIONS * self._size
        structure = self.context.structure
        leads = is_early and structure.continuous_followers and not structure.no_rows_on_y
        return LEADING_SHARE if leads else 0.0

    def step(self) -> None:
        swarm = self._swarm
        if len(swarm.members) < self._size:
            swarm.members.append(self._trial(self.random.uniform(self._lower, self._upper)))
            return
        number = swarm.trials % self._size
        swarm.trials += 1
        swarm.members[number] = min(self._trial(self._new_x()), swarm.members[number])
        if self._has_closed_in():
            best = min(swarm.members)
            climber = Climber(self.island)
            self.island.population.add(climber.start_from(self._primal(best.x)))
            self.island.population.add(climber.climb(self._on_tie(best)))
            swarm.has_closed_in = True
            swarm.members.clear()
            swarm.infeasible.clear()

    def _new_x(self) -> Array:
        members = self._swarm.members
        chosen = self.random.choice(self._size, 3, replace=False)
        base, first, second = (members[each].x for each in chosen)
        if self.random.random() < GREED:
            base = min(members).x
        x = base + self.random.uniform(*STEP, len(base)) * (first - second)
        bounded = x.clip(self._lower, self._upper)
        return np.where(x == bounded, x, base + self.random.random() * (bounded - base))

    def _has_closed_in(self) -> bool:
        members = self._swarm.members
        places = np.array([each.x for each in members])
        sizes = np.abs(places).max(axis=0) + NARROW**2 * (self._upper - self._lower)
        is_narrow = (np.ptp(places, axis=0) <= NARROW * sizes).all()
        return bool(is_narrow) or min(members) == max(members)

    def _on_tie(self, best: Trial) -> Individual | None:
        """Return the individual that may mix the answers on both sides of the feasible x's edge."""
        better = [each.x for each in self._swarm.infeasible if each.value < best.value]
        if best.violation or not better:
            return None
        inside = best.x
        outside = min(better, key=lambda x: np.abs(x - best.x).sum())
        for _ in range(HALVINGS):
            middle = (inside + outside) / 2
            if self._trial(middle).violation:
                outside = middle
            else:
                inside = middle
        neighbours = self.island.neighbours
        first, second = (neighbours.answer_at(self._primal(x)) for x in (inside, outside))
        if first is None or second is None:
            return None
        tight = first.tight & second.tight
        return (
            neighbours.around(replace(first, tight=tight))
            if self.conditions.has_multipliers
            else None
        )

    def _primal(self, x: Array) -> Array:
        return np.concatenate([x, np.zeros(self.problem.y_count)])

    def _trial(self, x: Array) -> Trial:
        point = self.island.neighbours.answer_at(self._primal(x))
        value = math.nan if point is None else self.conditions.value(point)
        if point is None or math.isnan(value):
            return Trial(math.inf, math.inf, x)
        violation = self._violation(point)
        if violation <= FEASIBILITY:
            return Trial(0.0, value, x)
        self._swarm.infeasible.append(Trial(violation, value, x))
        return self._swarm.infeasible[-1]

    def _violation(self, point: Point) -> float:
        problem = self.problem
        columns = self.conditions.columns(point)
        values = problem.rows.matrix @ columns
        excess = np.abs(values - values.clip(problem.rows.lower, problem.rows.upper))
        of_rows = (excess / (1 + np.abs(values))).sum()
        return of_rows + sum(each.violation(columns) for each in problem.constraints)
