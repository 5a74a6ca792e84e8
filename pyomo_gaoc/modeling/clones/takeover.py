"""A Pyomo solver proposes the leader's points, and the built-in one takes over where it fails."""

import logging
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ...backends.ipopt import Ipopt
from ...backends.outcome import LocalSolver
from ...numerics.arrays import Array
from ...numerics.effort import Effort
from ...numerics.tolerances import LOCAL_FEASIBILITY
from ...problem.program import LARGE_VALUE
from ..translation import Translation
from .cloned import ClonedSolver
from .subsolver import Ending

logger = logging.getLogger(__name__)


@dataclass
class LeaderSolver:
    """A Pyomo solver, and how it has done in this run. Calling it gives a local solver."""

    name: str  # for the warning
    solver: Any
    translation: Translation
    needs_clones: bool  # casadi is missing, or cannot take the leader
    successor: "LeaderSolver | None" = None  # takes over in casadi's place
    lead: int = 0  # of its successes over its failures
    may_warn: bool = True

    def __call__(self, effort: Effort, stand_in: LocalSolver | None = None) -> LocalSolver:
        return _Takeover(self, effort, stand_in or self._built_in(effort))

    def __getstate__(self) -> dict[str, Any]:
        """Return the state for a worker's copy, which is often renewed, and so never warns.

        It only counts its failures.
        """
        return {**vars(self), "may_warn": False}

    def _built_in(self, effort: Effort) -> LocalSolver | None:
        if not self.needs_clones:
            return Ipopt(self.translation.conditions.program, effort)
        return self.successor(effort) if self.successor else None


class _Takeover:
    def __init__(self, owner: LeaderSolver, effort: Effort, stand_in: LocalSolver | None) -> None:
        self._owner = owner
        self._effort = effort
        self._stand_in = stand_in
        self._program = owner.translation.conditions.program
        self._cloned = ClonedSolver(owner.translation, owner.solver, effort)

    def __call__(self, lower: Array, upper: Array, start: Array) -> Array | None:
        owner = self._owner
        if self._stand_in and owner.lead < 0:
            return self._stand_in(lower, upper, start)
        attempt = self._cloned.solve(lower, upper, start)
        if attempt is None:
            return start
        point, ending = attempt
        is_usable = partial(self._is_usable, lower, upper)
        if is_usable(point):
            owner.lead += 1
            return point

        # The clone may be infeasible or unbounded. A second opinion tells that from a failure.
        if self._stand_in:
            second = self._stand_in(lower, upper, start)
            seems_solvable = is_usable(second) and not _is_far(second)
        else:
            second = point if point is not None else start
            seems_solvable = point is None and is_usable(start) and not ending.says_unbounded
        is_a_slip = point is not None and owner.lead > 0  # any local solver misses now and then
        if ending.is_error or (seems_solvable and not is_a_slip):
            self._fail(self._cause(ending, lower, upper, point))
        return second

    def _is_usable(self, lower: Array, upper: Array, point: Array | None) -> bool:
        return point is not None and self._violation(lower, upper, point) <= LOCAL_FEASIBILITY

    def _violation(self, lower: Array, upper: Array, point: Array) -> float:
        columns = self._program.columns
        within = point.clip(lower[columns], upper[columns])
        return self._program.violation(within, lower, upper)

    def _cause(self, ending: Ending, lower: Array, upper: Array, point: Array | None) -> str:
        if point is None:
            return ending.words
        return (
            f"{ending.words.strip()} Its point breaks a scaled constraint by "
            f"{self._violation(lower, upper, point):.1e}, where {LOCAL_FEASIBILITY:.0e} is allowed."
        )

    def _fail(self, cause: str) -> None:
        owner = self._owner
        self._effort.counts.failures += 1
        owner.lead -= 1
        if owner.may_warn:
            sequel = "The built-in solver takes over" if self._stand_in else "The run goes on"
            logger.warning(
                "%s failed. %s, and further failures are only counted. It %s",
                owner.name,
                sequel,
                cause.strip(),
            )
        owner.may_warn = False


def _is_far(point: Array | None) -> bool:
    """Tell whether the point is as far out as a local solver ends on an unbounded program."""
    return point is not None and np.abs(point).max(initial=0) > LARGE_VALUE
