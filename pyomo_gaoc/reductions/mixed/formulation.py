"""The optimality conditions with complementarity, as tight as the derived ranges make them.

A pair that the ranges leave open gets a binary *switch* if its slack and its multiplier are both
bounded, and an SOS1 constraint if not. The columns are (x, y, m), then the products of
duality.py, the switches, and the slacks of the SOS1 pairs.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...expressions.function import Function
from ...numerics.arrays import Array, Sparse
from ...numerics.effort import Effort
from ...numerics.tolerances import RANGE_MARGIN, ZERO
from ...problem.bilevel import Rows
from ...problem.mixed import MixedProgram
from ...problem.pattern import Pattern
from ...problem.point import Point
from ...problem.program import Program
from ..conditions import Conditions
from .duality import StrongDuality, opposition
from .intervals import LARGEST_BOUND, Intervals
from .ladders import ladder_rows
from .lattice import Lattice, value_lattice
from .ranges import Ranges

SMALLEST_BIG_M = 1e-3  # a smaller one would be near a solver's tolerances
WORK_TO_BUILD = 10_000
WORK_PER_ENTRY = 1
MOST_ENTRIES = 300_000  # beyond this, one of SCIP's steps can outlast a time limit by far
MOST_SIDES_OF_A_PART = 15_000  # beyond this, its nodes are too slow to gain on the search
DENSE_COLUMN = 8  # entries in a column of y, on average ...
DENSE_SHARE = 0.02  # ... and as a share of the followers' sides


def suits_mip(conditions: Conditions, is_convex: bool = True) -> bool:
    """Cuts and presolve feed on sparsity and integers. With neither, plain pivots are faster."""
    problem = conditions.problem
    on_y = conditions.sides.on_y
    if conditions.program.matrix.nnz + on_y.nnz > MOST_ENTRIES:
        return False
    if np.bincount(conditions.sides.part).max(initial=0) > MOST_SIDES_OF_A_PART:
        return False
    is_dense = on_y.nnz > problem.y_count * max(DENSE_COLUMN, DENSE_SHARE * on_y.shape[0])
    return not (is_dense and is_convex and not len(problem.integer))


class Formulation:
    """`mixed` has the optimal value of the bilevel problem, and its optimal x.

    Within a pattern that decides some pairs it may miss points, and is for searching only.
    """

    def __init__(
        self, conditions: Conditions, effort: Effort, within: Pattern | None = None
    ) -> None:
        problem = conditions.problem
        if not conditions.has_multipliers:
            conditions = Conditions(problem, with_multipliers=True)
        self._conditions = conditions
        sides = conditions.sides
        effort.spend(WORK_TO_BUILD + WORK_PER_ENTRY * conditions.program.matrix.nnz)

        within = within or conditions.root()
        ranges = Ranges(problem, sides, within, effort)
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
        _round_inwards(self._bounds, problem.integer)

        self._duality = StrongDuality(problem, sides, self._bounds[conditions.layout.columns])
        self._opposition = None
        if self._duality.has_exact_dual_values():
            self._opposition = opposition(problem, sides)
        is_open = decided.undecided & ~self._duality.exact_parts()[sides.part[sides.of_pairs]]
        is_open &= self._opposition is None
        is_bounded = np.maximum(self._most_slack, self._most_multiplier) < LARGEST_BOUND
        self._switched = np.flatnonzero(is_open & is_bounded)
        self._exclusive = np.flatnonzero(is_open & ~is_bounded)

        self.open_pairs = int(is_open.sum())

        self._first_switch = conditions.program.width + self._duality.count
        self._first_slack = self._first_switch + len(self._switched)
        self._width = self._first_slack + len(self._exclusive)
        self.mixed = self._assemble()

    @cached_property
    def lattice(self) -> Lattice:
        if self._opposition is None:
            return Lattice()
        return value_lattice(self._conditions.problem, self._conditions.sides, self._opposition)

    def point(self, columns: Array) -> Point:
        """The inverse of this reduction. Against an opposite leader, y need not be optimal."""
        layout = self._conditions.layout
        sides = self._conditions.sides
        primal = columns[layout.primal]
        multipliers = columns[layout.multipliers]
        tight = (multipliers > np.maximum(sides.slacks(primal), ZERO))[sides.of_pairs]
        tight |= self._tight
        tight[self._switched] = np.round(columns[self._first_switch : self._first_slack]) == 1
        return Point(primal, multipliers, tight)

    def _assemble(self) -> MixedProgram:
        conditions = self._conditions
        program = conditions.program
        rows = self._bounds[program.rows]
        blocks = [Rows(program.matrix, rows.lower, rows.upper), *self._duality.envelopes()]
        if self._opposition is None:
            blocks += [self._duality.gaps(), *self._switch_rows(), self._slack_rows()]
        matrix = sparse.vstack([self._widened(block.matrix) for block in blocks], format="csr")
        matrix.eliminate_zeros()

        own = self._bounds[program.columns]
        free = np.full(self._duality.count, np.inf)
        lower = np.r_[own.lower, -free, np.zeros(self._width - self._first_switch)]
        upper = np.r_[own.upper, free, np.ones(len(self._switched))]
        upper = np.r_[upper, self._most_slack[self._exclusive]]
        lower = np.concatenate([lower, *(block.lower for block in blocks)])
        upper = np.concatenate([upper, *(block.upper for block in blocks)])

        padding = sparse.eye_array(program.width, self._width, format="csr")
        constraints = [each.after(padding) for each in program.constraints]
        objective = self._objective()
        switches = np.arange(self._first_switch, self._first_slack)
        slacks = np.arange(self._first_slack, self._width)
        return MixedProgram(
            Program(objective, matrix, tuple(constraints)),
            lower,
            upper,
            integer=np.r_[conditions.problem.integer, switches].astype(int),
            exclusive=np.c_[slacks, conditions.layout.multipliers.start + self._exclusive],
        )

    def _objective(self) -> Function:
        """A leader that wants the followers' cost high wants what their duals want."""
        if self._opposition is None:
            program = self._conditions.program
            return program.objective.after(self._unit_rows(0, program.width))
        problem = self._conditions.problem
        only_x = sparse.eye_array(problem.column_count, problem.x_count)
        own = problem.objective.after(only_x @ self._unit_rows(0, problem.x_count))
        linear = own.linear - self._opposition @ self._widened(self._duality.dual_values())
        has_products = own.hessian is not None and own.hessian.nnz > 0
        return Function(own.constant, linear, own.hessian if has_products else None)

    def _switch_rows(self) -> list[Rows]:
        """z <= most z (1 - switch), and r <= most r switch; and the order of the switches."""
        sides = self._conditions.sides
        pairs = self._switched
        switches = self._unit_rows(self._first_switch, len(pairs))
        unlimited = np.full(len(pairs), -np.inf)

        most = np.maximum(self._most_slack[pairs], SMALLEST_BIG_M)
        matrix = self._widened(sides.matrix[pairs]) + sparse.diags_array(most) @ switches
        on_slacks = Rows(matrix, unlimited, sides.limit[pairs] + most)

        most = np.maximum(self._most_multiplier[pairs], SMALLEST_BIG_M)
        multipliers = self._unit_rows(self._conditions.layout.multipliers.start, sides.pairs)
        matrix = multipliers[pairs] - sparse.diags_array(most) @ switches
        on_multipliers = Rows(matrix, unlimited, np.zeros(len(pairs)))

        by_pair = sparse.eye_array(sides.pairs, format="csc")[:, pairs].tocsr() @ switches
        ladders = ladder_rows(self._conditions.problem, sides, multipliers, by_pair)
        return [on_slacks, on_multipliers, *ladders]

    def _slack_rows(self) -> Rows:
        sides = self._conditions.sides
        pairs = self._exclusive
        matrix = self._widened(sides.matrix[pairs]) - self._unit_rows(self._first_slack, len(pairs))
        return Rows(matrix, sides.limit[pairs], sides.limit[pairs])

    def _unit_rows(self, first: int, count: int) -> Sparse:
        """Rows that pick a run of columns."""
        entries = (np.ones(count), first + np.arange(count), np.arange(count + 1))
        return sparse.csr_array(entries, shape=(count, self._width))

    def _widened(self, matrix: Sparse) -> Sparse:
        matrix = sparse.csr_array(matrix)
        entries = (matrix.data, matrix.indices, matrix.indptr)
        return sparse.csr_array(entries, shape=(matrix.shape[0], self._width))


def _round_inwards(bounds: Intervals, integer: Array) -> None:
    bounds.lower[integer] = np.ceil(bounds.lower[integer] - RANGE_MARGIN)
    bounds.upper[integer] = np.floor(bounds.upper[integer] + RANGE_MARGIN)
