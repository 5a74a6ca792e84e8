"""What a branching rule is, and what it sees of a node.

A rule is shown a node that is still open. It may raise the node's bound and offer points. It
returns children that between them hold an optimal point of the node, if that is below the cutoff;
or None, to leave the node to the next rule. No children means that no such point exists.
"""

import math
from abc import ABC, abstractmethod
from functools import cached_property

from ..backends.outcome import UNBOUNDED, Outcome, Status
from ..fitness.incumbent import Incumbent
from ..numerics.arrays import Array
from ..plan.context import Context
from ..problem.pattern import Pattern
from ..problem.program import FAR_REACHES
from .frontier import Node

WORK_PER_NODE = 80
WORK_PER_PAIR = 0.02


class Relaxations:
    """The solver of the leader's problem under a pattern, with its undecided pairs left free."""

    def __init__(self, context: Context) -> None:
        self._context = context

    def root(self) -> Pattern:
        return self._context.conditions.root()

    def solve(self, pattern: Pattern) -> Outcome:
        effort = self._context.effort
        effort.counts.nodes += 1
        effort.spend(WORK_PER_NODE + WORK_PER_PAIR * len(pattern.tight))
        lower, upper = self._context.conditions.bounds(pattern)
        outcome = self._relax(pattern, lower, upper, self._context.incumbent.value)
        effort.counts.failures += outcome.status is Status.FAILED
        return outcome

    def solve_leaf(self, pattern: Pattern) -> float:
        """Offer the best point of a pattern that decides everything, and return a proved bound."""
        return self._context.fitness.evaluate(pattern).outcome.bound

    def far_point(self, pattern: Pattern) -> Outcome:
        """Return a stand-in for the solution of an unbounded relaxation. It proves nothing."""
        conditions = self._context.conditions
        lower, upper = conditions.bounds(pattern)
        for reach in FAR_REACHES:
            box = conditions.program.near_origin(lower, upper, reach)
            found = self._relax(pattern, *box, math.inf)
            if found.solved:
                break
        return found

    def _relax(self, pattern: Pattern, lower: Array, upper: Array, cutoff: float) -> Outcome:
        if self._context.structure.integer_followers:
            return self._context.limited.relax(lower, upper, pattern.limits, cutoff)
        return self._context.evaluator.relax(lower, upper, cutoff)


class Visit:
    """One node, while the rules look at it. Its relaxation is solved only if a rule asks."""

    def __init__(
        self, node: Node, relaxations: Relaxations, incumbent: Incumbent, work: float
    ) -> None:
        self.node = node
        self.pattern = node.pattern
        self.is_unbounded = False  # its relaxation; known once `values` has been asked for
        self.point_seen: Array | None = None  # `values`, if they were asked for
        self.closed_bound = math.inf  # of what a rule cut off, if it returns no child for that
        self.ends_dive = False  # a rule sets it if its children gain nothing from a hot start
        self.work = work  # that a rule which searches a whole subtree may spend
        self.relaxations = relaxations
        self._incumbent = incumbent

    @property
    def is_cut_off(self) -> bool:
        return self.node.bound >= self._incumbent.cutoff

    def raise_bound(self, bound: float) -> None:
        """Raise the node's bound to this one, which must be proved."""
        self.node.bound = max(self.node.bound, bound)

    def children(self, *patterns: Pattern) -> list[Node]:
        """Return a child node for each pattern. The last is visited first."""
        return [Node(self.node.bound, pattern) for pattern in patterns]

    @cached_property
    def values(self) -> Array | None:
        """The relaxation's solution; None if it cut the node off, or if its solve failed."""
        self.point_seen = self.node.values if self.node.values is not None else self._relax()
        return self.point_seen

    def _relax(self) -> Array | None:
        outcome = self.relaxations.solve(self.pattern)
        self.raise_bound(outcome.bound)
        if self.is_cut_off:
            return None
        if outcome is UNBOUNDED:
            self.is_unbounded = True
            outcome = self.relaxations.far_point(self.pattern)
        return outcome.values if outcome.solved else None


class BranchingRule(ABC):
    """A way to close or split a node. To add one, subclass this and list it in run/table.py."""

    solves_relaxations = True  # False if it can take the root, and all below it, without them

    def __init__(self, context: Context) -> None:
        self.context = context

    def head_start(self) -> float:
        """Return the work for which the nodes with its memo give better points than a search."""
        return 0.0

    def wait(self) -> float:
        """Return the work that the searches get first, because its first visit is long."""
        return 0.0

    @abstractmethod
    def branch(self, visit: Visit) -> list[Node] | None: ...
