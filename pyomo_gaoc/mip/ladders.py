"""Rows that tie a merit order's price to its binaries, and so tighten the relaxation.

Columns of y are *parallel* if they have the same entries in the followers' rows, up to scale. They
face one price p, and with constant costs they are filled from the cheapest up. The multiplier of
the bound at which one is full is scale * max(p - cost, 0). So the multipliers of two neighbours
say how far p has climbed from one cost to the next:

    it has not begun unless the cheaper is full, and it has ended unless the dearer is empty.
"""

from collections import defaultdict
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from ..problem.bilevel import Bilevel, Rows
from ..problem.sides import Sides

LEAST_GAP = 1e-3  # between two costs; a smaller one would be near a solver's tolerances
NO_PAIR = -1


class Offer(NamedTuple):
    cost: float  # for a unit of the first row that it is in
    scale: float
    full: int  # the pair that is tight when it is full
    empty: int


def ladder_rows(
    problem: Bilevel, sides: Sides, multipliers: Sparse, binaries: Sparse
) -> list[Rows]:
    """Return the rows that tie the multipliers of neighbours in a merit order to their binaries.

    `multipliers` and `binaries` have a row for each pair, which picks its column, or is empty if it
    has none.
    """
    has_binary = np.r_[np.diff(binaries.indptr) > 0, False]  # the last is for NO_PAIR
    rungs = [
        (cheap, dear)
        for offers in _parallel_offers(problem, sides, has_binary)
        for cheap, dear in pairwise(offers)
        if has_binary[cheap.full] and has_binary[dear.empty] and dear.cost - cheap.cost >= LEAST_GAP
    ]
    if not rungs:
        return []

    def surplus(offers: list[Offer]) -> Sparse:
        """Return a row for each offer, which gives max(p - cost, 0)."""
        weights = [0.0 if each.full == NO_PAIR else 1 / each.scale for each in offers]
        return sparse.diags_array(weights) @ multipliers[[each.full for each in offers]]

    cheaper = [cheap for cheap, _ in rungs]
    dearer = [dear for _, dear in rungs]
    gaps = np.array([dear.cost - cheap.cost for cheap, dear in rungs])
    climbed = surplus(cheaper) - surplus(dearer)
    if_full = sparse.diags_array(gaps) @ binaries[[each.full for each in cheaper]]
    if_empty = sparse.diags_array(gaps) @ binaries[[each.empty for each in dearer]]
    unlimited = np.full(len(rungs), np.inf)
    return [
        Rows(climbed - if_full, -unlimited, np.zeros(len(rungs))),
        Rows(climbed + if_empty, gaps, unlimited),
    ]


def _parallel_offers(problem: Bilevel, sides: Sides, has_binary: Array) -> list[list[Offer]]:
    """Group the parallel columns that have a binary and a constant cost, the cheapest first."""
    followers = problem.followers
    columns = followers.rows.matrix[:, problem.y].T.tocsr()
    columns.eliminate_zeros()
    is_offer = np.isin(np.arange(problem.y_count), sides.source[np.flatnonzero(has_binary)])
    is_offer &= np.diff(columns.indptr) > 0
    is_offer &= np.diff(followers.cost_slope.indptr) == 0
    if followers.hessian is not None:
        is_offer &= np.diff(followers.hessian.indptr) == 0
    places = zip(sides.source.tolist(), sides.sign.tolist(), strict=True)
    pair_at = dict(zip(places, range(sides.pairs), strict=False))

    orders = defaultdict(list)
    for column in np.flatnonzero(is_offer).tolist():
        entries = slice(columns.indptr[column], columns.indptr[column + 1])
        first = columns.data[entries.start]
        full = pair_at.get((column, -np.sign(first)), NO_PAIR)
        empty = pair_at.get((column, np.sign(first)), NO_PAIR)
        direction = (columns.indices[entries].tobytes(), (columns.data[entries] / first).tobytes())
        orders[direction].append(Offer(followers.cost[column] / first, abs(first), full, empty))
    return [sorted(offers) for offers in orders.values()]
