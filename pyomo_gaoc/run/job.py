"""What a run is asked to do, and the state that it has reached."""

from dataclasses import dataclass, field
from typing import Protocol

from ..backends.outcome import LocalSolver
from ..fitness.incumbent import Goal, Incumbent
from ..numerics.arrays import Array
from ..numerics.effort import Counts, Effort, StopReason
from ..reductions.conditions import Conditions
from ..search.experience import Experience
from ..search.population import Breeding, Population
from .rivalry import Rivalry


class LocalSolvers(Protocol):
    """Makes local solvers that call a Pyomo solver on clones of the model."""

    needs_clones: bool  # the built-in Ipopt is missing, or cannot take the leader

    def __call__(self, effort: Effort, stand_in: LocalSolver | None = None) -> LocalSolver:
        """One for which `stand_in`, or else the built-in route, answers where it fails."""


@dataclass(frozen=True)
class Job:
    conditions: Conditions
    goal: Goal
    breeding: Breeding
    guided: bool = True
    prove: bool = True
    vouched_convex: bool = False
    seed: int = 0
    max_individuals: int | None = None
    start: Array | None = None  # (x, y), to breed from first
    local_solver: LocalSolvers | None = None  # in place of the automatic ones

    @property
    def needs_clones(self) -> bool:
        """Whether only `local_solver` can solve the leader's problem."""
        return self.local_solver is not None and self.local_solver.needs_clones

    def stop_reason(self, incumbent: Incumbent, counts: Counts) -> StopReason | None:
        """Whether the target is met, or the individuals are used up."""
        if incumbent.value <= self.goal.target:
            return StopReason.TARGET
        return None if self.allows_individual(counts) else StopReason.BUDGET

    def allows_individual(self, counts: Counts) -> bool:
        return self.max_individuals is None or counts.individuals < self.max_individuals


@dataclass
class IslandState:
    """Plain data, so that it can travel between processes."""

    population: Population
    experience: Experience = field(default_factory=Experience)
    has_begun: bool = False
    has_root: bool = False  # the relaxation has been solved
    tree_work: float = 0.0
    tree_lead: float = 0.0  # the work that the tree has had beyond its share
    rivalry: Rivalry = field(default_factory=Rivalry)
