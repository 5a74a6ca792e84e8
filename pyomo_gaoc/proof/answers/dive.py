"""A dive of the compiled tree. It pauses wherever it needs the oracle."""

import math
from dataclasses import dataclass

import numpy as np

from ...backends.compiled.dive_state import Pause
from ...backends.outcome import UNBOUNDED, Status
from ...backends.tableau_tree import OpenBox
from ...numerics.arrays import Array
from ...numerics.intervals import Intervals
from ...numerics.tolerances import COST_TIE, NEARLY_WHOLE
from ...plan.context import Context
from ...problem.pattern import Pattern
from ..frontier import Divisible, Node
from .lessons import Lessons
from .programs import DenseProgram, Values

WORK_PER_PAUSE = 60
GAP_SHARE = 0.5  # of the gap tolerance, so that the bound that is reported lies well within it
MOST_REPEATS = 2  # of a pause at one solution; then nothing that the dive can learn excludes it
EARLY_ANSWERS = object()  # ask the oracle as soon as the links are whole
QUICK_ANSWERS = object()  # end a solve at any answer that closes its x


@dataclass(frozen=True)
class Narrowed(Divisible):
    """The memo of a node: the values whose ranges are narrower than the root's, and those."""

    values: Array
    ranges: Intervals

    @property
    def nbytes(self) -> int:
        return self.values.nbytes + 2 * self.ranges.lower.nbytes


class Dive:
    def __init__(self, context: Context, values: Values, program: DenseProgram) -> None:
        self.lacks_y = False  # its program has none, and some x has left the followers no answer
        self.closed_bound = math.inf  # of all that it has closed
        self._context = context
        self._problem = context.problem
        self._values = values
        self._program = program
        self._paid = program.places(values.count)[values.paid]
        self._root = values.ranges[program.kept]
        self._constant = context.problem.objective.constant
        self._lattice = context.structure.objective_lattice
        self._last_pause = b""
        self._repeats = 0

        self._lessons = Lessons(context, values, program)
        self._tree = self._lessons.tree
        if EARLY_ANSWERS in context.plan:
            self._tree.watch(context.structure.links)
        root = self._tree.anchor(program.cost, self._root.lower, self._root.upper)
        self.is_bounded = root is not UNBOUNDED

    def explore(self, memo: Narrowed | None, bound: float, work: float) -> bool:
        """Search this node for about this much work. Return False if stuck at the next one."""
        tree = self._tree
        tree.start(OpenBox(bound - self._constant, self._ranges(memo)))
        counts = self._context.effort.counts
        end = counts.work + work
        while tree.open_count and counts.work < end:
            self._set_cutoff()
            nodes_before = tree.tally["nodes"]
            pause = tree.explore(end - counts.work)
            counts.nodes += int(tree.tally["nodes"] - nodes_before)
            if pause is Pause.HANDED_OVER:
                return tree.is_full
            if pause is Pause.FOUND and not self._consult_oracle():
                return False
        return True

    def take_open_nodes(self, root: Pattern) -> list[Node]:
        """Return the nodes that are left open. The last was to come next."""
        nodes = []
        while self._tree.open_count:
            box = self._tree.pop()
            ranges = box.ranges
            is_narrowed = (ranges.lower > self._root.lower) | (ranges.upper < self._root.upper)
            memo = Narrowed(self._program.kept[is_narrowed], ranges[is_narrowed])
            bound = self._lattice.round_up(box.bound + self._constant)
            nodes.append(Node(bound, root, weight=box.share, memo=memo))
        return nodes[::-1]

    def _ranges(self, memo: Narrowed | None) -> Intervals:
        lower = self._values.ranges.lower.copy()
        upper = self._values.ranges.upper.copy()
        if memo is not None:
            lower[memo.values] = memo.ranges.lower
            upper[memo.values] = memo.ranges.upper
        return Intervals(lower, upper)[self._program.kept]

    def _set_cutoff(self) -> None:
        incumbent = self._context.incumbent
        cutoff = incumbent.cutoff
        if incumbent.points:
            cutoff += GAP_SHARE * (incumbent.value - incumbent.cutoff)
        cutoff = self._lattice.cutoff(cutoff)
        self.closed_bound = self._lattice.round_up(cutoff)
        self._tree.tally["cutoff"] = cutoff - self._constant

    def _consult_oracle(self) -> bool:
        """Offer a point at the solution's x, and exclude the solution if it is outdone.

        Return False if the dive cannot go on with this node.
        """
        context = self._context
        problem = self._problem
        context.effort.spend(WORK_PER_PAUSE)
        values = self._tree.values()
        self._repeats = self._repeats + 1 if values.tobytes() == self._last_pause else 0
        self._last_pause = values.tobytes()
        if self._repeats > MOST_REPEATS:
            return False
        columns = values[: len(self._program.cost)]
        rounded = np.where(self._program.is_integer, columns.round(), columns)
        is_whole = np.abs(rounded - columns).max() <= NEARLY_WHOLE
        own_y = rounded[problem.y] if is_whole and self._program.has_y else None
        x = rounded[problem.x].clip(problem.lower[problem.x], problem.upper[problem.x])
        if self._excludes_at_once(x):
            return True

        answer = context.oracle.at(x)
        if not answer.solved:
            self.lacks_y = not self._program.has_y
            return answer.status is Status.INFEASIBLE and not is_whole
        context.offer_answer(x, answer)
        is_outdone = False
        for number, part in enumerate(context.referee.parts):
            y = answer.step[part.columns]
            if values[self._paid[number]] > part.cost @ y + COST_TIE:
                is_outdone = True
                self._lessons.learn(number, x, y, own_y, is_repeated=self._repeats > 0)
        if own_y is not None and not is_outdone:
            context.offer_answer(x, answer, own_y)
        return True

    def _excludes_at_once(self, x: Array) -> bool:
        """Seek any answer of the only part that keeps this x from beating the cutoff."""
        program = self._program
        is_one_payment = not program.has_y and len(self._paid) == 1 and program.cost[-1] < 0
        if not is_one_payment or self._repeats or QUICK_ANSWERS not in self._context.plan:
            return False
        *own_costs, weight = program.cost
        enough = (self._tree.tally["cutoff"] - x @ own_costs) / weight
        y = self._context.referee.any_answer(0, x, enough)
        if y is not None:
            self._lessons.learn(0, x, y, own_y=None, is_repeated=False)
        return y is not None
