"""The rule: halve the box until it is closed, or until halving stops helping."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ...follower.protocol import Response
from ...numerics.arrays import Array
from ...numerics.intervals import Intervals
from ...numerics.tolerances import ZERO
from ...plan.context import Context
from ...problem.pattern import Pattern
from ..branching import BranchingRule, Visit
from ..frontier import Node
from .affine import BoxRanges, at
from .bounds import Estimate, Estimator, range_of_u
from .hull import Hull
from .partition import Partition
from .points import BoxClimber
from .scope import Declined, Leader
from .settings import BOXES


@dataclass(frozen=True)
class Memo:
    """What is known of a node's box. It is never changed, so that a stop loses nothing."""

    box: Intervals  # on u
    estimate: Estimate
    is_unchanged: bool = False  # it meets all the regions that its parent does
    idle_splits: int = 0

    @property
    def nbytes(self) -> int:
        return self.estimate.rows.nbytes


class BoxBranching(BranchingRule):
    """The rule that branches on boxes. It takes the root or nothing, then only its own nodes."""

    solves_relaxations = False

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._has_seen_a_node = False
        self._splitter: _Splitter | None = None

    def head_start(self) -> float:
        return (
            BOXES.head_start
            + BOXES.head_start_per_nonzero * self.context.conditions.program.matrix.nnz
        )

    def wait(self) -> float:
        nonzeros = self.context.conditions.program.matrix.nnz
        return BOXES.wait_per_nonzero * max(nonzeros - BOXES.quickly_listed, 0)

    def branch(self, visit: Visit) -> list[Node] | None:
        if self._splitter and isinstance(visit.node.memo, Memo):
            return self._splitter.branch(visit, visit.node.memo)
        if self._has_seen_a_node:
            return None
        self._has_seen_a_node = True
        if visit.pattern.key() != self.context.conditions.root().key():
            return None
        try:
            return [self._begin(visit)]
        except Declined:
            return None

    def _begin(self, visit: Visit) -> Node:
        conditions = self.context.conditions
        effort = self.context.effort
        leader = Leader(self.context.structure)
        ranges = BoxRanges(leader.rounded(range_of_u(leader, effort)))
        partition = Partition(
            conditions, leader, ranges, self._start(visit, leader, ranges), effort
        )
        self._splitter = _Splitter(partition, ranges, self.context)
        return self._splitter.root(visit.pattern)

    def _start(self, visit: Visit, leader: Leader, ranges: BoxRanges) -> tuple[Array, Response]:
        """Return an x at which all followers have an answer, and that answer.

        The x is the box's centre, or else the relaxation's.
        """
        problem = self.context.conditions.problem
        primal = np.zeros(problem.primal_count)
        primal[leader.columns] = ranges.centre[1:]
        answer = self.context.followers.respond(primal)
        if not answer.solved and visit.values is not None:
            primal[leader.columns] = visit.values[leader.columns]
            answer = self.context.followers.respond(primal)
        if not answer.solved:
            raise Declined
        return primal[problem.x], answer


class _Splitter:
    def __init__(self, partition: Partition, whole: BoxRanges, context: Context) -> None:
        self._partition = partition
        self._leader = partition.leader
        self._whole = whole
        self._context = context
        self._bounds = Estimator(partition, context.effort)
        self._climber = BoxClimber(partition, context)
        self._visits = 0
        self._most_idle_splits = BOXES.most_idle_splits
        if not context.conditions.program.objective.is_linear:
            self._most_idle_splits = BOXES.most_idle_splits_if_nonlinear

    def root(self, pattern: Pattern) -> Node:
        every_region = np.arange(len(self._partition.regions.part), dtype=np.int32)
        estimate = self._bounds.estimate(self._whole, every_region)
        if estimate.bound == -math.inf:
            raise Declined
        return Node(estimate.bound, pattern, memo=Memo(self._whole.box, estimate))

    def branch(self, visit: Visit, memo: Memo) -> list[Node]:
        visit.ends_dive = True
        if memo.is_unchanged:
            self._sharpen(visit, memo)
        elif self._visits % BOXES.boxes_per_climb == 0:
            self._climb(memo.box, memo.estimate)
        self._visits += 1
        if visit.is_cut_off:
            return []

        entry = self._entry_to_split(memo)
        if entry is None or memo.idle_splits >= self._most_idle_splits:
            return visit.children(self._handed_over(visit.pattern, memo))
        boxes = memo.box.halves(entry, self._leader.is_integer[entry])
        halves = [self._half(memo, box) for box in boxes]
        halves.sort(key=lambda half: -half.estimate.bound)
        cutoff = self._context.incumbent.cutoff
        if all(half.is_unchanged and half.estimate.bound < cutoff for half in halves):
            halves = [replace(half, idle_splits=half.idle_splits + 1) for half in halves]
        return [Node(half.estimate.bound, visit.pattern, memo=half) for half in halves]

    def _half(self, memo: Memo, box: Intervals) -> Memo:
        estimate = self._bounds.estimate(BoxRanges(box), memo.estimate.rows)
        is_unchanged = len(estimate.rows) == len(memo.estimate.rows)
        return Memo(box, estimate, is_unchanged, memo.idle_splits)

    def _sharpen(self, visit: Visit, memo: Memo) -> None:
        """Bound a box by the hull of its regions, and climb, once halving drops none of them."""
        estimate = memo.estimate
        hull = Hull(self._partition, BoxRanges(memo.box), estimate.rows)
        if hull.copies <= BOXES.most_copies:
            estimate = hull.estimate(self._context.effort)
            visit.raise_bound(estimate.bound)
        self._climb(memo.box, estimate)

    def _climb(self, box: Intervals, estimate: Estimate) -> None:
        if estimate.x is not None and estimate.bound < self._context.incumbent.cutoff:
            self._climber.climb(box, estimate.rows, estimate.x)

    def _entry_to_split(self, memo: Memo) -> int | None:
        """Return the entry of u that does most to carry the box across borders."""
        ranges = BoxRanges(memo.box)
        radius = ranges.radius[1:]
        can_split = radius > BOXES.narrowest * (1 + np.abs(ranges.centre[1:]))
        if not can_split.any():
            return None
        borders = self._partition.regions.borders[memo.estimate.rows].reshape(
            -1, len(ranges.centre)
        )
        spreads = ranges.spread(borders)
        crosses = np.abs(at(borders, ranges.centre)) < spreads
        shares = radius * ((1 / spreads[crosses]) @ np.abs(borders[crosses, 1:]))
        widths = radius / np.maximum(self._whole.radius[1:], ZERO)
        scores = shares / max(shares.sum(), ZERO) + BOXES.width_weight * widths / widths.max()
        return int((scores * can_split).argmax())

    def _handed_over(self, root: Pattern, memo: Memo) -> Pattern:
        """Return all that the box decides, as a pattern for the other rules."""
        problem = self._context.conditions.problem
        bounds = Intervals(*self._leader.bounds(memo.box))
        narrowed = root.within(bounds[problem.x], problem.integer)
        return self._partition.decided(narrowed, memo.estimate.rows)
