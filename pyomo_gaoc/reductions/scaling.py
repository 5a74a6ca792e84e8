"""Bring the data near 1, so that one tolerance suits every choice of units."""

from collections.abc import Container
from dataclasses import replace

import numpy as np
from scipy import sparse

from ..expressions.compact import Constraint
from ..expressions.function import Function
from ..numerics.arrays import Array, Sparse
from ..numerics.entries import row_of_entries
from ..problem.bilevel import Bilevel, Followers, Rows
from ..problem.solution import Solution
from .factors import Factors, fit_factors
from .fine_steps import with_fine_steps_lifted
from .lifting import lifted
from .magnification import magnification, magnified


def scale(
    problem: Bilevel, telling: Bilevel, corrections: Container[object]
) -> tuple["Scaling", list[object]]:
    """Return the scaling, and the corrections that changed it.

    The factors are fitted to `telling`, which is the problem without its faint numbers.
    """
    scaling = Scaling(problem, fit_factors(telling))
    used: list[object] = []

    def correct(correction: object, factors: Factors) -> None:
        nonlocal scaling
        if factors is not scaling.factors:
            scaling = Scaling(problem, factors)
            used.append(correction)

    if lifted in corrections:
        correct(lifted, lifted(scaling.factors, scaling.reduced))
    if magnified in corrections:
        factor = magnification(scaling.of(telling))
        correct(magnified, magnified(scaling.factors, factor, problem))
    if with_fine_steps_lifted in corrections:
        correct(with_fine_steps_lifted, with_fine_steps_lifted(scaling.factors, scaling.reduced))
    return scaling, used


class Scaling:
    def __init__(self, given: Bilevel, factors: Factors) -> None:
        self._given = given
        self.factors = factors
        self.columns = factors.columns  # the unit of each, in the given problem's
        self.objective = factors.objective

        followers = given.followers
        self._primal = self.columns[given.primal]
        self._gradient = factors.follower_costs[followers.column_owner] * self.columns[given.y]
        row_duals = factors.follower_rows / factors.follower_costs[followers.row_owner]
        self._duals = np.concatenate([1 / self._gradient, row_duals])
        constraints = zip(given.constraints, factors.constraints, strict=True)
        self.reduced = replace(
            given,
            lower=self.apply(given.lower),
            upper=self.apply(given.upper),
            objective=_in_units(given.objective, self.columns).times(factors.objective),
            rows=self._rows(given.rows, factors.leader_rows),
            constraints=tuple(self._constraint(each, factor) for each, factor in constraints),
            followers=self._followers(followers, self.columns[given.y]),
            dual_factor=given.dual_factor * row_duals[given.dual_rows] / self.columns[given.duals],
        )

    def of(self, problem: Bilevel) -> Bilevel:
        """Scale a problem that has the same rows and columns as the given one."""
        return self.reduced if problem is self._given else Scaling(problem, self.factors).reduced

    def apply(self, primal: Array) -> Array:
        return primal / self._primal

    def invert(self, solution: Solution) -> Solution:
        columns = solution.columns * self.columns
        return replace(solution, columns=columns, duals=solution.duals * self._duals)

    def _followers(self, followers: Followers, y: Array) -> Followers:
        hessian = followers.hessian
        return replace(
            followers,
            cost=followers.cost * self._gradient,
            cost_slope=_scaled(followers.cost_slope, self._gradient, self.columns),
            rows=self._rows(followers.rows, self.factors.follower_rows),
            hessian=None if hessian is None else _scaled(hessian, self._gradient, y),
        )

    def _rows(self, rows: Rows, factors: Array) -> Rows:
        matrix = _scaled(rows.matrix, factors, self.columns)
        return Rows(matrix, rows.lower * factors, rows.upper * factors)

    def _constraint(self, constraint: Constraint, factor: float) -> Constraint:
        compact = constraint.compact
        function = _in_units(compact.function, self.columns[compact.columns]).times(factor)
        limits = (factor * constraint.lower, factor * constraint.upper)
        return Constraint(replace(compact, function=function), *limits, constraint.origin)


def _in_units(function: Function, units: Array) -> Function:
    hessian = function.hessian
    if hessian is not None:
        hessian = _scaled(hessian, units, units)
    arguments = function.arguments
    if function.terms:
        arguments = _scaled(arguments, np.ones(arguments.shape[0]), units)
    return replace(function, linear=function.linear * units, hessian=hessian, arguments=arguments)


def _scaled(matrix: Sparse, rows: Array, columns: Array) -> Sparse:
    data = matrix.data * rows[row_of_entries(matrix)] * columns[matrix.indices]
    return sparse.csr_array((data, matrix.indices, matrix.indptr), shape=matrix.shape)
