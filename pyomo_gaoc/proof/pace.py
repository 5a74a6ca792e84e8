"""How fast a prover is getting on."""

import math
from bisect import bisect_right

SAMPLING = 1.1  # the level is noted whenever the prover's work has grown by this factor


class Pace:
    """A record of a level that a prover raises, such as its bound, against its own work."""

    def __init__(self) -> None:
        self._works: list[float] = []
        self._levels: list[float] = []

    def record(self, work: float, level: float) -> None:
        is_due = not self._works or work > self._works[-1] * SAMPLING
        if is_due and level > -math.inf:
            self._works.append(work)
            self._levels.append(level)

    def work_to_reach(self, goal: float) -> float:
        """Return the work that the prover yet needs, at the pace of the later half of its work."""
        if not self._works:
            return math.inf
        halfway = max(bisect_right(self._works, self._works[-1] / 2) - 1, 0)
        gained = self._levels[-1] - self._levels[halfway]
        if gained <= 0:
            return math.inf
        return (goal - self._levels[-1]) * (self._works[-1] - self._works[halfway]) / gained
