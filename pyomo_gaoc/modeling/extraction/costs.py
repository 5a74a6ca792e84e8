"""The followers' objectives as one: each follower's gradient in its own variables.

Followers whose objectives multiply each other's variables, like Cournot rivals, are in a Nash
equilibrium. If factors on their objectives give each such product the same weight for both, their
gradients are those of one function, the game's potential. If that is convex, its minima are the
equilibria, and the rivals act as one follower.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components

from ...numerics.arrays import Array, Sparse
from ...numerics.semidefinite import Indefinite, as_semidefinite
from ...numerics.tolerances import CANCELLATION, ROUNDING
from ..reading.levels import LEADER
from ..reading.ownership import Ownership
from ..reading.statement import Statement
from ..rules import refusals
from .columns import Columns


@dataclass(frozen=True)
class Costs:
    """The followers' gradient, for minimising, which is constant + slope @ x + hessian @ y."""

    constant: Array
    slope: Sparse
    hessian: Sparse | None
    game: Array  # for each follower, the first of those that it is in an equilibrium with
    factors: Array  # that each follower's objective is multiplied by; negative to maximise


@dataclass(frozen=True)
class Sums:
    """Linear sums from the followers' statements, with the follower of each."""

    matrix: Sparse
    follower: Array

    @property
    def follower_of_entry(self) -> Array:
        return np.repeat(self.follower, np.diff(self.matrix.indptr))


class CostReader:
    def __init__(self, objectives: list[Statement], columns: Columns, ownership: Ownership) -> None:
        self._objectives = objectives
        self._columns = columns
        self._ownership = ownership
        self._senses = np.array([float(each.component.sense) for each in objectives])
        self._followers = np.arange(len(objectives))

    def read(self) -> Costs:
        columns = self._columns
        linear = Sums(columns.matrix([each.terms for each in self._objectives]), self._followers)
        costs = np.bincount(linear.matrix.indices, self._own_entries(linear), len(columns.level))
        constant = costs[columns.y].astype(float)
        sums = [each for cost in self._objectives for each in cost.terms.factors()]
        if not sums:
            self._check_own_variables(linear, self._followers)
            slope = sparse.csr_array((len(constant), columns.x.stop))
            return Costs(constant, slope, None, self._followers, self._senses)

        counts = [2 * len(cost.terms.products) for cost in self._objectives]
        factors = Sums(columns.matrix(sums), np.repeat(self._followers, counts))
        jacobian = self._jacobian(factors)
        slope = jacobian[columns.y, columns.x]
        on_y = jacobian[columns.y, columns.y]
        game = self._games(on_y) if on_y.nnz else self._followers
        self._check_own_variables(linear, game)
        self._check_own_variables(factors, game)
        if not on_y.nnz:
            return Costs(constant, slope, None, game, self._senses)
        weights = self._potential_weights(on_y, game)
        per_column = sparse.diags_array(weights[columns.level[columns.y]])
        hessian = self._hessian((per_column @ on_y).tocsr())
        slope = (per_column @ slope).tocsr().sorted_indices()
        return Costs(per_column @ constant, slope, hessian, game, self._senses * weights)

    def _own_entries(self, sums: Sums) -> Array:
        """Return the entries with the sign for minimising, but 0 outside the follower's own y."""
        follower = sums.follower_of_entry
        is_own = self._columns.level[sums.matrix.indices] == follower
        return sums.matrix.data * self._senses[follower] * is_own

    def _jacobian(self, factors: Sums) -> Sparse:
        """Return the gradient's Jacobian: the slope of (l'w)(r'w) in y_j is l_j r'w + r_j l'w."""
        matrix = factors.matrix
        own = sparse.csc_array(
            (self._own_entries(factors), matrix.indices, matrix.indptr), shape=matrix.shape[::-1]
        ).tocsr()
        other = matrix[np.arange(matrix.shape[0]) ^ 1]  # a product's two factors are neighbours
        jacobian = own @ other
        if (jacobian.indices >= self._columns.y.start).any():
            # What is left of squares that cancel must not count as a bend.
            is_data = abs(jacobian) > ROUNDING * (abs(own) @ abs(other))
            jacobian = jacobian.multiply(is_data).tocsr()
        jacobian.sort_indices()
        return jacobian

    def _games(self, on_y: Sparse) -> Array:
        level = self._columns.level[self._columns.y]
        rows, columns = on_y.nonzero()
        count = len(self._followers)
        links = (np.ones(len(rows)), (level[rows], level[columns]))
        _, label = connected_components(sparse.coo_array(links, (count, count)), directed=False)
        _, first = np.unique(label, return_index=True)
        return first[label]

    def _potential_weights(self, on_y: Sparse, game: Array) -> Array:
        """Return the only factors that could make the rivals' products agree, with 1 for the first.

        They follow along a spanning tree, from how much each rival's products with another weigh.
        """
        level = self._columns.level[self._columns.y]
        entries = abs(on_y).tocoo()
        count = len(self._followers)
        places = (level[entries.row], level[entries.col])
        sizes = sparse.csr_array((entries.data, places), (count, count))
        weights = np.ones(count)
        for first in np.flatnonzero(np.bincount(game) > 1):
            order, parents = breadth_first_order(sizes.multiply(sizes.T), first)
            for rival in order[1:]:
                parent = parents[rival]
                ratio = sizes[parent, rival] / sizes[rival, parent]
                weights[rival] = weights[parent] * (1 if abs(ratio - 1) <= CANCELLATION else ratio)
        return weights

    def _check_own_variables(self, sums: Sums, game: Array) -> None:
        """Check that each objective uses only the leader's decisions, its own and its rivals'."""
        follower = sums.follower_of_entry
        level = self._columns.level[sums.matrix.indices]
        game_of_level = np.append(game, LEADER)  # the duals are in none
        is_foreign = (level != LEADER) & (game_of_level[level] != game[follower])
        for entry in np.flatnonzero(is_foreign):
            variable = self._columns.variables[sums.matrix.indices[entry]]
            raise refusals.refuse_foreign(
                self._objectives[follower[entry]], variable, self._ownership
            )

    def _hessian(self, on_y: Sparse) -> Sparse:
        variables = self._columns.variables[self._columns.y]
        level = self._columns.level[self._columns.y]
        rows, columns = (abs(on_y - on_y.T) > CANCELLATION * abs(on_y + on_y.T)).nonzero()
        for entry in np.flatnonzero(level[rows] != level[columns]):
            own = variables[rows[entry]]
            raise refusals.refuse_unequal_rivals(own, variables[columns[entry]], self._ownership)
        try:
            return as_semidefinite((on_y + on_y.T) / 2)
        except Indefinite as error:
            culprits = [variables[column] for column in error.columns]
            raise refusals.refuse_nonconvex(culprits, self._ownership) from None
