"""Points of the relaxation, which leave the followers feasible: places to breed from."""

from functools import cached_property

import numpy as np

from ..backends.linear import LinearProgram
from ..backends.mip import integer_point
from ..backends.outcome import UNBOUNDED
from ..numerics.arrays import Array, finite_or_zero
from ..numerics.effort import Effort
from ..numerics.tolerances import ZERO
from ..problem.program import boxed
from ..reductions.conditions import Conditions
from .settings import SETTINGS


class Relaxation:
    def __init__(self, conditions: Conditions, effort: Effort, random: np.random.Generator) -> None:
        self._conditions = conditions
        self._program = conditions.program
        self._effort = effort
        self._random = random

    @cached_property
    def _lp(self) -> LinearProgram:
        return LinearProgram(self._program.matrix, self._effort)

    @cached_property
    def _anchor(self) -> Array:
        """Any feasible point of the relaxation."""
        zeros = np.zeros(self._program.width)
        found = self._lp.solve(zeros, self._conditions.lower, self._conditions.upper, slopes=False)
        return found.values[self._program.columns] if found.solved else zeros

    def gradient(self, point: Array | None = None) -> Array:
        """Return the gradient of the leader's objective, with zeros where it has none."""
        objective = self._program.objective
        if objective.is_linear:
            return objective.linear
        _, gradient = objective.tangent(self._anchor if point is None else point)
        return finite_or_zero(gradient)

    def vertex(self, cost: Array, integer: bool = False) -> Array | None:
        """Return a vertex of least cost, within a box of random size if there is no least."""
        lower = self._conditions.lower
        upper = self._conditions.upper
        cost = cost / max(np.abs(cost).mean(), ZERO)
        found = self._lp.solve(cost, lower, upper, slopes=False)
        if found is UNBOUNDED:
            reach = 10 ** self._random.uniform(*SETTINGS.box_decades) + np.abs(self._anchor)
            lower, upper = boxed(lower, upper, 0.0, np.ceil(reach))
            found = self._lp.solve(cost, lower, upper, slopes=False)
        if not found.solved:
            return None
        columns = self._conditions.problem.integer
        if integer and not np.allclose(found.values[columns] % 1, 0):
            matrix = self._program.matrix
            nodes = SETTINGS.integer_nodes
            return integer_point(matrix, cost, lower, upper, columns, nodes, self._effort)
        return found.values[self._program.columns]

    def random_vertex(self, near: Array | None, may_be_integer: bool) -> Array | None:
        """Return the vertex for the leader's objective with noise, or for a random cost on x."""
        layout = self._conditions.layout
        gradient = self.gradient(near)
        noise = self._random.normal(size=len(gradient)) * (np.abs(gradient).mean() or 1.0)
        noise[layout.multipliers] = 0
        if self._random.random() < SETTINGS.noisy_objective_chance:
            cost = gradient + 10 ** self._random.uniform(*SETTINGS.noise_decades) * noise
        else:
            cost = noise
            cost[layout.y] = 0
        is_integer = self._random.random() < SETTINGS.integer_vertex_chance
        return self.vertex(cost, is_integer and may_be_integer)
