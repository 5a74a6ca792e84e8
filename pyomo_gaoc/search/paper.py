"""The operators of Li & Wang's sections 3.1 to 3.4, with nothing added."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..fitness.individuals import Individual
from ..numerics.arrays import Array
from ..numerics.tolerances import FEASIBILITY, NO_SLOPE
from ..plan.context import Context
from ..problem.basis import Basis, StandardForm
from ..problem.pattern import Pattern
from .engine import Search
from .population import Breeding

BREEDING = Breeding(
    population_size=50,
    crossover_probability=0.5,
    mutation_probability=0.2,
    elite_size=10,
)
INDIVIDUALS = 10_000  # the paper's budget for its smallest group
LARGEST = 1000  # pairs; every individual holds a dense inverse
WORK_PER_BASIS = 80
WORK_PER_ENTRY = 0.03  # of its inverse


class PaperSearch(Search):
    def step(self) -> None:
        self.island.population.breed_one(self._operators)

    @cached_property
    def _operators(self) -> "PaperOperators":
        return PaperOperators(self.context, self.random)


class PaperOperators:
    def __init__(self, context: Context, random: np.random.Generator) -> None:
        self.context = context
        self.random = random
        self.form = StandardForm(context.problem, context.conditions.sides)
        self._rows, self._columns = self.form.matrix.shape

    def create(self) -> Individual:
        columns = self.random.choice(self._columns, self._rows, replace=False)
        return self.evaluate(self.form.factorise(columns))

    def cross(self, parent: Individual) -> Individual:
        """Pivot the parent's basis, so that a random 1 becomes 0, and a random 0 becomes 1."""
        assert parent.basis is not None
        if self._rows in (0, self._columns):
            return parent  # there is only one basis
        nonbasic = parent.pattern.tight.nonzero()[0]
        leaving = int(self.random.integers(self._rows))
        entering = nonbasic[self.random.integers(len(nonbasic))]
        return self.evaluate(self.form.pivot(parent.basis, leaving, entering))

    def mutate(self, parent: Individual) -> Individual:
        columns = mutated(parent.pattern.released.nonzero()[0], self._columns, self.random)
        return self.evaluate(self.form.factorise(columns))

    def evaluate(self, basis: Basis) -> Individual:
        tight = np.ones(self._columns, bool)
        tight[basis.columns] = False
        pattern = Pattern.deciding(tight, np.zeros(0))
        self.context.effort.spend(WORK_PER_BASIS + WORK_PER_ENTRY * self._rows**2)
        if basis.inverse is None or self._fails_for_every_x(basis):
            return Individual(pattern, basis=basis)
        return replace(self.context.fitness.evaluate(pattern), basis=basis)

    def _fails_for_every_x(self, basis: Basis) -> bool:
        """Tell whether a row of (4) is a negative constant, which decides (5) without a solve."""
        region = self.form.region(basis)
        slopes = region[:, :-1]
        constants = region[:, -1]
        sizes = np.abs(slopes[constants < -FEASIBILITY]).sum(axis=1)
        return bool((sizes <= NO_SLOPE).any())


def mutated(ones: Array, columns: int, random: np.random.Generator) -> Array:
    """Move each 1 to the right at random, short of the next 1.

    The first may move left too, and the last may move to the end.
    """
    if not len(ones):
        return ones
    starts = np.r_[0, ones[1:]]
    stops = np.r_[ones[1:], columns]
    return random.integers(starts, stops, size=len(ones))
