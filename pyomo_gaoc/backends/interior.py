"""A sparse convex quadratic program, by Mehrotra's predictor-corrector method.

    min cost'w + w'(hessian)w / 2   subject to   z = matrix @ w - limit >= 0, or = 0.

Near the end, the rows that seem tight are solved as equations. That gives exact complementarity,
which an interior point never has.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, Sparse
from ..numerics.effort import Effort
from ..numerics.tolerances import CANCELLATION, LP_FEASIBILITY, NEARLY_SOLVED, ZERO
from .newton import NewtonSystem

MOST_ITERATIONS = 80
TO_THE_BOUNDARY = 0.99  # the share of the longest step that is taken
CENTRING_POWER = 3  # Mehrotra's
DIVERGED = 1e7  # times the largest cost or limit; there is then probably no solution
GUESSES = 3  # of the tight rows, from one interior point
REFINEMENTS = 6  # of each guess's solution, which take the regularisation out again
LEFT_OUT = 1e100  # the ratio of a row that is to have no multiplier


@dataclass(frozen=True)
class Iterate:
    point: Array
    slacks: Array  # z
    multipliers: Array  # r

    def moved(self, step: "Iterate", length: float) -> "Iterate":
        return Iterate(
            self.point + length * step.point,
            self.slacks + length * step.slacks,
            self.multipliers + length * step.multipliers,
        )


class InteriorPoint:
    def __init__(self, hessian: Sparse, matrix: Sparse, is_equality: Array, effort: Effort) -> None:
        self._hessian = hessian
        self._matrix = matrix
        self._is_equality = is_equality
        self._pairs = np.flatnonzero(~is_equality)
        self._width = hessian.shape[0]
        self._system = NewtonSystem(hessian, matrix, effort)

    def solve(self, cost: Array, limit: Array) -> Iterate | None:
        """Return a solution that has been checked against the data, or None."""
        iterate = self._start(cost, limit)
        largest = DIVERGED * (1 + np.abs(np.r_[cost, limit]).max())
        try:
            for _ in range(MOST_ITERATIONS):
                iterate = self._improve(iterate, cost, limit)
                if not np.abs(np.r_[iterate.point, iterate.multipliers]).max() < largest:
                    return None
                is_near = self._mean_gap(iterate) < NEARLY_SOLVED
                if is_near and (solution := self._finish(iterate, cost, limit)):
                    return solution
        except RuntimeError:  # a Newton system was singular
            pass
        return None

    def polish(self, near: Iterate, cost: Array, limit: Array) -> Iterate | None:
        """Make another solver's answer exact, or return None if that fails."""
        try:
            return self._finish(near, cost, limit)
        except RuntimeError:
            return None

    def _start(self, cost: Array, limit: Array) -> Iterate:
        """Return a first iterate that is well inside, and has the same z r in every pair."""
        margin = 1 + limit.max(initial=0)
        slacks = margin + np.abs(limit)
        multipliers = (1 + np.abs(cost).max()) * margin / slacks
        is_pair = ~self._is_equality
        return Iterate(np.zeros(self._width), slacks * is_pair, multipliers * is_pair)

    def _mean_gap(self, iterate: Iterate) -> float:
        return float(iterate.slacks @ iterate.multipliers) / max(len(self._pairs), 1)

    def _improve(self, iterate: Iterate, cost: Array, limit: Array) -> Iterate:
        pairs = self._pairs
        ratios = np.zeros(len(limit))
        ratios[pairs] = iterate.slacks[pairs] / iterate.multipliers[pairs]
        self._system.factorise(ratios)
        residuals = self._residuals(iterate, cost, limit)

        products = iterate.slacks * iterate.multipliers
        predictor = self._newton_step(iterate, residuals, -products)
        if not len(pairs):
            return iterate.moved(predictor, 1.0)
        gap = self._mean_gap(iterate)
        predicted = self._mean_gap(iterate.moved(predictor, self._step_length(iterate, predictor)))
        target = gap * (predicted / gap) ** CENTRING_POWER
        change = target - products - predictor.slacks * predictor.multipliers
        step = self._newton_step(iterate, residuals, change)
        return iterate.moved(step, self._step_length(iterate, step))

    def _residuals(self, iterate: Iterate, cost: Array, limit: Array) -> Array:
        """Return what stationarity lacks, and then what the rows lack."""
        gradient = cost + self._hessian @ iterate.point
        return np.r_[
            iterate.multipliers @ self._matrix - gradient,
            limit + iterate.slacks - self._matrix @ iterate.point,
        ]

    def _newton_step(self, iterate: Iterate, residuals: Array, change: Array) -> Iterate:
        """Return the step that removes the residuals and adds `change` to z r, to first order."""
        pairs = self._pairs
        divisor = iterate.multipliers[pairs]
        right_side = residuals.copy()
        right_side[self._width + pairs] += change[pairs] / divisor
        point, negated = self._system.solve(right_side)
        slacks = np.zeros(len(change))
        slacks[pairs] = (change + iterate.slacks * negated)[pairs] / divisor
        return Iterate(point, slacks, -negated)

    def _step_length(self, iterate: Iterate, step: Iterate) -> float:
        pairs = self._pairs
        positive = np.r_[iterate.slacks[pairs], iterate.multipliers[pairs]]
        falls = -np.r_[step.slacks[pairs], step.multipliers[pairs]] / positive
        return TO_THE_BOUNDARY / falls.max(initial=TO_THE_BOUNDARY)

    def _finish(self, iterate: Iterate, cost: Array, limit: Array) -> Iterate | None:
        for _ in range(GUESSES):
            is_tight = self._is_equality | (iterate.multipliers > iterate.slacks)
            iterate = self._with_tight(is_tight, iterate, cost, limit)
            if self._is_solution(iterate, is_tight, cost, limit):
                return iterate
        return None

    def _with_tight(self, is_tight: Array, near: Iterate, cost: Array, limit: Array) -> Iterate:
        """Return the optimum with these rows as equations and no others.

        If it has ties, it is one close to `near`.
        """
        self._system.factorise(np.where(is_tight, 0.0, LEFT_OUT))
        point = near.point.copy()
        multipliers = near.multipliers * is_tight
        no_slacks = np.zeros(len(limit))
        for _ in range(REFINEMENTS):
            residuals = self._residuals(Iterate(point, no_slacks, multipliers), cost, limit)
            step, negated = self._system.solve(residuals)
            point += step
            multipliers -= negated * is_tight
        return Iterate(point, self._matrix @ point - limit, multipliers)

    def _is_solution(self, iterate: Iterate, is_tight: Array, cost: Array, limit: Array) -> bool:
        stationarity = self._residuals(iterate, cost, limit)[: self._width]
        violations = np.where(is_tight, np.abs(iterate.slacks), -iterate.slacks)
        return bool(
            (np.abs(stationarity) <= ZERO + CANCELLATION * np.abs(cost).max()).all()
            and (violations <= LP_FEASIBILITY + CANCELLATION * np.abs(limit)).all()
            and (iterate.multipliers[self._pairs] >= -ZERO).all()
        )
