"""Branch on a whole subtree at once, on the compiled tableau.

The children are the nodes that the dive leaves open. The rules after this one get any that it
could not settle.
"""

import math
from dataclasses import replace
from functools import cached_property

from ...expressions.function import Function
from ...numerics.intervals import Intervals
from ...problem.pattern import Pattern
from ..branching import BranchingRule, Visit
from ..frontier import Node
from .dive import Dive, Narrowed
from .programs import Values

WORK_PER_OPEN_NODE = 25


class AnswerDives(BranchingRule):
    """The rule that runs the answer dives. It takes the root, and then only its own nodes."""

    solves_relaxations = False

    def branch(self, visit: Visit) -> list[Node] | None:
        memo = visit.node.memo
        if not isinstance(memo, Narrowed) and visit.pattern.box is not None:
            return None
        dive = self._dive
        if dive is None or not dive.is_bounded:
            return [self._handed_over(Node(visit.node.bound, visit.pattern, memo=memo))]
        is_settled = dive.explore(memo, visit.node.bound, visit.work)
        visit.closed_bound = dive.closed_bound
        visit.ends_dive = True
        children = dive.take_open_nodes(visit.pattern)
        self.context.effort.spend(WORK_PER_OPEN_NODE * len(children))
        if dive.lacks_y and self.context.structure.fits_tableau:
            self._dive = Dive(self.context, self._values, self._values.with_y())
        elif not is_settled:
            children[-1] = self._handed_over(children[-1])
        return children

    @cached_property
    def _values(self) -> Values:
        return Values(self.context.conditions, self.context.referee.exclusions)

    @cached_property
    def _dive(self) -> Dive | None:
        context = self.context
        program = None
        if Values.without_y in context.plan:
            assert context.structure.opposition is not None
            is_integer_part = context.conditions.sides.is_integer_part
            program = self._values.without_y(context.structure.opposition[is_integer_part])
        if program is None and context.structure.fits_tableau:
            program = self._values.with_y()
        return None if program is None else Dive(context, self._values, program)

    def _handed_over(self, node: Node) -> Node:
        """Return the node with a pattern that says what its memo does."""
        problem = self.context.problem
        pattern = replace(node.pattern, box=Intervals(problem.lower, problem.upper)[problem.x])
        if node.memo is not None:
            pattern = self._narrowed(pattern, node.memo)
        return replace(node, pattern=pattern, memo=None)

    def _narrowed(self, pattern: Pattern, memo: Narrowed) -> Pattern:
        forms = self._values.forms[memo.values].toarray()
        for form, lower, upper in zip(forms, memo.ranges.lower, memo.ranges.upper, strict=True):
            for limit in (Function(lower, -form), Function(-upper, form)):
                if math.isfinite(limit.constant):
                    pattern = pattern.with_limit(limit, self.context.problem.integer)
        return pattern
