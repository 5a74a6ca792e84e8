"""The values that an opposite leader can reach with integer x, against a network.

With data that are multiples of a unit, some optimal flow is too, and so is its cost. A bound can
then be rounded up, and a better point must be better by a whole step.
"""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array
from ..numerics.tolerances import CANCELLATION, VERIFICATION
from ..problem.bilevel import Bilevel
from ..problem.sides import Sides
from .networks import Network

MOST_UNITS = 10_000  # in the largest number
ALLOWANCE = 0.01  # of a step, for a solver's errors


@dataclass(frozen=True)
class Lattice:
    """The values origin + k * step, for integers k. A step of 0 allows any value."""

    origin: float = 0.0
    step: float = 0.0

    def cutoff(self, value: float) -> float:
        """Return a lower cutoff that still lies above each of the lattice's values below this."""
        if not self._resolves(value):
            return value
        steps = math.ceil((value - self.origin) / self.step) - 1
        return min(value, self.origin + (steps + 2 * ALLOWANCE) * self.step)

    def round_up(self, bound: float) -> float:
        if not self._resolves(bound):
            return bound
        steps = math.ceil((bound - self.origin) / self.step - ALLOWANCE)
        return max(bound, self.origin + steps * self.step)

    def _resolves(self, value: float) -> bool:
        return ALLOWANCE * self.step > VERIFICATION * (1 + abs(value - self.origin))


def value_lattice(problem: Bilevel, sides: Sides, weights: Array) -> Lattice:
    """Return the lattice of a leader that maximises the parts' costs, with these weights."""
    objective = problem.objective
    is_used = problem.linking() | objective.support()[problem.x]
    is_used[problem.integer] = False
    has_squares = objective.hessian is not None and objective.hessian[problem.x, problem.x].nnz
    network = Network(problem, sides)
    if is_used.any() or has_squares or not network.is_part.all():
        return Lattice()

    followers = problem.followers
    limits = sparse.hstack([sides.limit[:, None], sides.on_x])
    flows = sparse.diags_array(network.scales[sides.source]) @ limits
    per_flow = weights[sides.column_part] / network.scales[: problem.y_count]
    costs = sparse.hstack([followers.cost[:, None], followers.cost_slope])
    costs = sparse.diags_array(per_flow) @ costs
    step = _common_unit(flows.data) * _common_unit(costs.data)
    if not step:
        return Lattice()
    return Lattice(objective.constant, _common_unit(np.r_[step, objective.linear[problem.x]]))


def _common_unit(numbers: Array) -> float:
    """Return the numbers' greatest common divisor, or 0 if it is tiny."""
    sizes = np.unique(np.abs(numbers[numbers != 0]))
    units = 1
    for ratio in (sizes / sizes.max(initial=0)).tolist():
        fraction = Fraction(ratio).limit_denominator(MOST_UNITS)
        units = math.lcm(units, fraction.denominator)
        if units > MOST_UNITS or abs(fraction - ratio) > CANCELLATION * ratio:
            return 0.0
    return float(sizes.max(initial=0)) / units
