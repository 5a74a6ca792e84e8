"""The tree as an engine. It lends open nodes to other cores."""

import math

from ..numerics.effort import WORK_PER_SECOND
from ..plan.context import Context
from ..plan.engine import Prover
from ..plan.entries import Entries
from .branching import Relaxations
from .frontier import Frontier
from .pace import Pace
from .tree import Tree

# Its start waits for as long as a split takes beyond LONG_SPLIT, so that the search comes first.
SOLVES_PER_SPLIT = 5
LONG_SPLIT = 0.05 * WORK_PER_SECOND

# After its trial, there is hope only while it keeps the pace that ends at the horizon.
TRIAL = 1 * WORK_PER_SECOND
DIVING_TRIAL = 10 * WORK_PER_SECOND  # dives show little progress at first
GRACE = 5 * WORK_PER_SECOND
HORIZON = 1000 * WORK_PER_SECOND
LEAST_PROGRESS = 1e-3
TAIL = 2  # its last nodes are its hardest, so it needs this multiple of its work more
LONGEST_WITHOUT_BOUND = 3 * WORK_PER_SECOND

# Its least share of the work, where it finds points itself
DIVING_SHARE = 0.8
HEAD_START_SHARE = 1.0  # during a rule's head start

NODES_PER_LOAN = 64


class TreeProver(Prover):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        rules = self.rules()
        self._tree = Tree(context, rules, Relaxations(context))
        self._needs_root = all(entry.mechanism.solves_relaxations for entry in rules)
        self._has_begun = False
        self._pace = Pace()
        structure = context.structure
        self._only_dives = structure.fits_tableau and not structure.beyond_plain_pivots

    def rules(self) -> Entries:
        return self.context.plan.rules

    def is_ready(self) -> bool:
        return bool(self._tree.frontier) and self.context.effort.total_work >= self._tree.wait

    def work_to_save(self) -> float:
        context = self.context
        if self._has_begun or not self._needs_root:
            return 0.0
        return context.work_to_root or max(SOLVES_PER_SPLIT * context.root_work - LONG_SPLIT, 0.0)

    def take_turn(self, work: float) -> None:
        context = self.context
        tree = self._tree
        if not self._has_begun:
            if self._needs_root and context.root is None:
                context.solve_root()
                return
            self._begin()

        end = context.effort.counts.work + work
        lead = None
        while tree.frontier and context.effort.counts.work < end:
            tree.advance(work)
            lead = lead if tree.last_point is None else tree.last_point
        if lead is not None:
            context.leads.append(lead)

    def bound(self) -> float:
        root = self.context.root
        return max(self._tree.frontier.bound(), root.bound if root else -math.inf)

    def work_to_finish(self, spent: float) -> float:
        context = self.context
        frontier = self._tree.frontier
        self._pace.record(spent, frontier.progress)
        if self._is_hopeless():
            return math.inf
        if not context.structure.convex_leader or frontier.abandoned < context.incumbent.cutoff:
            return HORIZON  # it can still raise the bound
        return min(self._pace.work_to_reach(1.0) + TAIL * spent, HORIZON)

    def least_share(self, spent: float) -> float:
        if spent < self._tree.head_start and (
            not self._has_begun or self._tree.frontier.has_memos()
        ):
            return HEAD_START_SHARE
        return DIVING_SHARE if self._only_dives and not self._is_hopeless() else 0.0

    def may_finish(self, spent: float) -> bool:
        frontier = self._tree.frontier
        is_early = self.context.effort.counts.work <= LONGEST_WITHOUT_BOUND
        return bool(frontier or frontier.loans) and (is_early or self.bound() > -math.inf)

    def can_lend(self) -> bool:
        return self._tree.frontier.can_lend()

    def lend(self) -> Frontier:
        return self._tree.frontier.lend(NODES_PER_LOAN)

    def borrow(self, loan: Frontier) -> None:
        self._has_begun = True
        self._tree.frontier = loan

    def give_back(self) -> Frontier:
        return self._tree.frontier

    def take_back(self, loan: Frontier) -> None:
        self._tree.frontier.take_back(loan)

    def _is_hopeless(self) -> bool:
        work = self.context.effort.counts.work
        trial = DIVING_TRIAL if self._only_dives else TRIAL
        due = max(LEAST_PROGRESS, (work - GRACE) / HORIZON)
        return work > trial and self._tree.frontier.progress < due

    def _begin(self) -> None:
        self._has_begun = True
        if root := self.context.root:
            node = self._tree.frontier.current()
            node.bound = root.bound
            node.values = root.values if root.solved else None
