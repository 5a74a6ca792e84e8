"""The population loop of the paper's section 3.5, one individual at a time.

Steps 1 to 5 are here. Step 6, the test of whether to stop, is `Run.stop_reason`.
"""

from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Protocol

import numpy as np

from ..fitness.individuals import Individual


class Operators(Protocol):
    """The three operators of the loop.

    Each returns an evaluated individual, or None if its attempt came to nothing.
    """

    def create(self) -> Individual | None: ...

    def cross(self, parent: Individual) -> Individual | None: ...

    def mutate(self, parent: Individual) -> Individual | None: ...


@dataclass(frozen=True)
class Breeding:
    population_size: int  # N
    crossover_probability: float  # p_c
    mutation_probability: float  # p_m
    elite_size: int  # N1
    restart_after: int | None = None  # idle generations; if given, duplicates are dropped too


@dataclass
class Population:
    """The members and their offspring, as plain data that can travel between processes."""

    breeding: Breeding
    random: np.random.Generator
    members: list[Individual] = field(default_factory=list)
    offspring: list[Individual] = field(default_factory=list)
    planned: deque[tuple[str, tuple[Individual, ...]]] = field(default_factory=deque)
    idle_generations: int = 0

    def breed_one(self, operators: Operators) -> None:
        while not self.planned:
            self._select()
            self._plan()
        operator, parents = self.planned.popleft()
        self.add(getattr(operators, operator)(*parents))  # with step 2, its fitness

    def add(self, child: Individual | None) -> None:
        if child is not None:
            self.offspring.append(child)

    def best(self) -> Individual | None:
        return min(self.members + self.offspring, key=lambda each: each.rank, default=None)

    def _plan(self) -> None:
        breeding = self.breeding
        # Step 1, and later the places that duplicates left empty.
        self.planned.extend([("create", ())] * (breeding.population_size - len(self.members)))
        for operator, probability in (
            ("cross", breeding.crossover_probability),  # step 3
            ("mutate", breeding.mutation_probability),  # step 4
        ):
            chosen = self.random.random(len(self.members)) <= probability
            self.planned.extend((operator, (self.members[i],)) for i in np.flatnonzero(chosen))

    def _select(self) -> None:
        """Select the best N1, and N - N1 of the others at random. This is step 5."""
        breeding = self.breeding
        pool = self._ranked()
        if breeding.restart_after is not None:
            pool = _distinct(pool)
            self.idle_generations = 0 if self._has_improved(pool) else self.idle_generations + 1
            if self.idle_generations > breeding.restart_after:
                pool = []
        elite = pool[: breeding.elite_size]
        others = pool[breeding.elite_size :]
        lucky = self.random.permutation(len(others))[: breeding.population_size - len(elite)]
        self.members = elite + [others[i] for i in lucky]
        self.offspring = []

    def _ranked(self) -> list[Individual]:
        """Rank members and offspring, shuffled so that no order of arrival decides ties."""
        pool = self.members + self.offspring
        shuffled = [pool[i] for i in self.random.permutation(len(pool))]
        return sorted(shuffled, key=lambda each: each.rank)

    def _has_improved(self, ranked: list[Individual]) -> bool:
        return bool(ranked) and (not self.members or ranked[0].beats(self.members[0]))


def _distinct(ranked: list[Individual]) -> list[Individual]:
    return ranked[:1] + [worse for better, worse in pairwise(ranked) if better.beats(worse)]
