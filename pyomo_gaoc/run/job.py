"""What a run is asked to do."""

from dataclasses import dataclass

import numpy as np

from ..backends.outcome import LocalSolvers
from ..fitness.incumbent import Goal
from ..numerics.arrays import Array
from ..plan.entries import Plan
from ..plan.structure import Structure
from ..reductions.conditions import Conditions
from ..search.island import IslandState
from ..search.population import Breeding, Population
from . import table


@dataclass(frozen=True)
class Job:
    structure: Structure
    goal: Goal
    breeding: Breeding
    guided: bool = True
    prove: bool = True
    seed: int = 0
    max_individuals: int | None = None
    start: Array | None = None  # (x, y), to breed from first
    local_solver: LocalSolvers | None = None  # in place of the automatic ones

    @property
    def conditions(self) -> Conditions:
        return self.structure.conditions

    @property
    def needs_clones(self) -> bool:
        """Whether only `local_solver` can solve the leader's problem."""
        return self.local_solver is not None and self.local_solver.needs_clones

    def plan(self) -> Plan:
        uses_clones = self.local_solver is not None
        return table.plan_for_run(self.structure, self.guided, self.prove, uses_clones)

    def new_island(self, number: int) -> IslandState:
        """Return the state of a core's searches. The first makes the start for all."""
        population = Population(self.breeding, np.random.default_rng([self.seed, number]))
        if number == 0:
            return IslandState(population, start=self.start, awaits_root=True)
        return IslandState(population)
