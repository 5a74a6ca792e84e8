"""The dual method for a convex quadratic, by principal pivots (van de Panne & Whinston, 1964).

The tableau is that of the optimality conditions. Of each variable and its slope, one is basic. A
variable is *active* if it is nonbasic; an inactive one has a slope of 0. The Hessian may be
singular: with none at all, these are the pivots of the dual simplex method.
"""

import math

from ...numerics.tolerances import RATIO_TOLERANCE, SMALLEST_PIVOT
from .jit import inlined, kernel
from .pivots import column_of, fetch_column, fetch_row, is_basic, is_paused, move, pivot
from .selection import gather_rows, most_violated_row
from .simplex import PIVOTS_PER_VARIABLE, can_move
from .state import Ending, Tableau
from .vectors import clear

WORK_PER_QUADRATIC_VARIABLE = 0.003  # of a step, beyond a linear pivot's


@kernel
def dual_quadratic(tableau: Tableau, cutoff: float) -> Ending:
    """Solve from slopes of the right signs. INFEASIBLE leaves a suggestion in `slopes`."""
    counters = tableau.counters[0]
    violated = -1  # the variable that is on its way to its bound
    may_have_active_outside = True
    for _ in range(PIVOTS_PER_VARIABLE * len(tableau.place)):
        if counters["objective"] > cutoff:
            return Ending.ABOVE_CUTOFF
        if violated < 0 and may_have_active_outside:
            violated = _active_outside(tableau)
            may_have_active_outside = violated >= 0
        if violated < 0:
            gather_rows(tableau)
            row = most_violated_row(tableau)
            if row < 0:
                return Ending.OPTIMAL
            if is_paused(tableau):
                return Ending.PAUSED
            violated = tableau.basic[row]
        value = tableau.value[violated]
        bound = min(max(value, tableau.lower[violated]), tableau.upper[violated])
        direction = math.copysign(1.0, bound - value)

        # Drive whichever of the variable and its slope is nonbasic. Both move the same way.
        slope = _slope_of(tableau, violated)
        is_inactive = is_basic(tableau, violated)
        column = column_of(tableau, slope if is_inactive else violated)
        fetch_column(tableau, column)
        counters["work"] += WORK_PER_QUADRATIC_VARIABLE * len(tableau.place)
        rate = tableau.column[tableau.place[violated]] if is_inactive else 1.0
        whole_step = abs(bound - value) / rate if rate > SMALLEST_PIVOT else math.inf
        blocking_row, step = _ratio_test(tableau, direction, slope, whole_step)
        if step == math.inf:
            _suggest_farkas(tableau, violated, direction)
            return Ending.INFEASIBLE

        slope_before = tableau.value[slope]
        move(tableau, column, direction * step)
        mean_slope = (slope_before + tableau.value[slope]) / 2
        counters["objective"] += mean_slope * (tableau.value[violated] - value)
        if blocking_row >= 0:
            if not _make_inactive(tableau, blocking_row, violated, column):
                return Ending.DOUBTFUL
            continue
        tableau.value[violated] = bound
        if is_inactive:
            fetch_row(tableau, tableau.place[violated])
            pivot(tableau, tableau.place[violated], column)
        violated = -1
    return Ending.DOUBTFUL


@inlined
def _slope_of(tableau: Tableau, variable: int) -> int:
    return variable + len(tableau.lower)


@inlined
def _active_outside(tableau: Tableau) -> int:
    """Return an active variable that new bounds have left outside, or -1 if there is none."""
    for variable in range(len(tableau.lower)):
        value = tableau.value[variable]
        is_outside = value < tableau.lower[variable] or value > tableau.upper[variable]
        if is_outside and not is_basic(tableau, variable):
            return variable
    return -1


@inlined
def _ratio_test(
    tableau: Tableau, direction: float, own_slope: int, whole_step: float
) -> tuple[int, float]:
    """Return the row of the first slope to take the wrong sign, or -1, and the step to take."""
    variables = len(tableau.lower)
    rooms = tableau.ray  # scratch
    longest = math.inf
    for row, slope in enumerate(tableau.basic):
        rate = direction * tableau.column[row]
        variable = slope - variables if slope >= variables else slope
        can_block = (slope >= variables) & (slope != own_slope) & (abs(rate) > SMALLEST_PIVOT)
        can_block &= can_move(tableau, variable, -rate)
        room = max(-math.copysign(1.0, rate) * tableau.value[slope], 0.0)
        rooms[row] = room if can_block else math.inf
        ratio = (rooms[row] + RATIO_TOLERANCE) / abs(rate)
        longest = ratio if ratio < longest else longest
    if whole_step <= longest:
        return -1, whole_step
    best_row = -1
    best_size = 0.0
    for row in range(len(tableau.basic)):
        size = abs(tableau.column[row])
        if (rooms[row] <= longest * size) & (size > best_size):
            best_row = row
            best_size = size
    return best_row, rooms[best_row] / best_size


@inlined
def _make_inactive(tableau: Tableau, row: int, violated: int, driving_column: int) -> bool:
    """Free the variable whose slope, in this row, is now 0. Return False if no pivot is safe."""
    slope = tableau.basic[row]
    tableau.value[slope] = 0.0
    own_column = column_of(tableau, slope - len(tableau.lower))
    fetch_row(tableau, row)
    curvature = tableau.row[own_column]
    if is_basic(tableau, violated):
        violated_row = tableau.place[violated]
        coupling = tableau.row[driving_column]
        if coupling * coupling >= curvature * tableau.column[violated_row]:
            # The two change places, as in a linear program.
            pivot(tableau, row, driving_column)
            row = violated_row
            fetch_row(tableau, row)
    if abs(tableau.row[own_column]) <= SMALLEST_PIVOT:
        return False
    fetch_column(tableau, own_column)
    pivot(tableau, row, own_column)
    return True


@inlined
def _suggest_farkas(tableau: Tableau, violated: int, direction: float) -> None:
    """Write in `slopes` the direction in which they could go on for ever."""
    variables = len(tableau.lower)
    clear(tableau.slopes)
    tableau.slopes[violated] = direction
    for row, slope in enumerate(tableau.basic):
        if slope >= variables:
            tableau.slopes[slope - variables] = direction * tableau.column[row]
