"""The critical regions: the sets of x on which one basis of the followers stays optimal."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array
from ...numerics.tolerances import FEASIBILITY
from ...problem.basis import StandardForm
from ...reductions.conditions import Conditions
from .tableau import ParametricTableau
from .walk import Tile, tiles


@dataclass(frozen=True)
class Region:
    corners: Array
    response: Array  # the leader's columns (x, y, d) are response @ (x, 1)


def critical_regions(
    conditions: Conditions, lower: Array, upper: Array, gradient: Array
) -> list[Region]:
    """Cover a box with regions, less where a follower has no optimum.

    Ties go to the least gradient @ y.
    """
    form = StandardForm(conditions.problem, conditions.sides)
    responses = _Responses(conditions, basic_count=len(form.matrix))
    if not responses.can_have_interior():
        return []
    tableau = ParametricTableau(form, preference=gradient @ responses.y_per_slack)
    return [Region(tile.corners, responses.on(tile)) for tile in tiles(tableau, lower, upper)]


class _Responses:
    """The inverse of the standard form: from its values and reduced costs to (x, y, d).

    Whatever depends on x is a matrix of its terms in (x, 1).
    """

    def __init__(self, conditions: Conditions, basic_count: int) -> None:
        sides = conditions.sides
        followers = conditions.problem.followers
        self._conditions = conditions
        self._basic_count = basic_count
        self._on_y = sides.on_y.toarray()
        self._slacks_at_zero = sides.slack_terms()
        self._cost = followers.cost_terms()
        to_y = np.linalg.pinv(self._on_y)
        self.y_per_slack = to_y[:, sides.of_pairs]
        self._y_offset = -to_y @ self._slacks_at_zero
        # The equalities' multipliers pay for what the pairs' leave of the cost.
        to_prices = np.linalg.pinv(self._on_y[sides.of_equalities].T)
        self._price_offset = to_prices @ self._cost
        self._price_per_multiplier = -to_prices @ self._on_y[sides.of_pairs].T

    def can_have_interior(self) -> bool:
        """Tell whether what the standard form omits leaves room for a region with an interior.

        It omits equalities that bind x alone, and costs along a free line.
        """
        equalities = self._conditions.sides.of_equalities
        systems = (
            (self._on_y[equalities], self._slacks_at_zero[equalities]),
            (self._on_y.T, self._cost),
        )
        return all(
            np.allclose(matrix @ (np.linalg.pinv(matrix) @ sums), sums, atol=FEASIBILITY)
            for matrix, sums in systems
        )

    def on(self, tile: Tile) -> Array:
        basic = slice(0, self._basic_count)
        slacks = np.zeros_like(tile.rows)
        slacks[tile.columns[basic]] = tile.rows[basic]
        multipliers = np.zeros_like(tile.rows)
        multipliers[tile.columns[basic.stop :]] = tile.rows[basic.stop :]
        x = np.eye(tile.rows.shape[1])[:-1]
        y = self._y_offset + self.y_per_slack @ slacks
        prices = self._price_offset + self._price_per_multiplier @ multipliers
        return self._conditions.to_columns @ np.concatenate([x, y, multipliers, prices])
