"""Split a branch by the flips that can matter.

Once a cube that is ruled out holds a branch's set, a better superset must escape that cube by one
of a few flips. Each child makes one of those, and bars it from its later siblings. Most cubes come
from answers already seen, so most sets need no solve.
"""

import math
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array
from ...plan.context import Context
from ...reductions.flips import Flips
from .cubes import Cubes, Survey
from .examination import Examiner, Finding

WORK_PER_BRANCH = 50
WORK_PER_CHILD = 3


class Branch(NamedTuple):
    """A set of flips, and its supersets by free flips."""

    flipped: Array
    free: Array
    weight: float  # a guess at its part of the whole enumeration


class Enumeration:
    def __init__(self, context: Context, flips: Flips) -> None:
        self.open_sets: list[Array] = []  # for other rules to settle
        self._effort = context.effort
        self._budget = flips.budget
        self._cubes = Cubes(len(flips.columns), context.effort)
        self._examiner = Examiner(context, flips)

    def split(self, branch: Branch) -> list[Branch]:
        self._effort.counts.nodes += 1
        self._effort.spend(WORK_PER_BRANCH)
        flipped = branch.flipped
        free = self._budget.affordable(flipped, branch.free)
        survey = self._cubes.survey(flipped, free)
        free &= ~survey.hopeless
        escapes = self._escapes(flipped, free, survey)
        is_last = self._budget.exhausting(flipped, free)
        self._close_last_flips(flipped, escapes & is_last & ~survey.covered)
        free &= ~is_last
        if not (escapes & free).any():
            return []
        free, costs = self._look_ahead(flipped, free, escapes & free & ~survey.covered)
        candidates = (escapes & free).nonzero()[0]
        costliest_first = candidates[np.argsort(-costs[candidates], kind="stable")]
        return self._children(branch, free, costliest_first)

    def _escapes(self, flipped: Array, free: Array, survey: Survey) -> Array:
        """Return free flips of which any better superset has one."""
        escapes = survey.escapes
        if not self._budget.allows(flipped):
            repairs = self._budget.repairs(flipped) & free
            if repairs.sum() < max((free if escapes is None else escapes).sum(), 1):
                return repairs
        if escapes is None:
            escapes = self._examine(flipped, flipped, has_supersets=True).pinned
        if escapes is None:
            self.open_sets.append(flipped)
            return free.copy()
        return escapes & free

    def _close_last_flips(self, flipped: Array, pending: Array) -> None:
        """Examine the pending flips that use up the budget. One answer often serves for many."""
        for flip in pending.nonzero()[0].tolist():
            if not pending[flip]:
                continue
            child = _with(flipped, flip)
            pinned = self._examine(child, flipped, has_supersets=False).pinned
            if pinned is None:
                self.open_sets.append(child)
            elif not pinned[flip]:
                pending &= pinned

    def _look_ahead(self, flipped: Array, free: Array, pending: Array) -> tuple[Array, Array]:
        """Return the free flips that are not hopeless, and the costs after the pending ones.

        The costs are the followers'.
        """
        free = free.copy()
        costs = np.full(len(free), -math.inf)
        for flip in pending.nonzero()[0].tolist():
            if not pending[flip]:
                continue
            child = _with(flipped, flip)
            finding = self._examine(child, flipped, has_supersets=True)
            if finding.pinned is None:
                continue
            costs[flip] = finding.followers_cost
            free[flip] = (finding.pinned & free & ~child).any()
            if not finding.pinned[flip]:
                pending &= finding.pinned
        return free, costs

    def _examine(self, flipped: Array, parent: Array, has_supersets: bool) -> Finding:
        finding = self._examiner.examine(flipped, parent, has_supersets)
        pinned = finding.pinned
        if pinned is not None and (has_supersets or (flipped & ~pinned).any()):
            self._cubes.add(flipped, pinned)
        return finding

    def _children(self, branch: Branch, free: Array, order: Array) -> list[Branch]:
        self._effort.spend(WORK_PER_CHILD * len(order))
        children = []
        for flip, part in zip(order, self._parts(branch, free.sum(), len(order)), strict=True):
            free = free.copy()
            free[flip] = False
            children.append(Branch(_with(branch.flipped, flip), free, branch.weight * part))
        return children

    def _parts(self, branch: Branch, free: int, children: int) -> Array:
        """Guess each child's part of the branch's weight.

        A child with n free flips and d to go holds about n ** d sets.
        """
        depth = max(self._budget.flips_left(branch.flipped) - 1, 1)
        sizes = (1 - np.arange(children) / free) ** depth
        done = (1 + children) ** -depth  # by looking ahead
        return (1 - done) * sizes / sizes.sum()


def _with(flipped: Array, flip: int) -> Array:
    more = flipped.copy()
    more[flip] = True
    return more
