"""The leader's functions, in the form that boxes need."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...numerics.arrays import Array, Sparse
from ...numerics.intervals import Intervals
from ...numerics.tolerances import FEASIBILITY
from ...plan.structure import Structure
from ...problem.integers import round_inwards
from ...reductions.conditions import Conditions, leader_rows
from .settings import BOXES


class Declined(Exception):
    """The regions would be too many to list, or would give no bound that can be trusted."""


@dataclass(frozen=True)
class Half:
    """The leader's terms in one half of the followers' answer: y, or the multipliers."""

    prices: Array  # each entry's coefficient in the objective, an affine function of u
    in_rows: Array  # each entry's coefficient in each of the coupling rows


class Leader:
    """The leader's objective and rows, as terms in x alone and terms in each half of the answer."""

    def __init__(self, structure: Structure) -> None:
        conditions = structure.conditions
        layout = conditions.layout
        objective = structure.stated_objective
        self.columns = structure.boxed_columns  # u, within x
        self.is_integer = conditions.problem.is_integer[self.columns]
        self.constant = objective.constant
        self.cost = objective.linear[layout.x]

        width = len(objective.linear)
        hessian = objective.hessian
        on_u = np.zeros((width, len(self.columns)))
        if hessian is not None:
            on_u = hessian[:, self.columns].toarray()
        self.hessian = on_u[self.columns]

        rows = _leader_rows(conditions)
        self.matrix = rows[:, layout.x]
        self.lower = np.r_[conditions.lower[layout.x], conditions.lower[layout.leader_rows]]
        self.upper = np.r_[conditions.upper[layout.x], conditions.upper[layout.leader_rows]]
        coupling = np.flatnonzero(np.diff(rows[:, layout.x.stop :].indptr))
        if len(coupling) * width > BOXES.most_numbers:
            raise Declined
        self.coupling = len(self.cost) + coupling  # among the values (x, rows)

        prices = np.c_[objective.linear, on_u]
        in_rows = rows[coupling].toarray().T
        places = [layout.y]
        if prices[layout.multipliers].any() or in_rows[layout.multipliers].any():
            places.append(layout.multipliers)
        self.halves = [Half(prices[place], in_rows[place]) for place in places]

    @property
    def values_multipliers(self) -> bool:
        return len(self.halves) > 1

    def point(self, x: Array) -> Array:
        """Return (1, u) for this x."""
        return np.concatenate([[1.0], x[self.columns]])

    def bounds(self, box: Intervals) -> tuple[Array, Array]:
        """Return the bounds of x and of the rows, with u in this box."""
        lower = self.lower.copy()
        lower[self.columns] = box.lower
        upper = self.upper.copy()
        upper[self.columns] = box.upper
        return lower, upper

    def rounded(self, box: Intervals) -> Intervals:
        """Return the box with whole limits for its integer entries."""
        lower = box.lower.copy()
        upper = box.upper.copy()
        round_inwards(lower, upper, self.is_integer, FEASIBILITY)
        if (lower > upper).any():
            raise Declined
        return Intervals(lower, upper)

    def affine(self, constants: Array, on_x: Sparse) -> Array:
        """Return constants + on_x @ x, as functions of u."""
        return np.c_[constants, on_x[:, self.columns].toarray()]


def _leader_rows(conditions: Conditions) -> Sparse:
    """Return the leader's rows on (x, y, m), even where the program has no columns for m."""
    padding = sparse.eye_array(
        conditions.program.width, conditions.to_columns.shape[1], format="csr"
    )
    return leader_rows(conditions).matrix @ padding
