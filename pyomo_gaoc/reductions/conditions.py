"""The leader's problem over the followers' optimality conditions, less complementarity."""

from dataclasses import replace
from enum import Enum, auto
from functools import cached_property

import numpy as np
from scipy import sparse

from ..expressions.compact import Compact, Constraint
from ..expressions.function import Function
from ..numerics.arrays import Array, Sparse
from ..numerics.entries import widened
from ..problem.bilevel import Bilevel, Rows
from ..problem.layout import Layout
from ..problem.pattern import Pattern
from ..problem.point import Point
from ..problem.program import Program
from ..problem.sides import Sides
from .lifting import long_reaches
from .products import StrongDuality


class Multipliers(Enum):
    """The role of the followers' multipliers in the leader's problem."""

    SEPARATE = auto()  # they depend on neither x nor y, so they are a problem of their own
    CONSTRAINED = auto()  # they are columns, since stationarity ties them to x or y
    VALUED = auto()  # they are columns, and the leader's objective or constraints use them


class Conditions:
    """A program in w = (x, y, m) whose bounds can express any pattern.

    Where the multipliers m are SEPARATE, w = (x, y). `with_multipliers` rules that out.

    Integer parts have no such conditions. Here they are indifferent, and their pairs are released.
    """

    def __init__(self, problem: Bilevel, with_multipliers: bool = False) -> None:
        self.problem = problem
        self.sides = Sides(problem)
        self.to_columns = _to_columns(problem, self.sides)  # from (x, y, m) to (x, y, d)
        self.followers = problem.followers  # whose costs the multipliers explain
        if len(problem.integer_y):
            is_ignored = self.sides.column_in_integer_part
            self.followers = problem.followers.indifferent_to(is_ignored)

        self.role = self._stated_role(with_multipliers)
        objective = self._restated(Compact.whole(problem.objective)).expanded()
        linear: list[Rows] = []
        nonlinear: list[Constraint] = []
        for stated in problem.constraints:
            constraint = replace(stated, compact=self._restated(stated.compact))
            if constraint.compact.function.is_linear:
                linear.append(Rows.of_constraint(constraint))
            else:
                nonlinear.append(constraint)
        self._assemble(objective, linear, nonlinear)
        self.position = self._positions()  # of each side's source, among the program's values
        self._pair_position = self.position[self.sides.of_pairs]
        self._pair_bound = self.sides.bound[self.sides.of_pairs]
        self._is_lower_side = self.sides.sign[self.sides.of_pairs] > 0

    @property
    def has_multipliers(self) -> bool:
        """Whether the multipliers are columns of the program."""
        return self.role is not Multipliers.SEPARATE

    def root(self) -> Pattern:
        nothing = np.zeros(self.sides.pairs, bool)
        integer = self.problem.integer
        released = self.sides.in_integer_part[self.sides.of_pairs]
        return Pattern(nothing, released, self.lower[integer], self.upper[integer])

    def bounds(self, pattern: Pattern) -> tuple[Array, Array]:
        """Return the bounds of the program's values under the pattern."""
        lower = self.lower.copy()
        upper = self.upper.copy()
        at_lower = pattern.tight & self._is_lower_side
        upper[self._pair_position[at_lower]] = self._pair_bound[at_lower]
        at_upper = pattern.tight & ~self._is_lower_side
        lower[self._pair_position[at_upper]] = self._pair_bound[at_upper]
        if self.has_multipliers:
            most_multiplier = upper[self.layout.multipliers][self.sides.of_pairs]  # a view
            most_multiplier[pattern.released] = 0.0
        lower[self.problem.integer] = pattern.integer_lower
        upper[self.problem.integer] = pattern.integer_upper
        if pattern.box is not None:
            x = self.layout.x
            lower[x] = np.maximum(lower[x], pattern.box.lower)
            upper[x] = np.minimum(upper[x], pattern.box.upper)
        return lower, upper

    def slacks(self, values: Array) -> Array:
        """Return the slacks z, from the program's values."""
        sides = self.sides
        return sides.slacks_from(sides.sign * values[self.position] - sides.limit)

    def columns(self, point: Point) -> Array:
        """Return the leader's columns (x, y, d) at the point, which undoes this reduction."""
        return self.to_columns @ np.concatenate([point.primal, point.multipliers])

    def program_columns(self, primal: Array, multipliers: Array) -> Array:
        """Return the program's columns, which may or may not include the multipliers."""
        return np.concatenate([primal, multipliers])[self.layout.columns]

    def pattern(self, point: Point) -> Pattern:
        return Pattern.deciding(point.tight, point.primal[self.problem.integer])

    def value(self, point: Point) -> float:
        """Return the leader's objective at the point, as it was stated."""
        return self.problem.objective.value(self.columns(point))

    @cached_property
    def _duality(self) -> StrongDuality:
        return StrongDuality(replace(self.problem, followers=self.followers), self.sides)

    def _stated_role(self, with_multipliers: bool) -> Multipliers:
        """Return the multipliers' role, before any function is rewritten."""
        if self.problem.uses_duals():
            return Multipliers.VALUED
        if self.followers.has_constant_gradient and not with_multipliers:
            return Multipliers.SEPARATE
        return Multipliers.CONSTRAINED

    def _restated(self, function: Compact) -> Compact:
        """Restate a leader's function on (x, y, m). If duality rewrites it, m becomes VALUED."""
        stated = function.after(self.to_columns)
        if self.role is Multipliers.SEPARATE:
            return stated
        rewritten = self._duality.linearise(stated)
        if rewritten is not stated:
            self.role = Multipliers.VALUED
        return rewritten

    def _assemble(
        self, objective: Function, linear: list[Rows], constraints: list[Constraint]
    ) -> None:
        """Set the program, its layout and its bounds, from the leader's part on (x, y, m)."""
        problem = self.problem
        bodies = [each.body for each in constraints if each.compact.function.terms]
        domains = _domains([objective, *bodies])
        own_rows = [problem.rows.after(self.to_columns), *linear, *domains]
        blocks = [self._follower_rows(), *own_rows]
        column_lower = [problem.lower]
        column_upper = [problem.upper]
        if self.has_multipliers:
            blocks.append(self._stationarity())
            is_zero = self.sides.in_integer_part
            column_lower.append(np.where(is_zero, 0.0, self.sides.multiplier_lower))
            column_upper.append(np.where(is_zero, 0.0, np.inf))
        rows = Rows.stacked(*blocks)
        self.lower = np.concatenate([*column_lower, rows.lower])
        self.upper = np.concatenate([*column_upper, rows.upper])
        self.layout = Layout.of_sizes(
            x=problem.x_count,
            y=problem.y_count,
            multipliers=len(self.sides) if self.has_multipliers else 0,
            follower_rows=len(problem.followers.rows),
            leader_rows=sum(map(len, own_rows)),
            stationarity=problem.y_count if self.has_multipliers else 0,
        )

        columns = self.layout.columns
        padding = sparse.eye_array(rows.matrix.shape[1], columns.stop, format="csr")
        nonlinear = tuple(each.after(padding) for each in constraints)
        reaches = long_reaches(problem, self.sides)
        self.program = Program(
            objective.after(padding), rows.matrix[:, columns], nonlinear, reaches
        )

    def _follower_rows(self) -> Rows:
        rows = self.problem.followers.rows
        return replace(rows, matrix=widened(rows.matrix, self.to_columns.shape[1]))

    def _stationarity(self) -> Rows:
        """Return the rows on_y' m - cost_slope x - hessian y = cost."""
        followers = self.followers
        hessian = followers.hessian_or_zeros()
        matrix = sparse.hstack(
            [-followers.cost_slope, -hessian, self.sides.on_multipliers], format="csr"
        )
        return Rows(matrix, followers.cost, followers.cost)

    def _positions(self) -> Array:
        every_value = np.arange(len(self.lower))
        of_sources = np.r_[every_value[self.layout.y], every_value[self.layout.follower_rows]]
        return of_sources[self.sides.source]


def leader_rows(conditions: Conditions) -> Rows:
    """Return the leader's rows, on the program's columns."""
    program = conditions.program
    every_row = Rows(program.matrix, conditions.lower[program.rows], conditions.upper[program.rows])
    return every_row.take(np.r_[conditions.layout.leader_rows] - program.width)


def _domains(functions: list[Function]) -> list[Rows]:
    """Return the rows that keep the arguments of roots and logarithms from being negative."""
    return [
        Rows(function.arguments[domain], -function.offsets[domain], np.full(len(domain), np.inf))
        for function in functions
        if (domain := function.domain())
    ]


def _to_columns(problem: Bilevel, sides: Sides) -> Sparse:
    if not problem.uses_duals():
        width = problem.primal_count + len(sides)
        return sparse.eye_array(problem.primal_count, width, format="csr")
    duals = sparse.diags_array(problem.dual_factor) @ sides.row_duals[problem.dual_rows]
    return sparse.block_diag([sparse.eye_array(problem.primal_count), duals], format="csr")
