"""Narrow a node's integer variables, by the rows and by the reduced costs.

Both read only the original data and confirmed slopes.
"""

import math

from ....numerics.tolerances import CANCELLATION, LP_FEASIBILITY, ZERO
from ..jit import inlined, kernel
from ..state import Tableau
from .state import Mip

MOST_ROUNDS = 4
WORK_PER_ENTRY = 0.0015


@kernel
def propagate(mip: Mip, tableau: Tableau) -> bool:
    """Find each variable's range, and narrow the integers. Return False if no point is left."""
    for rounds_left in range(MOST_ROUNDS, -1, -1):
        if not _find_ranges(mip, tableau):
            return False
        if not (rounds_left and _narrow_by_rows(mip, tableau)):
            break
    for variable in range(len(mip.least)):
        mip.least[variable] = max(mip.least[variable], tableau.lower[variable])
        mip.most[variable] = min(mip.most[variable], tableau.upper[variable])
    return True


@inlined
def _find_ranges(mip: Mip, tableau: Tableau) -> bool:
    least, most = mip.least, mip.most
    width = len(mip.is_integer)
    for row in range(width, len(least)):
        least[row] = 0.0
        most[row] = 0.0
    visited = len(least)
    for column in range(width):
        lower = tableau.lower[column]
        upper = tableau.upper[column]
        least[column] = lower
        most[column] = upper
        if lower == 0.0 and upper == 0.0:
            continue
        visited += mip.starts[column + 1] - mip.starts[column]
        for entry in range(mip.starts[column], mip.starts[column + 1]):
            at_lower = mip.entries[entry] * lower
            at_upper = mip.entries[entry] * upper
            least[mip.rows[entry]] += min(at_lower, at_upper)
            most[mip.rows[entry]] += max(at_lower, at_upper)
    tableau.counters[0]["work"] += 2 * WORK_PER_ENTRY * visited
    for variable in range(len(least)):
        is_too_high = _room(least[variable], tableau.upper[variable]) < 0
        if is_too_high or _room(tableau.lower[variable], most[variable]) < 0:
            return False
        if tableau.lower[variable] > tableau.upper[variable]:
            return False
    return True


@inlined
def _room(low: float, high: float) -> float:
    """Return the distance from low up to high, with an allowance for their errors."""
    return high - low + LP_FEASIBILITY + CANCELLATION * abs(low)


@inlined
def _narrow_by_rows(mip: Mip, tableau: Tableau) -> bool:
    """Tell whether any integer has been narrowed."""
    has_changed = False
    for column in range(len(mip.is_integer)):
        lower = tableau.lower[column]
        upper = tableau.upper[column]
        if lower == upper or not mip.is_integer[column]:
            continue
        rise = upper - lower  # the most, from its lower bound
        fall = upper - lower
        for entry in range(mip.starts[column], mip.starts[column + 1]):
            row = mip.rows[entry]
            size = abs(mip.entries[entry])
            above = _room(mip.least[row], tableau.upper[row])
            below = _room(tableau.lower[row], mip.most[row])
            if mip.entries[entry] < 0:
                above, below = below, above
            if above < size * rise:
                rise = above / size
            if below < size * fall:
                fall = below / size
        if min(rise, fall) < upper - lower:
            has_changed = True
            if rise < upper - lower:
                tableau.upper[column] = lower + _whole(rise)
            if fall < upper - lower:
                tableau.lower[column] = upper - _whole(fall)
    return has_changed


@kernel
def narrow_by_costs(mip: Mip, tableau: Tableau, room: float) -> None:
    """Keep each variable within the range in which the confirmed bound rises by less than `room`.

    Only an integer's bounds change.
    """
    for variable in tableau.nonbasic:
        slope = tableau.slopes[variable]
        if variable >= len(mip.least) or abs(slope) <= ZERO:
            continue
        is_integer = variable < len(mip.is_integer) and mip.is_integer[variable]
        reach = _whole(room / abs(slope)) if is_integer else room / abs(slope)
        if slope > 0:
            mip.most[variable] = min(mip.most[variable], tableau.lower[variable] + reach)
        else:
            mip.least[variable] = max(mip.least[variable], tableau.upper[variable] - reach)
        if is_integer:
            tableau.lower[variable] = mip.least[variable]
            tableau.upper[variable] = mip.most[variable]


@inlined
def _whole(distance: float) -> float:
    return distance + ZERO - (distance + ZERO) % 1.0 if math.isfinite(distance) else distance
