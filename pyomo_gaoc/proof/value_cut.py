"""A cut that bounds the followers' cost by an affine function of x.

With constant costs, their optimal cost is convex in x. So on a simplex it lies below the plane
through its values at the corners. The simplex is that of all x whose *distance*, a weighted sum of
their steps from the lower bounds, is short enough for the relaxation to beat the incumbent. The cut
tightens the relaxation, which shortens that distance, which gives a tighter cut.
"""

import math
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..fitness.choice import choose_evaluator
from ..numerics.arrays import Array
from ..numerics.tolerances import DUALITY_GAP
from ..plan.context import Context
from ..problem.bilevel import Rows
from ..reductions.conditions import Conditions

MOST_DOUBLINGS = 20  # of the distance, before it counts as endless
BISECTIONS = 4
WORTHWHILE = 0.7  # a round that leaves more than this share of the distance is the last
WORK_PER_ROUND = 3000


class ValueCut:
    """The cut, with the `conditions` that hold at every point that is better than the incumbent."""

    def __init__(self, context: Context) -> None:
        self._context = context
        problem = context.conditions.problem
        self._problem = problem
        links = context.structure.links
        self._origin = np.zeros(problem.primal_count)
        self._origin[links] = problem.lower[links]
        on_x = context.conditions.sides.on_x
        self._weights = np.zeros(problem.column_count)  # by how much each moves the followers' rows
        self._weights[problem.x] = np.sqrt(on_x.multiply(on_x).sum(axis=0))
        self._linking = links[self._weights[links] > 0]
        self._distance = math.inf
        self.conditions = self._with_cut(np.zeros(problem.column_count), math.inf)

    def tighten(self) -> bool:
        """Tighten the cut for the present incumbent. Return False if that gives no better cut."""
        has_tightened = False
        while True:
            self._context.effort.spend(WORK_PER_ROUND)
            before = self._distance
            distance = self._longest_distance()
            if distance >= before or (cut := self._cut_within(distance)) is None:
                return has_tightened
            self._distance = distance
            self.conditions = self._with_cut(*cut)
            has_tightened = True
            if distance > WORTHWHILE * before:
                return True

    def _with_cut(self, cut: Array, limit: float) -> Conditions:
        """Return conditions in which the leader's first two rows are the distance and the cut."""
        own = self._problem.rows
        matrix = sparse.vstack([sparse.csr_array([self._weights, cut]), own.matrix], format="csr")
        rows = Rows(matrix, np.r_[-np.inf, -np.inf, own.lower], np.r_[np.inf, limit, own.upper])
        return Conditions(replace(self._problem, rows=rows))

    def _longest_distance(self) -> float:
        """Return a distance beyond which no point beats the incumbent."""
        conditions = self.conditions
        effort = self._context.effort
        evaluator = choose_evaluator(conditions.program, effort, is_known_convex=True)
        value = self._context.incumbent.value
        at_origin = self._weights[self._problem.primal] @ self._origin

        def is_too_far(distance: float) -> bool:
            lower = conditions.lower.copy()
            lower[conditions.layout.leader_rows.start] = at_origin + distance
            return evaluator.relax(lower, conditions.upper, value).bound >= value

        near = 0.0
        far = self._distance
        if far == math.inf:
            far = 1.0
            for _ in range(MOST_DOUBLINGS):
                if is_too_far(far):
                    break
                near = far
                far *= 2
            else:
                return math.inf
        for _ in range(BISECTIONS):
            middle = (near + far) / 2
            if is_too_far(middle):
                far = middle
            else:
                near = middle
        return far

    def _cut_within(self, distance: float) -> tuple[Array, float] | None:
        """Return the cut's row and upper limit; None if some corner has no optimal answer."""
        problem = self._problem
        if (at_origin := self._optimal_cost(self._origin)) is None:
            return None
        cut = np.zeros(problem.column_count)
        cut[problem.y] = problem.followers.cost
        for entry in self._linking:
            step = distance / self._weights[entry]
            corner = self._origin.copy()
            corner[entry] += step
            if (at_corner := self._optimal_cost(corner)) is None:
                return None
            cut[entry] = -(at_corner - at_origin) / step
        return cut, at_origin + float(cut[problem.primal] @ self._origin)

    def _optimal_cost(self, primal: Array) -> float | None:
        """Return the followers' optimal cost at a point with y = 0, or None if they have none.

        It is rounded up by as much as a certified point may exceed it.
        """
        response = self._context.followers.respond(primal)
        if not response.solved:
            return None
        costs = self._problem.followers.cost * response.step
        parts = self._context.conditions.sides.parts
        return float(costs.sum() + DUALITY_GAP * (parts + np.abs(costs).sum()))
