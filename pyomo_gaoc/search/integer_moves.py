"""Operators that change the leader's integer variables, along the slopes of its objective."""

from ..fitness.individuals import Individual
from ..numerics.arrays import Array
from .operator import Operator


class IntegerOperator(Operator):
    def with_integers(self, parent: Individual, integers: Array) -> Individual | None:
        point = self.primal(parent)
        point[self.problem.integer] = integers
        return self.neighbours.at(point, parent)


class StepInteger(IntegerOperator):
    """Change one variable."""

    def breed(self, parent: Individual) -> Individual | None:
        slopes = parent.outcome.slopes[self.problem.integer]
        integers = self.island.integers.stepped(parent.pattern.integer_lower, slopes)
        return self.with_integers(parent, integers)


class LeapIntegers(IntegerOperator):
    """Change them all at once."""

    def breed(self, parent: Individual) -> Individual | None:
        slopes = parent.outcome.slopes[self.problem.integer]
        integers = self.island.integers.leapt(parent.pattern.integer_lower, slopes)
        return self.with_integers(parent, integers)


class Scout(LeapIntegers):
    """Leap along the slopes of a random fractional x, at which other rows bind."""

    def breed(self, parent: Individual) -> Individual | None:
        columns = self.problem.integer
        point = self.primal(parent)
        point[columns] = self.island.integers.blurred(point[columns])
        slopes = self.context.fitness.integer_slopes(point)
        if slopes is None:
            return None
        return self.with_integers(parent, self.island.integers.leapt(point[columns], slopes))
