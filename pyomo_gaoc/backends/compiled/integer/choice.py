"""What to branch on: a wall of a box that holds the solution, or else a fractional integer."""

import math

from ....numerics.tolerances import BRANCHING_GAIN, INTEGRALITY, LP_FEASIBILITY, SMALLEST_PIVOT
from ..jit import inlined, kernel
from ..pivots import count_pass, fetch_row
from ..state import Tableau
from .state import DOWN, NONE, UP, Mip

CLEAR_SHARE = 1e-3  # of the way from the inside of a wall to its outside
WORK_PER_BOX = 0.01
PASSES_PER_ESTIMATE = 5  # over a row of the tableau


@kernel
def tightest_box(mip: Mip, tableau: Tableau) -> tuple[int, int]:
    """Return the box around the solution with the fewest walls that the node can cross, and those.

    The box is NONE if the solution lies in none.
    """
    best = NONE
    fewest = len(mip.least) * len((DOWN, UP)) + 1
    boxes = mip.tally[0]["boxes"]
    for box in range(boxes):
        crossable = 0
        for number in range(mip.wall_count[box]):
            wall = mip.walls[box, number]
            if _can_cross(mip, wall):
                is_crossed = _way_out(tableau, wall) <= _clearance(wall)
                crossable += fewest if is_crossed else 1
                if crossable >= fewest:
                    break
        if crossable < fewest:
            best = box
            fewest = crossable
    tableau.counters[0]["work"] += WORK_PER_BOX * boxes
    return best, fewest


@inlined
def _can_cross(mip: Mip, wall: dict) -> bool:
    reach = mip.most[wall["variable"]] if wall["sign"] > 0 else -mip.least[wall["variable"]]
    return reach >= wall["outside"] - _clearance(wall)


@inlined
def _way_out(tableau: Tableau, wall: dict) -> float:
    return wall["outside"] - wall["sign"] * tableau.value[wall["variable"]]


@inlined
def _clearance(wall: dict) -> float:
    """Return how near to the outside a value counts as there."""
    return max(LP_FEASIBILITY, (wall["outside"] - wall["inside"]) * CLEAR_SHARE)


@inlined
def furthest_wall(mip: Mip, tableau: Tableau, box: int) -> int:
    """Return the wall that is hardest to cross, so that the easy ones inherit the most limits."""
    best = NONE
    longest = -math.inf
    for number in range(mip.wall_count[box]):
        wall = mip.walls[box, number]
        if _can_cross(mip, wall) and _way_out(tableau, wall) > longest:
            best = number
            longest = _way_out(tableau, wall)
    return best


@kernel
def best_fraction(mip: Mip, tableau: Tableau) -> tuple[int, bool]:
    """Return the fractional integer whose two children gain most, and whether up gains less."""
    best = NONE
    best_score = -1.0
    is_up_cheaper = False
    least_gain = BRANCHING_GAIN * (1 + abs(tableau.counters[0]["objective"]))
    for column in tableau.basic:
        if column >= len(mip.is_integer) or not mip.is_integer[column]:
            continue
        if is_whole(tableau, column):
            continue
        fraction = tableau.value[column] % 1.0
        rates = _rates(mip, tableau, column)
        down = rates[DOWN] * fraction + least_gain
        up = rates[UP] * (1 - fraction) + least_gain
        if down * up > best_score:
            best = column
            best_score = down * up
            is_up_cheaper = up <= down
    return best, is_up_cheaper


@inlined
def is_whole(tableau: Tableau, column: int) -> bool:
    value = min(max(tableau.value[column], tableau.lower[column]), tableau.upper[column])
    return not INTEGRALITY < value % 1.0 < 1 - INTEGRALITY


@inlined
def _rates(mip: Mip, tableau: Tableau, variable: int) -> tuple[float, float]:
    """Guess the bound's gain for each unit that a basic variable is moved down, and up.

    It is the first dual pivot's (Driebeek, 1966), or the pseudocost if that is more.
    """
    down = 1 / SMALLEST_PIVOT
    up = 1 / SMALLEST_PIVOT
    fetch_row(tableau, tableau.place[variable])
    for column in range(len(tableau.nonbasic)):
        entry = tableau.row[column]
        rate = abs(tableau.reduced_cost[column]) / max(abs(entry), SMALLEST_PIVOT)
        move = entry * (tableau.can_rise[column] - tableau.can_fall[column])
        up = min(up, rate) if move > SMALLEST_PIVOT else up
        down = min(down, rate) if move < -SMALLEST_PIVOT else down
    count_pass(tableau, PASSES_PER_ESTIMATE * len(tableau.nonbasic))
    gains = mip.gains[variable]
    trials = mip.trials[variable]
    down = max(down, gains[DOWN] / max(trials[DOWN], 1.0))
    up = max(up, gains[UP] / max(trials[UP], 1.0))
    return down, up
