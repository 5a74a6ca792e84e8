"""Branch on a whole subtree at once, on the compiled tableau.

The children are the nodes that the dive leaves open: those that it had no work left for, and
those that it could not settle. The rules after this one get the second kind.
"""

import math
from types import ModuleType

from ..backends.compiled.dive_state import Pause
from ..backends.compiled.loading import kernels_for
from ..fitness.choice import choose_evaluator
from ..numerics.effort import WORK_PER_SECOND
from ..plan.context import Context
from ..reductions.conditions import Conditions
from .branching import BranchingRule, Visit
from .frontier import Node
from .subtree import Subtree
from .value_cut import ValueCut

WORK_BEFORE_A_CUT = 0.008 * WORK_PER_SECOND
WORK_BEFORE_A_LINEAR_CUT = 0.1 * WORK_PER_SECOND  # it gains less for a linear leader
WORK_BETWEEN_CHECKS = 0.02 * WORK_PER_SECOND  # of the clock
WORK_PER_OPEN_NODE = 25
WORK_GROWTH_BETWEEN_CUTS = 2


class DiveBranching(BranchingRule):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._effort = context.effort
        self._subtree: Subtree | None = None
        self._kernels: ModuleType | None = None
        self._work = 0.0  # of the dives
        self._suits_cut = ValueCut in context.plan
        self._cut: ValueCut | None = None
        is_linear = context.structure.linear_objective
        self._next_cut = WORK_BEFORE_A_LINEAR_CUT if is_linear else WORK_BEFORE_A_CUT
        self._value_at_cut = math.inf

    def branch(self, visit: Visit) -> list[Node] | None:
        if (subtree := self._subtree_if_ready()) is None:
            return None
        subtree.start(visit.pattern, visit.node.bound)
        before = self._effort.counts.work
        left_open = self._explore(subtree, visit.work)
        self._work += self._effort.counts.work - before
        if len(left_open) == 1 and left_open[0].pattern.key() == visit.pattern.key():
            visit.raise_bound(left_open[0].bound)
            return None
        if left_open:
            visit.point_seen = subtree.values()
        self._effort.spend(WORK_PER_OPEN_NODE * len(left_open))
        visit.closed_bound = subtree.closed_bound
        return left_open

    def _explore(self, subtree: Subtree, budget: float) -> list[Node]:
        effort = self._effort
        end = effort.counts.work + budget
        unsettled: list[Node] = []
        while subtree.open_count and effort.counts.work < end:
            work = min(end - effort.counts.work, WORK_BETWEEN_CHECKS)
            pause = subtree.explore(self.context.incumbent.cutoff, work)
            if pause is Pause.FOUND:
                self._harvest(subtree)
            if pause in (Pause.FOUND, Pause.HANDED_OVER):
                unsettled.append(subtree.pop())
        unvisited = [subtree.pop() for _ in range(subtree.open_count)]
        return unvisited[::-1] + unsettled

    def _harvest(self, subtree: Subtree) -> None:
        """Offer the dive's point, and solve its pattern, which may hold a better one."""
        point = subtree.found_point()
        self.context.incumbent.offer(point)
        self.context.fitness.evaluate(self.context.conditions.pattern(point), point.multipliers)

    def _subtree_if_ready(self) -> Subtree | None:
        if self._kernels is None and (kernels := kernels_for(self._effort)) is not None:
            self._kernels = kernels
            self._anchor(self.context.conditions)
        if self._subtree is not None and self._cut_is_due():
            self._value_at_cut = self.context.incumbent.value
            self._next_cut = WORK_GROWTH_BETWEEN_CUTS * self._work
            self._cut = self._cut or ValueCut(self.context)
            with self._effort.charging("value cut"):
                if self._cut.tighten():
                    self._anchor(self._cut.conditions)
        return self._subtree

    def _cut_is_due(self) -> bool:
        """Tell whether it is time to tighten the value cut for a new incumbent.

        It is once the dives have cost about as much as a cut does, and then ever more rarely.
        """
        is_new = self.context.incumbent.value < self._value_at_cut
        return self._suits_cut and is_new and self._work >= self._next_cut

    def _anchor(self, conditions: Conditions) -> None:
        """Let the dives start from the root of these conditions, if it has a solution."""
        assert self._kernels is not None
        root = self.context.root
        if root is None or conditions is not self.context.conditions:
            evaluator = choose_evaluator(conditions.program, self._effort, is_known_convex=True)
            root = evaluator.relax(conditions.lower, conditions.upper, math.inf)
        subtree = Subtree(conditions, self._kernels, self._effort)
        if root.solved and subtree.anchor(root.values):
            self._subtree = subtree
