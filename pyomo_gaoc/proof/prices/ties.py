"""Find the prices in a box at which the followers come nearest to given sums w. Answers tie there.

The prices are the duals of the rows that hold the followers to those sums. The followers may leave
a sum at the price's bound, which keeps the dual within that bound.
"""

import numpy as np
from scipy import sparse

from ...backends.linear import LinearProgram
from ...numerics.arrays import Array
from ...numerics.intervals import Intervals
from ...plan.context import Context
from ...problem.pattern import Pattern
from ...problem.solution import LOWER, UPPER, source_limits


class Ties:
    def __init__(self, context: Context, branched: Array) -> None:
        self._context = context
        problem = context.problem
        followers = problem.followers
        self._sums = followers.cost_slope[:, branched].T.tocsr()

        # The columns are y, and then each sum's excess and its shortfall.
        each = sparse.eye_array(len(branched))
        on_y = followers.rows.matrix[:, problem.y]
        matrix = sparse.block_array([[on_y, None, None], [self._sums, -each, each]], format="csr")
        self._lp = LinearProgram(matrix, context.effort)
        of_y, of_rows = np.split(source_limits(problem), [problem.y_count])
        self._limits = np.vstack([of_y, np.tile([0.0, np.inf], (2 * len(branched), 1)), of_rows])
        self._sources = np.r_[: problem.y_count, matrix.shape[1] : len(self._limits)]

    def evaluate_near(self, primal: Array, box: Intervals) -> None:
        """Solve (5) over the answers that tie where the followers come nearest to this y's sums."""
        context = self._context
        problem = context.problem
        sums = self._sums @ primal[problem.y]
        lower = np.r_[self._limits[:, LOWER], sums]
        cost = np.r_[problem.followers.cost, box.upper, -box.lower]
        found = self._lp.solve(cost, lower, np.r_[self._limits[:, UPPER], sums])
        if found.solved:
            sides = context.conditions.sides
            multipliers = sides.multipliers_from(found.slopes[self._sources])
            tight = sides.is_tight(multipliers)
            context.fitness.evaluate(Pattern.deciding(tight, primal[problem.integer]))
