"""Branching where no point shows the way."""

from .branching import BranchingRule, Visit
from .frontier import Node
from .integers import split_blindly


class BlindBranching(BranchingRule):
    def branch(self, visit: Visit) -> list[Node] | None:
        """Split whatever is undecided. A leaf is solved as an individual."""
        pattern = visit.pattern
        if halves := split_blindly(pattern):
            return visit.children(*halves)
        if pattern.undecided.any():
            pair = int(pattern.undecided.argmax())
            return visit.children(pattern.with_tight(pair), pattern.with_released(pair))
        visit.raise_bound(visit.relaxations.solve_leaf(pattern))
        return None
