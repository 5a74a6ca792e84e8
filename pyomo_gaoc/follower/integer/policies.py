"""A mixed answer as a *policy*: its integers stay, and its basic y follow the continuous x.

A constant answer would be cut off by every small move of x. A part has only finitely many policies.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ...backends.highs import HighsProgram
from ...expressions.function import Function
from ...numerics.arrays import Array, zero_within
from ...numerics.effort import Effort
from ...numerics.entries import widened, without_zeros
from ...numerics.tolerances import ELIMINATION_NOISE
from ...problem.bilevel import Bilevel
from .gauges import Gauges, Region
from .parts import IntegerPart

WORK_PER_POLICY = 2000


def policy_of(
    problem: Bilevel, part: IntegerPart, x: Array, y: Array, effort: Effort
) -> tuple[Region, Function] | None:
    """Return where the policy of an answer at x is feasible and what it costs, or None."""
    effort.spend(WORK_PER_POLICY)
    if (found := _basis_and_answer(part, x, y, effort)) is None:
        return None
    is_basic, y = found
    slope = _slope(part, is_basic)  # the policy is y + slope @ (x' - x)
    origin = y - slope @ x

    # Each entry of y, and then each row, is offset + matrix @ x'.
    rows = part.on_x + part.on_y @ slope
    rounding = ELIMINATION_NOISE * (abs(part.on_x) + abs(part.on_y) @ abs(slope))
    matrix = without_zeros(sparse.vstack([slope, rows.multiply(abs(rows) > rounding)]))
    offset = np.concatenate([origin, part.on_y @ origin])
    moving = np.flatnonzero(np.diff(matrix.indptr))
    region = Gauges(problem, matrix[moving]).region(
        np.arange(len(moving)),
        (np.r_[part.lower, part.row_lower] - offset)[moving],
        (np.r_[part.upper, part.row_upper] - offset)[moving],
        np.r_[np.zeros(len(y)), part.excuse][moving],
    )
    half = without_zeros(part.cost_slope.T @ slope)
    linear = origin @ part.cost_slope + part.cost @ slope
    hessian = (half + half.T).tocsr() if half.nnz else None
    return region, Function(float(part.cost @ origin), linear, hessian)


def _basis_and_answer(
    part: IntegerPart, x: Array, y: Array, effort: Effort
) -> tuple[Array, Array] | None:
    """Solve for the continuous y. Return a mask of the basic ones and basic rows, and all y."""
    is_free = ~part.is_integer
    used = part.on_x @ x + part.on_y @ (y * part.is_integer)
    has_free = np.diff(part.on_y[:, is_free].indptr) > 0
    lower = np.r_[part.lower[is_free], np.where(has_free, part.row_lower - used, -np.inf)]
    upper = np.r_[part.upper[is_free], np.where(has_free, part.row_upper - used, np.inf)]
    program = HighsProgram(part.on_y[:, is_free], effort)
    found = program.solve(part.cost_at(x)[is_free], lower, upper, slopes=False)
    if not found.solved:
        return None
    y = y.copy()
    y[is_free] = found.values[: program.width]
    is_basic = np.zeros(len(y) + len(part.rows), bool)
    is_basic[np.r_[is_free, np.ones(len(part.rows), bool)]] = program.is_basic()
    return is_basic, y


def _slope(part: IntegerPart, is_basic: Array) -> sparse.csr_array:
    """Return how y moves with x, so that the continuous x leave the nonbasic rows as they are."""
    width = len(part.cost)
    basic = np.flatnonzero(is_basic[:width])
    tight = np.flatnonzero(~is_basic[width:])
    x_count = part.on_x.shape[1]
    slope = sparse.lil_array((width, x_count))
    if len(basic):
        pushed = part.on_x[tight][:, part.free_links].toarray()
        moves = -splu(part.on_y[tight][:, basic].tocsc()).solve(pushed)
        noise = ELIMINATION_NOISE * np.abs(moves).max(axis=0)
        slope[np.ix_(basic, part.free_links)] = zero_within(moves, noise)
    return without_zeros(widened(slope, x_count))
