"""Linear followers under a set of flips, as one small program in which only bounds change.

Each side, and each equality twice, is a *limit* on one of the program's values:

    slack = sign * value + room >= 0,   where room = offset + effects @ z.
"""

import math

import numpy as np
from scipy import sparse

from ..backends.linear import LinearProgram
from ..backends.outcome import Outcome
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.tolerances import LP_FEASIBILITY, ZERO
from ..reductions.conditions import Conditions
from ..reductions.flips import Flips
from .folding import fold

WORK_PER_SET = 40  # of making its bounds and reading its answer
WORK_PER_LIMIT = 0.02


class FlippedFollowers:
    def __init__(self, conditions: Conditions, flips: Flips, effort: Effort) -> None:
        problem = conditions.problem
        sides = conditions.sides
        folding = fold(sides.on_y)
        self.matrix = folding.matrix
        self.cost = problem.followers.cost
        self._effort = effort
        self._lp = LinearProgram(self.matrix, effort)
        self._size = sum(self.matrix.shape)
        self._side_count = len(sides)

        self._side = np.r_[np.arange(len(sides)), np.arange(len(sides))[sides.of_equalities]]
        directions = np.where(np.arange(len(self._side)) < len(sides), 1.0, -1.0)
        self._per_side = directions / np.abs(folding.factors[self._side])  # slack, for each unit
        self._value = folding.places[self._side]
        self._sign = directions * np.sign(folding.factors[self._side])
        self._place = self._value + self._size * (self._sign < 0)  # in (-lower, upper)

        x = np.where(problem.linking(), problem.lower[problem.x], 0.0)
        x[flips.columns] = flips.rest
        self._offset = (sides.on_x @ x - sides.limit)[self._side] * self._per_side
        on_flips = sides.on_x[self._side][:, flips.columns] @ sparse.diags_array(flips.steps)
        effects = (sparse.diags_array(self._per_side) @ on_flips).tocoo()
        self._limit = effects.row.astype(np.intp)
        self._flip = effects.col.astype(np.intp)
        self._effect = effects.data
        self.tightens = np.bincount(self._flip, self._effect < 0, len(flips.columns)) > 0
        self.loosens = np.bincount(self._flip, self._effect > 0, len(flips.columns)) > 0

    def solve(self, flipped: Array, cutoff: float = math.inf) -> Outcome:
        self._effort.spend(WORK_PER_SET + WORK_PER_LIMIT * len(self._offset))
        answer = self._lp.solve(self.cost, *self.bounds(flipped), cutoff)
        if answer.bound < cutoff:
            self._lp.mark()
        else:  # a lethal flip leaves a basis that is far from any other set's
            self._lp.rewind()
        return answer

    def bounds(self, flipped: Array) -> tuple[Array, Array]:
        return self._bounds(self._rooms(flipped))

    def loosest_bounds(self, flipped: Array) -> tuple[Array, Array]:
        """Return bounds that hold for every superset of these flips."""
        effects = np.where(flipped[self._flip], self._effect, np.maximum(self._effect, 0))
        return self._bounds(self._offset + self._per_limit(effects))

    def pinned(self, flipped: Array, values: Array) -> Array:
        """Mark the flips on which another set must agree with this one, for the values to fit."""
        losses = np.minimum(np.where(flipped[self._flip], -self._effect, self._effect), 0)
        is_at_risk = self._slacks(flipped, values) + self._per_limit(losses) < -ZERO
        pinned = np.zeros(len(flipped), bool)
        pinned[self._flip[is_at_risk[self._limit] & (losses < 0)]] = True
        return pinned

    def violations(self, flipped: Array, values: Array, prices: Array) -> Array:
        """Return the violation that each further flip alone would cause, at the values' prices."""
        slacks = np.maximum(self._slacks(flipped, values), 0)
        amounts = np.maximum(-slacks[self._limit] - self._effect, 0)
        costs = amounts * prices[self._value[self._limit]]
        return np.bincount(self._flip, costs, len(flipped)) * ~flipped

    def multipliers(self, flipped: Array, slopes: Array) -> Array:
        """Return each side's multiplier. The slope of a value belongs to its tightest limit."""
        order = np.lexsort((self._rooms(flipped), self._place))
        _, firsts = np.unique(self._place[order], return_index=True)
        tightest = order[firsts]
        amounts = np.maximum(self._sign[tightest] * slopes[self._value[tightest]], 0)
        signed = amounts * self._per_side[tightest]
        return np.bincount(self._side[tightest], signed, self._side_count)

    def _rooms(self, flipped: Array) -> Array:
        return self._offset + self._per_limit(self._effect * flipped[self._flip])

    def _slacks(self, flipped: Array, values: Array) -> Array:
        return self._sign * values[self._value] + self._rooms(flipped)

    def _per_limit(self, per_effect: Array) -> Array:
        return np.bincount(self._limit, per_effect, len(self._offset))

    def _bounds(self, rooms: Array) -> tuple[Array, Array]:
        both = np.full(2 * self._size, np.inf)
        np.minimum.at(both, self._place, rooms)
        lower = -both[: self._size]
        upper = both[self._size :]
        if (lower > upper).any():  # limits that meet may cross by a rounding error
            is_rounding = lower - upper <= LP_FEASIBILITY * (1 + np.abs(upper))
            upper = np.where(is_rounding, np.maximum(lower, upper), upper)
        return lower, upper
