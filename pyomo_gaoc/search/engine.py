"""A search as an engine: each turn makes one individual."""

from abc import abstractmethod
from dataclasses import dataclass

from ..fitness.individuals import Individual
from ..plan.engine import Engine
from .island import Island

WORK_PER_INDIVIDUAL = 50  # apart from its solves


@dataclass(frozen=True)
class Weight:
    """A search's claim on the work that the searches have between them."""

    base: float
    per_gain: float = 0.0  # for each of its recent better points
    after_any_gain: float = 0.0


class Search(Engine):
    """An engine that only finds points. Its twin on another core swaps best individuals with it."""

    weight = Weight(1.0)

    def __init__(self, island: Island) -> None:
        super().__init__(island.context)
        self.island = island
        self.conditions = island.context.conditions
        self.problem = island.context.problem
        self.random = island.random

    @abstractmethod
    def step(self) -> None: ...

    def take_turn(self, work: float) -> None:
        effort = self.context.effort
        effort.spend(WORK_PER_INDIVIDUAL)
        effort.counts.individuals += 1
        self.step()

    def can_lend(self) -> bool:
        return True

    def lend(self) -> Individual | None:
        return self.island.population.best()

    def borrow(self, loan: Individual | None) -> None:
        best = self.island.population.best()
        if loan is not None and (best is None or loan.beats(best)):
            self.island.population.add(loan)

    give_back = lend
    take_back = borrow
