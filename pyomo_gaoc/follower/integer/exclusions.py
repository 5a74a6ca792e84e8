"""What a better answer says about the points at which an integer part is optimal."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...backends.highs import HighsProgram
from ...backends.outcome import Status
from ...expressions.function import Function
from ...numerics.arrays import Array
from ...numerics.effort import Effort
from ...numerics.tolerances import LP_FEASIBILITY
from ...problem.bilevel import Bilevel
from .directions import Directions, has_directions
from .gauges import Gauges, Region
from .interdiction import Interdiction, find_interdiction
from .parts import IntegerPart
from .policies import policy_of

WORK_PER_EXCLUSION = 100
NO_ROWS = np.zeros(0, int)


@dataclass(frozen=True)
class Exclusion:
    """Within the region, the ceiling is no less than what the part pays at any optimal answer.

    For a step in y, the ceiling is what the step costs instead, which must not be negative.
    """

    number: int  # of the part, among the integer ones
    region: Region
    ceiling: Function  # of x
    is_step: bool = False


class Exclusions:
    """A maker of exclusions."""

    def __init__(self, problem: Bilevel, parts: list[IntegerPart], effort: Effort) -> None:
        self.parts = parts
        self._problem = problem
        self._effort = effort
        self._linked = [np.flatnonzero(part.row_has_x) for part in parts]
        on_x = [part.on_x[rows] for part, rows in zip(parts, self._linked, strict=True)]
        self.gauges = Gauges(problem, sparse.vstack(on_x, format="csr"))
        self._first_rows = np.cumsum([0, *map(len, self._linked)])

    @cached_property
    def interdictions(self) -> list[Interdiction | None]:
        """For each part, its form if binaries only take items from it."""
        return [find_interdiction(self._problem, part) for part in self.parts]

    @cached_property
    def directions(self) -> list[Directions | None]:
        return [
            Directions(self._problem, part, self._effort) if has_directions(part) else None
            for part in self.parts
        ]

    def by_answer(self, number: int, x: Array, y: Array) -> Exclusion:
        """Return the exclusion that a part's answer at x gives."""
        self._effort.spend(WORK_PER_EXCLUSION)
        part = self.parts[number]
        if part.follows_x and (policy := policy_of(self._problem, part, x, y, self._effort)):
            return Exclusion(number, *policy)
        rows = self._linked[number]
        if not len(rows):
            return Exclusion(number, self._everywhere, _cost_of(part, y))
        used = part.on_y @ y
        region = self.gauges.region(
            self._first_rows[number] + np.arange(len(rows)),
            (part.row_lower - used)[rows],
            (part.row_upper - used)[rows],
            part.excuse[rows],
        )
        return Exclusion(number, region, _cost_of(part, y))

    def of_answers(self, numbers: Iterable[int], x: Array, y: Array) -> list[Exclusion]:
        """Return these parts' exclusions by their shares of y, with no walls where that can be."""
        exclusions = []
        for number in numbers:
            own = y[self.parts[number].columns]
            if (interdiction := self.interdictions[number]) is None:
                exclusions.append(self.by_answer(number, x, own))
            else:
                exclusions.append(Exclusion(number, self._everywhere, interdiction.ceiling(own)))
        return exclusions

    def by_direction(self, number: int, x: Array, y: Array, better: Array) -> Exclusion | None:
        """Return the exclusion by a short step from y that gains, if the part has directions."""
        if (directions := self.directions[number]) is None:
            return None
        step = directions.shortened(x, y, better - y)
        region = directions.region(step)
        return Exclusion(number, region, _cost_of(self.parts[number], step), is_step=True)

    def by_ray(self, number: int, x: Array) -> Exclusion | None:
        """Return the exclusion by a ray along which the part's cost falls at x, if there is one."""
        part = self.parts[number]
        reach = np.r_[np.ones(len(part.cost)), np.full(len(part.rows), np.inf)]
        down = np.where(np.isinf(np.r_[part.lower, part.row_lower]), -reach, 0.0)
        up = np.where(np.isinf(np.r_[part.upper, part.row_upper]), reach, 0.0)
        ray = HighsProgram(part.on_y, self._effort).solve(part.cost_at(x), down, up, slopes=False)
        if ray.status is not Status.SOLVED or ray.value >= -LP_FEASIBILITY:
            return None
        ceiling = _cost_of(part, ray.values[: len(part.cost)])
        return Exclusion(number, self._everywhere, ceiling, is_step=True)

    def excess(self, exclusion: Exclusion, lower: Array, upper: Array) -> Function | None:
        """Return the function of (x, y) that must not be positive in the exclusion's region.

        It must be linear, so return None unless these bounds fix a factor of each product.
        """
        ceiling = exclusion.ceiling.within(lower, upper)
        part = self.parts[exclusion.number]
        x = self._problem.x
        linear = np.zeros(self._problem.primal_count)
        linear[x] = -ceiling.linear
        is_linear = ceiling.is_linear
        if not exclusion.is_step:
            is_fixed = lower[part.primal_columns] == upper[part.primal_columns]
            prices = np.where(lower[x] == upper[x], lower[x], np.nan)
            costs = part.cost_at(prices)  # NaN where a price is free
            linear[part.primal_columns] = np.where(is_fixed, part.cost, costs)
            linear[x] += part.slopes(np.where(is_fixed, lower[part.primal_columns], 0.0))
            is_linear &= not np.isnan(linear).any()
        return Function(-ceiling.constant, linear) if is_linear else None

    @cached_property
    def _everywhere(self) -> Region:
        nothing = np.zeros(0)
        return Region(self.gauges.forms, NO_ROWS, nothing, nothing, nothing)


def _cost_of(part: IntegerPart, y: Array) -> Function:
    return Function(float(part.cost @ y), part.slopes(y))
