"""Ipopt along the relaxed optimality conditions, as a source of individuals for a nonconvex leader.

The sum of each slack times its multiplier is held under a shrinking limit (Scholtes, 2001). The
path can cross from basis to basis while it meets the leader's constraints. Its end names a pattern.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from ..backends.ipopt import Ipopt, iteration_work
from ..expressions.compact import Compact, Constraint
from ..expressions.function import Function
from ..numerics.arrays import Array
from ..numerics.effort import WORK_PER_SECOND
from ..numerics.entries import widened
from ..problem.pattern import Pattern
from ..problem.program import Program
from .engine import Search, Weight

# The limits, for each pair on average, as powers of 10
FIRST_LIMITS = (-3.5, -1.0)  # the range in which a later path begins; the first begins at 0
STEPS = (0.4, 1.5)  # the range of each step down
FIRST_STEPS = 4
LAST_LIMIT = -6.0
SAVED_ITERATIONS = 100  # before its first path, so that a large model's other searches come first
LOADING = 0.2 * WORK_PER_SECOND
FROM_BEST = 0.5  # the chance that a later path starts at the best point
SHAKE = 0.3  # of x at a later start, relative to its size


class RelaxedPath(Search):
    weight = Weight(0.3, per_gain=5.0)
    _has_begun = False

    def work_to_save(self) -> float:
        if self._has_begun:
            return 0.0
        work = SAVED_ITERATIONS * iteration_work(self.conditions.program)
        # A leader that is more than quadratic needs Ipopt for every individual anyway.
        return max(work + (LOADING if self.context.structure.at_most_quadratic else -LOADING), 0.0)

    def step(self) -> None:
        full = self.context.full_conditions
        limit_column = full.program.width
        lower = np.insert(full.lower, limit_column, 0.0)
        upper = np.insert(full.upper, limit_column, 0.0)
        columns = np.append(self._start(), 0.0)
        limits = self._limits()
        self._has_begun = True
        for limit in limits:
            lower[limit_column] = upper[limit_column] = limit * full.sides.pairs
            end = self._ipopt(lower, upper, columns)
            if end is None or not np.isfinite(end).all():
                return
            columns = end
        self._breed_from(columns[full.layout.primal], columns[full.layout.multipliers])

    def _limits(self) -> Array:
        if not self._has_begun:
            return 10 ** np.linspace(0, LAST_LIMIT, FIRST_STEPS)
        first = self.random.uniform(*FIRST_LIMITS)
        powers = np.arange(first, LAST_LIMIT + 1, -self.random.uniform(*STEPS))
        return 10 ** np.append(powers, LAST_LIMIT)

    def _start(self) -> Array:
        """Return the middle of the bounds at first, and later a place near that or the best."""
        full = self.context.full_conditions
        lower = full.lower[full.layout.columns]
        upper = full.upper[full.layout.columns]
        start = np.clip(0.0, lower, upper)
        is_bounded = np.isfinite(upper - lower)
        start[is_bounded] = (lower[is_bounded] + upper[is_bounded]) / 2
        if not self._has_begun:
            return start
        if self.context.incumbent.points and self.random.random() < FROM_BEST:
            _, best = self.context.incumbent.points[-1]
            start = np.concatenate([best.primal, best.multipliers])
        x = full.layout.x
        sizes = np.minimum(1 + np.abs(start[x]), (upper - lower)[x])
        start[x] += SHAKE * sizes * self.random.normal(size=len(sizes))
        return start.clip(lower, upper)

    def _breed_from(self, primal: Array, multipliers: Array) -> None:
        sides = self.conditions.sides
        primal[self.problem.integer] = self.island.integers.rounded(primal[self.problem.integer])
        tight = (multipliers > sides.slacks(primal))[sides.of_pairs]
        start = self.conditions.program_columns(primal, multipliers)
        pattern = Pattern.deciding(tight, primal[self.problem.integer])
        child = self.context.fitness.evaluate(pattern, start=start)
        population = self.island.population
        population.add(child if child.outcome.solved else self.island.neighbours.at(primal))

    @cached_property
    def _ipopt(self) -> Ipopt:
        """The solver of the conditions, with a last column that limits the sum of z r."""
        full = self.context.full_conditions
        program = full.program
        sides = full.sides
        width = program.width + 1
        padding = sparse.eye_array(program.width, width, format="csr")
        multipliers = padding[full.layout.multipliers][sides.of_pairs]
        products = multipliers.T @ widened(sides.matrix[sides.of_pairs], width)
        linear = -sides.limit[sides.of_pairs] @ multipliers
        linear[-1] = -1.0
        excess = Function(0.0, linear, (products + products.T).tocsr())
        constraints = [each.after(padding) for each in program.constraints]
        constraints.append(Constraint(Compact.whole(excess), -np.inf, 0.0))
        objective = program.objective.after(padding)
        relaxed = Program(objective, widened(program.matrix, width), tuple(constraints))
        return Ipopt(relaxed, self.context.effort)
