"""Make equalities of the pairs that are tight in every optimal answer."""

from dataclasses import replace

import numpy as np

from ..numerics.arrays import Array
from ..numerics.entries import row_of_entries, sum_in_rows
from ..numerics.intervals import Intervals, activities, row_ranges
from ..numerics.tolerances import FEASIBILITY
from ..problem.bilevel import Bilevel, Rows
from ..problem.solution import LOWER, UPPER, Solution, is_pair, source_limits
from .merit_order import Offers, marginal_prices

FEWEST_IN_A_MERIT_ORDER = 3


class Holding:
    """A reduction that makes equalities of the limits that every optimal answer meets, at any x."""

    def __init__(self, given: Bilevel, is_held: Array) -> None:
        limits = source_limits(given)
        self._is_held = is_held & is_pair(limits)
        source, side = np.nonzero(self._is_held)
        limits[source] = limits[source, side][:, None]
        on_y = limits[given.y_sources]
        on_rows = limits[given.row_sources]
        rows = Rows(given.followers.rows.matrix, on_rows[:, LOWER].copy(), on_rows[:, UPPER].copy())
        self.reduced = replace(
            given,
            lower=np.concatenate([given.lower[given.x], on_y[:, LOWER]]),
            upper=np.concatenate([given.upper[given.x], on_y[:, UPPER]]),
            followers=replace(given.followers, rows=rows),
        )

    def apply(self, primal: Array) -> Array:
        return primal

    def invert(self, solution: Solution) -> Solution:
        return replace(solution, tight=solution.tight | self._is_held)


def hold_decided_bounds(problem: Bilevel) -> Holding | None:
    """Hold the bounds of y whose multipliers the rest of the follower makes positive at every x."""
    is_linear = problem.lower[problem.y] < problem.upper[problem.y]
    is_linear &= ~problem.followers.is_curved
    limits = source_limits(problem)
    is_held = np.zeros(limits.shape, bool)
    on_y = is_held[problem.y_sources]
    on_y |= _dominated(problem) & is_linear[:, None]
    on_y |= _out_of_the_margin(problem, is_linear & ~on_y.any(axis=1))
    is_held &= is_pair(limits)
    return Holding(problem, is_held) if is_held.any() else None


def _dominated(problem: Bilevel) -> Array:
    """Mark the bounds of y towards which the cost always falls, and no row objects."""
    followers = problem.followers
    can_move = ~np.stack(followers.rows.locks(), axis=1)[problem.y]
    if can_move.any():
        least, most = row_ranges(followers.cost_slope, problem.lower, problem.upper)
        can_move[:, LOWER] &= followers.cost + least > FEASIBILITY
        can_move[:, UPPER] &= followers.cost + most < -FEASIBILITY
    return can_move


def _out_of_the_margin(problem: Bilevel, is_linear: Array) -> Array:
    """Mark the bounds of y that a merit order always holds.

    Where one row is all that ties some columns, the follower fills them in merit order. Those that
    are cheaper than any that can be marginal are full, and the dearer ones are empty.
    """
    followers = problem.followers
    rows = followers.rows
    matrix = rows.matrix
    is_held = np.zeros((problem.y_count, 2), bool)
    is_unit = np.bincount(matrix.indices, minlength=problem.primal_count) == 1
    is_unit[problem.x] = False
    is_unit[problem.y] &= is_linear & ~followers.is_priced
    if is_unit.sum() < FEWEST_IN_A_MERIT_ORDER:
        return is_held
    units = sum_in_rows(matrix, is_unit[matrix.indices])
    on_y = sum_in_rows(matrix, matrix.indices >= problem.x_count)
    row = row_of_entries(matrix)
    is_merit_order = (units == on_y) & (units >= FEWEST_IN_A_MERIT_ORDER)
    entries = np.flatnonzero(is_merit_order[row] & is_unit[matrix.indices])
    row = row[entries]
    column = matrix.indices[entries]
    weight = matrix.data[entries]
    y = column - problem.x_count

    bounds = Intervals(problem.lower, problem.upper)
    price = followers.cost[y] / weight
    terms = bounds[column].times(weight)
    offers = Offers(row, Intervals(price, price), terms, terms)
    limits = Intervals(rows.lower, rows.upper)
    duals = marginal_prices(offers, activities(matrix, bounds), limits)[row]
    is_feasible = duals.lower <= duals.upper
    is_full = is_feasible & ((duals.lower - price) * np.abs(weight) > FEASIBILITY)
    is_empty = is_feasible & ((price - duals.upper) * np.abs(weight) > FEASIBILITY)
    is_held[y, LOWER] = np.where(weight > 0, is_empty, is_full)
    is_held[y, UPPER] = np.where(weight > 0, is_full, is_empty)
    return is_held
