"""A run for a leader who gets the followers' worst optimal answer. It has three stages.

1. The optimistic problem gives a bound. Where the leader can step off the ties, that is all.
2. The tilted problem, whose followers lean against the leader, gives points. It proves nothing.
3. The tree over the exact conditions closes the gap.

The first two are ordinary runs, with every operator, prover and worker.
"""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..fitness.pieces import Pieces
from ..fitness.worst_case import WorstCase
from ..numerics.arrays import Array
from ..numerics.effort import Effort, Stop, StopReason
from ..plan.context import Context
from ..plan.structure import Structure
from ..problem.pattern import Pattern
from ..problem.point import Point
from ..proof.ties import TILT, TieContext, TieRelaxations
from ..proof.tree import Tree
from ..reductions.composition import solution_at
from ..reductions.exposure import is_exposed
from ..reductions.pessimism import Copies
from .job import Job
from .run import Run


@dataclass(frozen=True)
class StageSettings:
    """The limits of the stages. Shares are of the whole run's time, work or individuals."""

    optimistic_share: float = 0.3  # it goes on beyond this while its best point is safe
    tilted_share: float = 0.7  # where it ends, if the optimistic problem was proved
    late_tilted_share: float = 0.95  # and if not, since the tree then has little hope
    gap_share: float = 0.2  # of the gap tolerance, which an ordinary run may use
    work_between_looks: float = 4.0  # at a stage's best point, in the work of the last look
    most_nonzeros: int = 5_000_000  # of all copies; beyond this, only the first stage is run


SETTINGS = StageSettings()


class PessimisticRun(Run):
    def __init__(self, job: Job, effort: Effort, observe: Callable[[Run], None]) -> None:
        super().__init__(job, effort, observe)
        self.has_optimistic_point = True  # unless proved otherwise
        self._seconds = effort.seconds_left()
        self._optimistic: Run | None = None
        self._tree: Tree | None = None
        self._seen = math.inf  # the value of the stage's point that was last looked at
        self._next_look = 0.0

    def bound(self) -> float:
        optimistic = self._optimistic.bound() if self._optimistic else -math.inf
        exact = self._tree.frontier.bound() if self._tree else -math.inf
        return min(max(optimistic, exact), self.incumbent.value)

    def is_beside_a_tie(self, value: float) -> bool:
        return "_pieces" in vars(self) and value == self._pieces.value_beside_a_tie

    def _work(self, executors: Sequence[Executor], after_turn: Callable[[], None]) -> StopReason:
        job = self.job
        if job.start is not None:
            self._worst_case.offer(job.start)
        first = self._stage(job)
        self._optimistic = first
        with self.effort.charging("optimistic stage"):
            reason = self._finish_stage(first, executors, SETTINGS.optimistic_share)
        if reason is StopReason.UNBOUNDED:
            self._optimistic = None
        elif reason is StopReason.PROOF and not first.incumbent.points:
            self.has_optimistic_point = False
        self._check_end()
        if not self._can_copy:
            return StopReason.STALL

        if not self.job.needs_clones:
            tilted = Structure(self._copies.tilted(TILT), job.structure.is_vouched_convex)
            second = self._stage(replace(job, structure=tilted, start=None, local_solver=None))
            is_hopeful = reason in (StopReason.PROOF, StopReason.UNBOUNDED)
            share = SETTINGS.tilted_share if is_hopeful else SETTINGS.late_tilted_share
            with self.effort.charging("tilted stage"):
                self._finish_stage(second, executors, share if job.prove else math.inf)
            self._check_end()
        if job.prove:
            with self.effort.charging("tree of ties"):
                self._grow_tree()
        return StopReason.STALL

    def _stage(self, job: Job) -> Run:
        goal = replace(
            job.goal,
            relative_gap=SETTINGS.gap_share * job.goal.relative_gap,
            absolute_gap=SETTINGS.gap_share * job.goal.absolute_gap,
            target=-math.inf,
        )
        job = replace(job, goal=goal)
        self._seen = math.inf
        return Run(job, self.effort, lambda _: self._observe())

    def _finish_stage(self, stage: Run, executors: Sequence[Executor], share: float) -> StopReason:
        def watch() -> None:
            is_late = self._share_spent() > share
            if is_late or self.effort.counts.work >= self._next_look:
                self._look_at(stage)
            self._check_end()
            if is_late and not self._may_go_on(stage):
                raise Stop(StopReason.BUDGET)

        reason = stage.finish(executors, watch)
        if reason is StopReason.INTERRUPT:
            self.effort.interrupted = True
        self._look_at(stage)
        return reason

    def _may_go_on(self, stage: Run) -> bool:
        """Tell whether a stage may go on beyond its share.

        Only the optimistic stage may. It is the better prover, so long as the ties cost nothing.
        """
        if stage is not self._optimistic:
            return False
        return not self._can_copy or self.incumbent.cutoff <= stage.incumbent.value < math.inf

    def _look_at(self, stage: Run) -> None:
        """Offer the stage's best x, and the best safe point with its pattern."""
        if stage.incumbent.value >= self._seen:
            return
        self._seen, point = stage.incumbent.points[-1]
        counts = self.effort.counts
        before = counts.work
        self._worst_case.offer(point.primal)
        if self._can_copy and (stage is not self._optimistic or self._seen < self.incumbent.cutoff):
            integers = point.primal[self.job.conditions.problem.integer]
            self._pieces.solve(Pattern.deciding(self._tight(stage, point), integers))
        self._next_look = counts.work + SETTINGS.work_between_looks * (counts.work - before)

    def _tight(self, stage: Run, point: Point) -> Array:
        if stage is not self._optimistic:
            return point.tight
        return self._copies.tight(solution_at(self.job.conditions, point))

    def _grow_tree(self) -> None:
        plan = self.job.plan()
        plain = Context(self.job.structure, plan, self.effort, self.incumbent)
        context = TieContext(plain, self._copies, self._pieces)
        context.noted_bound = self.bound()
        tree = Tree(context, plan.tie_rules, TieRelaxations(context))
        self._tree = tree
        while tree.frontier:
            self.effort.counts.individuals += 1  # so that max_individuals limits this stage too
            tree.advance()
            self._observe()
            self._check_end()

    def _check_end(self) -> None:
        if reason := self.stop_reason():
            raise Stop(reason)
        self.effort.spend(0)

    def _share_spent(self) -> float:
        counts = self.effort.counts
        shares = [counts.work / self.effort.work_limit]
        shares.append(counts.individuals / (self.job.max_individuals or math.inf))
        if math.isfinite(self._seconds):
            shares.append(1 - self.effort.seconds_left() / self._seconds)
        return max(shares)

    @cached_property
    def _worst_case(self) -> WorstCase:
        return WorstCase(self.job.conditions, self.incumbent, self.effort)

    @cached_property
    def _can_copy(self) -> bool:
        """Whether the copies are small enough, even if each constraint on y sees all followers."""
        problem = self.job.conditions.problem
        size = problem.followers.rows.matrix.nnz + problem.column_count
        return size * np.count_nonzero(is_exposed(problem)) <= SETTINGS.most_nonzeros

    @cached_property
    def _copies(self) -> Copies:
        return Copies(self.job.conditions.problem, self.job.conditions.sides)

    @cached_property
    def _pieces(self) -> Pieces:
        # Left at its start, a convex solve is finished by its tangents alone.
        local = (lambda lower, upper, start: start) if self.job.needs_clones else None
        return Pieces(
            self._copies, self._worst_case, self.effort, self.job.structure.is_vouched_convex, local
        )
