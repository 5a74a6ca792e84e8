"""The rule that runs the enumeration, a visit at a time."""

import math
import sys
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import Array
from ...numerics.effort import WORK_PER_SECOND
from ...plan.context import Context
from ..branching import BranchingRule, Visit
from ..frontier import Divisible, Node
from .enumeration import Branch, Enumeration

BYTES_PER_BRANCH = 300  # of Python's objects, beside the arrays' data
LONGEST_QUEUE = 2000  # beyond this it goes depth first, to save memory
HEAD_START = 1 * WORK_PER_SECOND
MOST_SETS_FOR_A_HEAD_START = 1e7  # with more, its small sets are far from the best


@dataclass(frozen=True)
class Backlog(Divisible):
    """The memo of a node: the branches of it that are left."""

    branches: list[Branch]

    @property
    def nbytes(self) -> int:
        first = self.branches[0]
        return len(self.branches) * (BYTES_PER_BRANCH + first.flipped.nbytes + first.free.nbytes)

    def halves(self) -> list[tuple[Divisible, float]]:
        if len(self.branches) < 2:
            return []
        halves = (self.branches[::2], self.branches[1::2])
        return [(Backlog(half), _weight(half) / _weight(self.branches)) for half in halves]


class FlipBranching(BranchingRule):
    solves_relaxations = False

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        flips = context.structure.flips
        assert flips is not None
        self._effort = context.effort
        self._flips = flips
        self._positions = context.problem.integer.searchsorted(flips.columns)

    @cached_property
    def _enumeration(self) -> Enumeration:
        return Enumeration(self.context, self._flips)

    def head_start(self) -> float:
        count = len(self._flips.columns)
        depth = self._flips.budget.flips_left(np.zeros(count, bool))
        sets = math.comb(count, int(np.clip(depth, 0, count / 2)))
        return HEAD_START if sets <= MOST_SETS_FOR_A_HEAD_START else 0.0

    def branch(self, visit: Visit) -> list[Node] | None:
        lower = visit.pattern.integer_lower[self._positions]
        free = lower < visit.pattern.integer_upper[self._positions]
        if not free.any():
            return None
        whole = Branch(~free & (lower != self._flips.rest), free, weight=1.0)
        memo = visit.node.memo
        queue = deque(memo.branches if isinstance(memo, Backlog) else [whole])
        weight = _weight(queue)
        open_sets = self._advance(queue, visit)
        visit.closed_bound = self.context.incumbent.cutoff
        children = [self._leaf(visit, flipped) for flipped in open_sets]
        if not queue:
            return children
        left = _weight(queue) / weight
        rest = Node(visit.node.bound, visit.pattern, weight=left, memo=Backlog(list(queue)))
        return [rest, *children]

    def _advance(self, queue: deque[Branch], visit: Visit) -> list[Array]:
        """Split branches for one visit, and return the sets that are left open.

        It goes breadth first: small sets raise the incumbent early, and rule out the most
        supersets.
        """
        enumeration = self._enumeration
        enumeration.open_sets = []
        end = self._effort.counts.work + visit.work
        while queue and self._effort.counts.work < end:
            branch = queue.pop() if len(queue) > LONGEST_QUEUE else queue.popleft()
            queue += enumeration.split(branch)
            if enumeration.open_sets or visit.is_cut_off:
                break
        return enumeration.open_sets

    def _leaf(self, visit: Visit, flipped: Array) -> Node:
        pattern = visit.pattern.with_integers(self._positions, self._flips.values(flipped))
        return Node(visit.node.bound, pattern, weight=0.0)


def _weight(branches: Iterable[Branch]) -> float:
    return max(sum(branch.weight for branch in branches), sys.float_info.min)
