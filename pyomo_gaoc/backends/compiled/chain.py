"""Branching on a chain of pairs, as in proof/chains.py, with each link chosen by probing.

The followers' tableau holds their best step from the node's (x, y), and its reduced costs are
their multipliers r. Releasing a pair drops a bound there, and an endless step means that no
multipliers are left. To *probe* a pair is to solve the child in which it is tight. If that child is
cut off, the pair is released for the whole node, and needs no place in the chain.
"""

import math

from ...numerics.tolerances import ZERO
from . import stack
from .checks import confirms_ray
from .dive_state import MOST_LINKS, RELEASED, UNDECIDED, Dive, Pause
from .jit import inlined, kernel, spliced
from .pivots import column_of, count_pass, is_basic, restore, save, work_of
from .relaxation import bound_if_fixed
from .simplex import primal_simplex, solve
from .state import Ending, Tableau
from .vectors import copy, dot, fill, take_largest

MOST_CHAIN_WORK = 50_000  # of one chain, since nothing looks at the clock meanwhile
NO_LINK = -1
SOME_RELEASED = -2


@spliced
def branch_on_chain(dive: Dive, leader: Tableau, followers: Tableau, level: int) -> Pause:
    """Split the top node on a chain, or return FOUND if it needs none.

    The leader's tableau must be saved at this level.
    """
    fill(dive.tight_bound, -math.inf)
    _pose_followers(dive, leader, followers)
    ending = solve(followers, math.inf)
    length = 0
    has_released = False
    end = work_of(leader, followers) + MOST_CHAIN_WORK
    while ending == Ending.OPTIMAL and length < MOST_LINKS:
        if work_of(leader, followers) > end:
            ending = Ending.PAUSED
            break
        pair = _probe(dive, leader, followers, level)
        if pair == NO_LINK:
            break
        if pair == SOME_RELEASED:
            has_released = True
        else:
            if length == 0:  # what follows holds for only some of the children
                save(followers)
                restore(followers, level, level + 1)
            _insert_by_bound(dive, length, pair)
            length += 1
            _drop_side(dive, followers, pair)
        ending = primal_simplex(followers)

    is_exhaustive = False
    if ending == Ending.UNBOUNDED and not dive.tally[0]["has_multipliers"]:
        is_exhaustive = confirms_ray(followers)
    if length == 0 and not is_exhaustive:
        save(followers)
        if ending == Ending.OPTIMAL:
            return Pause.FOUND
        if not has_released:
            return Pause.HANDED_OVER
    stack.split_on_chain(dive, level, length, is_exhaustive)
    return Pause.FINISHED


@spliced
def _probe(dive: Dive, leader: Tableau, followers: Tableau, level: int) -> int:
    """Choose the next link: of the pairs with the largest z r, the best by z r and by gain."""
    node = stack.top(dive)
    _rate_violations(dive, followers)
    best_pair = NO_LINK
    best_score = -1.0
    has_released = False
    for _ in range(dive.tally[0]["probes"]):
        pair, product = take_largest(dive.urgency)
        if pair < 0:
            break
        if dive.tight_bound[pair] == -math.inf:
            bound = bound_if_fixed(dive, leader, level, dive.position[pair], dive.limit[pair])
            dive.tight_bound[pair] = bound
        if stack.is_cut_off(dive, dive.tight_bound[pair]):
            dive.decisions[node, pair] = RELEASED
            _drop_side(dive, followers, pair)
            has_released = True
            continue
        gain = dive.tight_bound[pair] - dive.nodes[node]["bound"]
        score = math.sqrt(gain + ZERO) * product
        if best_pair == NO_LINK or score > best_score:
            best_pair = pair
            best_score = score
    return SOME_RELEASED if has_released else best_pair


@kernel
def _pose_followers(dive: Dive, leader: Tableau, followers: Tableau) -> None:
    """Set up the followers' best step from the node's (x, y), without the released pairs."""
    copy(dive.follower_lower, followers.lower)
    copy(dive.follower_upper, followers.upper)
    for pair, decision in enumerate(dive.decisions[stack.top(dive)]):
        if decision != RELEASED and dive.sign[pair] > 0:
            followers.lower[dive.source[pair]] = -dive.slack[pair]
        elif decision != RELEASED:
            followers.upper[dive.source[pair]] = dive.slack[pair]
    for column in range(len(followers.cost)):
        change = dot(dive.gradient[column], leader.value)
        followers.cost[column] = dive.constant_cost[column] + change
    count_pass(followers, dive.gradient.size)


@inlined
def _drop_side(dive: Dive, followers: Tableau, pair: int) -> None:
    if dive.sign[pair] > 0:
        followers.lower[dive.source[pair]] = -math.inf
    else:
        followers.upper[dive.source[pair]] = math.inf


@kernel
def _rate_violations(dive: Dive, followers: Tableau) -> None:
    """Set each undecided pair's urgency to its z r."""
    decisions = dive.decisions[stack.top(dive)]
    for pair, source in enumerate(dive.source):
        dive.urgency[pair] = 0.0
        if decisions[pair] == UNDECIDED and not is_basic(followers, source):
            multiplier = dive.sign[pair] * followers.reduced_cost[column_of(followers, source)]
            if multiplier > ZERO:
                dive.urgency[pair] = multiplier * dive.slack[pair]


@inlined
def _insert_by_bound(dive: Dive, length: int, pair: int) -> None:
    """Insert the pair in the chain, which has the highest bounds first.

    So the weakest children inherit the most releases.
    """
    link = length
    while link > 0 and dive.tight_bound[dive.chain[link - 1]] < dive.tight_bound[pair]:
        dive.chain[link] = dive.chain[link - 1]
        link -= 1
    dive.chain[link] = pair
