"""What a better answer teaches the compiled tree: a cut, or boxes that no point may lie in."""

import numpy as np

from ...backends.compiled.integer.state import NO_PACKING
from ...backends.compiled.loading import kernels_for
from ...backends.tableau_tree import TableauTree
from ...follower.integer.directions import Directions
from ...follower.integer.gauges import Region
from ...follower.integer.interdiction import Interdiction
from ...numerics.arrays import Array
from ...numerics.tolerances import COST_TIE
from ...plan.context import Context
from .packing import find_packing
from .programs import DenseProgram, Values

MOST_SLOTS = 30  # for the cuts that hold at one time


class Lessons:
    """A compiled tree on a program, with the cuts and forbidden boxes that answers add to it."""

    def __init__(self, context: Context, values: Values, program: DenseProgram) -> None:
        self._values = values
        self._places = program.places(values.count)
        self._exclusions = context.referee.exclusions
        parts = context.referee.parts
        interdictions = enumerate(self._exclusions.interdictions)
        self._interdictions = {
            number: each for number, each in interdictions if each and Interdiction in context.plan
        }
        self._paid_rows = {
            number: values.paid_row(program, number) for number in self._interdictions
        }
        self._has_directions = Directions in context.plan and program.has_y

        packing = NO_PACKING
        if len(parts) == 1 and self._interdictions and find_packing in context.plan:
            packing = find_packing(self._interdictions[0], self._paid_rows[0])
        kernels = kernels_for(context.effort)
        assert kernels is not None
        self.tree = TableauTree(
            program.matrix,
            program.is_integer,
            kernels,
            context.effort,
            walls=1 + 2 * max(len(part.rows) + len(part.cost) for part in parts),
            slots=min(MOST_SLOTS, len(program.cost)) + len(parts) if self._interdictions else 0,
            packing=packing,
        )
        if self._has_directions:
            self._forbid_single_entries()

    def learn(
        self, number: int, x: Array, y: Array, own_y: Array | None, is_repeated: bool
    ) -> None:
        """Exclude a solution by a part's better answer y. `own_y` is the solution's, if whole.

        A cut is best, but the tree passes over one that is only slightly violated.
        """
        if number in self._interdictions and not is_repeated:
            ceiling = self._interdictions[number].ceiling(y)
            row = self._paid_rows[number].copy()
            row[: len(x)] -= ceiling.linear
            self.tree.add_cut(row, ceiling.constant)
            return
        if self._has_directions and own_y is not None:
            own = own_y[self._exclusions.parts[number].columns]
            if (exclusion := self._exclusions.by_direction(number, x, own, y)) is not None:
                self._forbid_direction(number, exclusion.region)
        self._forbid_answer(number, x, y)

    def _forbid_single_entries(self) -> None:
        for number, directions in enumerate(self._exclusions.directions):
            if directions is not None:
                for direction in directions.of_one_entry():
                    self._forbid_direction(number, directions.region(direction))

    def _forbid_answer(self, number: int, x: Array, y: Array) -> None:
        """Forbid the box in which the answer is feasible, and the part pays more than it costs."""
        exclusion = self._exclusions.by_answer(number, x, y)
        region = exclusion.region
        least = exclusion.ceiling.constant
        dearer = least + max(self._exclusions.parts[number].cost_step, COST_TIE)
        self.tree.forbid(
            self._places[np.append(self._values.of_walls(region), self._values.paid[number])],
            np.append(region.signs, -1.0),
            np.append(region.inside, -dearer),
            np.append(region.outside, -least),
        )

    def _forbid_direction(self, number: int, region: Region) -> None:
        sources = self._values.of_sources(number)[region.numbers]
        self.tree.forbid(sources, region.signs, region.inside, region.outside)
