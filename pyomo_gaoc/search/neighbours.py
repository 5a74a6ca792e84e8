"""Individuals whose followers are optimal by construction: at an x, or next to a parent."""

from functools import cached_property

import numpy as np

from ..backends.outcome import Status
from ..fitness.individuals import Individual
from ..follower.protocol import Response
from ..numerics.arrays import Array
from ..numerics.tolerances import ZERO
from ..plan.context import Context
from ..problem.pattern import Pattern
from ..problem.point import Point
from .integers import Integers

NO_STEP = np.zeros(0)


class Neighbours:
    def __init__(self, context: Context, integers: Integers) -> None:
        self._context = context
        self._integers = integers
        self._conditions = context.conditions
        self._problem = context.problem
        self._sides = context.conditions.sides

    def at(self, point: Array, parent: Individual | None = None) -> Individual | None:
        """Return the individual with the followers' pattern at the point's x."""
        return self.around(self.answer_at(point, parent))

    def answer_at(self, point: Array, parent: Individual | None = None) -> Point | None:
        """Solve the followers at the point's x; with a parent, only those that the move touches."""
        problem = self._problem
        primal = point[problem.primal].copy()
        primal[problem.integer_x] = self._integers.rounded(primal[problem.integer_x])
        if parent is not None and self._sides.parts > 1:
            primal[problem.y] = parent.outcome.values[problem.y]
            answer = self._respond_near(primal, parent)
        else:
            answer = self._context.oracle.respond(primal)
        if not answer.solved:
            return None
        primal[problem.y] += answer.step
        tight = self.positive(answer.multipliers)
        tight |= self._prefers_tight & ~self.positive(answer.slacks)
        found = Point(primal, answer.multipliers, tight)
        self._context.incumbent.offer(found)  # its evaluation may take long, fail or be local
        return found

    def around(self, point: Point | None) -> Individual | None:
        """Return the individual with the point's pattern."""
        if point is None:
            return None
        start = np.concatenate([point.primal, point.multipliers])
        return self.evaluate(point.tight, point.multipliers, start)

    def evaluate(self, tight: Array, multipliers: Array, start: Array) -> Individual | None:
        """Return the individual with these tight pairs, and with the start's integers."""
        pattern = Pattern.deciding(tight, start[self._problem.integer])
        columns = start[self._conditions.layout.columns]
        individual = self._context.fitness.evaluate(pattern, multipliers, columns)
        if individual.outcome.status is Status.INFEASIBLE:
            individual = self._context.fitness.least_violation(individual, multipliers)
        return individual if individual.outcome.solved else None

    def response(self, individual: Individual) -> Response:
        """Return the followers' answer at the individual's point."""
        assert individual.multipliers is not None
        slacks = self._conditions.slacks(individual.outcome.values)
        return Response(Status.SOLVED, individual.multipliers, slacks, NO_STEP)

    def positive(self, per_side: Array) -> Array:
        """Tell for each pair whether the amount on its side is positive."""
        return per_side[self._sides.of_pairs] > ZERO

    @cached_property
    def _prefers_tight(self) -> Array:
        """Which pairs are best left tight when they are degenerate, to free their multipliers.

        They are those of the parts whose y is constant on a basis, since x moves only their costs.
        """
        structure = self._context.structure
        if not structure.free_x_in_costs:
            return np.zeros(self._sides.pairs, bool)
        is_priced = structure.in_costs @ structure.is_free > 0
        is_shifted = structure.in_rows @ structure.is_free > 0
        is_constant = is_priced & ~is_shifted & ~self._sides.is_integer_part
        return is_constant[self._sides.part[self._sides.of_pairs]]

    def _respond_near(self, primal: Array, parent: Individual) -> Response:
        moved = primal[self._problem.x] != parent.outcome.values[self._problem.x]
        parts = self._context.structure.in_parts @ moved > 0
        touched = parts[self._sides.part]
        return self._context.oracle.respond(primal, self.response(parent), touched)
