"""One factor for each follower's costs, which lifts its slightest terms out of the tolerances.

However slight a term is, it decides between answers on which the larger ones agree. A fit of all
the numbers would leave it near 0, as an outlier.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..numerics.arrays import Array
from ..numerics.entries import row_of_entries, sum_in_rows
from ..problem.bilevel import Bilevel
from ..problem.sides import Sides
from .factors import Factors, power_of_two
from .propagation import propagated_bounds


@dataclass(frozen=True)
class LiftSettings:
    """The settings of the lift: sizes of the terms of a follower's gradient, in scaled units."""

    least_term: float = 2.0**-17  # what the slightest is lifted to
    square_weight: float = 2.0**-5  # a square's term must also tell apart y that are this near
    least_price: float = 2.0**-10  # of an x in the costs, whose unit shrinks as they are lifted
    largest_term: float = 2.0**24  # beyond this, rounding errors reach the tolerances
    unresolved: float = 2.0**-21  # a term that stays below this is lost in them
    usual_reach: float = 100  # over this distance, a slope that passes for 0 gains nothing
    widest_sweep: float = 2.0**19  # of an x, from where one term matters to where another does


LIFT = LiftSettings()


def lifted(factors: Factors, scaled: Bilevel) -> Factors:
    """Return the factors of this scaled problem, with each follower's costs lifted as needed."""
    followers = scaled.followers
    owner = followers.column_owner
    least, largest = _term_ranges(scaled)
    wanted = np.ones(followers.count)
    np.maximum.at(wanted, owner, LIFT.least_term / least)
    if (wanted == 1).all():
        return factors
    allowed = np.full(followers.count, np.inf)
    np.minimum.at(allowed, owner[largest > 0], LIFT.largest_term / largest[largest > 0])
    lifts = power_of_two(np.minimum(wanted, allowed))

    # An error in x is an error in the costs, and would be lifted with them.
    shrinks = np.ones(len(factors.columns))
    slope = followers.cost_slope
    np.maximum.at(shrinks, slope.indices, lifts[owner[row_of_entries(slope)]])
    x = scaled.x
    shrinks[x] = power_of_two(np.minimum(shrinks[x], LIFT.least_price / _least_sizes(scaled)))
    shrinks[scaled.integer] = 1.0
    return replace(
        factors, columns=factors.columns / shrinks, follower_costs=factors.follower_costs * lifts
    )


def unresolved_cost(scaled: Bilevel) -> int | None:
    """Return an entry of y with a term that could not be lifted far enough, if there is any."""
    least, _ = _term_ranges(scaled)
    return int(least.argmin()) if least.min() < LIFT.unresolved else None


def unresolved_price(scaled: Bilevel) -> int | None:
    """Return any entry of x that moves one curved y only after it has swamped another's cost.

    On that long way, a slope of the leader's that is within the tolerance adds up to a large gain.
    """
    least, largest = _telling_sizes(scaled)
    sweeps = largest / least
    return int(sweeps.argmax()) if sweeps.max(initial=0) > LIFT.widest_sweep else None


def long_reaches(scaled: Bilevel, sides: Sides) -> Array | None:
    """Return how far each of (x, y, m) may move while a curved y moves by 1, if any moves far."""
    _, of_x = _telling_sizes(scaled)
    if not of_x.any():
        return None
    of_multipliers = abs(sides.on_y) @ (abs(scaled.followers.cost_slope) @ of_x)
    reaches = np.r_[of_x, np.ones(scaled.y_count), of_multipliers].clip(min=1.0)
    return reaches if reaches.max() > LIFT.usual_reach else None


def _telling_sizes(scaled: Bilevel) -> tuple[Array, Array]:
    """Return the least and the largest size at which each x begins to move a curved follower."""
    followers = scaled.followers
    slope = followers.cost_slope
    if followers.hessian is None or not slope.nnz:
        return np.ones(scaled.x_count), np.zeros(scaled.x_count)
    terms = np.maximum(np.abs(followers.cost), followers.hessian.diagonal())
    terms = np.where(terms > 0, terms, terms.max() / _gearing(scaled))
    sizes = terms[row_of_entries(slope)] / _or_infinite(np.abs(slope.data))
    least = np.full(scaled.x_count, np.inf)
    np.minimum.at(least, slope.indices, _or_infinite(sizes))
    largest = np.zeros(scaled.x_count)
    np.maximum.at(largest, slope.indices, sizes)
    lower, upper = propagated_bounds(scaled)
    largest[scaled.integer_x] = 0.0  # the tree splits their ranges
    return least, np.minimum(largest, (upper - lower)[scaled.x])


def _gearing(scaled: Bilevel) -> Array:
    """Return how far each y moves with a unit of its rows' other entries, as t does in |w| <= t."""
    matrix = scaled.followers.rows.matrix[:, scaled.y]
    matrix.eliminate_zeros()
    sizes = np.abs(matrix.data)
    others = sum_in_rows(matrix, sizes)[row_of_entries(matrix)] - sizes
    gearing = np.zeros(scaled.y_count)
    np.maximum.at(gearing, matrix.indices, others / sizes)
    return np.where(gearing > 0, gearing, 1.0)


def _term_ranges(scaled: Bilevel) -> tuple[Array, Array]:
    """Return the least and the largest term of each entry of the followers' gradient."""
    followers = scaled.followers
    slope = followers.cost_slope
    costs = np.abs(followers.cost)
    squares = followers.hessian_or_zeros().diagonal()
    least = np.minimum(_or_infinite(costs), _or_infinite(LIFT.square_weight * squares))
    largest = np.maximum(costs, squares)
    row = row_of_entries(slope)
    prices = np.abs(slope.data)
    np.minimum.at(least, row, _or_infinite(prices * _least_sizes(scaled)[slope.indices]))
    np.maximum.at(largest, row, prices)
    return least, largest


def _least_sizes(scaled: Bilevel) -> Array:
    """Return a size for each x, up to 1: its nearer bound if it cannot be 0, else its further."""
    lower = scaled.lower[scaled.x]
    upper = scaled.upper[scaled.x]
    nearer = np.maximum(lower, -upper)
    further = np.maximum(-lower, upper)
    return _or_infinite(np.where(nearer > 0, nearer, further)).clip(max=1.0)


def _or_infinite(sizes: Array) -> Array:
    return np.where(sizes > 0, sizes, np.inf)
