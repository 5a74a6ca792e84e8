"""Branch and bound over patterns, with no big-M.

A node is closed only by a proved bound or by proved infeasibility. Anything else splits it, and a
node that no rule can split is abandoned, which leaves its bound standing.
"""

import math

from ..numerics.arrays import Array
from ..numerics.effort import WORK_PER_SECOND
from ..plan.context import Context
from ..plan.entries import Entries
from .branching import BranchingRule, Relaxations, Visit
from .frontier import Frontier, Node

NODES_PER_DIVE = 150  # then the tree goes back to its lowest bound
SHORT_VISIT = 0.008 * WORK_PER_SECOND


class Tree:
    def __init__(self, context: Context, rules: Entries, relaxations: Relaxations) -> None:
        self.frontier = Frontier([Node(-math.inf, relaxations.root())])
        self.last_point: Array | None = None  # of the latest node's relaxation, if it was solved
        self._context = context
        self._relaxations = relaxations
        self._rules: dict[str, BranchingRule] = {
            entry.name: entry.mechanism(context) for entry in rules
        }
        self.head_start = max((rule.head_start() for rule in self._rules.values()), default=0.0)
        self.wait = max((rule.wait() for rule in self._rules.values()), default=0.0)
        self._nodes_in_dive = 0

    def advance(self, work: float = SHORT_VISIT) -> None:
        """Close or split one node, by the first rule that has any say."""
        effort = self._context.effort
        visit = Visit(self.frontier.current(), self._relaxations, self._context.incumbent, work)
        nodes_before = effort.counts.nodes
        for name, rule in self._rules.items():
            if visit.is_cut_off:
                break
            with effort.charging(name):
                children = rule.branch(visit)
                if children is not None or visit.is_cut_off:
                    self._replace(visit, children, effort.counts.nodes - nodes_before)
                    return
        self._replace(visit, None, effort.counts.nodes - nodes_before)

    def _replace(self, visit: Visit, children: list[Node] | None, nodes_solved: int) -> None:
        context = self._context
        self.frontier.replace(children, context.incumbent.cutoff, visit.closed_bound)
        context.note_bound(self.frontier.bound())
        self._nodes_in_dive += nodes_solved
        if children and (self._nodes_in_dive >= NODES_PER_DIVE or visit.ends_dive):
            self._nodes_in_dive = 0
            self.frontier.end_dive()
        self.last_point = visit.point_seen
