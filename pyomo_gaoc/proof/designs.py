"""Enumeration, for a leader who has few designs: one solve of the followers for each.

Their answer closes most designs, since even its best tie is no better than the incumbent. Any other
becomes a node for the rules that follow.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..backends.outcome import Status
from ..follower.protocol import Response
from ..numerics.arrays import Array
from ..numerics.effort import WORK_PER_SECOND
from ..plan.context import Context
from ..plan.entries import Entries, Entry
from ..problem.pattern import Pattern
from .branching import BranchingRule, Visit
from .frontier import Divisible, Node
from .tree_prover import TreeProver

WORK_PER_DESIGN = 250  # apart from its solves
EASY = 0.1 * WORK_PER_SECOND  # a model that a tree proves within this never lists its designs

# It claims this share once what it has left is short: beside one relaxation, since no tree will
# then beat it, or beside the run so far, since the others have then had their chance.
SHARE = 0.95
FEWEST_ROOTS = 30
RUNS_SO_FAR = 5


@dataclass(frozen=True)
class Backlog(Divisible):
    """The memo of a node: the numbers of the designs that are left."""

    numbers: range
    nbytes = 0

    def halves(self) -> list[tuple[Divisible, float]]:
        halves = [self.numbers[::2], self.numbers[1::2]]
        return [(Backlog(half), len(half) / len(self.numbers)) for half in halves if halves[1]]


class DesignBranching(BranchingRule):
    """The rule that tries each design. It takes the root, and then only its own nodes."""

    solves_relaxations = False

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._problem = context.problem
        self._columns = context.structure.links
        self._is_design = np.isin(context.problem.integer, self._columns)

    def branch(self, visit: Visit) -> list[Node] | None:
        pattern = visit.pattern
        designs = self.context.structure.designs
        if (
            designs is None
            or not (pattern.integer_lower < pattern.integer_upper)[self._is_design].any()
        ):
            return None
        memo = visit.node.memo
        numbers = memo.numbers if isinstance(memo, Backlog) else range(len(designs))[::-1]
        left = numbers
        children: list[Node] = []
        counts = self.context.effort.counts
        end = counts.work + visit.work
        while left and not children and counts.work < end:
            x = np.clip(0.0, self._problem.lower, self._problem.upper)[self._problem.x]
            x[self._columns] = designs[left[0]]
            bound = self._bound(x)
            left = left[1:]
            if bound < self.context.incumbent.cutoff:
                children.append(Node(bound, self._fixing(pattern, x), weight=0.0))
            else:
                visit.closed_bound = min(visit.closed_bound, bound)
        if left:
            weight = len(left) / len(numbers)
            children.insert(0, Node(visit.node.bound, pattern, weight=weight, memo=Backlog(left)))
        return children

    def _fixing(self, pattern: Pattern, x: Array) -> Pattern:
        return pattern.with_integers(self._is_design, x[self._columns])

    def _bound(self, x: Array) -> float:
        """Offer the followers' answer at this x, and return a bound over all their ties."""
        context = self.context
        context.effort.counts.nodes += 1
        context.effort.spend(WORK_PER_DESIGN)
        answer = context.oracle.at(x)
        if answer.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return math.inf
        if not answer.solved:
            return -math.inf
        primal = np.concatenate([x, answer.step])
        context.offer_answer(x, answer)
        if not context.structure.convex_at_fixed_links:
            return -math.inf
        return self._tangent_bound(primal, answer)

    def _tangent_bound(self, primal: Array, answer: Response) -> float:
        """Return the least of the objective's tangent, over a face that holds every tie."""
        problem = self._problem
        value, gradient = problem.objective.tangent(primal)
        if not (math.isfinite(value) and np.isfinite(gradient).all()):
            return -math.inf
        is_movable = ~self.context.structure.linking & (gradient[problem.x] != 0)
        ends = np.where(gradient > 0, problem.lower, problem.upper)
        value += gradient[problem.x][is_movable] @ (ends - primal)[problem.x][is_movable]
        slope = gradient[problem.y] * ~self._is_determined
        is_settled = not slope.any() or self.context.structure.opposite_objectives
        if is_settled:
            return value
        if value < self.context.incumbent.cutoff or self.context.structure.integer_followers:
            return -math.inf
        tight = self.context.conditions.sides.is_tight(answer.multipliers)
        tie = self.context.followers.solve_linearised(answer.slacks, slope, tight=tight)
        return value + slope @ tie.step if tie.solved else -math.inf

    @cached_property
    def _is_determined(self) -> Array:
        """Which entries of y have a square and no other product, so that all ties share them."""
        hessian = self._problem.followers.hessian_or_zeros()
        return (np.diff(hessian.indptr) == 1) & (hessian.diagonal() > 0)


class DesignProver(TreeProver):
    """The enumeration as an engine. Once it has begun, it knows how long it will take."""

    def rules(self) -> Entries:
        return (Entry("designs", DesignBranching), *self.context.plan.rules)

    def is_ready(self) -> bool:
        context = self.context
        is_due = context.effort.total_work + FEWEST_ROOTS * context.root_work > EASY
        return is_due and super().is_ready() and context.structure.designs is not None

    def work_to_save(self) -> float:
        return 0.0

    def work_to_finish(self, spent: float) -> float:
        progress = self._tree.frontier.progress
        return spent * (1 - progress) / progress if progress else 0.0

    def least_share(self, spent: float) -> float:
        context = self.context
        short = max(FEWEST_ROOTS * context.root_work, RUNS_SO_FAR * context.effort.total_work)
        return SHARE if self.work_to_finish(spent) < short else 0.0
