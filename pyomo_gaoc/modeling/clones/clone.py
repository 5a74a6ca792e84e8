"""The paper's problem (5) as a Pyomo model: a clone of the leader's, with y(x) substituted."""

import math
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from scipy import sparse

from ...numerics.arrays import Array, zero_within
from ...numerics.effort import Effort
from ...numerics.tolerances import ELIMINATION_NOISE, FEASIBILITY
from ...problem.program import Program
from ...problem.substitution import substitute, without_implied_equalities
from ..copying import BlockCopy, replaced
from ..translation import Translation
from ..walks import has_variable


class Clone:
    """A clone with the followers switched off, whose rows in `block.region` keep given bounds.

    The leader's variables stay. The followers' give way to affine functions of those, and of
    `block.free`. The translation must have no presolve, so that its columns are the model's.
    If the bounds are known to be feasible, an equality that the others imply is left out.
    """

    def __init__(
        self,
        translation: Translation,
        lower: Array,
        upper: Array,
        effort: Effort,
        is_feasible: bool = False,
    ) -> None:
        self._effort = effort  # only its clock; the caller counts the work
        self._extraction = translation.extraction
        conditions = translation.conditions
        x_count = conditions.problem.x_count
        effort.spend(0)
        self._substitution = substitute(conditions.program, lower, upper, keep=x_count)
        effort.spend(0)

        self._copy = BlockCopy(self._extraction.ownership.leader.block)
        self.model = self._copy.model
        self.block = pyo.Block(concrete=True)
        self.model.add_component(unique_component_name(self.model, "basis"), self.block)
        self.block.region = pyo.ConstraintList()
        self.block.free = pyo.Var(range(len(self._substitution.kept) - x_count))
        self._x = [self._copy.own_variable(each) for each in self._extraction.variables[:x_count]]
        self._kept = [*self._x, *self.block.free.values()]
        units = translation.scaling.columns
        self._units = np.r_[units[:x_count], np.ones(len(self.block.free))]

        # Each row of these is a function of (the kept columns, 1).
        columns = np.c_[self._substitution.matrix, self._substitution.offset]
        values = np.vstack([columns, conditions.program.matrix @ columns])
        in_model = units[:, None] * (conditions.to_columns[:, conditions.layout.columns] @ columns)

        successors = [*self._x, *map(self._affine, in_model[x_count:])]
        twins = map(self._copy.twin, self._extraction.variables)
        self._replacements = dict(zip(map(id, twins), successors, strict=True))
        self.objective = self._restate(self._extraction.ownership.leader.objective)
        self.nonlinear = [self._restate(each) for each in self._extraction.leader_constraints]
        if is_feasible:
            lower, upper = self._without_implied(conditions.program, values, lower, upper)
        for position in range(x_count, len(values)):
            self._restrict(values[position], lower[position], upper[position])

    def keep_linear_rows(self) -> None:
        """Keep the leader's own linear rows, as they are written."""
        for stated in self._extraction.leader_rows:
            if stated.ctype is pyo.Var:  # the bounds of a dual
                lower, upper = (stated.value, stated.value) if stated.fixed else stated.bounds
                self.block.region.add((lower, self._substituted(self._copy.twin(stated)), upper))
            else:
                self._restate(stated)

    def relax_x(self, lower: Array, upper: Array) -> None:
        """Make x continuous, within these bounds of the scaled problem."""
        for column, variable in enumerate(self._x):
            variable.domain = pyo.Reals
            variable.setlb(float(lower[column] * self._units[column]))
            variable.setub(float(upper[column] * self._units[column]))

    def set_point(self, point: Array) -> None:
        values = point[self._substitution.kept] * self._units
        for variable, value in zip(self._kept, values.tolist(), strict=True):
            variable.set_value(value, skip_validation=True)

    def point(self) -> Array:
        values = np.array([variable.value for variable in self._kept], float)
        return self._substitution.restore(values / self._units)

    def _without_implied(
        self, program: Program, values: Array, lower: Array, upper: Array
    ) -> tuple[Array, Array]:
        """Return the bounds, less the equalities that repeat others once y(x) is substituted."""
        kept = self._substitution.kept
        substituted = Program(program.objective, sparse.csr_array(values[:, :-1]))
        lower, upper = without_implied_equalities(
            substituted, np.r_[lower[kept], lower], np.r_[upper[kept], upper]
        )
        return lower[substituted.rows], upper[substituted.rows]

    def _restate(self, stated: Any) -> Any:
        """Switch the leader's objective or constraint on, in the new variables."""
        self._effort.spend(0)
        component = self._copy.own_statement(stated)
        if component.ctype is pyo.Objective:
            component.set_value(self._substituted(component.expr))
        else:
            lower, body, upper = component.to_bounded_expression(evaluate_bounds=True)
            component.set_value((lower, self._substituted(body), upper))
        return component

    def _substituted(self, expression: Any) -> Any:
        return self._with_variable(replaced(expression, self._replacements))

    def _affine(self, row: Array) -> Any:
        """Return the expression row @ (the kept columns, 1)."""
        self._effort.spend(0)
        slopes = (row[:-1] / self._units).tolist()
        used = np.flatnonzero(np.abs(row[:-1]) > ELIMINATION_NOISE * np.abs(row).max())
        terms = [MonomialTermExpression((slopes[each], self._kept[each])) for each in used]
        constant = float(row[-1])
        return LinearExpression([*terms, constant]) if terms else constant

    def _with_variable(self, expression: Any) -> Any:
        """Return the expression, with a variable held at 0 added to it if it has none.

        Pyomo takes no constraint on a bare number, and writes no model without a variable.
        """
        if has_variable(expression):
            return expression
        if self.block.component("zero") is None:
            self.block.zero = pyo.Var(bounds=(0, 0), initialize=0)
        return expression + self.block.zero

    def _restrict(self, row: Array, lower: float, upper: float) -> None:
        row = zero_within(row, ELIMINATION_NOISE)
        is_constant = not row[:-1].any()
        holds_anyway = is_constant and lower - FEASIBILITY <= row[-1] <= upper + FEASIBILITY
        if not holds_anyway and (math.isfinite(lower) or math.isfinite(upper)):
            # Pyomo's interface to SCIP misreads a row that has two sides and a constant.
            constant = row[-1]
            body = self._with_variable(self._affine(np.r_[row[:-1], 0.0]))
            self.block.region.add((float(lower - constant), body, float(upper - constant)))
