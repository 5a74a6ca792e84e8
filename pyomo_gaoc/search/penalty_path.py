"""A jump along the path of the penalty method.

The leader may break the followers' complementarity at a price, and the followers answer its x with
new multipliers. The price rises until nothing is broken. This is the penalty alternating direction
method of Kleinert & Schmidt (2021).
"""

import numpy as np

from ..fitness.individuals import Individual
from ..numerics.arrays import Array
from ..numerics.tolerances import FEASIBILITY, ZERO
from .operator import Operator
from .settings import SETTINGS


class PenaltyPath(Operator):
    def breed(self, parent: Individual) -> Individual | None:
        assert parent.multipliers is not None
        sides = self.conditions.sides
        gradient = self.conditions.program.objective.linear
        weights = self.random.lognormal(0, self.random.uniform(*SETTINGS.path_noise), len(sides))
        weights[sides.of_equalities] = 0
        penalty = (weights * parent.multipliers) @ sides.matrix
        price = np.abs(gradient).sum() / max(np.abs(penalty).sum(), ZERO)
        price *= 10 ** self.random.uniform(*SETTINGS.first_price_decades)
        point: Array | None = None
        for _ in range(SETTINGS.path_steps):
            if (vertex := self.island.relaxation.vertex(gradient + price * penalty)) is None:
                break
            response = self.context.oracle.respond(vertex)
            if not response.solved:
                break
            point = vertex
            if response.multipliers @ sides.slacks(vertex) <= FEASIBILITY:
                break
            penalty = (weights * response.multipliers) @ sides.matrix
            price *= SETTINGS.price_growth
        return None if point is None else self.neighbours.at(point)
