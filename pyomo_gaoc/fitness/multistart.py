"""Local searches from several starts, for a program that is not convex. They prove nothing."""

from dataclasses import replace

import numpy as np

from ..backends.linear import LinearProgram
from ..backends.outcome import FAILED, LocalSolver, Outcome
from ..numerics.arrays import Array, finite_or_zero
from ..numerics.tolerances import LOCAL_FEASIBILITY, ZERO
from ..problem.program import Program, boxed
from .evaluator import outcome_at

LARGEST_RESTARTED = 500  # variables; a larger program gets only the given start
RANDOM_STARTS = 2
DESCENT_STEPS = 10
BOX_SIZES = (1e4, 1e6, 1e8, 1e10)  # the search goes on in the next while it ends on the edge
EDGE = 0.99  # as a share of the box's reach


class Multistart:
    """A local search from several starts, in which `lp` holds the program's rows."""

    def __init__(self, program: Program, lp: LinearProgram, local: LocalSolver) -> None:
        self._program = program
        self._lp = lp
        self._local = local
        self._is_small = program.width <= LARGEST_RESTARTED
        self._random = np.random.default_rng(0)

    def solve(self, lower: Array, upper: Array, feasible: Array, start: Array) -> Outcome:
        """Return the best point that the searches find. `feasible` meets the linear rows."""
        best = FAILED
        for size in BOX_SIZES:
            reach = size + np.abs(feasible)
            found = self._search(*boxed(lower, upper, 0.0, reach), feasible, start)
            if not found.value < best.value:
                break
            best = found
            start = found.values[self._program.columns]
            if (np.abs(start) < EDGE * reach).all():
                break
        return best

    def _search(self, lower: Array, upper: Array, feasible: Array, start: Array) -> Outcome:
        program = self._program
        starts = [start, *self._random_starts(lower, upper, feasible)]
        ends: list[Array | None] = []
        if not program.constraints:
            ends += [self._descend(each, feasible, lower, upper) for each in starts]
        if self._is_small or program.constraints or program.objective.terms:
            ends += [self._local(lower, upper, each) for each in starts]
        outcomes = [outcome_at(program, end, lower, upper) for end in ends if end is not None]
        best = min(outcomes, key=lambda each: each.value, default=FAILED)
        if not best.solved:
            return FAILED
        gradient = program.objective.gradient(best.values[program.columns])
        tangent = self._lp.solve(finite_or_zero(gradient), lower, upper)
        return replace(best, slopes=tangent.slopes) if tangent.solved else best

    def _random_starts(self, lower: Array, upper: Array, feasible: Array) -> list[Array]:
        """Return starts on the way to random vertices, and more often near them."""
        starts = []
        for _ in range(RANDOM_STARTS if self._is_small else 0):
            cost = self._random.normal(size=self._program.width)
            vertex = self._lp.solve(cost, lower, upper, slopes=False)
            if vertex.solved:
                step = vertex.values[self._program.columns] - feasible
                starts.append(feasible + np.sqrt(self._random.random()) * step)
        return starts

    def _descend(self, start: Array, feasible: Array, lower: Array, upper: Array) -> Array:
        """Take Frank-Wolfe steps. They are exact if one factor of each product is constant."""
        is_feasible = self._program.violation(start, lower, upper) <= LOCAL_FEASIBILITY
        point = start if is_feasible else feasible
        for _ in range(DESCENT_STEPS):
            moved = self._step_down(point, lower, upper)
            if moved is None:
                break
            point = moved
        return point

    def _step_down(self, point: Array, lower: Array, upper: Array) -> Array | None:
        """Step towards the tangent's lowest vertex, as far as a parabola along the way says."""
        objective = self._program.objective
        value, gradient = objective.tangent(point)
        if not np.isfinite(gradient).all():
            return None
        vertex = self._lp.solve(gradient, lower, upper, slopes=False)
        if not vertex.solved:
            return None
        step = vertex.values[self._program.columns] - point
        slope = gradient @ step
        if not slope <= -ZERO * (1 + abs(value)):
            return None
        bend = objective.value(point + step) - value - slope
        length = min(1.0, -slope / (2 * bend)) if bend > 0 else 1.0
        moved = point + length * step
        return moved if objective.value(moved) < value else None
