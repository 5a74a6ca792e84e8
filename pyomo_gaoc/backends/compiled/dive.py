"""Depth-first branch and bound on the tableau.

The leader's tableau is saved at each level, and a node's children start from it. A node is closed
only by what checks.py confirms.
"""

import math

from ...numerics.tolerances import BRANCHING_GAIN, INTEGRALITY, LP_FEASIBILITY, ZERO
from . import stack
from .chain import branch_on_chain
from .dive_state import CANDIDATES, RELEASED, TIGHT, UNDECIDED, Dive, Pause
from .jit import inlined, kernel, spliced
from .pivots import is_basic, restore, save, work_of
from .relaxation import bound_if_fixed, impose_top_node, relax
from .state import Tableau
from .vectors import take_largest


@spliced
def explore(dive: Dive, leader: Tableau, followers: Tableau, work: float) -> Pause:
    """Visit the open nodes for about this much work, and return the reason for stopping."""
    while dive.tally[0]["open"] > 0:
        if work_of(leader, followers) >= work:
            return Pause.WORK_LIMIT
        pause = _visit(dive, leader, followers)
        if pause != Pause.FINISHED:
            return pause
    return Pause.FINISHED


@spliced
def _visit(dive: Dive, leader: Tableau, followers: Tableau) -> Pause:
    """Close the node on top of the stack, or put its children in its place."""
    tally = dive.tally[0]
    node = dive.nodes[stack.top(dive)]
    level = stack.free_level(dive)
    if node["bound"] < tally["cutoff"]:
        if level + 1 >= len(leader.matrices) or stack.is_full(dive):
            return Pause.HANDED_OVER
        restore(leader, node["level"], level)
        impose_top_node(dive, leader)
        bound, is_done = relax(dive, leader)
        node["bound"] = max(node["bound"], bound)
        if not is_done:
            return Pause.HANDED_OVER
    if stack.is_cut_off(dive, node["bound"]):
        tally["open"] -= 1
        return Pause.FINISHED

    save(leader)
    _measure_slacks(dive, leader)
    if tally["values_multipliers"]:
        pause = _branch_on_best_pair(dive, leader, level)
    else:
        restore(followers, node["level"], level)
        pause = branch_on_chain(dive, leader, followers, level)
    if pause == Pause.FOUND:
        restore(leader, level, level + 1)
        return _branch_on_integer(dive, leader, level)
    return pause


@inlined
def _measure_slacks(dive: Dive, leader: Tableau) -> None:
    for pair, variable in enumerate(dive.position):
        slack = dive.sign[pair] * (leader.value[variable] - dive.limit[pair])
        dive.slack[pair] = slack if slack > LP_FEASIBILITY else 0.0


@spliced
def _branch_on_best_pair(dive: Dive, leader: Tableau, level: int) -> Pause:
    """Split the top node on one pair, where the leader chooses the multipliers.

    Strong branching picks the pair, by the product of the gains.
    """
    own_bound = dive.nodes[stack.top(dive)]["bound"]
    smallest_gain = BRANCHING_GAIN * (1 + abs(own_bound))
    _rate_violations(dive, leader)
    best_pair = -1
    best_score = 0.0
    best_bounds = (own_bound, own_bound)
    for _ in range(CANDIDATES):
        pair, _ = take_largest(dive.urgency)
        if pair < 0:
            break
        if_tight = bound_if_fixed(dive, leader, level, dive.position[pair], dive.limit[pair])
        if_released = bound_if_fixed(dive, leader, level, dive.multiplier[pair], 0.0)
        score = (if_tight - own_bound + smallest_gain) * (if_released - own_bound + smallest_gain)
        is_forced = max(if_tight, if_released) >= dive.tally[0]["cutoff"]
        if is_forced or score > best_score:
            best_pair = pair
            best_score = score
            best_bounds = (if_tight, if_released)
        if is_forced:
            break
    if best_pair < 0:
        return Pause.FOUND
    if_tight, if_released = best_bounds
    tight_child, released_child = stack.split_in_two(dive, level, if_tight < if_released)
    dive.decisions[tight_child, best_pair] = TIGHT
    dive.nodes[tight_child]["bound"] = if_tight
    dive.decisions[released_child, best_pair] = RELEASED
    dive.nodes[released_child]["bound"] = if_released
    return Pause.FINISHED


@kernel
def _rate_violations(dive: Dive, leader: Tableau) -> None:
    """Set each pair's urgency to its z r, with both measured as steepest-edge distances."""
    decisions = dive.decisions[stack.top(dive)]
    for pair, multiplier in enumerate(dive.multiplier):
        dive.urgency[pair] = 0.0
        if leader.value[multiplier] > ZERO and decisions[pair] == UNDECIDED:
            norms = _row_norm(leader, multiplier) * _row_norm(leader, dive.position[pair])
            dive.urgency[pair] = dive.slack[pair] * leader.value[multiplier] / norms


@inlined
def _row_norm(leader: Tableau, variable: int) -> float:
    if is_basic(leader, variable):
        return math.sqrt(leader.row_weight[leader.place[variable]])
    return 1.0


@kernel
def _branch_on_integer(dive: Dive, leader: Tableau, level: int) -> Pause:
    """Split on the most fractional integer variable, at a point that solves the followers.

    The side that holds the rounded value is visited first.
    """
    best = -1
    best_fraction = INTEGRALITY
    for number, variable in enumerate(dive.integer):
        value = min(max(leader.value[variable], leader.lower[variable]), leader.upper[variable])
        fraction = abs(value - math.floor(value + 0.5))
        if fraction > best_fraction:
            best = number
            best_fraction = fraction
    if best < 0:
        return Pause.FOUND
    value = leader.value[dive.integer[best]]
    at_most = math.floor(value)
    down_child, up_child = stack.split_in_two(dive, level, value - at_most < 0.5)
    dive.integer_upper[down_child, best] = at_most
    dive.integer_lower[up_child, best] = at_most + 1
    return Pause.FINISHED
