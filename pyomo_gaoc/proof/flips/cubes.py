"""The sets of flips that are ruled out, as cubes: some flips are on, some off, others any."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array
from ...numerics.effort import Effort

MOST_CUBES = 2000  # a look-up reads them all
WORK_PER_SURVEY = 60
WORK_PER_CUBE = 0.02
WORK_PER_ENTRY = 0.002  # of a cube that is near enough to be read in full


@dataclass(frozen=True)
class Survey:
    """What the cubes say of a set, and of its supersets by free flips."""

    escapes: Array | None  # a superset needs one of these; None if no cube holds the set
    covered: Array  # the flips that lead to a set within some cube
    hopeless: Array  # the flips that lead into a cube from which no free flip escapes


class Cubes:
    def __init__(self, flips: int, effort: Effort) -> None:
        self._effort = effort
        self._on = np.zeros((MOST_CUBES, flips), bool)
        self._off = np.zeros((MOST_CUBES, flips), bool)
        self._on_counts = np.zeros(MOST_CUBES, np.intp)
        self._added = 0

    def add(self, flipped: Array, pinned: Array) -> None:
        """Add the cube of the sets that agree with this one on the pinned flips.

        The first half of the store stays, since those cubes come from near the root. The rest take
        turns.
        """
        kept = MOST_CUBES // 2
        place = self._added if self._added < kept else kept + self._added % kept
        self._on[place] = pinned & flipped
        self._off[place] = pinned & ~flipped
        self._on_counts[place] = np.count_nonzero(self._on[place])
        self._added += 1

    def survey(self, flipped: Array, free: Array) -> Survey:
        used = slice(0, self._added)
        chosen = flipped.nonzero()[0]
        is_reachable = ~self._off[used, chosen].any(axis=1)
        missing = self._on_counts[used] - self._on[used, chosen].sum(axis=1)

        holding = self._off[used][is_reachable & (missing == 0)] & free
        escapes = holding[holding.sum(axis=1).argmin()] if len(holding) else None
        covered = ~holding.all(axis=0)

        adjacent = (is_reachable & (missing == 1)).nonzero()[0]
        entrances = (self._on[adjacent] & ~flipped).argmax(axis=1)
        covered[entrances] = True
        hopeless = np.zeros(len(free), bool)
        hopeless[entrances[~(self._off[adjacent] & free).any(axis=1)]] = True

        entries = holding.size + len(adjacent) * len(free)
        self._effort.spend(
            WORK_PER_SURVEY + WORK_PER_CUBE * len(missing) + WORK_PER_ENTRY * entries
        )
        return Survey(escapes, covered, hopeless)
