"""The range of a follower's dual that the order of its row's prices allows.

As a row's dual rises, it pushes one column after another to the bound that fills the row. So it
cannot rise beyond the price of the column that would overfill it.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from ..numerics.intervals import Intervals
from ..numerics.tolerances import RANGE_MARGIN

MORE_THAN_ALL = 2.0  # of a row's room; it stands in for an infinite share


@dataclass(frozen=True)
class Offers:
    """The entries of y in the followers' rows."""

    row: Array
    prices: Intervals  # the row's dual at which the entry's column has no reduced cost
    terms: Intervals  # what the entry may add to its row
    pushed: Intervals  # what it adds at its column's own bounds


def marginal_prices(offers: Offers, activity: Intervals, limits: Intervals) -> Intervals:
    """Return the range of each row's dual, given the range of its value and its limits."""
    rises = offers.pushed.upper - offers.terms.lower
    falls = offers.terms.upper - offers.pushed.lower

    def highest(limit: Array) -> Array:
        room = np.where(np.isfinite(limit), limit - activity.lower, np.inf)
        return _overfilling_price(offers.row, offers.prices.upper, rises, room)

    def lowest(limit: Array) -> Array:
        room = np.where(np.isfinite(limit), activity.upper - limit, np.inf)
        return -_overfilling_price(offers.row, -offers.prices.lower, falls, room)

    # A positive dual holds its row at the lower limit, which leaves less room.
    with np.errstate(invalid="ignore"):  # inf - inf, where there is no limit
        upper = np.minimum(highest(limits.upper), np.maximum(highest(limits.lower), 0))
        lower = np.maximum(lowest(limits.lower), np.minimum(lowest(limits.upper), 0))
    return Intervals(lower, upper)


def _overfilling_price(row: Array, prices: Array, amounts: Array, room: Array) -> Array:
    """Return, for each row, the least price at which its entries' amounts exceed its room."""
    order = np.lexsort((prices, row))
    order = order[np.isfinite(room[row[order]])]
    row = row[order]
    room = np.maximum(room, 0) * (1 + RANGE_MARGIN) + RANGE_MARGIN
    shares = np.minimum(amounts[order] / room[row], MORE_THAN_ALL)
    totals = np.cumsum(shares)
    earlier_rows = (totals - shares)[np.searchsorted(row, row)]
    overfills = totals - earlier_rows > 1
    least = np.full(len(room), np.inf)
    np.minimum.at(least, row[overfills], prices[order][overfills])
    return least
