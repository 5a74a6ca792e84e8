"""The best prices for the choices that the followers make from their menus."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..backends.highs import HighsProgram
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.tolerances import ZERO
from ..problem.bilevel import Bilevel
from ..problem.program import boxed
from .menus import Menus

FAR = 1e3  # bounds a price that the menus alone would let run away
WORK_PER_SOLVE = 400
WORK_PER_NUMBER = 0.01


@dataclass(frozen=True)
class Offer:
    x: Array
    choices: Array
    value: float  # by the menus; infinite if no prices lead to these choices


class BestPrices:
    """A linear program in x and each part's least cost. A row for each entry keeps that least."""

    def __init__(self, problem: Bilevel, menus: Menus, effort: Effort) -> None:
        self._problem = problem
        self._menus = menus
        self._effort = effort
        lower = problem.lower[problem.x]
        upper = problem.upper[problem.x]
        nearest_zero = np.clip(0.0, lower, upper)
        self.lower, self.upper = boxed(lower, upper, nearest_zero, np.full(len(lower), FAR))
        padding = sparse.csr_array((len(problem.rows), menus.parts))
        matrix = sparse.hstack([problem.rows.matrix[:, problem.x], padding])
        self._program = HighsProgram(matrix, effort)

    def alternate(self, x: Array) -> Offer:
        """Find the best x for the choices, then the choices at that x, until they agree."""
        menus = self._menus
        choices = menus.choose(x)
        last_value = math.inf
        while (best := self._best_x(choices)) is not None:
            x = best
            offer = Offer(x, choices, menus.value(x, choices))
            if offer.value >= last_value:
                return offer
            last_value = offer.value
            choices = menus.choose(x)
            if menus.value(x, choices) > offer.value - ZERO * (1 + abs(offer.value)):
                return offer
        return Offer(x, choices, math.inf)

    def _best_x(self, choices: Array) -> Array | None:
        menus = self._menus
        rows = self._problem.rows
        self._load_new_entries()
        self._effort.counts.evaluations += 1
        self._effort.spend(WORK_PER_SOLVE + WORK_PER_NUMBER * menus.costs.size)

        unlimited = np.full(menus.parts, np.inf)
        entry_upper = menus.costs[:, -1]
        entry_lower = np.full(len(menus), -np.inf)
        entry_lower[choices] = entry_upper[choices]
        found = self._program.solve(
            np.concatenate([menus.objective(choices)[self._problem.x], np.zeros(menus.parts)]),
            np.concatenate([self.lower, -unlimited, rows.lower, entry_lower]),
            np.concatenate([self.upper, unlimited, rows.upper, entry_upper]),
            slopes=False,
        )
        return found.values[self._problem.x] if found.solved else None

    def _load_new_entries(self) -> None:
        menus = self._menus
        loaded = self._program.height - len(self._problem.rows)
        if loaded < len(menus):
            own_part = menus.part[loaded:, None] == np.arange(menus.parts)
            self._program.append_rows(np.c_[-menus.costs[loaded:, self._problem.x], own_part])
