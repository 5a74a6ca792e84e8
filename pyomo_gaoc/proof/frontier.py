"""The open nodes of the tree, and the bound that they and the closed ones give."""

import heapq
import math
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any

from ..numerics.arrays import Array
from ..problem.pattern import Pattern

MOST_BYTES = 150_000_000
BYTES_PER_NODE = 700  # of Python's objects, beside the arrays' data
VALUE_BYTES_PER_PAIR = 16  # a guess, for a node that has no values yet
OWN_LIMITS = 2  # of a node's; it shares the earlier ones with others


class Divisible:
    """A memo that another core can use. A node with any other memo is never lent."""

    def halves(self) -> list[tuple["Divisible", float]]:
        """Return two memos with their weights, or none if it can only be lent whole."""
        return []


@dataclass(order=True, slots=True)
class Node:
    """A node of the tree: a pattern, and a proved bound for it.

    A child's `weight` is its part of its parent's subtree; by default the open ones are equal.
    Weights that add up to less than 1 say that the rule has done the rest.
    """

    bound: float
    pattern: Pattern = field(compare=False)
    values: Array | None = field(default=None, compare=False)  # of its relaxation, if known
    weight: float | None = field(default=None, compare=False)
    memo: Any = field(default=None, compare=False)  # a rule's own notes
    share: float = field(default=1.0, compare=False)  # of the whole tree

    @property
    def is_movable(self) -> bool:
        return self.memo is None or isinstance(self.memo, Divisible)

    def divided(self) -> list["Node"]:
        halves = self.memo.halves() if isinstance(self.memo, Divisible) else []
        nodes = [replace(self, memo=memo, share=self.share * weight) for memo, weight in halves]
        return nodes or [self]

    @property
    def nbytes(self) -> int:
        if self.memo is not None:  # then it shares the root's pattern
            return BYTES_PER_NODE + self.memo.nbytes
        pattern = self.pattern
        size = BYTES_PER_NODE + pattern.tight.nbytes + pattern.released.nbytes
        size += pattern.integer_lower.nbytes
        size += sum(limit.linear.nbytes for limit in pattern.limits[-OWN_LIMITS:])
        if self.values is None:
            return size + VALUE_BYTES_PER_PAIR * len(pattern.tight)
        return size + self.values.nbytes


@dataclass
class Frontier:
    """The open nodes and the tree's bounds, as plain data that can travel between processes."""

    waiting: list[Node] = field(default_factory=list)  # a heap
    diving: list[Node] = field(default_factory=list)  # a stack, for hot starts
    closed: float = math.inf  # the least bound of a node that was cut off
    abandoned: float = math.inf  # the least bound of a node that could not be settled
    loans: list[float] = field(default_factory=list)  # the bound of each that is out
    lent_at: float = math.inf  # if this is a loan, its bound when it was lent
    progress: float = 0.0  # the shares of the nodes that are done
    nbytes: int = field(init=False)  # of the open nodes

    def __post_init__(self) -> None:
        self.nbytes = _nbytes(self.waiting + self.diving)

    def __len__(self) -> int:
        return len(self.waiting) + len(self.diving)

    def bound(self) -> float:
        open_bounds = [node.bound for node in self.waiting[:1] + self.diving]
        return min(self.closed, self.abandoned, *self.loans, *open_bounds)

    def has_memos(self) -> bool:
        return any(node.memo is not None for node in chain(self.diving, self.waiting))

    def current(self) -> Node:
        """Return the node to visit. It stays open until replaced, so that a stop loses nothing."""
        if not self.diving:
            self.diving.append(heapq.heappop(self.waiting))
        return self.diving[-1]

    def replace(self, children: list[Node] | None, cutoff: float, closed: float = math.inf) -> None:
        """Put the current node's children in its place; the last comes next.

        With None, a node below the cutoff is abandoned. `closed` bounds what no child covers.
        """
        node = self.diving[-1]
        if node.bound >= cutoff:
            children = [node]
        elif children is None:
            self.abandoned = min(self.abandoned, node.bound)
            children = []
        self.closed = min(self.closed, max(closed, node.bound, cutoff))
        alive = []
        for child in children:
            child.bound = max(child.bound, node.bound)
            if child.bound < cutoff:
                alive.append(child)
            else:
                self.closed = min(self.closed, child.bound)
        for child in alive:
            child.share = node.share * (1 / len(alive) if child.weight is None else child.weight)
        self.progress += max(node.share - sum(child.share for child in alive), 0.0)
        self.diving[-1:] = alive
        self.nbytes += _nbytes(alive) - node.nbytes
        # When memory is short, give up the proof below the deepest nodes but keep their bound.
        while self.diving and self.nbytes > MOST_BYTES:
            self._abandon(self.diving.pop())

    def end_dive(self) -> None:
        """Go on from the lowest bound, unless memory calls for depth first."""
        if self.nbytes < MOST_BYTES // 2:
            self._gather(self.diving)

    def can_lend(self) -> bool:
        nearest = self.waiting[:2] + self.diving
        return sum(len(node.divided()) for node in nearest if node.is_movable) > 1

    def lend(self, most: int) -> "Frontier":
        """Give up every other one of the lowest nodes, or half of each that can be divided."""
        self._gather(self.diving)
        lowest = [heapq.heappop(self.waiting) for _ in range(min(len(self), 2 * most))]
        movable = [each for node in lowest if node.is_movable for each in node.divided()]
        loan = Frontier(sorted(movable[1::2]))
        loan.lent_at = loan.bound()
        self.loans.append(loan.lent_at)
        kept = movable[::2] + [node for node in lowest if not node.is_movable]
        self.nbytes += _nbytes(kept) - _nbytes(lowest)
        self._gather(kept)
        return loan

    def take_back(self, loan: "Frontier") -> None:
        self.nbytes += loan.nbytes
        self.closed = min(self.closed, loan.closed)
        self.abandoned = min(self.abandoned, loan.abandoned)
        self.progress += loan.progress
        self._gather(self.diving + loan.diving + loan.waiting)
        self.loans.remove(loan.lent_at)

    def _gather(self, nodes: list[Node]) -> None:
        """Move these nodes, which include any that are diving, to the heap."""
        for node in nodes:
            heapq.heappush(self.waiting, node)
        self.diving = []
        if self.nbytes > MOST_BYTES:
            self.waiting.sort()
        while self.waiting and self.nbytes > MOST_BYTES:
            self._abandon(self.waiting.pop())

    def _abandon(self, node: Node) -> None:
        self.abandoned = min(self.abandoned, node.bound)
        self.nbytes -= node.nbytes


def _nbytes(nodes: list[Node]) -> int:
    return sum(node.nbytes for node in nodes)
