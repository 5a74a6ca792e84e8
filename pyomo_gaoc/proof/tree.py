"""Branch and bound over patterns, with no big-M.

A node is closed only by a proved bound or by proved infeasibility. Anything else splits it, and a
node with nothing left to split is abandoned, which leaves its bound standing.
"""

import math

import numpy as np

from ..fitness.individuals import Fitness
from ..fitness.outcome import UNBOUNDED, Evaluator, Outcome, Status
from ..problem.arrays import INTEGRALITY, ZERO, Array
from ..problem.conditions import Point
from ..problem.effort import Stop
from ..problem.pattern import Pattern
from .frontier import Frontier

DIVE = 200  # nodes, before the tree goes back to its lowest bound
FAR = (1e3, 1e6)  # boxes in which an unbounded relaxation is solved for a point to branch on


class Tree:
    def __init__(self, fitness: Fitness, evaluator: Evaluator, frontier: Frontier) -> None:
        self._fitness, self._evaluator, self._frontier = fitness, evaluator, frontier
        self._conditions, self._incumbent = fitness.conditions, fitness.incumbent
        self._problem = problem = fitness.conditions.problem
        self._pairs = fitness.conditions.sides.pairs
        self._inherited: tuple[Pattern, Outcome] | None = None
        self.last_point: Array | None = None  # of the latest relaxation that was not cut off
        linking = np.zeros(problem.x.stop, bool)
        linking[problem.followers.cost_slope.indices] = True
        linking[fitness.conditions.sides.on_x.indices] = True
        self._linking_integers = linking[problem.integer]
        linking[problem.integer] = False
        self._only_integers_link = not linking.any() and self._linking_integers.any()

    def advance(self) -> None:
        """Close or split one node."""
        frontier, effort = self._frontier, self._fitness.effort
        node = frontier.current()
        if node.bound < self._incumbent.cutoff:
            effort.counts.nodes += 1
            effort.spend(60 + 0.02 * self._pairs)
            children = self._examine(node.pattern)
            if children and node.bound < self._incumbent.cutoff:
                frontier.replace(*children)
                if effort.counts.nodes % DIVE == 0:
                    frontier.end_dive()
                return
        frontier.close(settled=node.bound >= self._incumbent.cutoff)

    def _raise_bound(self, bound: float) -> bool:
        """Whether that cuts the current node off."""
        node = self._frontier.current()
        node.bound = max(node.bound, bound)
        return node.bound >= self._incumbent.cutoff

    def _examine(self, pattern: Pattern) -> tuple[Pattern, ...]:
        """Raise the current node's bound, and return its children."""
        conditions, problem = self._conditions, self._problem
        inherited = self._inherited is not None and self._inherited[0] is pattern
        outcome = self._inherited[1] if self._inherited and inherited else self._relax(pattern)
        self._inherited = None
        if self._raise_bound(outcome.bound):
            return ()
        unbounded = outcome is UNBOUNDED
        if unbounded:
            outcome = self._far_point(pattern)
        if not outcome.solved:
            return self._split_blindly(pattern)
        values = self.last_point = outcome.values
        integers = values[problem.integer].clip(pattern.integer_lower, pattern.integer_upper)
        if children := self._split_integers(pattern, integers) or self._settle(pattern, values):
            return children

        slacks = conditions.slacks(values)
        multipliers = conditions.multipliers(values)
        if not conditions.uses_multipliers:
            # The multipliers with the least sum of z r that the node allows.
            cost = self._fitness.followers.cost(values[problem.x])
            answer = self._fitness.followers.solve(slacks, cost, pattern.released)
            if answer.solved:
                multipliers = answer.multipliers
            elif conditions.joint and inherited:
                return (pattern,)  # this x no longer suits the node
            elif not conditions.joint and answer.status is Status.INFEASIBLE:
                self._raise_bound(math.inf)
                return ()
            elif not conditions.joint:
                self._fitness.effort.counts.failures += 1
                return self._split_blindly(pattern)

        slacks, of_pairs = slacks[: self._pairs], multipliers[: self._pairs]
        products = slacks * of_pairs * (pattern.undecided & (of_pairs > ZERO))
        if products.max(initial=0) > 0:
            tight, released = pattern.split_pair(int(products.argmax()))
            if not conditions.uses_multipliers and not unbounded:
                self._inherited = released, outcome  # its z needs no new solve
            return tight, released
        tight_pairs = pattern.tight | (pattern.undecided & (of_pairs > ZERO))
        point = Point(values[: problem.y.stop], multipliers, tight_pairs)
        self._harvest(pattern, point, unbounded)
        return self._split_blindly(pattern) if not self._raise_bound(-math.inf) else ()

    def _relax(self, pattern: Pattern) -> Outcome:
        outcome = self._evaluator.relax(*self._conditions.bounds(pattern), self._incumbent.value)
        self._fitness.effort.counts.failures += outcome.status is Status.FAILED
        return outcome

    def _far_point(self, pattern: Pattern) -> Outcome:
        lower, upper = self._conditions.bounds(pattern)
        is_variable = np.arange(len(lower)) < self._conditions.program.width
        for size in FAR:
            reach = np.where(is_variable, size, np.inf)
            found = self._evaluator.relax(lower.clip(-reach), upper.clip(None, reach), math.inf)
            if found.solved:
                break
        return found

    def _harvest(self, pattern: Pattern, point: Point, unbounded: bool) -> None:
        """Use a relaxation's point at which the followers are optimal."""
        conditions = self._conditions
        self._incumbent.offer(point)
        if self._raise_bound(-math.inf):
            return
        if unbounded and conditions.certifies(point):
            # With rational data, a ray from an integer point passes through integer points.
            piece = Pattern(point.tight, ~point.tight, pattern.integer_lower, pattern.integer_upper)
            if self._relax(piece) is UNBOUNDED:
                raise Stop("unbounded")
        piece = Pattern.deciding(point.tight, np.round(point.primal[self._problem.integer]) + 0.0)
        self._fitness.evaluate(piece, point.multipliers)

    def _split_integers(self, pattern: Pattern, values: Array) -> tuple[Pattern, ...]:
        """On the most fractional variable; or on any that links, if that is the shorter way."""
        if not len(values):
            return ()
        fractions = np.abs(values - np.round(values))
        if fractions.max() > INTEGRALITY:
            return _split_at(pattern, int(fractions.argmax()), values)
        widths = (pattern.integer_upper - pattern.integer_lower) * 1.0
        widths[~self._linking_integers] = 0
        enumerable = 0 < np.log2(1 + widths).sum() <= pattern.undecided.sum()
        if self._only_integers_link and enumerable:
            # Those that have left their lower bound first: they use up the leader's budget.
            moved = (widths > 0) * (1 + (values > pattern.integer_lower + 0.5))
            return _split_at(pattern, int(moved.argmax()), np.round(values))
        return ()

    def _settle(self, pattern: Pattern, values: Array) -> tuple[Pattern, ...]:
        """Once all that the followers see of x is fixed, one answer of theirs decides the pairs."""
        fixed = (pattern.integer_lower == pattern.integer_upper)[self._linking_integers]
        if not (self._only_integers_link and fixed.all() and pattern.undecided.any()):
            return ()
        conditions, solver = self._conditions, self._fitness.followers
        answer = solver.solve(conditions.slacks(values), solver.cost(values[self._problem.x]))
        if not answer.solved:
            return ()
        # Every optimal y is complementary to these multipliers, and the other way round.
        tight = answer.multipliers[: self._pairs] > ZERO
        released = (
            answer.slacks[: self._pairs] > 10 * ZERO if self._problem.uses_duals() else ~tight
        )
        tight, released = tight | pattern.tight, released | pattern.released
        if (tight | released).sum() == (~pattern.undecided).sum():
            return ()
        return (Pattern(tight, released, pattern.integer_lower, pattern.integer_upper),)

    def _split_blindly(self, pattern: Pattern) -> tuple[Pattern, ...]:
        """Where no point shows the way. A leaf is solved as an individual."""
        if len(open_integers := np.flatnonzero(pattern.integer_lower < pattern.integer_upper)):
            middle = np.zeros(len(pattern.integer_lower))
            return _split_at(
                pattern, open_integers[0], middle.clip(pattern.integer_lower, pattern.integer_upper)
            )
        if pattern.undecided.any():
            return pattern.split_pair(int(pattern.undecided.argmax()))
        self._raise_bound(self._fitness.evaluate(pattern).outcome.bound)
        return ()


def _split_at(pattern: Pattern, position: int, values: Array) -> tuple[Pattern, ...]:
    """The side that holds the value, rounded, comes last."""
    at_most = min(math.floor(values[position]), pattern.integer_upper[position] - 1)
    down, up = pattern.split_integer(position, at_most)
    return (up, down) if values[position] - at_most < 0.5 else (down, up)
