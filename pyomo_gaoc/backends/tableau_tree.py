"""Branch and bound on the compiled tableau, from Python's side."""

import math
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.intervals import Intervals
from .compiled.dive_state import Pause
from .compiled.integer.state import NO_PACKING, NONE, Packing, new_mip
from .outcome import FAILED, Outcome
from .tableau import WORK_BETWEEN_CHECKS, TableauProgram

MOST_SAVED_BYTES = 60_000_000  # of tableaux; only the levels that are reached take memory
MOST_LEVELS = 100
FEWEST_LEVELS = 2
MOST_OPEN_NODES = 1000
MOST_POOLED_WALLS = 400_000
MOST_BOXES = 1000
POOLED_CUTS = 200


@dataclass(frozen=True)
class OpenBox:
    """A node: a proved bound, the bounds of the values, and its share of the subtree."""

    bound: float
    ranges: Intervals
    share: float = 1.0


class TableauTree(TableauProgram):
    """A depth-first search from one root, whose tableau is dual feasible for every node."""

    def __init__(
        self,
        matrix: Array,
        is_integer: Array,
        kernels: ModuleType,
        effort: Effort,
        walls: int = 0,
        slots: int = 0,
        packing: Packing = NO_PACKING,
    ) -> None:
        """Make room for boxes with up to so many walls, and for `slots` cuts to hold at once."""
        width = matrix.shape[1]
        with_slots = np.vstack([matrix, np.zeros((slots, width))])
        levels = MOST_SAVED_BYTES // max(with_slots.nbytes, 1)
        levels = min(max(levels, FEWEST_LEVELS), MOST_LEVELS)
        super().__init__(with_slots, kernels, effort, levels)
        boxes = (min(MOST_BOXES, MOST_POOLED_WALLS // walls), walls) if walls else (0, 0)
        cuts = POOLED_CUTS + 1 if slots else 0  # the last is scratch
        self.mip = new_mip(
            matrix, is_integer, MOST_OPEN_NODES, boxes, cuts, (levels, slots), packing
        )
        self.tally = self.mip.tally[0]
        self._unlimited = np.full(slots, np.inf)
        self._boxes_added = 0

    def anchor(self, cost: Array, lower: Array, upper: Array, cutoff: float = math.inf) -> Outcome:
        """Solve the root, starting from the last one."""
        if self._counters["target"]:
            self._return_to_root()
        if len(self._unlimited):
            lower = np.concatenate([lower, -self._unlimited])
            upper = np.concatenate([upper, self._unlimited])
        self.tally["has_new_root"] = True
        root = self.solve(cost, lower, upper, cutoff, slopes=False)
        if root is FAILED:  # the first basis will do, since each node's result is confirmed
            self._counters["work_limit"] = 0.0
            self._kernels.solve(self._tableau, math.inf)
        return root

    def start(self, node: OpenBox) -> None:
        """Let this node, which lies within the root's bounds, be the only open one."""
        self.mip.nodes[0] = (node.bound, node.share, 0, 1, NONE, 0, 0.0, 0.0)
        self.mip.node_lower[0] = node.ranges.lower
        self.mip.node_upper[0] = node.ranges.upper
        self.tally["open"] = 1

    def explore(self, work: float) -> Pause:
        """Search on for about this much work, or until it is time to look at the clock."""
        work = float(min(work, WORK_BETWEEN_CHECKS))
        self._counters["work_limit"] = math.inf
        pause = self._kernels.branch_and_bound(self.mip, self._tableau, work)
        self._spend_counted_work()
        return Pause(pause)

    @property
    def open_count(self) -> int:
        return int(self.tally["open"])

    @property
    def is_full(self) -> bool:
        return self.open_count == MOST_OPEN_NODES

    def pop(self) -> OpenBox:
        """Take the node that was to be visited next."""
        self.tally["open"] -= 1
        place = self.open_count
        mip = self.mip
        ranges = Intervals(mip.node_lower[place].copy(), mip.node_upper[place].copy())
        return OpenBox(float(mip.nodes[place]["bound"]), ranges, float(mip.nodes[place]["share"]))

    def values(self) -> Array:
        """Return the solution of the latest relaxation."""
        return self._tableau.value[: len(self.mip.least)].copy()

    def watch(self, columns: Array) -> None:
        """Pause too wherever these columns are whole, at values that are new on the way there."""
        self.mip.fingerprint[columns] = np.random.default_rng(0).uniform(1, 2, len(columns))

    def forbid(self, variables: Array, signs: Array, inside: Array, outside: Array) -> None:
        """Add a box, in place of the oldest if there is no room."""
        mip = self.mip
        box = self._boxes_added % len(mip.walls)
        self._boxes_added += 1
        self.tally["boxes"] = min(self._boxes_added, len(mip.walls))
        walls = mip.walls[box, : len(variables)]
        walls["variable"] = variables
        walls["sign"] = signs
        walls["inside"] = inside
        walls["outside"] = outside
        mip.wall_count[box] = len(variables)

    def add_cut(self, row: Array, limit: float) -> None:
        """Add a cut to the pool, in place of the one that has been idle longest if it is full."""
        mip = self.mip
        place = self.tally["cuts"]
        if place == POOLED_CUTS:
            place = mip.cut_used[:POOLED_CUTS].argmin()
        else:
            self.tally["cuts"] += 1
        mip.cuts[place] = row
        mip.cut_limits[place] = limit
        mip.cut_used[place] = self.tally["nodes"]

    def _return_to_root(self) -> None:
        tableau = self._tableau
        tableau.numbers[:] = tableau.saved_numbers[0]
        tableau.indices[:] = tableau.saved_indices[0]
        tableau.keeps_row[:] = 1.0
        tableau.keeps_column[:] = 1.0
        for name in ("source", "target", "pending"):
            self._counters[name] = 0
