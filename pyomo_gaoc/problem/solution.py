"""A solution in the terms of a bilevel problem alone, which reductions hand back to one another."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from .bilevel import Bilevel

LOWER = 0
UPPER = 1


@dataclass(frozen=True)
class Solution:
    """The values of a problem's columns, with the followers' duals and tight limits.

    A *source* is an entry of y or, after those, a follower's row.
    """

    columns: Array  # (x, y, d)
    duals: Array  # of each source; positive at a lower limit, negative at an upper one
    tight: Array  # by source, then LOWER or UPPER: the limits that the pattern holds

    def among(self, is_kept: Array) -> "Solution":
        """Return the solution among more sources. The others have no dual, and nothing tight."""
        duals = np.zeros(len(is_kept))
        duals[is_kept] = self.duals
        tight = np.zeros((len(is_kept), self.tight.shape[1]), bool)
        tight[is_kept] = self.tight
        return Solution(self.columns, duals, tight)


def source_limits(problem: Bilevel) -> Array:
    """Return the limits of the sources, indexed by source and then by LOWER or UPPER."""
    rows = problem.followers.rows
    lower = np.concatenate([problem.lower[problem.y], rows.lower])
    upper = np.concatenate([problem.upper[problem.y], rows.upper])
    return np.stack([lower, upper], axis=1)


def is_pair(limits: Array) -> Array:
    """Mark the limits that make a complementary pair. Row by row, that is the pairs' order."""
    is_equality = limits[:, LOWER] == limits[:, UPPER]
    return np.isfinite(limits) & ~is_equality[:, None]
