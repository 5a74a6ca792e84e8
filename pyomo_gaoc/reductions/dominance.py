"""Hold the variables that an integer part leaves at a bound, whatever the leader does."""

from dataclasses import replace

import numpy as np

from ..numerics.entries import row_of_entries
from ..problem.bilevel import Bilevel
from ..problem.sides import Sides
from .bounds import Tightening


def hold_dominated_columns(problem: Bilevel) -> Tightening | None:
    """Hold each variable whose move to a bound lowers the cost, and harms no row."""
    followers = problem.followers
    rows = followers.rows
    sides = Sides(problem)
    on_y = rows.matrix[:, problem.y]
    row = row_of_entries(on_y)
    changes = -np.sign(followers.cost[on_y.indices]) * on_y.data
    is_harmed = np.isfinite(np.where(changes > 0, rows.upper[row], rows.lower[row]))
    is_held = np.bincount(on_y.indices, is_harmed, problem.y_count) == 0

    lower = problem.lower[problem.y]
    upper = problem.upper[problem.y]
    best = np.where(followers.cost > 0, lower, upper)
    is_held &= (followers.cost != 0) & ~followers.is_priced & np.isfinite(best) & (lower < upper)
    is_held &= sides.column_in_integer_part
    if not is_held.any():
        return None
    lower = np.r_[problem.lower[problem.x], np.where(is_held, best, lower)]
    upper = np.r_[problem.upper[problem.x], np.where(is_held, best, upper)]
    return Tightening(replace(problem, lower=lower, upper=upper))
