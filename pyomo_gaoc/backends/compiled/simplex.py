"""The dual and the primal simplex method, for bounded variables.

A nonbasic variable may lie anywhere within its bounds.
"""

import math

from ...numerics.tolerances import PERTURBATION, ZERO
from .checks import confirmed_bound, confirms_infeasibility, confirms_point, confirms_ray
from .jit import inlined, kernel, spliced
from .pivots import (
    compute_basic_values,
    compute_reduced_costs,
    fetch_column,
    fetch_row,
    is_paused,
    pivot,
)
from .selection import (
    dual_ratio_test,
    gather_column,
    gather_columns,
    gather_row,
    gather_rows,
    most_violated_row,
    primal_ratio_test,
    scatter_rows,
    steepest_column,
)
from .state import Ending, Tableau
from .vectors import add_multiple, clear, dot

PIVOTS_PER_VARIABLE = 10  # more than this many in one solve suggest a cycle
GOLDEN_RATIO = 0.6180339887498949  # its multiples spread evenly, modulo 1


@spliced
def solve(tableau: Tableau, cutoff: float) -> Ending:
    """Solve a linear program from the present basis, after any change of cost and bounds."""
    compute_reduced_costs(tableau)
    is_dual_feasible = _place_nonbasic(tableau)
    compute_basic_values(tableau)
    if is_dual_feasible:
        tableau.counters[0]["objective"] = dot(tableau.cost, tableau.value)
        return dual_simplex(tableau, cutoff)
    gather_rows(tableau)
    if most_violated_row(tableau) >= 0:
        _shift_reduced_costs(tableau)
        ending = dual_simplex(tableau, math.inf)
        if ending != Ending.OPTIMAL:
            return ending
        compute_reduced_costs(tableau)
    return primal_simplex(tableau)


@spliced
def confirm(tableau: Tableau, ending: Ending, cutoff: float) -> Ending:
    """Return the ending of a solve if the original data bear it out, and else DOUBTFUL."""
    if ending == Ending.INFEASIBLE:
        return ending if confirms_infeasibility(tableau) else Ending.DOUBTFUL
    if ending == Ending.UNBOUNDED:
        return ending if confirms_ray(tableau) and confirms_point(tableau) else Ending.DOUBTFUL
    if ending == Ending.PAUSED or ending == Ending.DOUBTFUL:
        return ending
    suggest_slopes(tableau)
    bound = confirmed_bound(tableau)
    tableau.counters[0]["bound"] = bound
    if ending == Ending.ABOVE_CUTOFF:
        return ending if bound >= cutoff else Ending.DOUBTFUL
    value = dot(tableau.cost, tableau.value)
    is_tight = abs(value - bound) <= ZERO * (1 + abs(value))
    return ending if is_tight and confirms_point(tableau) else Ending.DOUBTFUL


@inlined
def suggest_slopes(tableau: Tableau) -> None:
    clear(tableau.slopes)
    for column, variable in enumerate(tableau.nonbasic):
        tableau.slopes[variable] = tableau.reduced_cost[column]


@inlined
def can_move(tableau: Tableau, variable: int, direction: float) -> bool:
    value = tableau.value[variable]
    can_rise = value < tableau.upper[variable]
    can_fall = value > tableau.lower[variable]
    return can_rise if direction > 0 else can_fall


@inlined
def _place_nonbasic(tableau: Tableau) -> bool:
    """Put each nonbasic variable at the bound that its reduced cost asks for.

    Return False if some such bound is infinite.
    """
    is_dual_feasible = True
    for column, variable in enumerate(tableau.nonbasic):
        lower = tableau.lower[variable]
        upper = tableau.upper[variable]
        value = tableau.value[variable]
        reduced_cost = tableau.reduced_cost[column]
        if abs(reduced_cost) > ZERO:
            wanted = lower if reduced_cost > 0 else upper
            if math.isfinite(wanted):
                tableau.value[variable] = wanted
                continue
            is_dual_feasible = False
        nearer = lower if value - lower <= upper - value else upper
        tableau.value[variable] = nearer if math.isfinite(nearer) else 0.0
    return is_dual_feasible


@inlined
def _shift_reduced_costs(tableau: Tableau) -> None:
    """Make the basis optimal for another cost, so that the dual method can make it feasible."""
    for column, variable in enumerate(tableau.nonbasic):
        can_rise = can_move(tableau, variable, 1.0)
        can_fall = can_move(tableau, variable, -1.0)
        sign = 1.0 if can_rise else -1.0
        if can_rise and can_fall:
            sign = 0.0
        kept = max(sign * tableau.reduced_cost[column], 0.0)
        perturbation = PERTURBATION * (1 + variable * GOLDEN_RATIO % 1)
        tableau.reduced_cost[column] = sign * (kept + perturbation)


@kernel
def dual_simplex(tableau: Tableau, cutoff: float) -> Ending:
    """Solve from a dual feasible basis. INFEASIBLE leaves a suggestion in `slopes`."""
    gather_rows(tableau)
    gather_columns(tableau)
    ending = _dual_pivots(tableau, cutoff)
    scatter_rows(tableau)
    return ending


@spliced
def _dual_pivots(tableau: Tableau, cutoff: float) -> Ending:
    counters = tableau.counters[0]
    for _ in range(PIVOTS_PER_VARIABLE * len(tableau.place)):
        if counters["objective"] > cutoff:
            return Ending.ABOVE_CUTOFF
        row = most_violated_row(tableau)
        if row < 0:
            return Ending.OPTIMAL
        if is_paused(tableau):
            return Ending.PAUSED
        leaving = tableau.basic[row]
        value = tableau.row_value[row]
        direction = 1.0 if value < tableau.lower[leaving] else -1.0
        bound = tableau.lower[leaving] if direction > 0 else tableau.upper[leaving]
        fetch_row(tableau, row)
        column = dual_ratio_test(tableau, direction)
        if column < 0:
            _suggest_farkas(tableau, leaving, direction)
            return Ending.INFEASIBLE
        step = (bound - value) / tableau.row[column]
        if tableau.reduced_cost[column] * step < 0:
            tableau.reduced_cost[column] = 0.0  # it was within the tolerance
        counters["objective"] += tableau.reduced_cost[column] * step
        fetch_column(tableau, column)
        _move_rows(tableau, column, step)
        tableau.value[leaving] = bound
        _exchange(tableau, row, column)
    return Ending.DOUBTFUL


@inlined
def _move_rows(tableau: Tableau, column: int, step: float) -> None:
    """Change a nonbasic variable, whose column has been fetched, and the gathered basic ones."""
    tableau.value[tableau.nonbasic[column]] += step
    add_multiple(tableau.row_value, step, tableau.column)


@inlined
def _exchange(tableau: Tableau, row: int, column: int) -> None:
    pivot(tableau, row, column)
    gather_row(tableau, row, tableau.basic[row])
    gather_column(tableau, column, tableau.nonbasic[column])


@inlined
def _suggest_farkas(tableau: Tableau, leaving: int, direction: float) -> None:
    clear(tableau.slopes)
    tableau.slopes[leaving] = direction
    for column, variable in enumerate(tableau.nonbasic):
        tableau.slopes[variable] = -direction * tableau.row[column]


@kernel
def primal_simplex(tableau: Tableau) -> Ending:
    """Solve from a feasible basis. UNBOUNDED leaves a suggestion in `ray`."""
    gather_rows(tableau)
    gather_columns(tableau)
    ending = _primal_pivots(tableau)
    scatter_rows(tableau)
    return ending


@spliced
def _primal_pivots(tableau: Tableau) -> Ending:
    for _ in range(PIVOTS_PER_VARIABLE * len(tableau.place)):
        column = steepest_column(tableau)
        if column < 0:
            return Ending.OPTIMAL
        if is_paused(tableau):
            return Ending.PAUSED
        entering = tableau.nonbasic[column]
        direction = -math.copysign(1.0, tableau.reduced_cost[column])
        fetch_column(tableau, column)
        row = primal_ratio_test(tableau, direction)
        step = tableau.row_rooms[row] / tableau.row_sizes[row] if row >= 0 else math.inf
        own_room = _room(tableau, entering, direction)
        if min(step, own_room) == math.inf:
            _suggest_ray(tableau, entering, direction)
            return Ending.UNBOUNDED
        _move_rows(tableau, column, direction * min(step, own_room))
        if own_room <= step:
            _put_on_bound(tableau, entering, direction)
            gather_column(tableau, column, entering)
            continue
        _put_on_bound(tableau, tableau.basic[row], direction * tableau.column[row])
        fetch_row(tableau, row)
        _exchange(tableau, row, column)
    return Ending.DOUBTFUL


@inlined
def _room(tableau: Tableau, variable: int, direction: float) -> float:
    value = tableau.value[variable]
    above = tableau.upper[variable] - value
    below = value - tableau.lower[variable]
    return max(above if direction > 0 else below, 0.0)


@inlined
def _put_on_bound(tableau: Tableau, variable: int, direction: float) -> None:
    tableau.value[variable] = tableau.upper[variable] if direction > 0 else tableau.lower[variable]


@inlined
def _suggest_ray(tableau: Tableau, entering: int, direction: float) -> None:
    clear(tableau.ray)
    tableau.ray[entering] = direction
    for row, variable in enumerate(tableau.basic):
        tableau.ray[variable] = direction * tableau.column[row]
