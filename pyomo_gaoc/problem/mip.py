"""A single-level problem with its discrete choices, as a MIP solver takes it."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ..numerics.arrays import Array
from ..numerics.intervals import Intervals
from ..numerics.tolerances import LARGEST_MIP_NUMBER, SMALLEST_MIP_NUMBER
from .bilevel import Rows
from .program import Program


class Lazy(Protocol):
    """A constraint on the columns that is known only by asking about their values."""

    def is_met(self, values: Array) -> bool: ...

    def may_cut(self) -> bool:
        """Tell whether it is worth asking for cuts at a fractional point."""

    def cuts(self, values: Array) -> Rows | None:
        """Return rows that hold everywhere, and that these values break."""

    def children(self, values: Array, bounds: Intervals) -> list[Rows] | None:
        """Split these bounds so as to lose the values but no point that meets it; or give None."""


@dataclass(frozen=True)
class MixedProgram:
    program: Program
    lower: Array  # of the program's values
    upper: Array
    integer: Array  # the indices of the integer columns
    exclusive: Array  # each row names two columns, of which one must be 0: an SOS1 constraint
    lazy: Lazy | None = None

    def nonlinear_columns(self) -> Array:
        """Mark the columns that are in a nonlinear part of the objective or of a constraint."""
        return np.any([each.nonlinear_support() for each in self.program.functions], axis=0)

    def has_narrow_range(self) -> bool:
        """Tell whether a solver's tolerances are small beside all the program's numbers."""
        program = self.program
        functions = program.functions
        parts = [program.matrix.data, self._telling_costs()]
        parts += [each.body.linear for each in program.constraints]
        parts += [each.hessian.data for each in functions if each.hessian is not None]
        parts += [each.numbers_in_terms() for each in functions if each.terms]
        bounds = np.abs(np.r_[self.lower, self.upper])
        largest_bound = bounds[np.isfinite(bounds)].max(initial=0)
        return are_in_range(np.concatenate(parts)) and bool(largest_bound <= LARGEST_MIP_NUMBER)

    def _telling_costs(self) -> Array:
        """Return the objective's costs, but for those whose whole term is too small to matter."""
        costs = self.program.objective.linear
        reach = np.maximum(-self.lower, self.upper)[self.program.columns]
        return costs[np.abs(costs) * np.where(costs != 0, reach, 0.0) > SMALLEST_MIP_NUMBER]


def are_in_range(coefficients: Array) -> bool:
    """Tell whether a MIP solver's tolerances are small beside all of these that are not 0."""
    sizes = np.abs(coefficients[coefficients != 0])
    return bool(((sizes >= SMALLEST_MIP_NUMBER) & (sizes <= LARGEST_MIP_NUMBER)).all())
