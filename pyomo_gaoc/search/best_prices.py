"""The best prices for the choices that the followers make from the pool.

Where x moves only their costs, their vertices never change. So those seen so far can stand in for
them: each part picks its cheapest entry, and no solve of theirs is needed.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..backends.highs import HighsProgram
from ..follower.pool import Pool
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.tolerances import TIE_WEIGHT, ZERO
from ..problem.bilevel import Bilevel
from ..problem.program import boxed

FAR = 1e3  # bounds a price that the pool alone would let run away
WORK_PER_SOLVE = 400
WORK_PER_NUMBER = 0.01


@dataclass(frozen=True)
class Offer:
    x: Array
    choices: Array
    value: float  # by the pool; infinite if no prices lead to these choices


class BestPrices:
    """A linear program in x and each part's least cost. A row for each entry keeps that least."""

    def __init__(self, problem: Bilevel, pool: Pool, effort: Effort) -> None:
        self.pool = pool
        self._problem = problem
        self._effort = effort
        lower = problem.lower[problem.x]
        upper = problem.upper[problem.x]
        nearest_zero = np.clip(0.0, lower, upper)
        self.lower, self.upper = boxed(lower, upper, nearest_zero, np.full(len(lower), FAR))
        padding = sparse.csr_array((len(problem.rows), pool.parts))
        matrix = sparse.hstack([problem.rows.matrix[:, problem.x], padding])
        self._program = HighsProgram(matrix, effort)
        self._own_rows = HighsProgram(problem.rows.matrix[:, problem.x], effort)

        # The leader's values are rows that multiply (x, 1).
        objective = problem.objective
        products = sparse.csr_array(problem.followers.cost_slope.shape)
        if objective.hessian is not None:
            products = objective.hessian[problem.y, problem.x]
        linear = objective.linear[problem.y, None]
        self._value_of_y = sparse.hstack([products, linear], format="csr")
        self._value_of_x = np.append(objective.linear[problem.x], objective.constant)
        self._values = np.zeros((0, problem.x_count + 1))  # of each entry

    def alternate(self, x: Array) -> Offer:
        """Find the best x for the choices, then the choices at that x, until they agree."""
        choices = self.offer_at(x).choices
        last_value = math.inf
        while (best := self._best_x(choices)) is not None:
            x = best
            offer = Offer(x, choices, self._objective(choices) @ np.append(x, 1))
            if offer.value >= last_value:
                return offer
            last_value = offer.value
            chosen = self.offer_at(x)
            if chosen.value > offer.value - ZERO * (1 + abs(offer.value)):
                return offer
            choices = chosen.choices
        return Offer(x, choices, math.inf)

    def best_on_line(self, x: Array, direction: Array, shares: Array) -> Array:
        """Return the best of the x at these shares of the way to the vertex in this direction."""
        rows = self._problem.rows
        lower = np.r_[self.lower, rows.lower]
        upper = np.r_[self.upper, rows.upper]
        found = self._own_rows.solve(-direction, lower, upper, slopes=False)
        if not found.solved:
            return x
        self._effort.spend(len(shares) * WORK_PER_NUMBER * self.pool.costs.size)
        way = found.values[self._problem.x] - x
        return min((x + share * way for share in shares), key=lambda at: self.offer_at(at).value)

    def offer_at(self, x: Array) -> Offer:
        """Let each part take its cheapest entry at x, with ties going to the leader."""
        self._load_new_entries()
        pool = self.pool
        point = np.append(x, 1)
        choices = pool.cheapest(pool.costs @ pool.prices(x) + TIE_WEIGHT * (self._values @ point))
        return Offer(x, choices, self._objective(choices) @ point)

    def _objective(self, choices: Array) -> Array:
        return self._value_of_x + self._values[choices].sum(axis=0)

    def _best_x(self, choices: Array) -> Array | None:
        pool = self.pool
        rows = self._problem.rows
        self._effort.counts.evaluations += 1
        self._effort.spend(WORK_PER_SOLVE + WORK_PER_NUMBER * pool.costs.size)

        unlimited = np.full(pool.parts, np.inf)
        entry_upper = pool.costs[:, -1]
        entry_lower = np.full(len(pool), -np.inf)
        entry_lower[choices] = entry_upper[choices]
        found = self._program.solve(
            np.concatenate([self._objective(choices)[self._problem.x], np.zeros(pool.parts)]),
            np.concatenate([self.lower, -unlimited, rows.lower, entry_lower]),
            np.concatenate([self.upper, unlimited, rows.upper, entry_upper]),
            slopes=False,
        )
        return found.values[self._problem.x] if found.solved else None

    def _load_new_entries(self) -> None:
        pool = self.pool
        loaded = len(self._values)
        if loaded == len(pool):
            return
        values = pool.shares(loaded) @ self._value_of_y
        self._values = np.vstack([self._values, values.toarray()])
        on_x = np.zeros((len(pool) - loaded, self._problem.x_count))
        on_x[:, pool.priced] = -pool.costs[loaded:, :-1]
        self._program.append_rows(np.c_[on_x, pool.part[loaded:, None] == np.arange(pool.parts)])
