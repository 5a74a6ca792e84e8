"""Hold the variables that an integer part leaves at a bound, whatever the leader does."""

from dataclasses import replace

import numpy as np

from ..problem.bilevel import Bilevel
from ..problem.sides import Sides
from .bounds import Tightening


def hold_dominated_columns(problem: Bilevel) -> Tightening | None:
    """Hold each variable whose move to a bound lowers the cost, and harms no row."""
    followers = problem.followers
    is_down_locked, is_up_locked = followers.rows.locks()
    is_held = ~np.where(followers.cost > 0, is_down_locked[problem.y], is_up_locked[problem.y])

    lower = problem.lower[problem.y]
    upper = problem.upper[problem.y]
    best = np.where(followers.cost > 0, lower, upper)
    is_held &= (followers.cost != 0) & ~followers.is_priced & np.isfinite(best) & (lower < upper)
    is_held &= Sides(problem).column_in_integer_part
    if not is_held.any():
        return None
    lower = np.r_[problem.lower[problem.x], np.where(is_held, best, lower)]
    upper = np.r_[problem.upper[problem.x], np.where(is_held, best, upper)]
    return Tightening(replace(problem, lower=lower, upper=upper))
