"""A convex leader: a local solver proposes a point, and its tangents prove the bound.

So the bound does not rest on the local solver. Where that solver stops short, as at a kink, more
tangents finish the job (Kelley's cutting planes).
"""

import math
from dataclasses import replace

import numpy as np

from ..backends.outcome import FAILED, INFEASIBLE, LocalSolver, Outcome, Status
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.tolerances import CONTRADICTION, TANGENT_GAP, VERIFICATION
from ..problem.program import Program, boxed
from .edges import Edges
from .evaluator import outcome_at
from .tangents import Tangents

MOST_TANGENTS = 100  # for each function, in one solve
TANGENT_REACH = 10  # of the box that replaces an unbounded program, in units of the point's size
RETREATS = (1e-3, 0.1, 0.5, 0.9, 0.99)  # shares of the way back to a point that has tangents


class ConvexEvaluator:
    """An evaluator of a convex program, by a local solver and tangents.

    `is_convex_everywhere` is False if convexity holds only on each solve's own equalities.
    """

    def __init__(
        self,
        program: Program,
        effort: Effort,
        local: LocalSolver,
        is_convex_everywhere: bool = True,
    ) -> None:
        self._program = program  # as the latest bounds leave it
        self._local = local
        self._is_convex_everywhere = is_convex_everywhere
        self._edges = Edges(program, effort)
        self._tangents = Tangents(program, effort)
        self._first_inside: Array | None = None  # a point that has tangents

    def relax(self, lower: Array, upper: Array, cutoff: float) -> Outcome:
        return self.solve(lower, upper, cutoff=cutoff)

    def solve(
        self, lower: Array, upper: Array, start: Array | None = None, cutoff: float = math.inf
    ) -> Outcome:
        self._tangents.clear()
        found = self._tangents.any_point(lower, upper)
        if not found.solved:
            return found
        vertex = found.values[self._program.columns]
        self._program = self._edges.made_constant(*_around(vertex, lower, upper), vertex)
        self._tangents.approximate(self._program)
        point = self._propose(lower, upper, vertex if start is None else start, vertex)
        if point is None:
            return FAILED
        return self._close_gap(point, lower, upper, cutoff)

    def _propose(self, lower: Array, upper: Array, start: Array, vertex: Array) -> Array | None:
        """Return the local solver's point, kept within the bounds, where convexity is known."""
        columns = self._program.columns
        central = np.clip(0.0, lower[columns], upper[columns])
        if not self._tangents.exist_at(start) and self._tangents.exist_at(central):
            start = central  # a vertex may lie where the objective overflows
        point = self._local(lower, upper, start)
        if point is None or not np.isfinite(point).all():
            return None
        clipped = point.clip(lower[columns], upper[columns])
        if self._is_convex_everywhere:
            return clipped
        is_within = np.allclose(point, clipped, rtol=VERIFICATION, atol=VERIFICATION)
        return point if is_within else vertex  # clipping would leave the equalities

    def _close_gap(self, point: Array, lower: Array, upper: Array, cutoff: float) -> Outcome:
        """Add the point's tangents, go to the lowest point that they allow, and repeat."""
        columns = self._program.columns
        self._tangents.magnify_for(point)
        inside = self._inside_domain(point)
        best = FAILED
        bound = -math.inf
        for _ in range(MOST_TANGENTS):
            candidate = outcome_at(self._program, point, lower, upper)
            if candidate.value < best.value:
                best = candidate
            inside = self._add_tangents_near(point, inside)
            if inside is None:
                break

            lowest = self._tangents.lowest_point(lower, upper)
            if lowest.status is Status.INFEASIBLE and not best.solved:
                return INFEASIBLE
            if self._gap(best, lowest) < -CONTRADICTION:
                return best
            if lowest.solved:
                bound = max(bound, lowest.bound)
            if bound >= cutoff:
                return Outcome(Status.ABOVE_CUTOFF, bound)

            if self._gap(best, lowest) > TANGENT_GAP:
                # By convexity, a point that is the best in a wide box around it is the best.
                centre = best.values[columns] if best.solved else point
                lowest = self._tangents.lowest_point(*_around(centre, lower, upper))
            gap = self._gap(best, lowest)
            if not lowest.solved or gap < -CONTRADICTION:
                break
            best = replace(best, slopes=lowest.slopes)
            if gap <= TANGENT_GAP:
                bound = lowest.bound
                break
            point = lowest.values[columns]
        return replace(best, bound=min(bound, best.value))

    def _gap(self, best: Outcome, lowest: Outcome) -> float:
        """Return the gap relative to the objective's size, or infinity unless both have a point."""
        if not (best.solved and lowest.solved):
            return math.inf
        size = 1 + abs(best.value - self._program.objective.constant)
        return (best.value - lowest.value) / size

    def _inside_domain(self, point: Array) -> Array | None:
        """Return the point if it has tangents, and else an earlier one that has.

        A logarithm that is held at 1e-9 has none, for example.
        """
        if not self._tangents.exist_at(point):
            return self._first_inside
        if self._first_inside is None and self._is_convex_everywhere:
            self._first_inside = point
        return point

    def _add_tangents_near(self, point: Array, inside: Array | None) -> Array | None:
        """Add tangents at the point, or else on the way from it to `inside`, and return where."""
        places = [point]
        if inside is not None:
            places += [point + share * (inside - point) for share in RETREATS]
        for place in places:
            if self._tangents.add(place):
                return place
        return None


def _around(centre: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    return boxed(lower, upper, centre, TANGENT_REACH * (1 + np.abs(centre)))
