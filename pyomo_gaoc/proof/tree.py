"""Branch and bound over patterns, with no big-M.

A node is closed only by a proved bound or by proved infeasibility. Anything else splits it, and a
node with nothing left to split is abandoned, which leaves its bound standing.
"""

import math
from dataclasses import replace

import numpy as np

from ..fitness.individuals import Fitness
from ..fitness.outcome import UNBOUNDED, Evaluator, Outcome, Status
from ..problem.arrays import ZERO, Array
from ..problem.conditions import Point
from ..problem.effort import Stop
from ..problem.pattern import Pattern
from .frontier import Frontier, Node
from .integers import IntegerBranching

DIVE = 30  # splits, before the tree goes back to its lowest bound
LONGEST_CHAIN = 12
FAR = (1e3, 1e6)  # boxes in which an unbounded relaxation is solved for a point to branch on


class Tree:
    def __init__(self, fitness: Fitness, evaluator: Evaluator, frontier: Frontier) -> None:
        self._fitness, self._evaluator, self._frontier = fitness, evaluator, frontier
        self._conditions, self._incumbent = fitness.conditions, fitness.incumbent
        self._problem, self._pairs = fitness.conditions.problem, fitness.conditions.sides.pairs
        self._integers = IntegerBranching(fitness.conditions, fitness.followers)
        self._splits = 0
        self.last_point: Array | None = None  # of the latest relaxation that was not cut off

    def advance(self) -> None:
        """Close or split one node."""
        node = self._frontier.current()
        children = [] if self._is_cut_off(node) else self._examine(node)
        self._frontier.replace(children, self._incumbent.cutoff)
        self._splits += bool(children)
        if children and self._splits % DIVE == 0:
            self._frontier.end_dive()

    def _is_cut_off(self, node: Node, bound: float = -math.inf) -> bool:
        """Once its bound is raised to this one."""
        node.bound = max(node.bound, bound)
        return node.bound >= self._incumbent.cutoff

    def _examine(self, node: Node) -> list[Node]:
        pattern, values, unbounded = node.pattern, node.values, False
        if values is None:
            outcome = self._relax(pattern)
            if self._is_cut_off(node, outcome.bound):
                return []
            if unbounded := outcome is UNBOUNDED:
                outcome = self._far_point(pattern)
            if not outcome.solved:
                return self._split_blindly(node)
            values = outcome.values
        self.last_point = values
        if patterns := self._integers.split(pattern, values):
            return [Node(node.bound, each) for each in patterns]

        slacks = self._conditions.slacks(values)
        status, multipliers = self._multipliers(values, slacks, pattern.released)
        if status is not Status.SOLVED:
            if not self._conditions.joint:  # the multipliers do not depend on x
                is_empty = status is Status.UNBOUNDED and self._is_cut_off(node, math.inf)
                return [] if is_empty else self._split_blindly(node)
            if node.values is not None:  # this x was found before the node's last releases
                return [Node(node.bound, pattern)]
            multipliers = self._conditions.multipliers(values)
        if children := self._split_on_chain(node, values, slacks, multipliers):
            return children
        tight = pattern.tight | (pattern.undecided & (multipliers[: self._pairs] > ZERO))
        self._harvest(node, Point(values[: self._problem.y.stop], multipliers, tight), unbounded)
        return [] if self._is_cut_off(node) else self._split_blindly(node)

    def _multipliers(self, values: Array, slacks: Array, released: Array) -> tuple[Status, Array]:
        """Those with the least sum of z r at this x, unless the leader has chosen its own."""
        if self._conditions.uses_multipliers:
            return Status.SOLVED, self._conditions.multipliers(values)
        solver = self._fitness.followers
        answer = solver.solve(slacks, solver.cost(values[self._problem.x]), released)
        return answer.status, answer.multipliers

    def _split_on_chain(
        self, node: Node, values: Array, slacks: Array, multipliers: Array
    ) -> list[Node]:
        """Release the largest product z r, again and again, until no multipliers are left.

        Then one pair of that chain must be tight. Each child takes one as tight and those before
        it as released. The children with the highest bounds go first, so that the weakest inherit
        the most releases.
        """
        pattern, chain, status = node.pattern, [], Status.SOLVED
        released = pattern.released.copy()
        longest = 1 if self._conditions.uses_multipliers else LONGEST_CHAIN
        while status is Status.SOLVED:
            of_pairs = multipliers[: self._pairs]
            candidates = (of_pairs > ZERO) & ~released & ~pattern.tight
            products = slacks[: self._pairs] * of_pairs * candidates
            if products.max(initial=0) <= 0:
                break
            chain.append(int(products.argmax()))
            released[chain[-1]] = True
            if len(chain) == longest:
                break
            status, multipliers = self._multipliers(values, slacks, released)

        outcomes = {pair: self._relax(pattern.split_pair(pair)[0]) for pair in chain}
        children: list[Node] = []
        for pair in sorted(chain, key=lambda pair: -outcomes[pair].bound):
            (child, pattern), outcome = pattern.split_pair(pair), outcomes[pair]
            is_known = outcome.solved and (outcome.bound > -math.inf or not children)
            children.append(Node(outcome.bound, child, outcome.values if is_known else None))
        if chain and (self._conditions.joint or status is not Status.UNBOUNDED):
            children.append(Node(node.bound, pattern))  # all released
        return children

    def _relax(self, pattern: Pattern) -> Outcome:
        effort = self._fitness.effort
        effort.counts.nodes += 1
        effort.spend(80 + 0.02 * self._pairs)
        outcome = self._evaluator.relax(*self._conditions.bounds(pattern), self._incumbent.value)
        effort.counts.failures += outcome.status is Status.FAILED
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

    def _harvest(self, node: Node, point: Point, unbounded: bool) -> None:
        """Use a relaxation's point at which the followers are optimal."""
        self._incumbent.offer(point)
        if self._is_cut_off(node):
            return
        if unbounded and self._conditions.certifies(point):
            # With rational data, a ray from an integer point passes through integer points.
            piece = replace(node.pattern, tight=point.tight, released=~point.tight)
            if self._relax(piece) is UNBOUNDED:
                raise Stop("unbounded")
        piece = Pattern.deciding(point.tight, point.primal[self._problem.integer])
        self._fitness.evaluate(piece, point.multipliers)

    def _split_blindly(self, node: Node) -> list[Node]:
        """Where no point shows the way. A leaf is solved as an individual."""
        pattern = node.pattern
        patterns = self._integers.split_blindly(pattern)
        if not patterns and pattern.undecided.any():
            patterns = pattern.split_pair(int(pattern.undecided.argmax()))
        if not patterns:
            self._is_cut_off(node, self._fitness.evaluate(pattern).outcome.bound)
        return [Node(node.bound, each) for each in patterns]
