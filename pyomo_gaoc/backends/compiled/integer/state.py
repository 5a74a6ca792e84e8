"""The arrays of a branch and bound. See tree.py."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....numerics.arrays import Array

DOWN = 0
UP = 1
NONE = -1

NODE = np.dtype(
    [
        ("bound", np.float64),
        ("share", np.float64),  # of the subtree
        ("source", np.int64),  # the level that it starts from
        ("target", np.int64),  # the lowest level that it may overwrite
        # The branching that made it, until its gain has been noted.
        ("variable", np.int64),
        ("way", np.int64),
        ("distance", np.float64),
        ("asked", np.float64),  # the fingerprint of the last links that the oracle was asked about
    ]
)
WALL = np.dtype(
    [
        ("variable", np.int64),
        ("sign", np.float64),  # the two limits are on the sign times the variable
        ("inside", np.float64),  # at most
        ("outside", np.float64),  # at least
    ]
)
TALLY = np.dtype(
    [
        ("open", np.int64),  # nodes on the stack
        ("nodes", np.int64),  # relaxations solved
        ("doubts", np.int64),  # of those
        ("cutoff", np.float64),
        ("has_new_root", np.bool_),  # the tableau holds it, and it is not yet saved
        ("boxes", np.int64),
        ("cuts", np.int64),
        # For a plain program, whose points need no oracle:
        ("keeps_points", np.bool_),
        ("best", np.float64),  # the value of the kept point
        ("least_gain", np.float64),  # of a better one
        ("enough", np.float64),  # a value that ends the search
    ]
)


class Packing(NamedTuple):
    """A follower that packs items, each of which one binary may take away."""

    profit: Array
    amount: Array  # the most of each item
    weights: Array  # by item, then by knapsack
    capacity: Array
    bulk: Array  # the shares of the knapsacks that an item fills, in all
    link: Array  # the column of its binary
    taken_at: Array  # the item is taken by taken_at + taken_slope * that binary
    taken_slope: Array
    paid: Array  # the follower's cost, as a row on the columns


NO_PACKING = Packing(*(np.zeros((0, 0) if name == "weights" else 0) for name in Packing._fields))


class Mip(NamedTuple):
    # First the fields of Packing.
    profit: Array
    amount: Array
    weights: Array
    capacity: Array
    bulk: Array
    link: Array
    taken_at: Array
    taken_slope: Array
    paid: Array
    order: Array  # scratch: of the items
    merit: Array
    room: Array

    # The rows, column by column, without the slots for cuts.
    starts: Array
    rows: Array  # as variables
    entries: Array
    is_integer: Array  # by column
    fingerprint: Array  # a weight for each column that is a link, if the oracle is asked early

    # By variable, for all but the slots.
    least: Array  # the range that the node's bounds imply
    most: Array
    gains: Array  # pseudocosts: by variable and way, the sum of the gains for a distance of 1
    trials: Array

    # The stack of open nodes.
    nodes: Array
    node_lower: Array
    node_upper: Array

    # The boxes that no point may lie in.
    walls: Array
    wall_count: Array

    # The pool of cuts, cuts @ columns <= cut_limits. The last rows of the tableau are slots.
    cuts: Array
    cut_limits: Array
    cut_used: Array  # the count of nodes when each was last put in a slot
    saved_slots: Array  # by level

    best: Array  # the kept point
    tally: Array  # one record


def new_mip(
    matrix: Array,
    is_integer: Array,
    capacity: int,
    boxes: tuple[int, int] = (0, 0),
    cuts: int = 0,
    slots: tuple[int, int] = (0, 0),
    packing: Packing = NO_PACKING,
) -> Mip:
    """Allocate for so many open nodes, boxes and their walls, cuts, and levels and their slots."""
    height, width = matrix.shape
    variables = height + width
    by_column = sparse.csc_array(matrix)
    items = len(packing.profit)
    numbers = {name: np.array(each, float, order="C") for name, each in packing._asdict().items()}
    return Mip(
        **numbers | {"link": np.array(packing.link, np.int64)},
        order=np.arange(items, dtype=np.int64),
        merit=np.zeros(items),
        room=np.zeros(len(packing.capacity)),
        starts=by_column.indptr.astype(np.uint32),
        rows=(width + by_column.indices).astype(np.uint32),
        entries=by_column.data.astype(float),
        is_integer=np.array(is_integer, bool),
        fingerprint=np.zeros(width),
        least=np.zeros(variables),
        most=np.zeros(variables),
        gains=np.zeros((variables, len((DOWN, UP)))),
        trials=np.zeros((variables, len((DOWN, UP)))),
        nodes=np.zeros(capacity, NODE),
        node_lower=np.empty((capacity, variables)),
        node_upper=np.empty((capacity, variables)),
        walls=np.zeros(boxes, WALL),
        wall_count=np.zeros(boxes[0], np.int64),
        cuts=np.zeros((cuts, width)),
        cut_limits=np.zeros(cuts),
        cut_used=np.zeros(cuts, np.int64),
        saved_slots=np.zeros((*slots, width)),
        best=np.zeros(width),
        tally=np.zeros(1, TALLY),
    )
