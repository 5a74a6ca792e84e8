"""Solve, once and for all, the parts of the followers that see nothing of x.

Such a part's optimal answers are those that meet each limit with a dual. With these limits held, it
needs no cost: it is indifferent among all that is left, and no pair of its is ever violated.
"""

from dataclasses import replace

import numpy as np

from ..backends.linear import LinearProgram
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.entries import row_of_entries, sum_in_rows
from ..numerics.tolerances import ZERO
from ..problem.bilevel import Bilevel
from ..problem.sides import connected_parts
from ..problem.solution import LOWER, UPPER, Solution, source_limits
from .decided import Holding


class ConstantParts:
    def __init__(self, given: Bilevel, is_constant: Array, duals: Array) -> None:
        """Hold the limits that have duals. Both arrays have an entry for each source."""
        self._is_constant = is_constant
        self._duals = duals
        is_held = np.stack([duals > ZERO, duals < -ZERO], axis=1)
        cost = np.where(is_constant[given.y_sources], 0.0, given.followers.cost)
        indifferent = replace(given, followers=replace(given.followers, cost=cost))
        self._holding = Holding(indifferent, is_held)
        self.reduced = self._holding.reduced

    def apply(self, primal: Array) -> Array:
        return primal

    def invert(self, solution: Solution) -> Solution:
        duals = np.where(self._is_constant, self._duals, solution.duals)
        tight = solution.tight & ~self._is_constant[:, None]
        return self._holding.invert(Solution(solution.columns, duals, tight))


def solve_constant_parts(problem: Bilevel, effort: Effort) -> ConstantParts | None:
    is_constant = _constant_sources(problem)
    is_column = is_constant[problem.y_sources]
    is_row = is_constant[problem.row_sources]
    followers = problem.followers
    if not followers.cost[is_column].any():
        return None

    matrix = followers.rows.matrix[is_row][:, problem.x_count + np.flatnonzero(is_column)]
    limits = source_limits(problem)[is_constant]
    program = LinearProgram(matrix, effort)
    outcome = program.solve(followers.cost[is_column], limits[:, LOWER], limits[:, UPPER])
    if not outcome.solved:  # the proof will say why
        return None
    duals = np.zeros(len(is_constant))
    duals[is_constant] = outcome.slopes
    return ConstantParts(problem, is_constant, duals)


def _constant_sources(problem: Bilevel) -> Array:
    """Mark the sources of the linear parts that see no x, and whose duals the leader ignores."""
    followers = problem.followers
    matrix = followers.rows.matrix
    row_stays = sum_in_rows(matrix, matrix.indices < problem.x_count) > 0
    row_stays[problem.dual_rows] = True
    column_stays = np.zeros(problem.primal_count, bool)
    column_stays[matrix.indices[row_stays[row_of_entries(matrix)]]] = True
    column_stays = column_stays[problem.y] | followers.is_priced | followers.is_curved
    stays = np.concatenate([column_stays, row_stays])
    if not followers.cost[~column_stays].any():
        return np.zeros(len(stays), bool)
    _, part = connected_parts(problem)
    return ~np.isin(part, part[stays])
