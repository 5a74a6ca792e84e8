"""The tree's rules for a pessimistic leader, over the pieces of fitness/pieces.py."""

from dataclasses import replace

import numpy as np

from ..backends.outcome import Outcome
from ..fitness.pieces import Pieces
from ..follower.worst import TieFinder, Ties
from ..numerics.arrays import Array
from ..numerics.tolerances import ZERO
from ..plan.context import Context
from ..problem.pattern import Pattern
from ..problem.point import Point
from ..reductions.conditions import Conditions
from ..reductions.pessimism import Copies
from .branching import BranchingRule, Relaxations, Visit
from .frontier import Node
from .integers import split_raised_first

TILT = 1e-4  # what a follower pays to harm the leader, in the search and the choice of a pair
WORK_PER_TIE_NODE = 300


class TieContext(Context):
    """A context with the followers' copies, whose pairs the patterns decide."""

    def __init__(self, context: Context, copies: Copies, pieces: Pieces) -> None:
        super().__init__(context.structure, context.plan, context.effort, context.incumbent)
        self.copies = copies
        self.pieces = pieces
        self.finder = TieFinder(Conditions(copies.problem), context.effort)


class TieRelaxations(Relaxations):
    def __init__(self, context: TieContext) -> None:
        super().__init__(context)
        self._pieces = context.pieces

    def root(self) -> Pattern:
        return self._pieces.conditions.root()

    def solve(self, pattern: Pattern) -> Outcome:
        self._context.effort.counts.nodes += 1
        self._context.effort.spend(WORK_PER_TIE_NODE)
        return self._pieces.relax(pattern)

    def solve_leaf(self, pattern: Pattern) -> float:
        return self._pieces.solve(pattern)


class WorstAnswers(BranchingRule):
    """Where only integers link the levels, fix those. Then one worst answer decides every pair."""

    context: TieContext

    def __init__(self, context: TieContext) -> None:
        super().__init__(context)
        is_linking = context.copies.problem.linking()
        is_linking[context.copies.harm_slope.indices] = True
        self._is_linking = is_linking[context.problem.integer]
        self._only_integers_link = self._is_linking.sum() == is_linking.sum()

    def branch(self, visit: Visit) -> list[Node] | None:
        pattern = visit.pattern
        widths = np.where(self._is_linking, pattern.integer_upper - pattern.integer_lower, 0)
        if not self._only_integers_link or np.isinf(widths).any() or pattern.is_leaf:
            return None
        if (values := visit.values) is None:
            return None
        if widths.any():
            integers = values[self.context.problem.integer]
            return visit.children(*split_raised_first(pattern, widths, integers))
        if not pattern.undecided.any():
            return None

        ties = self.context.finder.at(values)
        worst = ties.worst(self.context.copies.harm_at(values)) if isinstance(ties, Ties) else ties
        if not isinstance(worst, Point):
            visit.raise_bound(worst)
            return None
        return visit.children(replace(pattern, tight=worst.tight, released=~worst.tight, box=None))


class TiePairs(BranchingRule):
    """Branch on the pair that is most violated, for followers who lean against the leader."""

    context: TieContext

    def branch(self, visit: Visit) -> list[Node] | None:
        pattern = visit.pattern
        if pattern.is_leaf or (values := visit.values) is None:
            return None
        pieces = self.context.pieces
        pairs = pieces.conditions.sides.of_pairs
        slacks = pieces.conditions.slacks(values)
        gradient = pieces.conditions.problem.followers.gradient(values)
        gradient = gradient - TILT * self.context.copies.harm_at(values)
        guide = self.context.finder.followers.solve_linearised(slacks, gradient, pattern.released)
        if guide.solved:
            multipliers = guide.multipliers[pairs]
        else:  # at this x, the followers would not leave the released pairs slack
            closed, _ = pieces.closed(pattern)
            if closed is not pattern:
                return visit.children(closed)
            multipliers = values[pieces.m_columns] + TILT * np.abs(values[pieces.u_columns])

        is_priced = pattern.undecided & (multipliers > ZERO)
        products = slacks[pairs] * multipliers * is_priced
        if products.max(initial=0) > 0:
            return _split(visit, products)
        integers = values[self.context.problem.integer]
        pieces.solve(Pattern.deciding(pattern.tight | is_priced, integers))
        if not pattern.undecided.any():
            return None
        return _split(visit, is_priced if is_priced.any() else pattern.undecided)


def _split(visit: Visit, urgency: Array) -> list[Node]:
    pair = int(urgency.argmax())
    return visit.children(visit.pattern.with_released(pair), visit.pattern.with_tight(pair))
