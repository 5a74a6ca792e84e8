"""The arrays that the kernels work on.

A program's *variables* are its columns w and then its rows' values, matrix @ w. A tableau T says
how the basic ones move with the nonbasic ones: basic = T @ nonbasic.

A pivot changes T by a matrix of rank one. Those updates are only noted, and the one row and
column that the next pivot needs are worked out from them. So a few pivots from a saved tableau
cost no pass over it, and no copy of it. Updates that are kept are applied in one pass.
"""

import math
from collections.abc import Callable
from enum import IntEnum
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array

MOST_PENDING = 32  # updates
LINE = 8  # numbers in a cache line; rows start on one, so that vector loads do not straddle two

COUNTERS = np.dtype(
    [
        ("source", np.int64),  # the level whose matrix the pending updates apply to
        ("target", np.int64),  # the level whose matrix may be overwritten
        ("pending", np.int64),
        ("pivots", np.int64),
        ("work", np.float64),
        ("work_limit", np.float64),
        ("objective", np.float64),
        ("bound", np.float64),  # the last one that was confirmed
    ]
)


class Ending(IntEnum):
    """The way in which a kernel's solve ended."""

    OPTIMAL = 0
    ABOVE_CUTOFF = 1
    INFEASIBLE = 2
    UNBOUNDED = 3
    PAUSED = 4  # at the work limit
    DOUBTFUL = 5  # the original data do not confirm the tableau's result


class Tableau(NamedTuple):
    """A program's data and its simplex tableau, with the saved levels and the scratch arrays.

    For a quadratic, each variable's slope is a variable too, numbered after the others.
    """

    # The original data.
    matrix: Array
    cost: Array
    hessian: Array  # of the first columns; it has no rows for a linear program

    # What a level saves: views of `numbers` and of `indices`.
    numbers: Array
    lower: Array
    upper: Array
    value: Array
    reduced_cost: Array  # by column of the tableau
    row_weight: Array  # about the squared norms, for steepest-edge pricing
    column_weight: Array
    indices: Array
    basic: Array  # the variable of each row
    nonbasic: Array  # the variable of each column
    place: Array  # each variable's row, or -1 - its column

    # By level. Each is written before it is read, and takes no memory until then.
    matrices: Array
    saved_numbers: Array
    saved_indices: Array

    # T = the kept part of matrices[source] - update_columns[:pending].T @ update_rows[:pending]
    keeps_row: Array  # 0 for a row that a pending pivot has replaced, and else 1
    keeps_column: Array
    update_columns: Array
    update_rows: Array

    row: Array  # of the tableau: the last one that was fetched
    column: Array

    # What selection.py gathers, and its scratch.
    row_value: Array
    row_lower: Array
    row_upper: Array
    row_sizes: Array
    row_rooms: Array
    row_scores: Array
    can_rise: Array  # 1 or 0, by column
    can_fall: Array
    column_sizes: Array
    column_rooms: Array
    column_scores: Array

    slopes: Array  # by variable: what was last confirmed, or is about to be
    ray: Array  # by variable
    counters: Array  # one record


def new_tableau(matrix: Array, hessian: Array | None = None, levels: int = 1) -> Tableau:
    """Allocate a tableau. The caller fills in the cost and the bounds, and factorises it."""
    row_count, column_count = matrix.shape
    variables = row_count + column_count
    if hessian is None:
        hessian = np.zeros((0, 0))
        height, width = matrix.shape
    else:
        height = variables
        width = variables
    everything = height + width
    by_place = (_padded(width), _padded(height), _padded(width))
    numbers, number_views = _joined(float, variables, variables, everything, *by_place)
    indices, index_views = _joined(np.int64, height, width, everything)
    counters = np.zeros(1, COUNTERS)
    counters["work_limit"] = np.inf
    lower, upper, value, reduced_cost, row_weight, column_weight = number_views
    basic, nonbasic, place = index_views
    return Tableau(
        matrix=np.ascontiguousarray(matrix, float),
        cost=np.zeros(column_count),
        hessian=np.ascontiguousarray(hessian, float),
        numbers=numbers,
        lower=lower,
        upper=upper,
        value=value,
        reduced_cost=reduced_cost,
        row_weight=row_weight,
        column_weight=column_weight,
        indices=indices,
        basic=basic,
        nonbasic=nonbasic,
        place=place,
        matrices=_aligned(levels, _padded(height), width, new=np.empty),
        saved_numbers=np.empty((levels, len(numbers))),
        saved_indices=np.empty((levels, len(indices)), np.int64),
        keeps_row=_aligned(height),
        keeps_column=_aligned(width),
        update_columns=_aligned(MOST_PENDING, height),
        update_rows=_aligned(MOST_PENDING, width),
        row=_aligned(width),
        column=_aligned(height),
        row_value=_aligned(height),
        row_lower=_aligned(height),
        row_upper=_aligned(height),
        row_sizes=_aligned(height),
        row_rooms=_aligned(height),
        row_scores=_aligned(height),
        can_rise=_aligned(width),
        can_fall=_aligned(width),
        column_sizes=_aligned(width),
        column_rooms=_aligned(width),
        column_scores=_aligned(width),
        slopes=np.zeros(variables),
        ray=np.zeros(variables),
        counters=counters,
    )


def _joined(kind: type, *sizes: int) -> tuple[Array, list[Array]]:
    """Return one array, and views of these sizes that divide it."""
    whole: Array = np.zeros(sum(sizes), kind)
    return whole, [whole[start:stop] for start, stop in pairwise(accumulate(sizes, initial=0))]


def _padded(size: int) -> int:
    return size + -size % LINE


def _aligned(*shape: int, new: Callable[[int], Array] = np.zeros) -> Array:
    """Return an array with the last axis padded to whole cache lines."""
    padded = (*shape[:-1], _padded(shape[-1]))
    size = math.prod(padded)
    memory = new(size + LINE)
    start = -(memory.ctypes.data // memory.itemsize) % LINE
    return memory[start : start + size].reshape(padded)
