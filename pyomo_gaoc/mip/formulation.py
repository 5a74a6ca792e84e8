"""The optimality conditions with complementarity, as tight as the derived ranges make them.

A pair that the ranges leave open gets a binary if its slack and its multiplier are both
bounded, and an SOS1 constraint if not. The columns are (x, y, m), then the products of
duality.py, the pairs' binaries, those of vertices.py, and the slacks of the SOS1 pairs.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..expressions.function import Function
from ..numerics.arrays import Array, Sparse
from ..numerics.effort import Effort
from ..numerics.entries import widened
from ..numerics.intervals import LARGEST_BOUND, Intervals
from ..numerics.lattice import Lattice
from ..numerics.tolerances import RANGE_MARGIN, ZERO
from ..plan.context import Context
from ..problem.bilevel import Rows
from ..problem.integers import round_inwards
from ..problem.mip import MixedProgram
from ..problem.pattern import Pattern
from ..problem.point import Point
from ..problem.program import Program
from ..reductions.opposition import opposition
from .duality import DualityRows
from .ladders import ladder_rows
from .lattice import value_lattice
from .narrowing import has_narrowed, narrow
from .networks import Network
from .ranges import Ranges
from .vertices import Vertices

SMALLEST_BIG_M = 1e-3  # a smaller one would be near a solver's tolerances
WORK_TO_BUILD = 10_000
WORK_PER_ENTRY = 1


class Formulation:
    """The mixed program `mixed`, which has the bilevel problem's optimal value and optimal x.

    Within a pattern that decides some pairs it may miss points, and is for searching only.
    """

    def __init__(
        self,
        context: Context,
        within: Pattern | None = None,
        by_vertices: bool = False,
        is_lean: bool = False,
    ) -> None:
        """A lean formulation has strong duality only where that replaces complementarity."""
        self._plan = context.plan
        conditions = context.full_conditions
        effort = context.effort
        problem = conditions.problem
        self._conditions = conditions
        sides = conditions.sides
        effort.spend(WORK_TO_BUILD + WORK_PER_ENTRY * conditions.program.matrix.nnz)

        within = within or conditions.root()
        ranges = Ranges(problem, sides, within, effort, Network in self._plan)
        multipliers = ranges.multipliers()
        self._most_slack = ranges.slacks().upper[sides.of_pairs]
        self._most_multiplier = multipliers.upper[sides.of_pairs]
        released = self._most_multiplier <= ZERO
        tight = (self._most_slack <= ZERO) | (multipliers.lower[sides.of_pairs] > RANGE_MARGIN)
        decided = replace(within, tight=tight | within.tight, released=released | within.released)
        self._tight = decided.tight
        self._bounds = Intervals(*conditions.bounds(decided))
        self._bounds[conditions.layout.primal].narrow(ranges.primal)
        self._bounds[conditions.layout.multipliers].narrow(multipliers)
        round_inwards(self._bounds.lower, self._bounds.upper, problem.integer, RANGE_MARGIN)

        self._opposition = context.structure.opposition if opposition in self._plan else None
        self._vertices, self._duality = self._vertices_and_duality(context, by_vertices)
        if not self._duality.has_exact_dual_values():
            self._opposition = None
            self._vertices, self._duality = self._vertices_and_duality(context, by_vertices)
        self._has_duality = (
            not is_lean or self._opposition is not None or self._duality.exact_parts().any()
        )
        is_open = decided.undecided & ~self._duality.exact_parts()[sides.part[sides.of_pairs]]
        is_open &= self._opposition is None
        is_bounded = np.maximum(self._most_slack, self._most_multiplier) < LARGEST_BOUND
        self._with_binary = np.flatnonzero(is_open & is_bounded)
        self._exclusive = np.flatnonzero(is_open & ~is_bounded)

        self._first_binary = conditions.program.width + self._duality.count
        self._first_vertex = self._first_binary + len(self._with_binary)
        self._first_slack = self._first_vertex + self._vertices.count
        self._width = self._first_slack + len(self._exclusive)
        self.mixed = self._assemble()

    @property
    def ignores_feasibility(self) -> bool:
        """Whether it lets in any x that leaves the followers infeasible. It is then only a bound.

        Their rows would cut off vertices, and put others in their place.
        """
        return bool(self._conditions.problem.linking()[self._vertices.columns].any())

    @cached_property
    def lattice(self) -> Lattice:
        if self._opposition is None or value_lattice not in self._plan:
            return Lattice()
        return value_lattice(self._conditions.problem, self._conditions.sides, self._opposition)

    def narrow(self, cutoff: float, effort: Effort) -> bool:
        """Narrow the dual form's multipliers, for points below the cutoff. Tell if that gained."""
        is_linear = self.mixed.program.objective.is_linear
        if self._opposition is None or narrow not in self._plan or not is_linear:
            return False
        bounds = self._bounds
        columns = self._duality.multipliers_in_products()
        columns = columns[bounds.upper[columns] - bounds.lower[columns] > SMALLEST_BIG_M]
        ranges = narrow(self.mixed, columns, cutoff, effort) if len(columns) else None
        if ranges is None:
            return False
        widths = (bounds.upper - bounds.lower)[columns]
        for ends, found in ((bounds.lower, ranges.lower), (bounds.upper, ranges.upper)):
            is_clear = np.abs(found) >= SMALLEST_BIG_M
            ends[columns[is_clear]] = found[is_clear]
        effort.spend(WORK_TO_BUILD)
        self.mixed = self._assemble()
        return has_narrowed(widths, (bounds.upper - bounds.lower)[columns])

    def point(self, columns: Array) -> Point:
        """Return the point that the mixed program's columns give, which undoes this reduction.

        Against an opposite leader, y need not be optimal.
        """
        layout = self._conditions.layout
        sides = self._conditions.sides
        primal = columns[layout.primal]
        multipliers = columns[layout.multipliers]
        slacks = sides.slacks(primal) if self._opposition is None else 0.0
        tight = (multipliers > np.maximum(slacks, ZERO))[sides.of_pairs]
        tight |= self._tight
        tight[self._with_binary] = np.round(columns[self._first_binary : self._first_vertex]) == 1
        return Point(primal, multipliers, tight)

    def _vertices_and_duality(
        self, context: Context, by_vertices: bool
    ) -> tuple[Vertices, DualityRows]:
        conditions = self._conditions
        problem = conditions.problem
        structure = context.structure
        in_rows = np.zeros(problem.x_count, bool)
        if self._opposition is not None:
            in_rows = structure.linking.copy()
            in_rows[problem.followers.cost_slope.indices] = False
        bounds = self._bounds[problem.x]
        if not (by_vertices and Vertices in self._plan):
            bounds = Intervals(bounds.lower, bounds.lower)
        vertices = Vertices(conditions, bounds, in_rows)
        ranges = self._bounds[conditions.layout.columns]
        return vertices, DualityRows(problem, conditions.sides, ranges, vertices.columns)

    def _assemble(self) -> MixedProgram:
        conditions = self._conditions
        program = conditions.program
        rows = self._bounds[program.rows]
        own_rows = Rows(program.matrix, rows.lower, rows.upper)
        if self.ignores_feasibility:
            own_rows = own_rows.take(
                np.arange(len(conditions.problem.followers.rows), len(own_rows))
            )
        of_vertices = self._vertices.rows(self._unit_rows(self._first_vertex, self._vertices.count))
        blocks = [own_rows, *of_vertices]
        if self._has_duality:
            blocks += self._duality.envelopes()
        if self._has_duality and self._opposition is None:
            blocks.append(self._duality.gaps())
        if self._opposition is None:
            blocks += [*self._binary_rows(), self._slack_rows()]
        matrix = sparse.vstack([self._widened(block.matrix) for block in blocks], format="csr")
        matrix.eliminate_zeros()

        own = self._bounds[program.columns]
        free = np.full(self._duality.count, np.inf)
        lower = np.r_[own.lower, -free, np.zeros(self._width - self._first_binary)]
        upper = np.r_[own.upper, free, np.ones(self._first_slack - self._first_binary)]
        upper = np.r_[upper, self._most_slack[self._exclusive]]
        lower = np.concatenate([lower, *(block.lower for block in blocks)])
        upper = np.concatenate([upper, *(block.upper for block in blocks)])

        padding = sparse.eye_array(program.width, self._width, format="csr")
        constraints = [each.after(padding) for each in program.constraints]
        if self._vertices.between:
            constraints += self._duality.exact_products(self._width)
        objective = self._objective()
        binaries = np.arange(self._first_binary, self._first_slack)
        slacks = np.arange(self._first_slack, self._width)
        return MixedProgram(
            Program(objective, matrix, tuple(constraints)),
            lower,
            upper,
            integer=np.r_[conditions.problem.integer, binaries].astype(int),
            exclusive=np.c_[slacks, conditions.layout.multipliers.start + self._exclusive],
        )

    def _objective(self) -> Function:
        """Return the leader's objective on the mixed program's columns.

        A leader that wants the followers' cost high wants what their duals want.
        """
        if self._opposition is None:
            program = self._conditions.program
            return program.objective.after(self._unit_rows(0, program.width))
        problem = self._conditions.problem
        only_x = sparse.eye_array(problem.column_count, problem.x_count)
        own = problem.objective.after(only_x @ self._unit_rows(0, problem.x_count))
        linear = own.linear - self._opposition @ self._widened(self._duality.dual_values())
        has_products = own.hessian is not None and own.hessian.nnz > 0
        return Function(own.constant, linear, own.hessian if has_products else None)

    def _binary_rows(self) -> list[Rows]:
        """Return the rows that tie each binary to its pair, and those that order the binaries.

        The first are z <= most z (1 - binary), and r <= most r binary.
        """
        sides = self._conditions.sides
        pairs = self._with_binary
        binaries = self._unit_rows(self._first_binary, len(pairs))
        unlimited = np.full(len(pairs), -np.inf)

        most = np.maximum(self._most_slack[pairs], SMALLEST_BIG_M)
        matrix = self._widened(sides.matrix[pairs]) + sparse.diags_array(most) @ binaries
        on_slacks = Rows(matrix, unlimited, sides.limit[pairs] + most)

        most = np.maximum(self._most_multiplier[pairs], SMALLEST_BIG_M)
        multipliers = self._unit_rows(self._conditions.layout.multipliers.start, sides.pairs)
        matrix = multipliers[pairs] - sparse.diags_array(most) @ binaries
        on_multipliers = Rows(matrix, unlimited, np.zeros(len(pairs)))

        if ladder_rows not in self._plan:
            return [on_slacks, on_multipliers]
        by_pair = sparse.eye_array(sides.pairs, format="csc")[:, pairs].tocsr() @ binaries
        ladders = ladder_rows(self._conditions.problem, sides, multipliers, by_pair)
        return [on_slacks, on_multipliers, *ladders]

    def _slack_rows(self) -> Rows:
        sides = self._conditions.sides
        pairs = self._exclusive
        matrix = self._widened(sides.matrix[pairs]) - self._unit_rows(self._first_slack, len(pairs))
        return Rows(matrix, sides.limit[pairs], sides.limit[pairs])

    def _unit_rows(self, first: int, count: int) -> Sparse:
        """Return rows that pick a run of columns."""
        entries = (np.ones(count), first + np.arange(count), np.arange(count + 1))
        return sparse.csr_array(entries, shape=(count, self._width))

    def _widened(self, matrix: Sparse) -> Sparse:
        return widened(matrix, self._width)
