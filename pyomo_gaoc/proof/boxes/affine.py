"""Many affine functions of u at once. The last axis of an array multiplies (1, u)."""

import numpy as np

from ...numerics.arrays import Array
from ...numerics.intervals import Intervals
from ...numerics.tolerances import ZERO

PIVOTS_PER_DIMENSION = 6  # after these, a polyhedron that is not shown to be empty counts as not


def at(functions: Array, point: Array) -> Array:
    """Return the functions' values at the point (1, u)."""
    flat = functions.reshape(-1, len(point))  # much faster than a stack of small products
    return (flat @ point).reshape(functions.shape[:-1])


class BoxRanges:
    """The ranges of affine functions over one box of u."""

    def __init__(self, box: Intervals) -> None:
        self.box = box
        self.centre = np.concatenate([[1.0], (box.lower + box.upper) / 2])
        self.radius = np.concatenate([[0.0], (box.upper - box.lower) / 2])

    def spread(self, functions: Array) -> Array:
        return at(np.abs(functions), self.radius)

    def lowest(self, functions: Array) -> Array:
        return at(functions, self.centre) - self.spread(functions)

    def highest(self, functions: Array) -> Array:
        return at(functions, self.centre) + self.spread(functions)

    def size(self, functions: Array) -> Array:
        """Return the most that the magnitudes of each function's terms add up to."""
        return at(np.abs(functions), np.abs(self.centre) + self.radius)

    def on_cube(self, functions: Array) -> Array:
        """Rewrite the functions in t, where u = centre + radius t and each t_i is in [-1, 1]."""
        on_cube = functions * self.radius
        on_cube[..., 0] = at(functions, self.centre)
        return on_cube

    def tangents(self, functions: Array, hessians: Array) -> Array:
        """Return the tangents at the centre of the functions plus u'(hessian)u / 2."""
        centre = self.centre[1:]
        slopes = at(hessians, centre)
        return functions + np.concatenate([-at(slopes, centre)[..., None] / 2, slopes], axis=-1)

    def minorants(self, functions: Array, hessians: Array) -> Array:
        """Return affine functions that stay below the functions plus u'(hessian)u / 2."""
        radius = self.radius[1:]
        minorants = self.tangents(functions, hessians)
        minorants[..., 0] -= at(at(np.abs(hessians), radius), radius) / 2
        return minorants

    def may_be_least(self, functions: Array, errors: Array, is_member: Array) -> Array:
        """Tell which members of each set have no other member below them throughout the box."""
        is_member = is_member.copy()
        middles = np.where(is_member, at(functions, self.centre), np.inf)
        while len(sets := np.flatnonzero(np.isfinite(middles).any(axis=1))):
            rival = middles[sets].argmin(axis=1)
            excess = self.lowest(functions[sets] - functions[sets, rival, None])
            is_member[sets] &= excess <= errors[sets] + errors[sets, rival, None]
            middles[sets, rival] = np.inf
            middles[~is_member] = np.inf
        return is_member

    def are_empty(self, functions: Array) -> Array:
        """Tell which sets of functions are proved to be nowhere all nonnegative in the box."""
        on_cube = self.on_cube(functions) / np.maximum(self.spread(functions), ZERO)[..., None]
        walls = cube_walls(len(self.radius) - 1)
        walls = np.broadcast_to(walls, (len(functions), *walls.shape))
        return _dual_simplex(np.concatenate([walls, on_cube], axis=1))


def cube_walls(count: int) -> Array:
    """Return the walls of the cube as functions: 1 + t, and then 1 - t."""
    slopes = np.concatenate([np.eye(count), -np.eye(count)])
    return np.concatenate([np.ones((len(slopes), 1)), slopes], axis=1)


def _dual_simplex(rows: Array) -> Array:
    """Tell which sets of rows the dual simplex method shows to be empty.

    It minimises the sum of t from the cube's lowest corner, whose walls are the first rows. A set
    is empty if a nonnegative combination of its rows is negative all over the cube.
    """
    count = rows.shape[-1] - 1
    is_empty = np.zeros(len(rows), bool)
    sets = np.arange(len(rows))
    active = rows[:, :count].copy()
    inverse = np.tile(np.eye(count), (len(rows), 1, 1))  # of the active rows' slopes
    for _ in range(PIVOTS_PER_DIMENSION * count):
        each = np.arange(len(sets))
        vertex = -inverse @ active[..., :1]
        values = rows[..., 0] + (rows[..., 1:] @ vertex)[..., 0]
        entering = rows[each, values.argmin(axis=1)]
        weights = np.einsum("sk,ska->sa", entering[:, 1:], inverse)

        combined = entering + np.einsum("sa,sak->sk", np.maximum(-weights, 0), active)
        is_refuted = combined[:, 0] + np.abs(combined[:, 1:]).sum(axis=1) < -ZERO
        is_empty[sets[is_refuted]] = True
        can_leave = weights > ZERO
        goes_on = (values.min(axis=1) < -ZERO) & can_leave.any(axis=1) & ~is_refuted
        if not goes_on.any():
            break

        ratios = np.where(can_leave, inverse.sum(axis=1) / np.maximum(weights, ZERO), np.inf)
        leaving = ratios.argmin(axis=1)
        active[each, leaving] = entering
        column = inverse[each, :, leaving] / np.maximum(weights[each, leaving, None], ZERO)
        inverse -= column[:, :, None] * weights[:, None, :]
        inverse[each, :, leaving] = column
        sets = sets[goes_on]
        rows = rows[goes_on]
        active = active[goes_on]
        inverse = inverse[goes_on]
    return is_empty


def packed(functions: Array, is_kept: Array) -> Array:
    """Return the kept functions of each set, padded with zeros."""
    counts = is_kept.sum(axis=1)
    width = counts.max(initial=0)
    result = np.zeros((len(functions), width, functions.shape[-1]))
    result[np.arange(width) < counts[:, None]] = functions[is_kept]
    return result
