"""Branching on the pairs that the relaxation's solution violates.

Release the pair with the largest product z r, again and again, until no multipliers are left at
this x. Then one pair of that *chain* must be tight, or x must move. Each child takes one pair as
tight and those before it as released.
"""

from dataclasses import dataclass, replace

from ..backends.outcome import UNBOUNDED, Status
from ..follower.certificate import certifies
from ..numerics.arrays import Array
from ..numerics.effort import Stop, StopReason
from ..plan.context import Context
from ..problem.pattern import Pattern
from ..problem.point import Point
from ..reductions.conditions import Multipliers
from .branching import BranchingRule, Visit
from .frontier import Node

LONGEST_CHAIN = 12


@dataclass(frozen=True)
class PairChain:
    pairs: list[int]
    is_exhaustive: bool  # with all of them released, no x has multipliers


class ChainBranching(BranchingRule):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._conditions = context.conditions
        self._pairs = context.conditions.sides.of_pairs

    def branch(self, visit: Visit) -> list[Node] | None:
        if (values := visit.values) is None:
            return None
        status, multipliers = self._multipliers(values, visit.pattern.released)
        if status is not Status.SOLVED:
            if not self._conditions.has_multipliers:  # then they do not depend on x
                return [] if status is Status.UNBOUNDED else None
            if visit.node.values is not None:  # this x was found before the node's last releases
                return visit.children(visit.pattern)
            multipliers = values[self._conditions.layout.multipliers]
        chain = self._chain(visit.pattern, values, multipliers)
        if chain.pairs:
            return self._children(visit, chain)
        self._harvest(visit, values, multipliers)
        return None

    def _multipliers(self, values: Array, released: Array) -> tuple[Status, Array]:
        """Find the multipliers with the least sum of z r at this x.

        Where the leader has chosen its own, those are returned.
        """
        conditions = self._conditions
        if conditions.role is Multipliers.VALUED:
            return Status.SOLVED, values[conditions.layout.multipliers]
        slacks = conditions.slacks(values)
        gradient = conditions.followers.gradient(values)
        response = self.context.followers.solve_linearised(slacks, gradient, released)
        return response.status, response.multipliers

    def _chain(self, pattern: Pattern, values: Array, multipliers: Array) -> PairChain:
        slacks = self._conditions.slacks(values)[self._pairs]
        longest = 1 if self._conditions.role is Multipliers.VALUED else LONGEST_CHAIN
        pairs: list[int] = []
        status = Status.SOLVED
        while status is Status.SOLVED:
            is_candidate = pattern.undecided & self._conditions.sides.is_tight(multipliers)
            products = slacks * multipliers[self._pairs] * is_candidate
            if products.max(initial=0) <= 0:
                break
            pairs.append(int(products.argmax()))
            if len(pairs) == longest:
                break
            pattern = pattern.with_released(pairs[-1])
            status, multipliers = self._multipliers(values, pattern.released)
        return PairChain(pairs, status is Status.UNBOUNDED and not self._conditions.has_multipliers)

    def _children(self, visit: Visit, chain: PairChain) -> list[Node]:
        """Return a child for each pair of the chain, and one for the rest unless it is exhaustive.

        The highest bounds go first, so that the weakest children inherit the most releases.
        """
        pattern = visit.pattern
        outcomes = {pair: visit.relaxations.solve(pattern.with_tight(pair)) for pair in chain.pairs}
        children: list[Node] = []
        for pair in sorted(chain.pairs, key=lambda pair: -outcomes[pair].bound):
            outcome = outcomes[pair]
            # A relaxation that gave no bound is solved again, if more is decided by then.
            is_reusable = outcome.solved and (outcome.has_bound or not children)
            values = outcome.values if is_reusable else None
            children.append(Node(outcome.bound, pattern.with_tight(pair), values))
            pattern = pattern.with_released(pair)
        if not chain.is_exhaustive:
            children += visit.children(pattern)
        return children

    def _harvest(self, visit: Visit, values: Array, multipliers: Array) -> None:
        """Use a relaxation's point at which the followers are optimal."""
        conditions = self._conditions
        pattern = visit.pattern
        tight = pattern.tight | (pattern.undecided & conditions.sides.is_tight(multipliers))
        point = Point(values[conditions.layout.primal], multipliers, tight)
        self.context.incumbent.offer(point)
        if visit.is_cut_off:
            return
        is_exact = self.context.structure.continuous_followers
        if visit.is_unbounded and is_exact and certifies(conditions, point):
            # With rational data, a ray from an integer point passes through integer points.
            piece = replace(pattern, tight=tight, released=~tight)
            if visit.relaxations.solve(piece) is UNBOUNDED:
                raise Stop(StopReason.UNBOUNDED)
        integers = point.primal[conditions.problem.integer]
        self.context.fitness.evaluate(Pattern.deciding(tight, integers), multipliers)
