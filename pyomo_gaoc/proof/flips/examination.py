"""Show that a set of flips does not beat the incumbent, and which other sets that rules out.

At a point that beats the incumbent, the followers' cost lies between a *floor* and a *ceiling*.
An answer that costs less than the floor rules out every set under which it stays feasible, since
the followers would take it or a better one. With opposite objectives, the floor is the incumbent's
own value. Otherwise it is a linear program's, and rises as flips take the leader's chances away.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ...backends.outcome import Outcome, Status
from ...follower.flipped import FlippedFollowers
from ...numerics.arrays import Array
from ...plan.context import Context
from ...problem.point import Point
from ...reductions.flips import Flips
from .leader import FlippedLeader

KEPT_FLOORS = 16


@dataclass(frozen=True)
class Finding:
    """No set that agrees with the examined one on the `pinned` flips beats the incumbent."""

    pinned: Array | None  # None if even the examined set is left open
    followers_cost: float = math.inf


class Examiner:
    def __init__(self, context: Context, flips: Flips) -> None:
        self._incumbent = context.incumbent
        self._sides = context.conditions.sides
        self._budget = flips.budget
        self._followers = FlippedFollowers(context.conditions, flips, context.effort)
        self._leader = FlippedLeader(context.conditions, flips, self._followers, context.effort)
        self._nothing = np.zeros(len(flips.columns), bool)
        self._ceiling = self._leader.ceiling(self._nothing, self._incumbent.cutoff)
        self._cached_floor = lru_cache(KEPT_FLOORS)(self._solve_floor)

    def examine(self, flipped: Array, parent: Array, has_supersets: bool) -> Finding:
        """Try to rule out a set of flips, and with it as many others as can be.

        The parent is a subset, which the next sets to be examined are likely to share.
        """
        followers = self._followers
        if self._floor(self._nothing) == math.inf:
            return Finding(self._nothing)
        answer = followers.solve(flipped, self._ceiling)
        if answer.status is Status.UNBOUNDED:  # along a ray that no flip can stop
            return Finding(self._nothing)
        if answer.bound >= self._ceiling:  # or infeasible; only more room could change that
            return Finding(np.where(flipped, followers.tightens, followers.loosens))
        if not answer.solved:
            return Finding(None)
        pinned = followers.pinned(flipped, answer.values)
        if answer.value < self._floor(self._nothing):
            return Finding(pinned, answer.value)
        if self._floor(parent) == math.inf:
            return Finding(parent, answer.value)
        if answer.value < self._floor(parent):
            return Finding(pinned | parent, answer.value)
        return Finding(self._ask_leader(flipped, answer, pinned, has_supersets), answer.value)

    def _ask_leader(
        self, flipped: Array, answer: Outcome, pinned: Array, has_supersets: bool
    ) -> Array | None:
        bound = self._offer_best_tie(flipped, answer)
        cutoff = self._incumbent.cutoff
        if bound < cutoff and self._budget.allows(flipped):
            return None
        if answer.value < self._floor(self._nothing):  # it may have risen
            return pinned
        # Where this answer stays feasible, the followers will not accept a higher cost.
        if has_supersets and not self._leader.flips_only_restrict:
            bound = self._leader.bound_on_supersets(flipped, answer.value)
        if has_supersets and bound >= cutoff:
            return pinned | flipped
        return ~self._nothing

    def _offer_best_tie(self, flipped: Array, answer: Outcome) -> float:
        bound, primal = self._leader.best_tie(flipped, answer)
        if primal is not None and bound < self._incumbent.value:
            multipliers = self._followers.multipliers(flipped, answer.slopes)
            self._incumbent.offer(Point(primal, multipliers, self._sides.is_tight(multipliers)))
        return bound

    def _floor(self, flipped: Array) -> float:
        """Return the floor of the followers' cost, over all supersets of these flips."""
        return self._cached_floor(flipped.tobytes(), self._incumbent.cutoff)

    def _solve_floor(self, flipped: bytes, cutoff: float) -> float:
        return self._leader.floor(np.frombuffer(flipped, bool), cutoff)
