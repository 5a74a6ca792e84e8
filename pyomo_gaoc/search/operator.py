"""What a guided operator is."""

from abc import ABC, abstractmethod

from ..fitness.individuals import Individual
from ..numerics.arrays import Array
from .island import Island


class Operator(ABC):
    """A maker of one child from a parent. To add one, subclass this and list it in run/table.py."""

    climbs = True  # whether a climb follows it, if it is a jump

    def __init__(self, island: Island) -> None:
        self.island = island
        self.context = island.context
        self.conditions = island.context.conditions
        self.problem = island.context.problem
        self.neighbours = island.neighbours
        self.random = island.random

    def is_ready(self) -> bool:
        """Tell whether the operator has anything to try now. A jump is asked before each turn."""
        return True

    @abstractmethod
    def breed(self, parent: Individual) -> Individual | None:
        """Return the evaluated child, or None if the attempt came to nothing."""

    def primal(self, individual: Individual) -> Array:
        """Return a copy of the individual's (x, y)."""
        return individual.outcome.values[self.problem.primal].copy()
