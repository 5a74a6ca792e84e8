"""A node's relaxation, solved by the dual method from its parent's tableau."""

import math

from . import stack
from .checks import confirmed_bound, confirms_infeasibility
from .dive_state import RELEASED, TIGHT, Dive
from .jit import inlined, kernel, spliced
from .pivots import fetch_column, is_quadratic, move, restore
from .quadratic import dual_quadratic
from .simplex import dual_simplex, suggest_slopes
from .state import Ending, Tableau
from .vectors import copy, dot


@kernel
def impose_top_node(dive: Dive, leader: Tableau) -> None:
    """Give a restored tableau the node's bounds, and work out the objective that it starts at."""
    node = stack.top(dive)
    has_multipliers = dive.tally[0]["has_multipliers"]
    for pair, decision in enumerate(dive.decisions[node]):
        if decision == TIGHT:
            _narrow(leader, dive.position[pair], dive.limit[pair], dive.limit[pair])
        elif decision == RELEASED and has_multipliers:
            _narrow(leader, dive.multiplier[pair], 0.0, 0.0)
    for number, variable in enumerate(dive.integer):
        _narrow(
            leader, variable, dive.integer_lower[node, number], dive.integer_upper[node, number]
        )

    objective = dot(leader.cost, leader.value)
    for column in range(len(leader.hessian)):
        objective += leader.value[column] * dot(leader.hessian[column], leader.value) / 2
    leader.counters[0]["objective"] = objective


@spliced
def bound_if_fixed(dive: Dive, leader: Tableau, level: int, variable: int, value: float) -> float:
    """Return the bound of the top node, saved at this level, once the variable has this value."""
    own_bound = dive.nodes[stack.top(dive)]["bound"]
    restore(leader, level, level + 1)
    leader.counters[0]["objective"] = own_bound
    _narrow(leader, variable, value, value)
    bound, _ = relax(dive, leader)
    return max(bound, own_bound)


@kernel
def relax(dive: Dive, leader: Tableau) -> tuple[float, bool]:
    """Solve the leader's relaxation, and return a confirmed bound and whether it is conclusive.

    It is conclusive if it cuts the node off, or if the solution was reached.
    """
    tally = dive.tally[0]
    tally["nodes"] += 1
    if has_crossed_bounds(leader):
        return math.inf, True
    if is_quadratic(leader):
        ending = dual_quadratic(leader, tally["cutoff"])
    else:
        move_into_bounds(leader)
        ending = dual_simplex(leader, tally["cutoff"])
    return confirmed(leader, ending, tally["cutoff"])


@inlined
def has_crossed_bounds(tableau: Tableau) -> bool:
    for variable in range(len(tableau.lower)):
        if tableau.lower[variable] > tableau.upper[variable]:
            return True
    return False


@kernel
def confirmed(tableau: Tableau, ending: Ending, cutoff: float) -> tuple[float, bool]:
    """Return the bound that the original data give this ending, and whether it is conclusive."""
    if ending == Ending.INFEASIBLE:
        if confirms_infeasibility(tableau):
            return math.inf, True
        return -math.inf, False
    if is_quadratic(tableau):
        copy(tableau.value[len(tableau.lower) :], tableau.slopes)
    else:
        suggest_slopes(tableau)
    bound = confirmed_bound(tableau)
    is_solved = ending == Ending.OPTIMAL and bound > -math.inf
    return bound, is_solved or bound >= cutoff


@inlined
def _narrow(leader: Tableau, variable: int, lower: float, upper: float) -> None:
    """Narrow a variable's bounds. A nonbasic one may then lie outside, until `relax` moves it."""
    leader.lower[variable] = max(leader.lower[variable], lower)
    leader.upper[variable] = min(leader.upper[variable], upper)


@kernel
def move_into_bounds(leader: Tableau) -> None:
    for column, variable in enumerate(leader.nonbasic):
        value = leader.value[variable]
        if value < leader.lower[variable] or value > leader.upper[variable]:
            inside = min(max(value, leader.lower[variable]), leader.upper[variable])
            fetch_column(leader, column)
            move(leader, column, inside - value)
            leader.value[variable] = inside
            leader.counters[0]["objective"] += leader.reduced_cost[column] * (inside - value)
