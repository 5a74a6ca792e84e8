"""The rule: narrow the sums of y in a box, bound the leader there, and halve the box."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...backends.outcome import Status
from ...numerics.arrays import Array
from ...numerics.intervals import Intervals
from ...numerics.tolerances import FEASIBILITY, ZERO
from ...plan.context import Context
from ...problem.pattern import Pattern
from ..branching import BranchingRule, Visit
from ..frontier import Divisible, Node
from .lifting import Lifting
from .relaxation import BoxRelaxation
from .ties import Ties

INNER_ANSWERS = 4  # that have rows beside those of the box's corners
NEARLY_ATTAINED = 0.2  # an end stays if a corner's answer is within this share of the range of it
WORK_BETWEEN_HARVESTS = 3  # in the work of the last
NARROWEST = 1e-10  # of a box that is still split, relative to the size of u


@dataclass(frozen=True)
class Ranges(Divisible):
    """The memo of a node."""

    box: Intervals  # of u
    factors: Intervals

    @property
    def nbytes(self) -> int:
        return 2 * (self.box.lower.nbytes + self.factors.lower.nbytes)


class PriceBranching(BranchingRule):
    """The rule that halves boxes of prices. It takes the root, and then only its own nodes."""

    solves_relaxations = False
    most_rounds = 4  # of new rows at the relaxation's solution

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        problem = context.problem
        self._branched = context.structure.boxed_columns
        self._is_integer = problem.is_integer[self._branched]
        self._lifting = Lifting(problem, self._branched)
        self._next_harvest = 0.0
        answers = 2 ** len(self._branched) + INNER_ANSWERS
        self._relaxation = BoxRelaxation(
            problem, self._lifting, self._branched, answers, context.effort
        )

    def branch(self, visit: Visit) -> list[Node] | None:
        ranges = visit.node.memo
        if not isinstance(ranges, Ranges):
            if visit.pattern.box is not None:
                return None
            ranges = self._whole()
        self.context.effort.counts.nodes += 1
        visit.ends_dive = True
        box = ranges.box
        factors = Intervals(ranges.factors.lower.copy(), ranges.factors.upper.copy())
        self._relaxation.hold_within(box, factors)
        corners = itertools.product(*zip(box.lower, box.upper, strict=True))
        asked = (self._ask_followers(np.array(corner)) for corner in corners)
        answers = [answer for answer in asked if answer is not None]
        if visit.node.bound == -math.inf:  # a convex objective has no bound until it has tangents
            for answer in answers:
                self._relaxation.add_tangent(answer)
        self._relax(visit, rounds=1)
        if visit.is_cut_off:
            return []
        if not self._narrow(box, factors, answers):
            visit.closed_bound = self.context.incumbent.cutoff
            return []
        primal = self._relax(visit, self.most_rounds)
        if primal is not None and not visit.is_cut_off:
            self._harvest_if_due(primal, box, answers)
        if not visit.is_cut_off:
            self._sharpen(visit, box)
        if visit.is_cut_off:
            return []
        entry = self._entry_to_split(box, factors)
        if entry is None:
            return visit.children(self._handed_over(visit.pattern, box))
        halves = [Ranges(half, factors) for half in box.halves(entry, self._is_integer[entry])]
        return [Node(visit.node.bound, visit.pattern, memo=half) for half in halves]

    def _whole(self) -> Ranges:
        problem = self.context.problem
        unlimited = np.full(len(self._lifting.factors), np.inf)
        box = Intervals(problem.lower, problem.upper)[self._branched]
        return Ranges(box, Intervals(-unlimited, unlimited))

    def _ask_followers(self, u: Array) -> Array | None:
        """Give their answer at u a row, and return that (x, y)."""
        x = np.zeros(self.context.problem.x_count)
        x[self._branched] = u
        answer = self.context.oracle.at(x)
        if not answer.solved:
            return None
        self._relaxation.heed(answer.step)
        return np.concatenate([x, answer.step])

    def _narrow(self, box: Intervals, factors: Intervals, answers: list[Array]) -> bool:
        """Narrow the factors' ranges. Return False if the box has no point below the cutoff."""
        cutoff = self.context.incumbent.cutoff
        for number, column in enumerate(self._lifting.factors.tolist()):
            attained = np.array([self._lifting.sums[number] @ each for each in answers])
            for direction, ends in ((1, factors.lower), (-1, factors.upper)):
                room = (direction * (attained - ends[number])).min(initial=np.inf)
                if room < NEARLY_ATTAINED * (factors.upper - factors.lower)[number] < np.inf:
                    continue
                found = self._relaxation.extreme(column, direction, cutoff)
                if found.status is Status.INFEASIBLE:
                    return False
                if found.solved:
                    end = found.value - FEASIBILITY * (1 + abs(found.value))
                    ends[number] = direction * max(end, direction * ends[number])
            self._relaxation.hold_within(box, factors)
        return True

    def _relax(self, visit: Visit, rounds: int) -> Array | None:
        """Raise the node's bound, and return the (x, y) of the relaxation's last solution."""
        problem = self.context.problem
        for rounds_left in reversed(range(rounds)):
            found = self._relaxation.least_objective()
            visit.raise_bound(found.bound + self._lifting.constant)
            if visit.is_cut_off or not found.solved:
                break
            columns = found.values[: self._lifting.width]
            visit.point_seen = columns[problem.primal]
            if not (rounds_left and self._cut_off(columns)):
                break
        return visit.point_seen

    def _cut_off(self, columns: Array) -> bool:
        """Add the rows that hold at these columns' x, and tell whether the columns break one."""
        problem = self.context.problem
        is_broken = self._relaxation.add_tangent(
            columns[problem.primal], columns[self._lifting.rest]
        )
        answer = self._ask_followers(columns[self._branched])
        if answer is None:
            return is_broken
        least = problem.followers.gradient(answer) @ answer[problem.y]
        return is_broken or self._lifting.paid @ columns > least + FEASIBILITY * (1 + abs(least))

    def _harvest_if_due(self, primal: Array, box: Intervals, answers: list[Array]) -> None:
        counts = self.context.effort.counts
        before = counts.work
        if before < self._next_harvest:
            return
        self._harvest(primal, box, answers)
        self._next_harvest = counts.work + WORK_BETWEEN_HARVESTS * (counts.work - before)

    def _harvest(self, primal: Array, box: Intervals, answers: list[Array]) -> None:
        """Seek a good point near the relaxation's. The answers are those of the box's corners."""
        self._ties.evaluate_near(primal, box)

    @cached_property
    def _ties(self) -> Ties:
        return Ties(self.context, self._branched)

    def _sharpen(self, visit: Visit, box: Intervals) -> None:
        """Raise the node's bound beyond the linear program's. Continuous followers need no more."""

    def _entry_to_split(self, box: Intervals, factors: Intervals) -> int | None:
        """Return the entry of u whose products are held most loosely, or None if none will help."""
        lifting = self._lifting
        widths = box.upper - box.lower
        widths[widths <= NARROWEST * (1 + np.abs(box.upper))] = 0.0
        weights = np.abs(lifting.paid) + np.abs(lifting.objective)
        spreads = np.minimum(factors.upper - factors.lower, 1 / ZERO) * weights[lifting.products]
        scores = widths * np.bincount(
            self._branched.searchsorted(lifting.entries), spreads, len(widths)
        )
        return int(scores.argmax()) if scores.max() > ZERO else None

    def _handed_over(self, root: Pattern, box: Intervals) -> Pattern:
        """Return the box as a pattern for the other rules."""
        problem = self.context.problem
        lower = problem.lower.copy()
        upper = problem.upper.copy()
        lower[self._branched] = box.lower
        upper[self._branched] = box.upper
        return root.within(Intervals(lower, upper)[problem.x], problem.integer)
