"""A dive's open nodes. Each starts from the tableaux that its parent saved, at some level."""

from .dive_state import MOST_LINKS, RELEASED, TIGHT, Dive
from .jit import inlined, kernel
from .vectors import copy


@inlined
def top(dive: Dive) -> int:
    return dive.tally[0]["open"] - 1


@inlined
def free_level(dive: Dive) -> int:
    """Return the lowest level that no node under the top one needs. The root's is never free."""
    under = top(dive) - 1
    return 1 + (dive.nodes[under]["level"] if under >= 0 else 0)


@inlined
def is_full(dive: Dive) -> bool:
    return dive.tally[0]["open"] + MOST_LINKS >= len(dive.nodes)


@inlined
def is_cut_off(dive: Dive, bound: float) -> bool:
    """Tell whether the bound reaches the cutoff, and if so note it as that of a closed node."""
    tally = dive.tally[0]
    if bound >= tally["cutoff"]:
        tally["closed"] = min(tally["closed"], bound)
    return bound >= tally["cutoff"]


@kernel
def split_in_two(dive: Dive, level: int, is_first_next: bool) -> tuple[int, int]:
    """Replace the top node by two copies, and return their places."""
    lower = top(dive)
    dive.nodes[lower]["level"] = level
    dive.nodes[lower]["share"] /= 2
    _push_copy(dive)
    return (lower + 1, lower) if is_first_next else (lower, lower + 1)


@kernel
def split_on_chain(dive: Dive, level: int, length: int, is_exhaustive: bool) -> None:
    """Replace the top node by a child for each pair of the chain.

    Each child has its pair tight, and those before it released. A last child has all of them
    released, unless the chain is exhaustive.
    """
    children = length if is_exhaustive else length + 1
    parent = dive.nodes[top(dive)]
    parent["level"] = level
    parent["share"] /= max(children, 1)
    for pair in dive.chain[:length]:
        child = top(dive)
        _push_copy(dive)
        dive.decisions[child, pair] = TIGHT
        dive.nodes[child]["bound"] = dive.tight_bound[pair]
        dive.decisions[top(dive), pair] = RELEASED
    if is_exhaustive:
        dive.tally[0]["open"] -= 1


@kernel
def _push_copy(dive: Dive) -> None:
    old = top(dive)
    dive.nodes[old + 1] = dive.nodes[old]
    copy(dive.decisions[old], dive.decisions[old + 1])
    copy(dive.integer_lower[old], dive.integer_lower[old + 1])
    copy(dive.integer_upper[old], dive.integer_upper[old + 1])
    dive.tally[0]["open"] += 1
