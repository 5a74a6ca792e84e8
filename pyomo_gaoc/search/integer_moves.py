"""A move of the leader's integer variables, along the slopes of its objective."""

from ..fitness.individuals import Individual
from .operator import Operator


class LeapIntegers(Operator):
    """A move that steps in all the integer variables at once."""

    def breed(self, parent: Individual) -> Individual | None:
        columns = self.problem.integer
        slopes = parent.outcome.slopes[columns]
        point = self.primal(parent)
        point[columns] = self.island.integers.leapt(parent.pattern.integer_lower, slopes)
        return self.neighbours.at(point, parent)
