"""Narrow the ranges of some columns to what the relaxation allows below a cutoff.

The dual form's products are held the more tightly, the narrower their multipliers' ranges are. So
each round lets the next one go further.
"""

import numpy as np
from scipy import sparse

from ..backends.highs import HighsProgram
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.intervals import Intervals
from ..numerics.tolerances import RANGE_MARGIN
from ..problem.mip import MixedProgram

TRIAL_COLUMNS = 10
LEAST_NARROWING = 0.05  # of a range, on average; a round ends after its trial if it gains less


def narrow(mixed: MixedProgram, columns: Array, cutoff: float, effort: Effort) -> Intervals | None:
    """Return narrower ranges for these columns, or None if they gain too little."""
    program = mixed.program
    objective = program.objective
    lp = HighsProgram(
        sparse.vstack([program.matrix, sparse.csr_array(objective.linear[None])]), effort
    )
    bounds = Intervals(np.r_[mixed.lower, -np.inf], np.r_[mixed.upper, cutoff - objective.constant])
    widths = (mixed.upper - mixed.lower)[columns]
    seen = Intervals(np.full(len(columns), np.inf), np.full(len(columns), -np.inf))
    for position, column in enumerate(columns):
        for direction, ends, reached in (
            (-1, bounds.upper, seen.upper),
            (1, bounds.lower, seen.lower),
        ):
            if direction * (reached[position] - ends[column]) <= LEAST_NARROWING * widths[position]:
                continue
            cost = np.zeros(program.width)
            cost[column] = direction
            found = lp.solve(cost, bounds.lower, bounds.upper, slopes=False)
            if not found.solved:
                return None
            end = found.value - RANGE_MARGIN * (1 + abs(found.value))
            ends[column] = direction * max(end, direction * ends[column])
            np.minimum(seen.lower, found.values[columns], out=seen.lower)
            np.maximum(seen.upper, found.values[columns], out=seen.upper)
        done = columns[: position + 1]
        is_past_trial = len(done) >= min(TRIAL_COLUMNS, len(columns))
        narrowed = (bounds.upper - bounds.lower)[done]
        if is_past_trial and not has_narrowed(widths[: len(done)], narrowed):
            return None
    return bounds[columns]


def has_narrowed(widths: Array, new_widths: Array) -> bool:
    return bool((new_widths / widths).mean() <= 1 - LEAST_NARROWING)
