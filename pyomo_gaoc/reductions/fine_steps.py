"""Factors that lift the sums of integers whose steps are fine, like cents on a million.

However little such a sum is over a limit, or below another, that decides a follower's answer.
"""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array
from ..numerics.entries import largest_in_rows, sum_in_rows
from ..numerics.lattice import least_step, row_steps
from ..problem.bilevel import Bilevel, Rows
from .factors import Factors, power_of_two

COARSE_STEP = 2.0**-12  # it is clear of the tolerances as it stands
LIFTED_SIZE = 2.0**7  # of the largest coefficient, where the step is finer than that


def with_fine_steps_lifted(factors: Factors, scaled: Bilevel) -> Factors:
    """Return the factors of this scaled problem, with such rows and followers' costs lifted."""
    of_leader_rows = _row_lifts(scaled.rows, scaled)
    of_follower_rows = _row_lifts(scaled.followers.rows, scaled)
    of_costs = _cost_lifts(scaled)
    if (np.r_[of_leader_rows, of_follower_rows, of_costs] == 1).all():
        return factors
    return replace(
        factors,
        leader_rows=factors.leader_rows * of_leader_rows,
        follower_rows=factors.follower_rows * of_follower_rows,
        follower_costs=factors.follower_costs * of_costs,
    )


def _row_lifts(rows: Rows, problem: Bilevel) -> Array:
    matrix = rows.matrix
    is_integer = problem.integer_mask(matrix.shape[1])
    is_whole = sum_in_rows(matrix, ~is_integer[matrix.indices]) == 0
    is_fine = is_whole & (row_steps(matrix, is_integer) < COARSE_STEP)
    return _lifts(largest_in_rows(matrix, np.abs(matrix.data)) * is_fine)


def _cost_lifts(problem: Bilevel) -> Array:
    """Return each follower's lift. One with prices gets none, or their errors would grow too."""
    followers = problem.followers
    is_integer = problem.is_integer[problem.y]
    largest = np.zeros(followers.count)
    for owner in np.unique(followers.column_owner[is_integer]):
        own = followers.column_owner == owner
        is_fine = least_step(followers.cost[own], is_integer[own]) < COARSE_STEP
        if is_fine and not (followers.is_priced | followers.is_curved)[own].any():
            largest[owner] = np.abs(followers.cost[own]).max()
    return _lifts(largest)


def _lifts(largest: Array) -> Array:
    """Return the power of two that lifts each largest coefficient, or 1 where that is 0."""
    return power_of_two(LIFTED_SIZE / np.where(largest > 0, largest, LIFTED_SIZE))
