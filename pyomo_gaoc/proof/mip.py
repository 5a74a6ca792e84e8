"""SCIP's branch and cut as a prover, on a formulation of mip/.

Its points only suggest patterns, which the incumbent must certify. Its bound counts only for a
bounded relaxation with data of a narrow range, and only until a certified point contradicts it.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ..backends.highs import cold_work
from ..mip.answers.formulation import AnswerFormulation
from ..mip.formulation import Formulation
from ..mip.recession import is_bounded
from ..numerics.effort import WORK_PER_SECOND
from ..numerics.tolerances import FEASIBILITY, VERIFICATION, ZERO
from ..plan.context import Context
from ..plan.engine import Prover
from ..problem.point import Point
from ..reductions.opposition import opposition
from .pace import Pace

if TYPE_CHECKING:
    from ..backends.scip import Scip


@dataclass(frozen=True)
class Attempt:
    """One solve by SCIP. If it ends with no proof, the next one starts."""

    tolerance: float = FEASIBILITY
    by_vertices: bool = True
    is_quick: bool = False  # with a lean formulation, no cuts and no strong branching


QUICK_ATTEMPT = Attempt(is_quick=True)
QUICK_WORK = 0.25 * WORK_PER_SECOND
LONGEST_QUICK_ROOT = 0.2 * WORK_PER_SECOND
# The first may end on a point that only its tolerance allows.
ATTEMPTS = (Attempt(), Attempt(tolerance=ZERO))

# SCIP also starts again once better points leave only this share of the gap at its root, since a
# narrow gap there fixes many variables.
RESTART_GAP = 0.4
NARROW_GAP = 0.02  # relative; a wider one fixes little
RESTART_ROOTS = 3  # but not before it has worked for this many times as long as that root took

# A *root* is a guess at the work of its root node.
TURN = 0.05 * WORK_PER_SECOND
ROOT = 0.1 * WORK_PER_SECOND  # apart from the first solve
ROOT_PER_SIZE = 40  # for each row and column
SAVED_ROOTS = 0.25  # before its start, so that an easy convex model never starts it
LONG_ROOT = WORK_PER_SECOND
SAVED_BEYOND = 2.5  # times what its root takes beyond that, so that the search comes first
TRIAL_ROOTS = 5
LEAST_TRIAL = 1.2 * WORK_PER_SECOND
MOST_NARROWING = 20  # roots
HOPED_ROOTS = 2  # that it is taken to need while on trial
PATIENCE = 5  # after that, there is hope while it needs less than this multiple of its work so far


class MipProver(Prover):
    """SCIP as an engine. It builds nothing, and imports nothing, before its first turn."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        matrix = context.conditions.program.matrix
        self._root_work = ROOT + ROOT_PER_SIZE * sum(matrix.shape) + cold_work(matrix)
        self._pace = Pace()
        self._incumbent = context.incumbent
        self._attempts = list(ATTEMPTS)
        is_small = self._root_work < LONGEST_QUICK_ROOT
        if QUICK_ATTEMPT in context.plan and is_small and opposition not in context.plan:
            self._attempts.insert(0, QUICK_ATTEMPT)
        self._formulation: Formulation | AnswerFormulation | None = None
        self._scip: Scip | None = None
        self._has_begun = False
        self._claim = -math.inf
        self._level = -math.inf  # its best bound before any rounding up, which shows its pace
        self._restart_below = -math.inf  # a cutoff
        self._narrowing_work = 0.0
        self._restart_after = 0.0  # an amount of SCIP's work

    def is_ready(self) -> bool:
        return bool(self._attempts) and not self._is_contradicted()

    def work_to_save(self) -> float:
        if self._has_begun:
            return 0.0
        saved = self.context.work_to_root + SAVED_BEYOND * max(self._root_work - LONG_ROOT, 0.0)
        return saved + SAVED_ROOTS * self._root_work * self.context.structure.convex_leader

    def work_to_finish(self, spent: float) -> float:
        if not self.is_ready():
            return math.inf
        spent -= self._narrowing_work
        self._pace.record(spent, self._level)
        if spent < max(TRIAL_ROOTS * self._root_work, LEAST_TRIAL):
            return HOPED_ROOTS * self._root_work
        remaining = self._pace.work_to_reach(self._goal())
        return remaining if remaining < PATIENCE * spent else math.inf

    def bound(self) -> float:
        return -math.inf if self._is_contradicted() else self._claim

    def _goal(self) -> float:
        """Return the bound at which SCIP has a proof."""
        cutoff = self._incumbent.cutoff
        return self._formulation.lattice.cutoff(cutoff) if self._formulation else cutoff

    def take_turn(self, work: float) -> None:
        if self._scip is None or self._restart_is_due():
            self._start()
            return
        assert self._formulation is not None
        scip = self._scip
        cutoff = self._goal()
        try:
            scip.advance(TURN, cutoff)
        finally:  # the clock may end the run
            self._level = -math.inf if scip.has_failed else max(self._level, scip.bound)
            self._claim = self._formulation.lattice.round_up(self._level)
        if self._restart_below == -math.inf and -math.inf < scip.bound < cutoff < math.inf:
            gap = min(RESTART_GAP * (cutoff - scip.bound), NARROW_GAP * abs(scip.bound))
            self._restart_below = scip.bound + gap
            self._restart_after = RESTART_ROOTS * scip.work
        if (columns := scip.new_solution()) is not None:
            self._offer(self._formulation.point(columns))
        if scip.has_failed:
            self._attempts.clear()
        elif scip.is_finished or (self._attempts[0].is_quick and scip.work > QUICK_WORK):
            self._next_attempt()

    def _next_attempt(self) -> None:
        assert self._formulation is not None
        last = self._attempts.pop(0)
        if self._formulation.ignores_feasibility:
            self._attempts = [replace(each, by_vertices=False) for each in ATTEMPTS]
        if last.is_quick or self._formulation.ignores_feasibility:
            self._formulation = None
        self._scip = None

    def _restart_is_due(self) -> bool:
        assert self._scip is not None
        is_narrow = self._incumbent.cutoff < self._restart_below
        return is_narrow and self._scip.work > self._restart_after

    def _start(self) -> None:
        effort = self.context.effort
        attempt = self._attempts[0]
        self._has_begun = True
        if self.context.structure.integer_followers:
            self._formulation = AnswerFormulation(self.context, attempt.tolerance)
        elif self._formulation is None:
            self._formulation = Formulation(
                self.context, None, attempt.by_vertices, attempt.is_quick
            )
        self._scip = None
        self._restart_below = -math.inf
        if self._narrows():
            return
        mixed = self._formulation.mixed
        if mixed.has_narrow_range() and is_bounded(mixed, effort):
            from ..backends.scip import Scip
            from ..backends.scip_model import UnsupportedError

            with suppress(UnsupportedError):
                self._scip = Scip(mixed, effort, attempt.tolerance, attempt.is_quick)
        if self._scip is None:
            self._attempts.clear()

    def _narrows(self) -> bool:
        """Take one round of narrowing, and tell whether another is due before SCIP starts."""
        assert self._formulation is not None
        effort = self.context.effort
        value = self._incumbent.value
        if value == math.inf or self._narrowing_work > MOST_NARROWING * self._root_work:
            return False
        before = effort.counts.work
        with effort.charging("narrowed duals"):
            has_gained = self._formulation.narrow(value, effort)
        self._narrowing_work += effort.counts.work - before
        return has_gained

    def _offer(self, point: Point) -> None:
        """Offer the best point of this point's pattern, and the point itself.

        The point may be the better if the leader's solve is only local.
        """
        conditions = self.context.conditions
        pattern = conditions.pattern(point)
        start = conditions.program_columns(point.primal, point.multipliers)
        self.context.fitness.evaluate(pattern, start=start)
        if conditions.value(point) < self._incumbent.cutoff:
            self._incumbent.offer(point)
        self.context.finds.append(point.primal)

    def _is_contradicted(self) -> bool:
        value = self._incumbent.value
        return value + VERIFICATION * (1 + abs(value)) < self._claim
