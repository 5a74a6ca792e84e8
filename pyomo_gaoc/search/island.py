"""What the searches on one core share: a population, its experience, and their tools."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from ..follower.oracle import Knowledge
from ..numerics.arrays import Array
from ..plan.context import Context
from .experience import Experience
from .integers import Integers
from .neighbours import Neighbours
from .population import Population
from .relaxation import Relaxation
from .settings import SETTINGS

Memory = TypeVar("Memory")


@dataclass
class IslandState:
    """The state of one core's searches, as plain data that can travel between processes."""

    population: Population
    experience: Experience = field(default_factory=Experience)
    knowledge: Knowledge = field(default_factory=Knowledge)
    start: Array | None = None  # the user's (x, y), to breed from first
    awaits_root: bool = False  # its first individual is to come from the relaxed optimum


class Island:
    def __init__(self, context: Context, state: IslandState) -> None:
        self.context = context
        context.knowledge = state.knowledge
        self.state = state
        self.population = state.population
        self.experience = state.experience
        self.random = state.population.random
        self.integers = Integers(context.problem, self.random)
        self.neighbours = Neighbours(context, self.integers)
        self.relaxation = Relaxation(context.conditions, context.effort, self.random)

    def vertex(self, near: Array | None = None) -> Array | None:
        """Return a vertex of the relaxation; often a known one, since a new one costs a solve."""
        known = self.experience.vertices
        if self.random.random() < len(known) / (len(known) + SETTINGS.vertex_reuse):
            return known[self.random.integers(len(known))]
        vertex = self.relaxation.random_vertex(near, self.may_solve_mips())
        if vertex is not None:
            known.append(vertex)
        return vertex

    def may_solve_mips(self) -> bool:
        """Tell whether integer vertices are worth their work.

        With an integer follower's variables among them, they are only while there is no point.
        """
        return self.context.structure.continuous_followers or not self.context.incumbent.points

    def memory(self, owner: object, new: Callable[[], Memory]) -> Memory:
        """Return an operator's or a search's own plain data, which travel with the state."""
        memories = self.experience.memories
        name = type(owner).__name__
        if name not in memories:
            memories[name] = new()
        return memories[name]
