"""The open nodes of the tree, and the bound that they and the closed ones give."""

import heapq
import math
from dataclasses import dataclass, field

from ..problem.pattern import Pattern

MOST_BYTES = 200_000_000


@dataclass(order=True, slots=True)
class Node:
    bound: float
    depth: int
    pattern: Pattern = field(compare=False)


@dataclass
class Frontier:
    """Plain data, so that it can travel between processes."""

    waiting: list[Node] = field(default_factory=list)  # a heap
    diving: list[Node] = field(default_factory=list)  # a stack, for hot starts
    closed: float = math.inf  # the least bound of a node that was cut off
    abandoned: float = math.inf  # the least bound of a node that could not be settled
    progress: float = 0.0  # the share of the tree that is done, if each split were even

    def __len__(self) -> int:
        return len(self.waiting) + len(self.diving)

    def unsettled_bound(self) -> float:
        return min([self.abandoned, *(node.bound for node in self.waiting[:1] + self.diving)])

    def bound(self) -> float:
        return min(self.unsettled_bound(), self.closed)

    def current(self) -> Node:
        """It stays open until it is closed or split, so that a stop loses nothing."""
        if not self.diving:
            self.diving.append(heapq.heappop(self.waiting))
        return self.diving[-1]

    def close(self, settled: bool = True) -> None:
        node = self.diving[-1]
        if settled:
            self.closed = min(self.closed, node.bound)
        else:
            self.abandoned = min(self.abandoned, node.bound)
        self.progress += 0.5**node.depth
        self.diving.pop()

    def replace(self, *children: Pattern) -> None:
        """The last child comes next."""
        node = self.diving[-1]
        depth = node.depth + len(children) - 1
        self.diving[-1:] = [Node(node.bound, depth, child) for child in children]
        # When memory is short, give up the proof below the deepest nodes but keep their bound.
        while len(self) > self._capacity(node):
            self.close(settled=False)

    def end_dive(self) -> None:
        """Go on from the lowest bound, unless memory calls for depth first."""
        if self.diving and len(self) < self._capacity(self.diving[0]) // 2:
            self.absorb(Frontier())

    def share(self, parts: int, nodes: int) -> list["Frontier"]:
        """Deal out the lowest nodes, at most `nodes` to each part."""
        shares = [Frontier() for _ in range(parts)]
        self.absorb(Frontier())
        for turn in range(min(len(self), parts * nodes)):
            shares[turn % parts].waiting.append(heapq.heappop(self.waiting))
        return shares

    def absorb(self, other: "Frontier") -> None:
        for node in self.diving + other.diving + other.waiting:
            heapq.heappush(self.waiting, node)
        self.diving = []
        self.closed = min(self.closed, other.closed)
        self.abandoned = min(self.abandoned, other.abandoned)
        self.progress += other.progress

    @staticmethod
    def _capacity(node: Node) -> int:
        pattern = node.pattern
        return MOST_BYTES // (500 + 2 * pattern.tight.nbytes + pattern.integer_lower.nbytes)
