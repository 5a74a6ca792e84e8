"""Once all that a follower sees of x is fixed, one answer of its own decides its pairs.

Every optimal y is complementary to that answer's multipliers, and all optimal multipliers to its y.
"""

from dataclasses import replace

import numpy as np

from ..backends.outcome import Status
from ..follower.protocol import Response
from ..numerics.arrays import Array
from ..numerics.tolerances import LP_FEASIBILITY, ZERO
from ..plan.context import Context
from ..problem.pattern import Pattern
from .branching import BranchingRule, Visit
from .frontier import Node


class FixedParts(BranchingRule):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._conditions = context.conditions
        self._problem = context.conditions.problem
        self._pairs = context.conditions.sides.of_pairs
        self._part = context.conditions.sides.part[self._pairs]
        self._uses_duals = self._problem.uses_duals()

    def branch(self, visit: Visit) -> list[Node] | None:
        pattern = visit.pattern
        lower, upper = self._conditions.bounds(pattern)
        x = self._problem.x
        is_fixed = self.context.structure.in_parts @ (lower[x] < upper[x]) == 0  # for each part
        due = np.isin(self._part, self._part[is_fixed[self._part] & pattern.undecided])
        if not due.any():
            return None
        if is_fixed.all():
            answer = self.context.followers.respond(
                np.clip(0.0, lower, upper)[self._problem.primal]
            )
            if answer.status in (Status.INFEASIBLE, Status.UNBOUNDED):
                return []
        elif visit.values is not None:  # an x at which the other parts are feasible
            answer = self.context.followers.respond(
                visit.values.clip(lower, upper)[self._problem.primal]
            )
        else:
            return None
        if not answer.solved:
            return None
        decided = self._decided(pattern, answer, due)
        return visit.children(decided) if (pattern.undecided & ~decided.undecided).any() else None

    def _decided(self, pattern: Pattern, answer: Response, due: Array) -> Pattern:
        is_slack = answer.slacks[self._pairs] > LP_FEASIBILITY
        is_held = (answer.multipliers[self._pairs] > ZERO) & ~is_slack
        tight = pattern.tight | (due & is_held)
        if self._uses_duals:  # the leader chooses among the multipliers, so ties stay undecided
            released = pattern.released | (due & is_slack)
        else:  # these multipliers serve for every optimal y, whatever was released before
            released = np.where(due, ~tight, pattern.released)
        return replace(pattern, tight=tight, released=released)
