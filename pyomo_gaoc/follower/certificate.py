"""The test that every point must pass: it is feasible, and its multipliers prove y optimal.

They prove nothing of an integer part, which the oracle must judge.
"""

import numpy as np

from ..numerics.arrays import Array
from ..numerics.tolerances import CANCELLATION, DUALITY_GAP, FEASIBILITY, LARGEST_EXCUSE, ROUNDING
from ..problem.point import Point
from ..reductions.conditions import Conditions


def certifies(conditions: Conditions, point: Point) -> bool:
    gradient = conditions.followers.gradient(point.primal)
    return (
        _is_feasible(conditions, point)
        and _is_stationary(conditions, point, gradient)
        and _is_complementary(conditions, point)
        and _has_no_gap(conditions, point, gradient)
    )


def excused_error(gradient: Array, share: float) -> Array:
    """Return the error that is excused in each entry of the gradient.

    It is a share of the entry, but never so much that a large cost hides a slight one.
    """
    sizes = np.abs(gradient)
    return np.minimum(share * sizes, LARGEST_EXCUSE) + CANCELLATION * sizes


def _is_feasible(conditions: Conditions, point: Point) -> bool:
    pattern = conditions.pattern(point)
    columns = conditions.program_columns(point.primal, point.multipliers)
    return bool(conditions.program.violation(columns, *conditions.bounds(pattern)) <= FEASIBILITY)


def _is_stationary(conditions: Conditions, point: Point, gradient: Array) -> bool:
    residual = conditions.sides.on_multipliers @ point.multipliers - gradient
    allowed = FEASIBILITY + excused_error(gradient, FEASIBILITY)
    return bool((np.abs(residual) <= allowed).all())


def _is_complementary(conditions: Conditions, point: Point) -> bool:
    multipliers = point.multipliers[conditions.sides.of_pairs]
    errors = np.where(point.tight, -multipliers, np.abs(multipliers))
    return bool((errors <= FEASIBILITY).all())


def _has_no_gap(conditions: Conditions, point: Point, gradient: Array) -> bool:
    """Tell whether each part's duality gap is within the tolerance.

    A violation within the tolerance can still gain a follower much, if its price is high.
    """
    sides = conditions.sides
    rounding = ROUNDING * (sides.entry_sizes @ np.abs(point.primal))
    slacks = np.abs(sides.matrix @ point.primal - sides.limit)
    products = np.maximum(slacks - rounding, 0) * np.abs(point.multipliers)
    gaps = np.bincount(sides.part, products, sides.parts)
    costs = np.abs(gradient * point.primal[conditions.problem.y])
    sizes = np.bincount(sides.column_part, costs, sides.parts)
    return bool((gaps <= DUALITY_GAP * (1 + sizes)).all())
