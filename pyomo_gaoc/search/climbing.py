"""Climbs: moves to better neighbours, for as long as they pay."""

from ..fitness.individuals import Individual
from ..numerics.arrays import Array
from .island import Island
from .operator import Operator
from .settings import SETTINGS


class Climber:
    def __init__(self, island: Island) -> None:
        self._island = island
        self._effort = island.context.effort
        self._moves: list[tuple[str, Operator]] = [
            (entry.name, entry.mechanism(island)) for entry in island.context.plan.moves
        ]

    def start_from(self, point: Array) -> Individual | None:
        """Climb from the followers' pattern at the point's x."""
        return self.climb(self._island.neighbours.at(point))

    def step_aside(self, parent: Individual) -> Individual | None:
        """Climb from a random neighbour, better or not."""
        if not self._moves:
            return None
        return self.climb(self._move(int(self._island.random.integers(len(self._moves))), parent))

    def climb(self, individual: Individual | None) -> Individual | None:
        """Move to better neighbours until every kind of move misses. Long climbs earn patience."""
        if individual is None:
            return None
        gains = 0
        misses = 0
        turn = 0
        while gains < SETTINGS.longest_climb and misses < _patience(gains) * len(self._moves):
            neighbour = self._move(turn % len(self._moves), individual)
            if neighbour and neighbour.beats(individual):
                individual = neighbour
                gains += 1
                misses = 0
            else:
                misses += 1
                turn += 1
        return individual

    def _move(self, number: int, parent: Individual) -> Individual | None:
        name, move = self._moves[number]
        with self._effort.charging(name):
            return move.breed(parent)


def _patience(gains: int) -> int:
    return min(1 + gains // SETTINGS.gains_per_patience, SETTINGS.most_patience)
