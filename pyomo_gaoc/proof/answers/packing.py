"""An interdicted part as a packing of items, which the compiled tree can answer greedily."""

import numpy as np
from scipy import sparse

from ...backends.compiled.integer.state import NO_PACKING, Packing
from ...follower.integer.interdiction import Interdiction
from ...numerics.arrays import Array


def find_packing(interdiction: Interdiction, paid_row: Array) -> Packing:
    """Return the packing, or NO_PACKING unless each link takes a whole item from knapsacks."""
    part = interdiction.part
    items = interdiction.items
    takes_whole_items = len(set(items)) == len(items) and not interdiction.left.any()
    if not (takes_whole_items and part.is_integer.all() and not part.lower.any()):
        return NO_PACKING
    is_knapsack = ~part.row_has_x
    rows = sparse.vstack([part.on_y[is_knapsack], -part.on_y[is_knapsack]], format="csr")
    capacity = np.r_[part.row_upper[is_knapsack], -part.row_lower[is_knapsack]]
    excuse = np.tile(part.excuse[is_knapsack], 2)
    is_limited = np.isfinite(capacity)
    rows = rows[is_limited]
    capacity = (capacity + excuse)[is_limited]
    amount = np.where(part.cost < 0, part.upper, 0.0)
    amount[items] = np.minimum(amount[items], interdiction.spared)
    if (rows.data < 0).any() or (capacity <= 0).any() or not np.isfinite(amount).all():
        return NO_PACKING

    link, taken_at, taken_slope = np.zeros((3, len(amount)))
    link[items] = interdiction.links
    taken_at[items] = interdiction.taken_at
    taken_slope[items] = interdiction.taken_slope
    weights = rows.toarray().T
    return Packing(
        profit=-part.cost,
        amount=amount,
        weights=weights,
        capacity=capacity,
        bulk=weights @ (1 / capacity),
        link=link,
        taken_at=taken_at,
        taken_slope=taken_slope,
        paid=paid_row,
    )
