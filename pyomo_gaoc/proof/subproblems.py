"""Independent subproblems, each solved by a run of its own. Their values and bounds add up."""

import math
from copy import deepcopy
from dataclasses import dataclass, replace

import numpy as np

from ..fitness.incumbent import Goal
from ..numerics.effort import WORK_PER_SECOND, InnerEffort, Stop, StopReason
from ..plan.context import Context, InnerRun
from ..plan.engine import Prover
from ..plan.structure import Structure
from ..problem.point import Point
from ..reductions.decomposition import Subproblem

SHARE = 0.97  # of the work; the whole problem's engines keep the rest
GAP_SHARE = 0.5  # of the gap tolerance, since the sum may yet come nearer to 0
FIRST_VISIT = 0.05 * WORK_PER_SECOND  # each later one is as long as all before it
MOST_KEPT_RUNS = 50  # any other starts again, from its best point
LOANS = 8  # a loan takes one in so many of those that wait
WORK_TO_START = 5000
WORK_BETWEEN_SUMS = 2  # for each nonzero, since the incumbent certifies the whole point


@dataclass(frozen=True)
class Standing:
    """What is known of one subproblem, as plain data that can travel between processes."""

    number: int
    goal: Goal
    point: Point | None = None
    value: float = math.inf  # or minus infinity, if it is unbounded
    bound: float = -math.inf
    spent: float = 0.0
    is_open: bool = True
    may_finish: bool = True


class Subproblems(Prover):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        count = context.structure.decomposition.count
        whole = context.incumbent.goal
        goal = Goal(GAP_SHARE * whole.relative_gap, GAP_SHARE * whole.absolute_gap / count)
        self._standings = [Standing(number, goal) for number in range(count)]
        self._open = set(range(count))  # and not lent
        self._lent: set[int] = set()
        self._bounds = np.full(count, -np.inf)
        self._subproblems: dict[int, Subproblem] = {}
        self._runs: dict[int, tuple[InnerRun, InnerEffort]] = {}  # the latest visited is last
        self._visited: int | None = None
        self._end_of_visit = 0.0  # in the visited one's work
        self._unsummed: set[int] = set()  # with a better point than the incumbent may have
        self._next_sum = 0.0
        self._is_twin = False

    def is_ready(self) -> bool:
        return bool(self._open)

    def bound(self) -> float:
        if (self._bounds == np.inf).any():
            return math.inf
        return float(self.context.problem.objective.constant + self._bounds.sum())

    def work_to_finish(self, spent: float) -> float:
        return 0.0

    def least_share(self, spent: float) -> float:
        return SHARE

    def may_finish(self, spent: float) -> bool:
        return bool(self._lent) or any(self._standings[each].may_finish for each in self._open)

    def take_turn(self, work: float) -> None:
        if self._visited not in self._open or self._spent(self._visited) > self._end_of_visit:
            self._visited = min(self._open, key=lambda number: (self._spent(number), number))
            self._end_of_visit = max(FIRST_VISIT, 2 * self._spent(self._visited))
        assert self._visited is not None
        try:
            self._advance(self._visited)
        finally:  # the clock may end the run
            if not self._is_twin:
                self._add_up()

    def can_lend(self) -> bool:
        return len(self._open) > 1

    def lend(self) -> list[Standing]:
        """Lend a share of those that have no run here, or else the one that has waited longest."""
        others = self._open - {self._visited}
        idle = sorted(others - self._runs.keys(), key=lambda number: (self._spent(number), -number))
        numbers = idle[: math.ceil(len(idle) / LOANS)] or [min(others, key=self._spent)]
        self._open.difference_update(numbers)
        self._lent.update(numbers)
        return [self._standings[number] for number in numbers]

    def borrow(self, loan: list[Standing]) -> None:
        self._is_twin = True
        self._lent = {standing.number for standing in loan}
        self._open = set()
        for standing in loan:
            self._note(standing)

    def give_back(self) -> list[Standing]:
        return [self._standings[number] for number in sorted(self._lent)]

    def take_back(self, loan: list[Standing]) -> None:
        for standing in loan:
            self._lent.remove(standing.number)
            self._note(standing)
        self._add_up()

    def _spent(self, number: int) -> float:
        return self._standings[number].spent

    def _advance(self, number: int) -> None:
        """Give one turn to a subproblem's run."""
        work_before = self.context.effort.counts.work
        standing = self._standings[number]
        run, effort = self._run_for(standing)
        incumbent = run.context.incumbent
        is_ready = True
        is_unbounded = False
        try:
            with effort.reporting():
                is_ready = run.take_turn()
        except Stop as stop:
            is_unbounded = stop.reason is StopReason.UNBOUNDED
            if not is_unbounded:
                raise
        finally:
            bound = min(max(standing.bound, run.bound()), incumbent.value)
            standing = replace(
                standing,
                point=incumbent.points[-1][1] if incumbent.points else None,
                value=-math.inf if is_unbounded else incumbent.value,
                bound=-math.inf if is_unbounded else bound,
                spent=standing.spent + self.context.effort.counts.work - work_before,
                is_open=is_ready and not is_unbounded and bound < incumbent.cutoff,
                may_finish=run.may_yet_prove(),
            )
            self._note(standing)

    def _run_for(self, standing: Standing) -> tuple[InnerRun, InnerEffort]:
        """Return the subproblem's run, which is told of the best points that are known."""
        context = self.context
        subproblem = self._subproblem(standing.number)
        kept = self._runs.pop(standing.number, None)
        if kept is None or kept[0].context.incumbent.goal != standing.goal:
            assert context.inner_runs is not None
            context.effort.spend(WORK_TO_START)
            structure = Structure(
                subproblem.problem, context.structure.is_vouched_convex, is_subproblem=True
            )
            effort = InnerEffort(context.effort)
            kept = context.inner_runs(structure, standing.goal, effort), effort
        self._runs[standing.number] = kept
        if len(self._runs) > MOST_KEPT_RUNS:
            del self._runs[next(iter(self._runs))]

        incumbent = kept[0].context.incumbent
        if standing.point is not None:
            incumbent.adopt(standing.value, standing.point)
        for _, whole in context.incumbent.points[-1:]:
            incumbent.offer(subproblem.share_of(whole))
        return kept

    def _subproblem(self, number: int) -> Subproblem:
        if number not in self._subproblems:
            self._subproblems[number] = self.context.structure.decomposition.subproblem(number)
        return self._subproblems[number]

    def _note(self, standing: Standing) -> None:
        number = standing.number
        if standing.point is not None and standing.value < self._standings[number].value:
            self._unsummed.add(number)
        self._standings[number] = standing
        self._bounds[number] = standing.bound
        if standing.is_open:
            self._open.add(number)
        else:
            self._open.discard(number)
            self._runs.pop(number, None)

    def _add_up(self) -> None:
        """Offer the subproblems' points as one, and see whether the sum needs any more work."""
        context = self.context
        work = context.effort.counts.work
        is_last = not (self._open or self._lent) or context.effort.seconds_left() <= 0
        if not is_last and work < self._next_sum:
            return
        self._next_sum = work + WORK_BETWEEN_SUMS * context.conditions.program.matrix.nnz
        values = np.array([standing.value for standing in self._standings])
        is_feasible = bool(context.incumbent.points) or (values < math.inf).all()
        if is_feasible and (values == -math.inf).any():
            raise Stop(StopReason.UNBOUNDED)
        if is_feasible and self._unsummed:
            context.incumbent.offer(self._whole_point())
            self._unsummed.clear()
        if is_last and context.incumbent.points and self.bound() < context.incumbent.cutoff:
            self._narrow_gaps()

    def _whole_point(self) -> Point:
        context = self.context
        sides = context.conditions.sides
        primal = np.zeros(context.problem.primal_count)
        whole = Point(primal, np.zeros(len(sides)), np.zeros(sides.pairs, bool))
        for _, best in context.incumbent.points[-1:]:
            whole = deepcopy(best)
        for standing in self._standings:
            if standing.point is not None:
                self._subproblem(standing.number).write_into(whole, standing.point)
        return whole

    def _narrow_gaps(self) -> None:
        """Solve again those whose gaps are too wide for a sum in which the values cancel."""
        incumbent = self.context.incumbent
        allowed = (incumbent.value - incumbent.cutoff) / len(self._standings)
        goal = Goal(0.0, GAP_SHARE * allowed)
        for standing in self._standings:
            is_narrowest = not standing.goal.relative_gap and standing.goal.absolute_gap <= allowed
            if standing.value - standing.bound > allowed and not is_narrowest:
                self._note(replace(standing, goal=goal, is_open=True))
