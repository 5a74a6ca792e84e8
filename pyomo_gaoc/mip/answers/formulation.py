"""The relaxation in which the integer parts are indifferent, and the others keep their pairs."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ...numerics.arrays import Array
from ...numerics.effort import Effort
from ...numerics.intervals import LARGEST_BOUND, Intervals
from ...numerics.tolerances import ZERO
from ...plan.context import Context
from ...problem.point import Point
from ...reductions.propagation import propagated_bounds
from ..formulation import WORK_PER_ENTRY, WORK_TO_BUILD
from ..ranges import Ranges
from .columns import Builder
from .lazy import OptimalAnswers
from .payments import Payments


class AnswerFormulation:
    """The mixed program `mixed`, which is the bilevel problem once its lazy constraint holds."""

    ignores_feasibility = False

    def __init__(self, context: Context, tolerance: float) -> None:
        self.lattice = context.structure.objective_lattice
        self._context = context
        conditions = context.conditions
        if context.structure.some_continuous_part:
            conditions = context.full_conditions
        problem = conditions.problem
        self._conditions = conditions
        program = conditions.program
        context.effort.spend(WORK_TO_BUILD + WORK_PER_ENTRY * program.matrix.nnz)

        bounds = Intervals(conditions.lower.copy(), conditions.upper.copy())
        bounds[problem.primal].narrow(Intervals(*propagated_bounds(problem))[problem.primal])
        if conditions.has_multipliers:
            bounds[conditions.layout.multipliers].narrow(self._multiplier_ranges())
        builder = Builder(bounds[program.columns])
        builder.add_rows([program.matrix], bounds.lower[program.rows], bounds.upper[program.rows])
        if conditions.has_multipliers:
            self._add_pairs(builder)
        payments = Payments(problem, context.referee.exclusions, builder)
        for each in program.constraints:
            builder.add_constraint(payments.restated(each.body), each.lower, each.upper)
        lazy = OptimalAnswers(context, payments, tolerance)
        if context.structure.free_x_in_costs:
            self._add_first_cuts(builder, lazy)
        mixed = builder.finish(payments.restated(program.objective), problem.integer)
        self.mixed = replace(mixed, lazy=lazy)

    def narrow(self, cutoff: float, effort: Effort) -> bool:
        return False

    def point(self, columns: Array) -> Point:
        conditions = self._conditions
        sides = conditions.sides
        primal = columns[conditions.layout.primal]
        multipliers = np.zeros(len(sides))
        if conditions.has_multipliers:
            multipliers = columns[conditions.layout.multipliers]
        tight = (multipliers > np.maximum(sides.slacks(primal), ZERO))[sides.of_pairs]
        return Point(primal, multipliers, tight)

    def _multiplier_ranges(self) -> Intervals:
        """Bound the continuous parts' multipliers, which a price times a quantity may need."""
        conditions = self._conditions
        indifferent = replace(conditions.problem, followers=conditions.followers)
        effort = self._context.effort
        ranges = Ranges(indifferent, conditions.sides, conditions.root(), effort, by_networks=False)
        return ranges.multipliers()

    def _add_pairs(self, builder: Builder) -> None:
        conditions = self._conditions
        sides = conditions.sides
        pairs = np.flatnonzero(conditions.root().undecided)
        slacks = builder.add_columns(np.zeros(len(pairs)), np.full(len(pairs), np.inf))
        terms = [sides.matrix[pairs], builder.picking(slacks, -1.0)]
        builder.add_rows(terms, sides.limit[pairs], sides.limit[pairs])
        builder.add_exclusive(slacks, conditions.layout.multipliers.start + pairs)

    def _add_first_cuts(self, builder: Builder, lazy: OptimalAnswers) -> None:
        """Add the answers at the highest prices, which bound what the parts pay at any."""
        context = self._context
        problem = context.problem
        x = problem.upper[problem.x].clip(max=LARGEST_BOUND)
        answer = context.oracle.at(x)
        numbers = range(len(context.referee.parts) if answer.solved else 0)
        for exclusion in context.referee.exclusions.of_answers(numbers, x, answer.step):
            if (cut := lazy.as_cut(exclusion)) is not None:
                row, most = cut
                builder.add_rows([sparse.csr_array(row[None])], -np.inf, most)
