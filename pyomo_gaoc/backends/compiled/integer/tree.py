"""Depth-first branch and bound, in which a branching changes only one variable's bounds.

A node is closed only by what checks.py confirms, or by ranges from the original data.
"""

import math

from ....numerics.tolerances import ELIMINATION_NOISE, ZERO
from ..checks import confirms_point
from ..dive_state import Pause
from ..jit import inlined, kernel, spliced
from ..pivots import restore, save
from ..relaxation import confirmed, move_into_bounds
from ..selection import gather_columns
from ..simplex import dual_simplex
from ..state import Ending, Tableau
from ..vectors import copy, dot
from .choice import best_fraction, furthest_wall, is_whole, tightest_box
from .cuts import add_cut
from .ranges import narrow_by_costs, propagate
from .state import DOWN, NONE, UP, Mip

ROOT_LEVEL = 0
WORK_PER_NODE = 1.0
TOLERATED_DOUBTS = 20
TOLERATED_SHARE = 0.2  # of the nodes, beyond those
MOST_CUTS = 30  # at a node whose solution is fractional
LEAST_EXCESS = 0.05  # of a cut there, as a share of the gap


@spliced
def explore(mip: Mip, tableau: Tableau, work: float) -> Pause:
    """Visit the open nodes for about this much work, and return the reason for stopping."""
    tally = mip.tally[0]
    if tally["has_new_root"]:
        tally["has_new_root"] = False
        save(tableau)
    while tally["open"] > 0:
        if tableau.counters[0]["work"] >= work:
            return Pause.WORK_LIMIT
        if tally["open"] == len(mip.nodes):
            return Pause.HANDED_OVER
        pause = _visit(mip, tableau)
        if pause == Pause.FOUND and tally["keeps_points"]:
            pause = _keep_point(mip, tableau)
        if pause == Pause.HANDED_OVER:
            pause = _recover(mip, tableau)
        if pause != Pause.FINISHED:
            return pause
    return Pause.FINISHED


@spliced
def _visit(mip: Mip, tableau: Tableau) -> Pause:
    """Close the node on top of the stack, narrow it, or put two children in its place."""
    tally = mip.tally[0]
    node = mip.nodes[tally["open"] - 1]
    pivots_before = tableau.counters[0]["pivots"]
    if node["bound"] < tally["cutoff"]:
        _load(mip, tableau)
        bound, is_done = _relax(mip, tableau)
        if not is_done:
            return Pause.HANDED_OVER
        _note_gain(mip, bound)
        node["bound"] = max(node["bound"], bound)
    if node["bound"] >= tally["cutoff"]:
        tally["open"] -= 1
        return Pause.FINISHED

    narrow_by_costs(mip, tableau, tally["cutoff"] - bound)
    box, crossable = tightest_box(mip, tableau)
    if box != NONE and not crossable:
        tally["open"] -= 1
        return Pause.FINISHED
    _store(mip, tableau, tableau.counters[0]["pivots"] > pivots_before)
    gather_columns(tableau)
    if box != NONE:
        wall = mip.walls[box, furthest_wall(mip, tableau, box)]
        _branch_on_wall(mip, tableau, wall, crossable == 1)
        return Pause.FINISHED
    column, is_up_first = best_fraction(mip, tableau)
    if column == NONE or _has_new_links(mip, tableau):
        return Pause.FOUND
    at_most = tableau.value[column] // 1.0
    _split(mip, tableau, column, at_most, at_most + 1, is_up_first)
    return Pause.FINISHED


@inlined
def _recover(mip: Mip, tableau: Tableau) -> Pause:
    """Go on after a doubtful result: from the root, which has no errors, or by a blind split."""
    tally = mip.tally[0]
    top = tally["open"] - 1
    if mip.nodes[top]["source"] != ROOT_LEVEL:
        mip.nodes[top]["source"] = ROOT_LEVEL
        return Pause.FINISHED
    tally["doubts"] += 1
    if tally["doubts"] > TOLERATED_SHARE * tally["nodes"] + TOLERATED_DOUBTS:
        return Pause.HANDED_OVER
    for column, is_integer in enumerate(mip.is_integer):
        lower = tableau.lower[column]
        if is_integer and 0 < tableau.upper[column] - lower < math.inf:
            middle = (lower + tableau.upper[column]) // 2
            _split(mip, tableau, column, middle, middle + 1, True)
            return Pause.FINISHED
    return Pause.HANDED_OVER


@kernel
def _load(mip: Mip, tableau: Tableau) -> None:
    """Go on from the top node's level, with its bounds."""
    top = mip.tally[0]["open"] - 1
    node = mip.nodes[top]
    restore(tableau, node["source"], node["target"])
    copy(mip.node_lower[top], tableau.lower)
    copy(mip.node_upper[top], tableau.upper)
    first_slot = len(mip.least) - len(mip.is_integer)
    for slot in range(len(tableau.matrix) - first_slot):
        copy(mip.saved_slots[node["source"], slot], tableau.matrix[first_slot + slot])


@kernel
def _store(mip: Mip, tableau: Tableau, has_changed: bool) -> None:
    """Keep the top node's bounds, and its tableau if that has changed."""
    top = mip.tally[0]["open"] - 1
    node = mip.nodes[top]
    copy(tableau.lower[: len(mip.least)], mip.node_lower[top])
    copy(tableau.upper[: len(mip.least)], mip.node_upper[top])
    if not has_changed:
        return
    save(tableau)
    node["source"] = node["target"]
    first_slot = len(mip.least) - len(mip.is_integer)
    for slot in range(len(tableau.matrix) - first_slot):
        copy(tableau.matrix[first_slot + slot], mip.saved_slots[node["source"], slot])


@spliced
def _relax(mip: Mip, tableau: Tableau) -> tuple[float, bool]:
    """Solve the relaxation with its cuts. Return a confirmed bound, and if it is conclusive."""
    tally = mip.tally[0]
    counters = tableau.counters[0]
    tally["nodes"] += 1
    counters["work"] += WORK_PER_NODE
    if not propagate(mip, tableau):
        return math.inf, True
    move_into_bounds(tableau)
    counters["objective"] = dot(tableau.cost, tableau.value)
    ending = dual_simplex(tableau, tally["cutoff"])
    for _ in range(MOST_CUTS if len(mip.cuts) else 0):
        gap = tally["cutoff"] - counters["objective"] if tally["cutoff"] < math.inf else 0.0
        if ending != Ending.OPTIMAL or not add_cut(mip, tableau, LEAST_EXCESS * gap):
            break
        ending = dual_simplex(tableau, tally["cutoff"])
    return confirmed(tableau, ending, tally["cutoff"])


@inlined
def _note_gain(mip: Mip, bound: float) -> None:
    """Add what the top node has gained on its parent to the pseudocosts."""
    tally = mip.tally[0]
    node = mip.nodes[tally["open"] - 1]
    gain = min(bound, tally["cutoff"]) - node["bound"]
    if node["variable"] != NONE and node["distance"] > ZERO and gain < math.inf:
        mip.gains[node["variable"], node["way"]] += max(gain, 0.0) / node["distance"]
        mip.trials[node["variable"], node["way"]] += 1
    node["variable"] = NONE


@inlined
def _has_new_links(mip: Mip, tableau: Tableau) -> bool:
    """Tell whether the links are whole, at values that the node has not yet paused at."""
    node = mip.nodes[mip.tally[0]["open"] - 1]
    fingerprint = 0.0
    for column, weight in enumerate(mip.fingerprint):
        if weight != 0.0:
            if not is_whole(tableau, column):
                return False
            fingerprint += weight * (1 + (tableau.value[column] + 0.5) // 1.0)
    is_new = fingerprint != node["asked"]
    node["asked"] = fingerprint
    return is_new


@inlined
def _branch_on_wall(mip: Mip, tableau: Tableau, wall: dict, is_last: bool) -> None:
    """Split the top node at a box's wall. At the last one, only the outside is left."""
    is_up = wall["sign"] > 0
    at_most = wall["inside"] if is_up else -wall["outside"]
    at_least = wall["outside"] if is_up else -wall["inside"]
    top = mip.tally[0]["open"] - 1
    if not is_last:
        _split(mip, tableau, wall["variable"], at_most, at_least, is_up)
    elif is_up:
        _narrow(mip, tableau, top, wall["variable"], UP, at_least)
    else:
        _narrow(mip, tableau, top, wall["variable"], DOWN, at_most)


@kernel
def _split(
    mip: Mip, tableau: Tableau, variable: int, at_most: float, at_least: float, is_up_first: bool
) -> None:
    """Replace the top node by two, in which the variable is at most this or at least that."""
    later = mip.tally[0]["open"] - 1
    first = later + 1
    mip.tally[0]["open"] += 1
    mip.nodes[later]["share"] /= 2
    mip.nodes[first] = mip.nodes[later]
    copy(mip.node_lower[later], mip.node_lower[first])
    copy(mip.node_upper[later], mip.node_upper[first])
    if mip.nodes[later]["source"] == mip.nodes[later]["target"]:
        if mip.nodes[later]["target"] + 1 < len(tableau.matrices):
            mip.nodes[first]["target"] += 1
        else:
            mip.nodes[later]["source"] = ROOT_LEVEL
    _narrow(mip, tableau, later if is_up_first else first, variable, DOWN, at_most)
    _narrow(mip, tableau, first if is_up_first else later, variable, UP, at_least)


@kernel
def _narrow(mip: Mip, tableau: Tableau, place: int, variable: int, way: int, limit: float) -> None:
    node = mip.nodes[place]
    node["variable"] = variable
    node["way"] = way
    if way == UP:
        mip.node_lower[place, variable] = max(mip.node_lower[place, variable], limit)
        node["distance"] = limit - tableau.value[variable]
    else:
        mip.node_upper[place, variable] = min(mip.node_upper[place, variable], limit)
        node["distance"] = tableau.value[variable] - limit


@inlined
def _keep_point(mip: Mip, tableau: Tableau) -> Pause:
    """Keep the solution, and close its node."""
    tally = mip.tally[0]
    value = dot(tableau.cost, tableau.value)
    cutoff = value - max(tally["least_gain"], ZERO + ELIMINATION_NOISE * abs(value))
    if mip.nodes[tally["open"] - 1]["bound"] < cutoff or not confirms_point(tableau):
        return Pause.HANDED_OVER
    copy(tableau.value[: len(mip.best)], mip.best)
    tally["best"] = value
    tally["cutoff"] = min(tally["cutoff"], cutoff)
    tally["open"] -= 1
    return Pause.FOUND if value <= tally["enough"] else Pause.FINISHED
