"""Menus of the followers' vertices, for pricing problems, where x moves only their costs.

The vertices then never change, so those seen so far can stand in for the followers: each
independent part picks the cheapest entry of its menu, and no solve of theirs is needed.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array
from ..numerics.tolerances import TIE_WEIGHT, ZERO
from ..reductions.conditions import Conditions

MOST_NUMBERS = 2_000_000
KEY_DECIMALS = 9  # entries that agree to so many are the same
NO_ENTRY = -1


@dataclass(frozen=True)
class _Vertex:
    columns: Array
    amounts: Array


class Menus:
    """The menus of all the parts, as plain data that can travel between processes.

    Costs and values are rows that multiply (x, 1).
    """

    def __init__(self, conditions: Conditions) -> None:
        problem = conditions.problem
        objective = problem.objective
        slope = problem.followers.cost_slope
        products = sparse.csr_array(slope.shape)
        if objective.hessian is not None:
            products = objective.hessian[problem.y, problem.x]
        self._cost_of_y = sparse.hstack([slope, problem.followers.cost[:, None]], format="csr")
        linear = objective.linear[problem.y, None]
        self._value_of_y = sparse.hstack([products, linear], format="csr")
        self._value_of_x = np.append(objective.linear[problem.x], objective.constant)
        self._column_part = conditions.sides.column_part
        self.parts = int(self._column_part.max()) + 1

        self.part = np.zeros(0, int)  # of each entry
        self.costs = np.zeros((0, problem.x_count + 1))  # the part's
        self._values = np.zeros_like(self.costs)  # the leader's
        self._vertices: list[_Vertex] = []
        self._known: set[bytes] = set()
        self._table: Array = np.zeros((self.parts, 0), int)  # each part's entries, then NO_ENTRY

    def __len__(self) -> int:
        return len(self.part)

    @property
    def is_full(self) -> bool:
        return self.costs.size + self._table.size > MOST_NUMBERS

    def add(self, y: Array) -> None:
        """Add each part's share of an answer to its menu, if it is new."""
        used = np.flatnonzero(np.abs(y) > ZERO)
        shares = sparse.csr_array((y[used], (self._column_part[used], used)), (self.parts, len(y)))
        costs = (shares @ self._cost_of_y).toarray()
        values = (shares @ self._value_of_y).toarray()
        rounded = np.c_[np.arange(self.parts), costs, values].round(KEY_DECIMALS)
        keys = [row.tobytes() for row in rounded + 0.0]  # -0.0 would give another key
        new = [part for part, key in enumerate(keys) if key not in self._known]
        if not new:
            return
        self._known.update(keys)
        for part in new:
            span = slice(shares.indptr[part], shares.indptr[part + 1])
            self._vertices.append(_Vertex(shares.indices[span].copy(), shares.data[span].copy()))
        self.part = np.concatenate([self.part, new])
        self.costs = np.concatenate([self.costs, costs[new]])
        self._values = np.concatenate([self._values, values[new]])
        self._tabulate()

    def choose(self, x: Array) -> Array:
        """Return each part's cheapest entry at x, with ties going to the leader."""
        point = np.append(x, 1)
        scores = self.costs @ point + TIE_WEIGHT * (self._values @ point)
        scores = np.append(scores, np.inf)  # for NO_ENTRY
        return self._table[np.arange(self.parts), scores[self._table].argmin(axis=1)]

    def objective(self, choices: Array) -> Array:
        """Return the leader's objective under these choices, as a row that multiplies (x, 1)."""
        return self._value_of_x + self._values[choices].sum(axis=0)

    def value(self, x: Array, choices: Array) -> float:
        return float(self.objective(choices) @ np.append(x, 1))

    def y(self, choices: Array) -> Array:
        y = np.zeros(len(self._column_part))
        for entry in choices:
            vertex = self._vertices[entry]
            y[vertex.columns] = vertex.amounts
        return y

    def _tabulate(self) -> None:
        sizes = np.bincount(self.part)
        is_filled = np.arange(sizes.max()) < sizes[:, None]
        self._table = np.full(is_filled.shape, NO_ENTRY)
        self._table[is_filled] = np.argsort(self.part, kind="stable")
