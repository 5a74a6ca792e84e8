"""The entries of x in the followers' costs, each with its cheapest end and its dearest."""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, Sparse
from ..numerics.entries import largest_in_rows
from .bilevel import Bilevel


@dataclass(frozen=True)
class Charges:
    """A guide for the search. Each array is by entry of x."""

    amounts: Sparse  # the sizes of its products with y
    cheapest: Array
    dearest: Array  # without a bound, where it outweighs any cost that it is added to
    is_deterrent: Array  # nothing but its products with y has it

    def is_paid(self, y: Array) -> Array:
        return self.amounts @ np.abs(y) > 0


def find_charges(problem: Bilevel) -> Charges:
    followers = problem.followers
    slope = followers.cost_slope.T.tocsr()
    reach = largest_in_rows(slope, np.abs(followers.cost[slope.indices] / slope.data))
    lower = problem.lower[problem.x]
    upper = problem.upper[problem.x]
    nearest = np.clip(0.0, lower, upper)
    lower = np.where(np.isfinite(lower), lower, nearest - reach)
    upper = np.where(np.isfinite(upper), upper, nearest + reach)
    is_charge = slope.sum(axis=1) >= 0

    objective = problem.objective
    is_used = objective.linear != 0
    for matrix in (problem.rows.matrix, followers.rows.matrix):
        is_used[matrix.indices] = True
    for constraint in problem.constraints:
        is_used[constraint.compact.support()] = True
    whole, *_ = problem.functions
    is_used[whole.argument_columns()] = True
    first, second = whole.products()
    is_used[first[second < problem.x_count]] = True
    return Charges(
        amounts=abs(slope),
        cheapest=np.where(is_charge, lower, upper),
        dearest=np.where(is_charge, upper, lower),
        is_deterrent=(np.diff(slope.indptr) > 0) & ~is_used[problem.x],
    )
