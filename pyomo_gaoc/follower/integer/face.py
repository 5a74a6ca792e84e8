"""The followers' answers at one x, where some parts have integer variables."""

import math

import numpy as np
from scipy import sparse

from ...backends.integer import Aim, IntegerProgram
from ...backends.outcome import FAILED, Outcome, Status
from ...numerics.arrays import Array
from ...numerics.effort import WORK_PER_SECOND, Effort, Stop
from ...problem.bilevel import Bilevel
from ...problem.sides import Sides
from ...problem.solution import Solution
from ..face import Face
from .parts import IntegerPart, integer_parts
from .solver import PartSolver

WORK_FOR_TIES = 0.5 * WORK_PER_SECOND  # of each solve; beyond it, the ties stay unknown


class IntegerFace(Face):
    """The face of the other parts, beside an integer program for each integer part's ties.

    HiGHS solves these afresh, so that they owe nothing to the search's own solves.
    """

    def __init__(self, problem: Bilevel, solution: Solution, tie: float, effort: Effort) -> None:
        sides = Sides(problem)
        is_fixed = sides.is_integer_part[sides.source_part]
        super().__init__(problem, solution, tie, Effort(), is_fixed)
        self._x = solution.columns[problem.x]
        self._y = solution.columns[problem.y]
        self._parts = integer_parts(problem, sides)
        self._effort = effort

    def has_better_answer(self) -> bool:
        """Tell whether an integer part can do better, or is not known to be unable to."""
        for part in self._parts:
            solver = PartSolver(part, Effort(), by_highs=True)
            best = solver.answer(self._x)
            if not (
                best.solved and solver.vouches_for(self._x, self._y[part.columns], best.values)
            ):
                return True
        return False

    def least_optimal(self, cost: Array, slopes: bool = False) -> Outcome:
        others = super().least_optimal(cost)
        if not others.solved:
            return others
        step = others.values[: len(cost)].copy()
        for part in self._parts:
            if not cost[part.columns].any():
                continue
            try:
                tie = self._best_tie(part, cost[part.columns])
            except Stop:
                return FAILED
            if not tie.solved:
                return tie
            if tie.bound < tie.value:
                return FAILED
            step[part.columns] = tie.values
        value = float(cost @ step)
        return Outcome(Status.SOLVED, value, value, step)

    def _best_tie(self, part: IntegerPart, cost: Array) -> Outcome:
        """Find the step of least cost to another of the part's optimal answers."""
        y = self._y[part.columns]
        lower, upper = part.bounds_at(self._x)
        values = np.concatenate([y, part.matrix @ y])
        own_cost = part.cost_at(self._x)
        # The last row is what the step costs the part.
        matrix = sparse.vstack([part.matrix, sparse.csr_array(own_cost[None])])
        program = IntegerProgram(matrix, part.is_integer, self._effort, by_highs=True)
        down = np.append(np.minimum(lower - values, 0), -math.inf)
        up = np.append(np.maximum(upper - values, 0), part.widest_tie)
        tie = program.solve(cost, down, up, Aim(work=WORK_FOR_TIES))
        if part.is_integer.all() or not tie.solved or tie.bound < tie.value:
            return tie

        # The continuous y have spent the tolerance on a step that is no tie, so take that back.
        integer = np.flatnonzero(part.is_integer)
        down[integer] = up[integer] = tie.values[integer]
        cheapest = program.solve(own_cost, down, up)
        if not cheapest.solved:
            return FAILED
        up[-1] = max(cheapest.value, 0.0)
        return program.solve(cost, down, up)
