"""Improving directions: steps in y that an integer part would take wherever nothing blocked them.

A short one is blocked in few ways, and so excludes many points.
"""

import numpy as np
from scipy import sparse

from ...backends.integer import Aim, IntegerProgram
from ...numerics.arrays import Array
from ...numerics.effort import Effort
from ...numerics.entries import largest_in_rows
from ...numerics.tolerances import FINEST_STEP, MARGIN
from ...problem.bilevel import Bilevel
from .gauges import Region, limits_of_walls
from .parts import IntegerPart

WORK_PER_DIRECTION = 100
WORK_TO_SHORTEN = 500


def has_directions(part: IntegerPart) -> bool:
    """Tell whether the part's y and its constant costs have whole steps, and each row a gap."""
    has_gap = (part.row_steps >= FINEST_STEP) | (_margins(part) > 0)
    return bool(part.is_integer.all() and has_gap.all() and part.cost_step >= FINEST_STEP)


class Directions:
    """The directions of one part. Its *sources* are its entries of y, and then its rows."""

    def __init__(self, problem: Bilevel, part: IntegerPart, effort: Effort) -> None:
        self._part = part
        self._effort = effort
        entries = sparse.eye_array(problem.primal_count, format="csr")[part.primal_columns]
        rows = problem.followers.rows.matrix[part.rows]
        self._sources = sparse.vstack([entries, rows], format="csr")

        # Each source has a place for its upper limit and then, negated, for its lower one.
        count = len(part.cost)
        self._limits = np.r_[part.upper, part.row_upper, -part.lower, -part.row_lower]
        self._steps = np.tile(np.r_[np.ones(count), part.row_steps], 2)
        self._margins = np.tile(np.r_[np.zeros(count), _margins(part)], 2)
        self._excuse = np.tile(np.r_[np.full(count, FINEST_STEP), part.excuse], 2)

        # The columns are the rises and then the falls.
        moves = sparse.vstack([part.on_y, sparse.csr_array(part.cost[None])])
        is_integer = np.ones(2 * count, bool)
        self._shortest = IntegerProgram(sparse.hstack([moves, -moves]), is_integer, effort)

    def of_one_entry(self) -> list[Array]:
        """List the directions that move a single entry by 1."""
        cost = self._part.cost
        return [-np.sign(cost) * (np.arange(len(cost)) == each) for each in np.flatnonzero(cost)]

    def shortened(self, x: Array, y: Array, direction: Array) -> Array:
        """Return a direction that is open at this integer point, and no longer than this one."""
        part = self._part
        values = part.on_x @ x + part.on_y @ y
        count = 2 * len(y)
        lower = np.concatenate([np.zeros(count), part.row_lower - values - part.excuse, [-np.inf]])
        room = [part.upper - y, y - part.lower, part.row_upper - values + part.excuse]
        upper = np.concatenate([*room, [-part.cost_step / 2]])
        aim = Aim(cutoff=np.abs(direction).sum() - 0.5, work=WORK_TO_SHORTEN, least_step=1.0)
        found = self._shortest.solve(np.ones(count), lower, upper, aim)
        return found.values[: len(y)] - found.values[len(y) :] if found.solved else direction

    def region(self, direction: Array) -> Region:
        """Return the region in which the direction is open. Its forms are the sources."""
        self._effort.spend(WORK_PER_DIRECTION)
        moves = np.concatenate([direction, self._part.on_y @ direction])
        uses = np.concatenate([moves, -moves])
        places = np.flatnonzero((uses > self._excuse) & np.isfinite(self._limits))
        steps = self._steps[places]
        limits = (self._limits - uses)[places] + self._excuse[places] * (steps > 0)
        inside, outside = limits_of_walls(limits, steps, self._margins[places])
        signs = np.where(places < len(moves), 1.0, -1.0)
        return Region(self._sources, places % len(moves), signs, inside, outside)


def _margins(part: IntegerPart) -> Array:
    """Return the margin of each row in its own units, or 0 if it has no continuous x."""
    is_free = np.isin(part.on_x.indices, part.free_links)
    return MARGIN * largest_in_rows(part.on_x, np.abs(part.on_x.data) * is_free)
