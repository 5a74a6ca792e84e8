"""Tell whether the integer parts are optimal at a point, and if they are not, why."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ...backends.outcome import Status
from ...numerics.arrays import Array, Sparse
from ...numerics.effort import Effort
from ...numerics.entries import sum_in_rows
from ...numerics.tolerances import CANCELLATION, FEASIBILITY
from ...problem.bilevel import Bilevel, Rows
from ..oracle import Oracle
from .exclusions import Exclusion, Exclusions
from .solver import PartSolver

LONG_SOLVE = 3000  # work; after one such, the pool is asked first
WORK_PER_PART = 30
LARGEST_INTEGER = 1e12  # beyond this, rounding errors could pass for whole steps


class Referee:
    """The judge of the integer parts. An *objection* is an exclusion that a point breaks."""

    def __init__(
        self, problem: Bilevel, solvers: list[PartSolver], oracle: Oracle, effort: Effort
    ) -> None:
        self.parts = [solver.part for solver in solvers]
        self.exclusions = Exclusions(problem, self.parts, effort)
        self._solvers = solvers
        self._problem = problem
        self._oracle = oracle
        self._effort = effort
        self._is_slow = False

    def accepts(self, primal: Array) -> bool:
        """Tell whether the oracle has proved that no integer part can do better at this x."""
        if np.abs(primal[self._problem.integer]).max() > LARGEST_INTEGER:
            return False
        if not self._keeps_rows(primal):
            return False
        x = primal[self._problem.x]
        answer = self._oracle.at(x)
        return answer.solved and all(
            solver.vouches_for(x, primal[part.primal_columns], answer.step[part.columns])
            for solver, part in zip(self._solvers, self.parts, strict=True)
        )

    def any_answer(self, number: int, x: Array, most: float) -> Array | None:
        """Return an answer of this part that costs at most this much, optimal or not; or None."""
        found = self._solvers[number].answer(x, enough=most)
        return found.values if found.solved and found.value <= most else None

    def outdone(self, primal: Array, y: Array) -> list[int]:
        """List the parts that pay less for these answers than for the point's own."""
        x = primal[self._problem.x]
        return [
            number
            for number, part in enumerate(self.parts)
            if part.saving(x, primal[part.primal_columns], y[part.columns])
        ]

    def first_objections(self, primal: Array) -> list[Exclusion] | None:
        """Return the oracle's objections or, if that is slow, any that the pool has."""
        if self._is_slow and (known := self._known_objections(primal)):
            return known
        before = self._effort.counts.work
        objections = self.objections(primal)
        self._is_slow |= self._effort.counts.work - before > LONG_SOLVE
        return objections

    def objections(self, primal: Array) -> list[Exclusion] | None:
        """Return an exclusion that the point breaks for each part that could do better.

        Return None if the oracle has no answer, and no ray explains that.
        """
        x = primal[self._problem.x]
        answer = self._oracle.at(x)
        if answer.status is Status.UNBOUNDED:
            rays = (self.exclusions.by_ray(number, x) for number in range(len(self.parts)))
            return list(filter(None, rays)) or None
        if not answer.solved:
            return None
        return self.exclusions.of_answers(self.outdone(primal, answer.step), x, answer.step)

    def _keeps_rows(self, primal: Array) -> bool:
        """Tell whether the linear rows hold. Integers are exact, so their terms excuse nothing."""
        rows = self._rows
        values = rows.matrix @ primal
        continuous = self._sizes @ np.abs(primal * ~self._problem.is_integer)
        allowed = FEASIBILITY * (1 + continuous) + CANCELLATION * np.abs(values)
        return bool((np.maximum(rows.lower - values, values - rows.upper) <= allowed).all())

    @cached_property
    def _rows(self) -> Rows:
        """The rows of both levels that have no dual."""
        problem = self._problem
        matrix = problem.rows.matrix
        own = problem.rows.take(sum_in_rows(matrix, matrix.indices >= problem.primal_count) == 0)
        own = replace(own, matrix=own.matrix[:, problem.primal])
        return Rows.stacked(problem.followers.rows, own)

    @cached_property
    def _sizes(self) -> Sparse:
        return abs(self._rows.matrix)

    def _known_objections(self, primal: Array) -> list[Exclusion]:
        """Return the objections by the pool's answers, for the parts that have no x in a row."""
        pool = self._oracle.pool
        if not len(pool):
            return []
        self._effort.spend(WORK_PER_PART * len(self.parts))
        x = primal[self._problem.x]
        y = pool.y(pool.cheapest(pool.costs @ pool.prices(x)))
        numbers = [each for each in self.outdone(primal, y) if not self.parts[each].on_x.nnz]
        return self.exclusions.of_answers(numbers, x, y)
