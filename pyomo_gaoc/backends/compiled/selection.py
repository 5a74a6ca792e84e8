"""The choice of a pivot's row and column.

These loops take most of a small pivot's time. They vectorise because they read values and bounds in
the order of the tableau's rows and columns, into which a solve first *gathers* them.

Ratio tests have Harris's two passes: the longest step that a small tolerance allows, and then the
largest pivot within that step.
"""

import math

from ...numerics.arrays import Array
from ...numerics.tolerances import RATIO_TOLERANCE, SMALLEST_PIVOT, ZERO
from .jit import inlined, kernel
from .state import Tableau
from .vectors import place_of_largest


@kernel
def gather_rows(tableau: Tableau) -> None:
    for row, variable in enumerate(tableau.basic):
        gather_row(tableau, row, variable)


@kernel
def gather_columns(tableau: Tableau) -> None:
    for column, variable in enumerate(tableau.nonbasic):
        gather_column(tableau, column, variable)


@inlined
def gather_row(tableau: Tableau, row: int, variable: int) -> None:
    has_bounds = variable < len(tableau.lower)  # a quadratic's slope has none
    tableau.row_value[row] = tableau.value[variable]
    tableau.row_lower[row] = tableau.lower[variable] if has_bounds else -math.inf
    tableau.row_upper[row] = tableau.upper[variable] if has_bounds else math.inf


@inlined
def gather_column(tableau: Tableau, column: int, variable: int) -> None:
    tableau.can_rise[column] = tableau.value[variable] < tableau.upper[variable]
    tableau.can_fall[column] = tableau.value[variable] > tableau.lower[variable]


@kernel
def scatter_rows(tableau: Tableau) -> None:
    """Give the basic variables the values that their rows have reached."""
    for row, variable in enumerate(tableau.basic):
        tableau.value[variable] = tableau.row_value[row]


@kernel
def most_violated_row(tableau: Tableau) -> int:
    """Choose a row by steepest edge, or return -1 if all basic variables keep their bounds."""
    values, lower, upper = tableau.row_value, tableau.row_lower, tableau.row_upper
    weights = tableau.row_weight
    scores = tableau.row_scores
    for row in range(len(scores)):
        violation = max(lower[row] - values[row], values[row] - upper[row])
        score = violation * violation / weights[row]
        scores[row] = score if violation > ZERO else 0.0
    return place_of_largest(scores)


@kernel
def steepest_column(tableau: Tableau) -> int:
    """Choose a column by steepest edge, or return -1 if no variable can lower the cost."""
    can_rise, can_fall = tableau.can_rise, tableau.can_fall
    reduced_costs = tableau.reduced_cost
    weights = tableau.column_weight
    scores = tableau.column_scores
    for column in range(len(scores)):
        gain = _usable(-reduced_costs[column], can_rise[column], can_fall[column])
        score = gain * gain / weights[column]
        scores[column] = score if gain > RATIO_TOLERANCE else 0.0
    return place_of_largest(scores)


@kernel
def dual_ratio_test(tableau: Tableau, direction: float) -> int:
    """Return the column that moves the fetched row's variable that way most cheaply, or -1."""
    can_rise, can_fall = tableau.can_rise, tableau.can_fall
    entries = tableau.row
    reduced_costs = tableau.reduced_cost
    sizes = tableau.column_sizes
    rooms = tableau.column_rooms
    for column in range(len(rooms)):
        entry = direction * entries[column]
        size = _usable(entry, can_rise[column], can_fall[column])
        sizes[column] = size if size > SMALLEST_PIVOT else 0.0
        rooms[column] = max(math.copysign(1.0, entry) * reduced_costs[column], 0.0)
    return _largest_within_step(sizes, rooms, tableau.column_scores)


@kernel
def primal_ratio_test(tableau: Tableau, direction: float) -> int:
    """Return the row that first stops the fetched column's variable, or -1."""
    values, lower, upper = tableau.row_value, tableau.row_lower, tableau.row_upper
    entries = tableau.column
    sizes = tableau.row_sizes
    rooms = tableau.row_rooms
    for row in range(len(rooms)):
        rate = direction * entries[row]
        above = upper[row] - values[row]
        below = values[row] - lower[row]
        sizes[row] = abs(rate) if abs(rate) > SMALLEST_PIVOT else 0.0
        rooms[row] = max(above if rate > 0 else below, 0.0)
    return _largest_within_step(sizes, rooms, tableau.row_scores)


@inlined
def _usable(direction: float, can_rise: float, can_fall: float) -> float:
    """Return the size of a direction if the variable can move that way, and else 0."""
    return max(direction * can_rise, -direction * can_fall)


@kernel
def _largest_within_step(sizes: Array, rooms: Array, rates: Array) -> int:
    """Make Harris's two passes. A step of t uses up t times each size from its room."""
    for place in range(len(rates)):
        rates[place] = sizes[place] / (rooms[place] + RATIO_TOLERANCE)
    first = place_of_largest(rates)
    if first < 0:
        return -1
    longest = 1 / rates[first]
    for place in range(len(rates)):
        size = sizes[place]
        rates[place] = size if rooms[place] <= longest * size else 0.0
    rates[first] = sizes[first]  # whatever the rounding
    return place_of_largest(rates)
