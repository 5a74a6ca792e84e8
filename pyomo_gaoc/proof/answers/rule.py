"""Branching on a better answer, one node at a time and for any leader."""

import numpy as np

from ...expressions.function import Function
from ...follower.integer.directions import Directions
from ...follower.integer.exclusions import Exclusion
from ...numerics.arrays import Array
from ...numerics.intervals import Intervals
from ...problem.pattern import Pattern
from ..branching import BranchingRule, Visit
from ..frontier import Node


class AnswerBranching(BranchingRule):
    """The rule that splits by an exclusion. It follows the fractions, so the integers are whole."""

    def branch(self, visit: Visit) -> list[Node] | None:
        if (values := visit.values) is None:
            return None
        context = self.context
        primal = context.problem.rounded(values)
        objections = context.referee.objections(primal)
        if objections is None:
            return None
        self._harvest(primal, is_accepted=not objections)
        if not objections:
            return None
        bounds = Intervals(*context.conditions.bounds(visit.pattern))[context.problem.primal]
        exclusions = self._by_directions(primal, objections) + objections
        for exclusion in sorted(exclusions, key=lambda each: _children_of(each, bounds)):
            if (patterns := self._children(visit.pattern, exclusion, primal, bounds)) is not None:
                return visit.children(*patterns)
        return None

    def _by_directions(self, primal: Array, objections: list[Exclusion]) -> list[Exclusion]:
        """Return the exclusions by directions, which alone end a search among unbounded y."""
        context = self.context
        x = primal[context.problem.x]
        if Directions not in context.plan or not (answer := context.oracle.at(x)).solved:
            return []
        exclusions = []
        for number in (each.number for each in objections):
            part = context.referee.parts[number]
            own, better = primal[part.primal_columns], answer.step[part.columns]
            exclusions.append(context.referee.exclusions.by_direction(number, x, own, better))
        return list(filter(None, exclusions))

    def _children(
        self, pattern: Pattern, exclusion: Exclusion, primal: Array, bounds: Intervals
    ) -> list[Pattern] | None:
        """Return a child beyond each wall, and one within all. None may hold the point."""
        region = exclusion.region
        walls = region.crossable(bounds)
        excess = self.context.referee.exclusions.excess(exclusion, bounds.lower, bounds.upper)
        if excess is None or not region.is_clear_of(primal)[walls].all():
            return None
        if any(_is_same(excess, each) for each in pattern.limits):
            return None  # the relaxation meets it, though only by its tolerance
        integer = self.context.problem.integer
        children = []
        for wall in walls:
            children.append(pattern.with_limit(region.beyond(wall), integer))
            pattern = pattern.with_limit(region.within(wall), integer)
        if excess.linear.any() or excess.constant <= 0:
            children.append(pattern.with_limit(excess, integer))
        return children

    def _harvest(self, primal: Array, is_accepted: bool) -> None:
        """Offer the point, or else the one with the followers' own answer at its x."""
        context = self.context
        problem = context.problem
        x = primal[problem.x]
        if (answer := context.oracle.at(x)).solved:
            context.offer_answer(x, answer, primal[problem.y] if is_accepted else None)


def _is_same(first: Function, second: Function) -> bool:
    return first.constant == second.constant and np.array_equal(first.linear, second.linear)


def _children_of(exclusion: Exclusion, bounds: Intervals) -> int:
    return len(exclusion.region.crossable(bounds)) + (not exclusion.is_step)
