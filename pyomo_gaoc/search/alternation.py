"""A search for max-min problems, from vertex to vertex of the leader's rows.

At fixed multipliers, what the followers pay is linear in x, and never overstated. So the best x
for the multipliers, and then the multipliers at that x, can only gain (Konno, 1976).
"""

import math
from functools import cached_property

import numpy as np

from ..backends.linear import LinearProgram
from ..numerics.arrays import Array
from .engine import Search, Weight
from .settings import SETTINGS

NOISE = (0.0, 0.7)  # the range of the deviation of the logarithm of each multiplier


class Alternation(Search):
    weight = Weight(2.0, per_gain=5.0)

    def is_ready(self) -> bool:
        return bool(self.context.incumbent.points)

    def step(self) -> None:
        """Alternate for as long as that gains, from the best point's multipliers with noise."""
        _, point = self.context.incumbent.points[-1]
        deviation = self.random.uniform(*NOISE)
        noise = self.random.lognormal(0, deviation, len(point.multipliers))
        last_value = math.inf
        primal = self._best_x(point.primal, noise * point.multipliers)
        while primal is not None and (found := self.island.neighbours.answer_at(primal)):
            value = self.conditions.value(found)
            if not value < last_value - SETTINGS.least_gain:
                break
            last_value = value
            primal = self._best_x(found.primal, found.multipliers)

    def _best_x(self, primal: Array, multipliers: Array) -> Array | None:
        """Return an (x, y) with the leader's best x at these multipliers."""
        problem = self.problem
        sides = self.conditions.sides
        weights = self.context.structure.opposition
        assert weights is not None
        cost = problem.objective.gradient(primal)[problem.x]
        cost = cost + (weights[sides.part] * multipliers) @ sides.on_x
        lower = np.r_[problem.lower[problem.x], problem.rows.lower]
        upper = np.r_[problem.upper[problem.x], problem.rows.upper]
        found = self._lp.solve(cost, lower, upper, slopes=False)
        return np.r_[found.values[problem.x], np.zeros(problem.y_count)] if found.solved else None

    @cached_property
    def _lp(self) -> LinearProgram:
        return LinearProgram(self.problem.rows.matrix[:, self.problem.x], self.context.effort)
