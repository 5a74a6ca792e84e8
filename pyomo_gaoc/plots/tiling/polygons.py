"""Convex polygons and intervals, as arrays of corners. A row keeps where row @ (x, 1) >= 0.

A polygon's corners go round it anticlockwise, and an interval's go upwards.
"""

import numpy as np

from ...numerics.arrays import Array
from ...numerics.tolerances import THIN, ZERO


def box(lower: Array, upper: Array) -> Array:
    if len(lower) == 1:
        return np.array([lower, upper])
    return np.array([lower, [upper[0], lower[1]], upper, [lower[0], upper[1]]])


def box_rows(lower: Array, upper: Array) -> Array:
    identity = np.eye(len(lower))
    return np.vstack([np.c_[identity, -lower], np.c_[-identity, upper]])


def heights(rows: Array, points: Array) -> Array:
    """Return row @ (x, 1), for each row and each x."""
    return rows[:, :-1] @ points.T + rows[:, -1:]


def is_thin(corners: Array) -> bool:
    if len(corners) <= corners.shape[1]:
        return True
    return bool(np.linalg.svd(corners - corners[0], compute_uv=False)[-1] <= THIN)


def clip(corners: Array, rows: Array, inside: Array | None = None) -> Array:
    """Return the part of a polygon that the rows keep.

    A point inside shows the nearest rows, which make most others idle.
    """
    if inside is not None:
        steepness = np.linalg.norm(rows[:, :-1], axis=1)
        distances = heights(rows, inside[None])[:, 0] / (steepness + ZERO)
        rows = rows[distances.argsort()]
    while len(rows) and len(corners):
        table = heights(rows, corners)
        cutting = np.flatnonzero(table.min(axis=1) < -ZERO)
        if not len(cutting):
            break
        corners = _cut(corners, table[cutting[0]].tolist())
        rows = rows[cutting[1:]]
    return corners


def outside(corners: Array, rows: Array) -> list[Array]:
    """Return what `clip` removes, in convex pieces."""
    pieces = []
    for row in rows[heights(rows, corners).min(axis=1) < -ZERO]:
        if len(corners) and heights(row[None], corners).min() < -ZERO:
            pieces.append(clip(corners, -row[None]))
            corners = clip(corners, row[None])
    return [piece for piece in pieces if not is_thin(piece)]


def _cut(corners: Array, levels: list[float]) -> Array:
    """Return the part where a function with these values at the corners is not negative."""
    levels = [0.0 if abs(level) <= ZERO else level for level in levels]
    is_closed = len(corners) > 2  # an interval or a segment does not come round again
    kept = []
    for this, level in enumerate(levels):
        following = (this + 1) % len(levels)
        if level >= 0:
            kept.append(corners[this])
        if level * levels[following] < 0 and (following or is_closed):
            share = level / (level - levels[following])
            kept.append(corners[this] + share * (corners[following] - corners[this]))
    return np.array(kept).reshape(-1, corners.shape[1])
