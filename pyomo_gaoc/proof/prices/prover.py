"""The tree that branches on prices, as an engine beside the one that branches on pairs."""

import math

from ...numerics.effort import WORK_PER_SECOND
from ...plan.context import Context
from ...plan.entries import Entries, Entry
from ..pace import Pace
from ..tree_prover import TreeProver
from .integer import IntegerPriceBranching
from .rule import PriceBranching

SAVED = 0.02 * WORK_PER_SECOND  # before its start, so that an easy model never starts it
SHARE = 0.9  # of the work while there is hope, since it finds the best points too
TRIAL_NODES = 150  # its bound stands still until the boxes are small
PATIENCE = 10  # then there is hope while it needs less than this multiple of its work so far


class PriceProver(TreeProver):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._nodes = 0
        self._gap_pace = Pace()

    def rules(self) -> Entries:
        """Return its own rule, and then those for the boxes that halving does not close."""
        rule = IntegerPriceBranching if self.context.structure.integer_followers else PriceBranching
        return (Entry("halved prices", rule), *self.context.plan.rules)

    def work_to_save(self) -> float:
        return 0.0 if self._nodes else SAVED

    def take_turn(self, work: float) -> None:
        counts = self.context.effort.counts
        before = counts.nodes
        super().take_turn(work)
        self._nodes += counts.nodes - before

    def least_share(self, spent: float) -> float:
        return SHARE if self._nodes and self.work_to_finish(spent) < math.inf else 0.0

    def work_to_finish(self, spent: float) -> float:
        """Guess by the gap's logarithm, since each halving takes a share of the gap."""
        incumbent = self.context.incumbent
        gap = incumbent.value - self.bound()
        if 0 < gap < math.inf:
            self._gap_pace.record(spent, -math.log(gap))
        if self._nodes < TRIAL_NODES:
            return 0.0
        if not incumbent.points:
            return PATIENCE * spent
        remaining = self._gap_pace.work_to_reach(-math.log(incumbent.value - incumbent.cutoff))
        return remaining if remaining < PATIENCE * spent else math.inf
