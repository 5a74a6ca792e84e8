"""The arrays of a dive: a depth-first search of one subtree. See dive.py."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array

UNDECIDED = 0
TIGHT = 1
RELEASED = 2

MOST_LINKS = 40
CANDIDATES = 4  # for strong branching on one pair

NODE = np.dtype(
    [
        ("bound", np.float64),
        ("share", np.float64),  # of the dive's subtree
        ("level", np.int64),  # of the saved tableaux that it starts from
    ]
)
TALLY = np.dtype(
    [
        ("open", np.int64),  # nodes on the stack
        ("nodes", np.int64),  # relaxations solved
        ("cutoff", np.float64),
        ("closed", np.float64),  # the least bound of a node that was cut off
        ("probes", np.int64),  # for each link of a chain
        ("has_multipliers", np.bool_),  # as columns of the leader's program
        ("values_multipliers", np.bool_),  # the leader chooses them
    ]
)


class Pause(IntEnum):
    """Why a compiled tree returned. After the last two, the node concerned tops the stack."""

    FINISHED = 0
    WORK_LIMIT = 1
    FOUND = 2  # its relaxation's solution solves the followers
    HANDED_OVER = 3  # a result was doubtful, or the stack is full


class Pairs(NamedTuple):
    position: Array  # of each one's source, among the variables of the leader's tableau
    source: Array  # the same, among those of the followers'
    multiplier: Array  # its variable in the leader's tableau, if it has one
    sign: Array
    limit: Array  # the bound on its source


class Dive(NamedTuple):
    # By pair; first the fields of Pairs.
    position: Array
    source: Array
    multiplier: Array
    sign: Array
    limit: Array
    slack: Array  # scratch
    tight_bound: Array  # scratch: the bound of the child in which it is tight
    urgency: Array  # scratch: how much the node violates it

    # By variable of the followers' tableau.
    follower_lower: Array  # 0 for an equality, and else no bound
    follower_upper: Array
    gradient: Array  # their cost is gradient @ (x, y) + constant_cost
    constant_cost: Array

    integer: Array  # the leader's integer variables

    # The stack of open nodes.
    nodes: Array
    decisions: Array
    integer_lower: Array
    integer_upper: Array

    chain: Array  # scratch: pairs to branch on
    tally: Array  # one record


def new_dive(
    pairs: Pairs,
    follower_lower: Array,
    follower_upper: Array,
    gradient: Array,
    constant_cost: Array,
    integer: Array,
    capacity: int,
) -> Dive:
    """Make a dive with an empty stack that can hold this many nodes."""
    return Dive(
        position=np.array(pairs.position, np.int64),
        source=np.array(pairs.source, np.int64),
        multiplier=np.array(pairs.multiplier, np.int64),
        sign=np.array(pairs.sign, float),
        limit=np.array(pairs.limit, float),
        slack=np.zeros(len(pairs.sign)),
        tight_bound=np.zeros(len(pairs.sign)),
        urgency=np.zeros(len(pairs.sign)),
        follower_lower=np.array(follower_lower, float),
        follower_upper=np.array(follower_upper, float),
        gradient=np.array(gradient, float, order="C"),
        constant_cost=np.array(constant_cost, float),
        integer=np.array(integer, np.int64),
        nodes=np.zeros(capacity, NODE),
        decisions=np.zeros((capacity, len(pairs.sign)), np.int8),
        integer_lower=np.zeros((capacity, len(integer))),
        integer_upper=np.zeros((capacity, len(integer))),
        chain=np.zeros(MOST_LINKS, np.int64),
        tally=np.zeros(1, TALLY),
    )
