"""The guided operators: every offspring is optimal for some x, and climbs from there."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ..fitness.individuals import Fitness, Individual
from ..problem.arrays import Array
from .neighbours import Neighbours
from .population import Breeding, Population
from .relaxation import Relaxation

BREEDING = Breeding(
    10, crossover_probability=0.2, mutation_probability=1.0, elite_size=5, restart_after=8
)
PATIENCE = 2
Jump = Callable[[Individual], Individual | None]


@dataclass
class Experience:
    """What the operators remember; plain data, like the population."""

    leads: deque[Array] = field(default_factory=lambda: deque(maxlen=8))  # points from the tree
    vertices: deque[Array] = field(default_factory=lambda: deque(maxlen=30))
    work: dict[str, float] = field(default_factory=dict)  # by jump
    successes: dict[str, float] = field(default_factory=dict)


class GuidedOperators:
    def __init__(self, fitness: Fitness, population: Population, experience: Experience) -> None:
        self._fitness, self._population, self._experience = fitness, population, experience
        self._conditions, self._random = fitness.conditions, population.random
        self._neighbours = Neighbours(fitness, self._random)
        self._relaxation = Relaxation(fitness.conditions, fitness.effort, self._random)
        self._jumps: list[Jump] = [
            self._shake,
            self._towards_mate,
            self._towards_vertex,
            self._soften,
        ]

    def create(self) -> Individual | None:
        """Birth: at a point from the tree, or between vertices of the relaxation."""
        if self._experience.leads:
            return self.start_from(self._experience.leads.popleft())
        if (point := self._vertex()) is None:
            return None
        other = self._experience.vertices[self._random.integers(len(self._experience.vertices))]
        return self.start_from(point + max(0.0, self._random.uniform(-0.5, 1)) * (other - point))

    def start_from(self, point: Array) -> Individual | None:
        return self._climb(self._neighbours.at(point))

    def start_from_integer_optimum(self) -> Individual | None:
        point = self._relaxation.vertex(self._relaxation.gradient(), integer=True)
        return None if point is None else self.start_from(point)

    def cross(self, parent: Individual) -> Individual | None:
        """Step to a neighbouring basis, better or not."""
        moves = self._neighbours.moves
        return self._climb(moves[self._random.integers(len(moves))](parent)) if moves else None

    def mutate(self, parent: Individual) -> Individual | None:
        """Jump far. Each kind of jump gets work in proportion to its recent successes."""
        experience, counts = self._experience, self._fitness.effort.counts
        work, successes = experience.work, experience.successes
        jumps = self._jumps + [self._follow_lead] * bool(experience.leads)
        jump = min(jumps, key=lambda each: work.get(each.__name__, 0.0))
        name, before = jump.__name__, counts.work
        child = self._climb(jump(parent))
        best = self._population.best()
        succeeded = child is not None and best is not None and child.beats(best)
        for each in successes:
            successes[each] *= 0.9 if succeeded else 1.0
        successes[name] = successes.get(name, 0.0) + succeeded
        work[name] = work.get(name, 0.0) + (counts.work - before + 100) / (0.5 + successes[name])
        STAT[name] = STAT.get(name, np.zeros(3)) + [1, succeeded, counts.work - before]
        return child

    def _climb(self, individual: Individual | None) -> Individual | None:
        return individual and self._neighbours.climb(individual, PATIENCE)

    def _follow_lead(self, parent: Individual) -> Individual | None:
        return self._neighbours.at(self._experience.leads.pop())

    def _shake(self, parent: Individual) -> Individual | None:
        """Move a few entries of x."""
        problem, random = self._conditions.problem, self._random
        point = parent.outcome.values[: problem.y.stop].copy()
        if not len(x := point[problem.x]):
            return None
        lower, upper = problem.lower[problem.x], problem.upper[problem.x]
        usual = np.abs(x[x != 0]).mean() if x.any() else 1.0
        reach = np.minimum(upper - lower, usual + np.abs(x)) * 10 ** random.uniform(-1, 0.3)
        reach[problem.integer] = np.maximum(reach[problem.integer], 1.0)
        chosen = random.choice(len(x), min(len(x), random.geometric(0.4)), replace=False)
        step = reach[chosen] * random.normal(size=len(chosen))
        # From a bound, only inwards.
        step = np.where(x[chosen] <= lower[chosen], np.abs(step), step)
        step = np.where(x[chosen] >= upper[chosen], -np.abs(step), step)
        x[chosen] = (x[chosen] + step).clip(lower[chosen], upper[chosen])
        return self._neighbours.at(point, parent)

    def _towards_mate(self, parent: Individual) -> Individual | None:
        members, problem = self._population.members or [parent], self._conditions.problem
        mate = members[self._random.integers(len(members))]
        if self._random.random() < 0.5:
            return self._towards(parent, mate.outcome.values, self._random.uniform(0.2, 0.8))
        point = parent.outcome.values[: problem.y.stop].copy()
        taken = np.flatnonzero(self._random.random(problem.x.stop) < self._random.uniform(0, 0.5))
        point[taken] = mate.outcome.values[taken]
        return self._neighbours.at(point, parent)

    def _towards_vertex(self, parent: Individual) -> Individual | None:
        vertex = self._vertex(parent.outcome.values[: self._conditions.program.width])
        return self._towards(parent, vertex, self._random.uniform(0.1, 0.7))

    def _soften(self, parent: Individual) -> Individual | None:
        """Let the leader break the parent's complementarity at a price, and go where it would."""
        conditions, values = self._conditions, parent.outcome.values
        width, pairs = conditions.program.width, conditions.sides.pairs
        assert parent.multipliers is not None
        weights = parent.multipliers * self._random.lognormal(0, 0.5, len(conditions.sides))
        weights[pairs:] = 0
        penalty = np.zeros(width)
        penalty[: conditions.problem.y.stop] = weights @ conditions.sides.matrix
        if conditions.joint:
            conditions.multipliers(penalty)[:] = conditions.slacks(values)
        gradient = self._relaxation.gradient(values[:width])
        price = np.abs(gradient).sum() / max(np.abs(penalty).sum(), 1e-9)
        vertex = self._relaxation.vertex(
            gradient + price * 10 ** self._random.uniform(*SOFT) * penalty
        )
        is_linear = conditions.program.objective.is_linear
        return self._towards(parent, vertex, 1.0 if is_linear else self._random.uniform(0.1, 0.7))

    def _towards(self, parent: Individual, goal: Array | None, share: float) -> Individual | None:
        if goal is None:
            return None
        primal = parent.outcome.values[: self._conditions.problem.y.stop]
        return self._neighbours.at(primal + share * (goal[: len(primal)] - primal), parent)

    def _vertex(self, near: Array | None = None) -> Array | None:
        """A vertex of the relaxation; a known one as often as not, since a new one costs a solve."""
        known = self._experience.vertices
        if self._random.random() < len(known) / (len(known) + 10):
            return known[self._random.integers(len(known))]
        if (vertex := self._relaxation.random_vertex(near)) is not None:
            known.append(vertex)
        return vertex


STAT = {}
SOFT = (-0.5, 1.0)
