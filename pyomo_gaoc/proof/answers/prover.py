"""The tree of compiled dives as an engine."""

from ...backends.compiled.loading import kernels_for
from ...plan.entries import Entries, Entry
from ..tree_prover import TreeProver
from .dives import AnswerDives

SHARE = 0.9  # of the work, since its nodes are a hundred times as quick as any other prover's


class AnswerProver(TreeProver):
    def rules(self) -> Entries:
        """Return its own rule, and then those for the nodes that a dive cannot settle."""
        return (Entry("answer dives", AnswerDives), *self.context.plan.rules)

    def is_ready(self) -> bool:
        return super().is_ready() and kernels_for(self.context.effort) is not None

    def least_share(self, spent: float) -> float:
        return SHARE
