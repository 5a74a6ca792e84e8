"""Bounds on the duals of a follower that is a flow in a network.

A row with one entry of y is a bound. The other rows are *nodes*, if they can be scaled so that
each column enters at most one and leaves at most one. A missing end is the part's *root*.

Some optimal dual is then basic. A node's dual is the cost of a simple path, and a reduced cost
is that of a simple cycle. Either leaves each node at most once, which bounds its cost.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from ..numerics.arrays import Array, Sparse
from ..numerics.entries import row_of_entries
from ..numerics.intervals import Intervals
from ..numerics.tolerances import CANCELLATION
from ..problem.bilevel import Bilevel
from ..problem.sides import Sides


class Network:
    def __init__(self, problem: Bilevel, sides: Sides) -> None:
        self._sides = sides
        on_y = problem.followers.rows.matrix[:, problem.y]
        on_y.eliminate_zeros()
        entries = np.diff(on_y.indptr)
        is_node = entries > 1
        self._node_part = sides.source_part[problem.y_count :][is_node]
        arcs = on_y[is_node].T.tocsr()
        node_scales = _node_scales(arcs, self._node_part)
        arcs = (arcs @ sparse.diags_array(node_scales)).tocsr()
        self._arcs = arcs
        self._arc_scales = np.ones(problem.y_count)
        self._arc_scales[row_of_entries(arcs)] = np.abs(arcs.data)

        ends = np.diff(arcs.indptr)
        is_balanced = np.abs(arcs.sum(axis=1)) <= CANCELLATION * self._arc_scales
        is_arc = (ends < 2) | ((ends == 2) & is_balanced)
        self.is_part = np.ones(sides.parts, bool)  # which parts are networks
        self.is_part[sides.column_part[~is_arc]] = False

        row_scales = np.zeros(len(entries))  # a row without y needs no dual
        row_scales[is_node] = np.abs(node_scales)
        bounds = on_y[entries == 1]
        row_scales[entries == 1] = self._arc_scales[bounds.indices] / np.abs(bounds.data)
        self.scales = np.r_[self._arc_scales, row_scales]  # the flow in a unit of each source

    def dual_sizes(self, gradient: Intervals) -> Array:
        """Return a size that each source's dual need not exceed, or infinity outside networks."""
        cost = gradient.times(1 / self._arc_scales)
        longest = _longest_walks(self._arcs, cost, self._node_part, self._sides)
        longest[~self.is_part] = np.inf
        return self.scales * longest[self._sides.source_part]


def _node_scales(arcs: Sparse, node_part: Array) -> Array:
    """Return factors for the nodes that make an arc's entries opposite, along a spanning forest."""
    count = arcs.shape[1]
    inner = arcs[np.diff(arcs.indptr) == 2]
    ends = inner.indices.reshape(-1, 2).tolist()
    entries = inner.data.reshape(-1, 2).tolist()
    ratios = {}
    for (tail, head), (at_tail, at_head) in zip(ends, entries, strict=True):
        ratios[tail, head] = -at_tail / at_head
        ratios[head, tail] = -at_head / at_tail
    start = count  # joined to one node of each part
    for first in np.unique(node_part, return_index=True)[1].tolist():
        ratios[start, first] = 1.0

    links = np.array(list(ratios), np.int32).reshape(-1, 2)
    graph = sparse.csr_array((np.ones(len(links)), tuple(links.T)), shape=(count + 1, count + 1))
    order, parents = breadth_first_order(graph, start)
    scales = np.ones(count + 1)
    for node in order[1:]:
        scales[node] = scales[parents[node]] * ratios[parents[node], node]
    return scales[:count]


def _longest_walks(arcs: Sparse, cost: Intervals, node_part: Array, sides: Sides) -> Array:
    """Return, for each part, a bound on the size of the cost of a simple path or cycle."""
    roots = len(node_part) + sides.column_part
    arc = row_of_entries(arcs)
    leaves = arcs.data > 0
    tails = roots.copy()
    tails[arc[leaves]] = arcs.indices[leaves]
    heads = roots.copy()
    heads[arc[~leaves]] = arcs.indices[~leaves]
    part = np.r_[node_part, np.arange(sides.parts)]

    def dearest_exits(forwards: Array, backwards: Array) -> Array:
        dearest = np.zeros(len(part))
        np.maximum.at(dearest, tails, forwards)
        np.maximum.at(dearest, heads, backwards)
        return np.bincount(part, dearest, sides.parts)

    # A walk in reverse has the opposite cost, so a bound on either sign holds for both.
    most_cost = dearest_exits(cost.upper, -cost.lower)
    most_gain = dearest_exits(-cost.lower, cost.upper)
    return np.minimum(most_cost, most_gain)
