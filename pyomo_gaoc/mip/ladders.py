"""Rows that tie a merit order's price to its binaries, and so tighten the relaxation.

Columns of y are *parallel* if they have the same entries in the followers' rows, up to scale. They
face one price p, and with constant costs they are filled from the cheapest up. The multiplier of
the bound at which one is full is scale * max(p - cost, 0). So the multipliers of two neighbours
say how far p has climbed from one cost to the next:

    it has not begun unless the cheaper is full, and it has ended unless the dearer is empty.
"""

from collections import defaultdict
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from ..numerics.entries import without_zeros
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
        if has_binary[cheap.full] and has_binary[dear.empty]
        if not 0 < dear.cost - cheap.cost < LEAST_GAP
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
        *_orders(rungs, binaries, has_binary, sides.source >= problem.y_count),
    ]


def _orders(
    rungs: list[tuple[Offer, Offer]], binaries: Sparse, has_binary: Array, is_row: Array
) -> list[Rows]:
    """Return rows that hold if a binary is 1 only where its multiplier is positive.

    No column is then both full and empty, which only a limit in a row would allow. And columns
    of equal cost are alike.
    """
    opposed = [(each.full, each.empty) for each in dict.fromkeys(chain(*rungs))]
    opposed = [couple for couple in opposed if is_row[list(couple)].any()]
    alike = [(a.full, b.full) for a, b in rungs if a.cost == b.cost]
    alike += [(a.empty, b.empty) for a, b in rungs if a.cost == b.cost]
    blocks = []
    for couples, sign, least, most in ((opposed, 1, -np.inf, 1.0), (alike, -1, 0.0, 0.0)):
        pairs = np.array(couples, int).reshape(-1, 2)
        first, second = pairs[has_binary[pairs].all(axis=1)].T
        matrix = binaries[first] + sign * binaries[second]
        blocks.append(Rows(matrix, np.full(len(first), least), np.full(len(first), most)))
    return blocks


def _parallel_offers(problem: Bilevel, sides: Sides, has_binary: Array) -> list[list[Offer]]:
    """Group the parallel columns that have a binary and a constant cost, the cheapest first."""
    followers = problem.followers
    limits, is_limit_row = _limits(problem, sides)
    columns = without_zeros(followers.rows.matrix[~is_limit_row][:, problem.y].T)
    is_offer = (np.diff(columns.indptr) > 0) & ~followers.is_priced & ~followers.is_curved

    orders = defaultdict(list)
    for column in np.flatnonzero(is_offer).tolist():
        entries = slice(columns.indptr[column], columns.indptr[column + 1])
        first = columns.data[entries.start]
        full, weight = limits.get((column, -np.sign(first)), (NO_PAIR, 1.0))
        empty, _ = limits.get((column, np.sign(first)), (NO_PAIR, 1.0))
        if has_binary[full] or has_binary[empty]:
            direction = (
                columns.indices[entries].tobytes(),
                (columns.data[entries] / first).tobytes(),
            )
            offer = Offer(followers.cost[column] / first, abs(first) / weight, full, empty)
            orders[direction].append(offer)
    return [sorted(offers) for offers in orders.values()]


def _limits(problem: Bilevel, sides: Sides) -> tuple[dict[tuple, tuple[int, float]], Array]:
    """Return each column's limits by their signs, as pairs with weights, and the rows among them.

    An inequality with one entry of y, like a capacity that x sets, is a limit if the column has no
    other on that side. Where both limits meet, only one multiplier is then allowed, so the leader
    must not use the duals.
    """
    on_y = without_zeros(sides.on_y[sides.of_pairs])
    pairs = np.flatnonzero(np.diff(on_y.indptr) == 1)
    if problem.uses_duals():
        pairs = pairs[sides.source[pairs] < problem.y_count]
    limits: dict[tuple, tuple[int, float]] = {}
    is_limit = np.zeros(problem.row_sources.stop, bool)
    is_alone = np.bincount(sides.source, minlength=len(is_limit)) == 1
    is_alone[problem.y_sources] = True
    for pair in pairs[is_alone[sides.source[pairs]]].tolist():  # the bounds come first
        entry = on_y.indptr[pair]
        place = (on_y.indices[entry], np.sign(on_y.data[entry]))
        if place not in limits:
            limits[place] = (pair, abs(on_y.data[entry]))
            is_limit[sides.source[pair]] = True
    return limits, is_limit[problem.row_sources]
