"""A rounding of the leader's integer variables that keeps the rows on those variables alone."""

import numpy as np

from ..numerics.arrays import Array
from ..numerics.tolerances import FEASIBILITY, NEARLY_WHOLE
from ..problem.bilevel import Bilevel, Rows
from .settings import SETTINGS


class Integers:
    def __init__(self, problem: Bilevel, random: np.random.Generator) -> None:
        self._random = random
        self._lower = problem.lower[problem.integer_x]
        self._upper = problem.upper[problem.integer_x]
        if len(problem.integer_x):
            rows = problem.rows
            on_integers = Rows(rows.matrix[:, problem.integer_x], rows.lower, rows.upper)
            is_alone = np.diff(on_integers.matrix.indptr) == np.diff(rows.matrix.indptr)
            self._rows = on_integers.take(is_alone)

    def rounded(self, values: Array) -> Array:
        """Round each value, upwards with the probability of its fraction, and repair the rows."""
        if not len(values):
            return values
        chance = self._random.uniform(NEARLY_WHOLE, 1 - NEARLY_WHOLE, len(values))
        return self._repaired(np.floor(values + chance).clip(self._lower, self._upper))

    def _repaired(self, values: Array) -> Array:
        """Move a random variable of a random broken row by 1, until no row is broken."""
        rows = self._rows
        for _ in range(SETTINGS.most_repairs):
            activity = rows.matrix @ values
            shortfall = activity.clip(rows.lower, rows.upper) - activity
            broken = np.flatnonzero(np.abs(shortfall) > FEASIBILITY)
            if not len(broken):
                break
            row = self._random.choice(broken)
            entries = slice(rows.matrix.indptr[row], rows.matrix.indptr[row + 1])
            columns = rows.matrix.indices[entries]
            moved = values[columns] + np.sign(rows.matrix.data[entries] * shortfall[row])
            is_allowed = (self._lower[columns] <= moved) & (moved <= self._upper[columns])
            choices = np.flatnonzero(is_allowed)
            if not len(choices):
                break
            choice = self._random.choice(choices)
            values[columns[choice]] = moved[choice]
        return values
