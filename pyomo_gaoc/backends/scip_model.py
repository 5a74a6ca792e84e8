"""A mixed program in SCIP's terms. Importing this imports SCIP."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import Expr, ExprCons
from pyscipopt.scip import Term
from scipy import sparse

from ..expressions.curvature import step_ranges
from ..expressions.function import Function
from ..expressions.operators import Interval
from ..expressions.tape import Step, Tape
from ..numerics.arrays import Array, Sparse
from ..numerics.intervals import Intervals, activities
from ..numerics.tolerances import POLE_DISTANCE, ZERO
from ..problem.bilevel import Rows
from ..problem.mip import MixedProgram

UNARY: dict[str, Callable[[Any], Any]] = {
    "exp": pyscipopt.exp,
    "log": pyscipopt.log,
    "log10": lambda t: pyscipopt.log(t) * math.log10(math.e),
    "abs": abs,
    "sin": pyscipopt.sin,
    "cos": pyscipopt.cos,
}
CONSTANT = Term()
# PySCIPOpt writes an expression out as a tree, by recursion.
DEEPEST_TREE = 400
LARGEST_TREE = 1_000_000  # nodes


class UnsupportedError(Exception):
    """The program has a function that SCIP lacks, or one that is too large for it."""


class ScipModel:
    """A mixed program that is loaded in a PySCIPOpt model.

    Fixed columns that are only in linear parts are left out, as are rows that cannot bind.
    """

    def __init__(self, mixed: MixedProgram) -> None:
        self.model = pyscipopt.Model()
        self.model.hideOutput()
        program = mixed.program
        self._ranges = Intervals(mixed.lower, mixed.upper)[program.columns]
        is_kept = (self._ranges.lower != self._ranges.upper) | mixed.nonlinear_columns()
        is_kept[mixed.exclusive] = True
        self._kept = np.flatnonzero(is_kept)
        self._fixed_values = np.where(is_kept, 0.0, self._ranges.lower)
        self._columns = self._add_columns(mixed)
        self._terms = [Term(column) for column in self._columns.values()]

        self._add_rows(mixed)
        for first, second in mixed.exclusive.tolist():
            self.model.addConsSOS1([self._columns[first], self._columns[second]])
        for each in program.constraints:
            [linear] = self._affine(each.body.linear[None], np.array([each.body.constant]))
            self._constrain(linear + self._nonlinear(each.body), each.lower, each.upper)

        objective = program.objective
        self.model.addObjoffset(objective.constant + objective.linear @ self._fixed_values)
        if not objective.is_linear:
            epigraph = self.model.addVar(lb=None, obj=1.0)
            self._constrain(self._nonlinear(objective) - epigraph, -math.inf, 0.0)

    def columns(self) -> list[Any]:
        """List SCIP's variables for the columns that it has."""
        return list(self._columns.values())

    def among_all(self, numbers: Any) -> Array:
        """Return a number for each of the program's columns, from those for SCIP's."""
        values = self._fixed_values.copy()
        values[self._kept] = numbers
        return values

    def values(self, solution: Any) -> Array:
        """Return the columns' values in one of SCIP's solutions, or with None in its relaxation."""
        if solution is None:
            return self.among_all([self.model.getSolVal(None, each) for each in self.columns()])
        return self.among_all([solution[column] for column in self.columns()])

    def constraints(self, rows: Rows) -> list[Any]:
        """Return SCIP's form of each row that has a limit."""
        bodies = zip(self._affine(rows.matrix, 0.0), rows.lower, rows.upper, strict=True)
        return [
            ExprCons(body, lhs=_finite(lower), rhs=_finite(upper))
            for body, lower, upper in bodies
            if math.isfinite(lower) or math.isfinite(upper)
        ]

    def _add_columns(self, mixed: MixedProgram) -> dict[int, Any]:
        integers = set(mixed.integer.tolist())
        costs = mixed.program.objective.linear
        return {
            column: self.model.addVar(
                vtype="I" if column in integers else "C",
                lb=_finite(mixed.lower[column]),
                ub=_finite(mixed.upper[column]),
                obj=costs[column],
            )
            for column in self._kept.tolist()
        }

    def _add_rows(self, mixed: MixedProgram) -> None:
        matrix = mixed.program.matrix
        limits = Intervals(mixed.lower, mixed.upper)[mixed.program.rows]
        reach = activities(matrix, self._ranges)
        can_bind = (reach.lower < limits.lower - ZERO) | (reach.upper > limits.upper + ZERO)
        for constraint in self.constraints(Rows(matrix, limits.lower, limits.upper).take(can_bind)):
            self.model.addCons(constraint)

    def _constrain(self, body: Any, lower: float, upper: float) -> None:
        if math.isfinite(lower) or math.isfinite(upper):
            self.model.addCons(ExprCons(body, lhs=_finite(lower), rhs=_finite(upper)))

    def _affine(self, matrix: Sparse, offsets: Array | float) -> list[Any]:
        """Return an expression for each row of the matrix, with its offset."""
        constants = (matrix @ self._fixed_values + offsets).tolist()
        rows = sparse.csr_array(matrix)[:, self._kept]
        terms = [self._terms[column] for column in rows.indices.tolist()]
        entries = list(zip(terms, rows.data.tolist(), strict=True))
        return [
            Expr(dict([*entries[start:end], (CONSTANT, constant)]))
            for (start, end), constant in zip(
                pairwise(rows.indptr.tolist()), constants, strict=True
            )
        ]

    def _nonlinear(self, function: Function) -> Any:
        """Return an expression for all of the function but its constant and its linear part."""
        total = Expr()
        if function.hessian is not None:
            half = sparse.triu(function.hessian, format="coo")
            weights = np.where(half.row == half.col, half.data / 2, half.data)
            pairs = zip(half.row.tolist(), half.col.tolist(), strict=True)
            products = [Term(self._columns[row], self._columns[column]) for row, column in pairs]
            total = Expr(dict(zip(products, weights.tolist(), strict=True)))
        if function.terms:
            _check_size(function)
            arguments = self._affine(function.arguments, function.offsets)
            ranges = step_ranges(function, self._ranges.lower, self._ranges.upper)
            steps: list[Any] = []
            for step in function.tape:
                _check_pole(step, function.tape, ranges)
                steps.append(_translate(step, [steps[each] for each in step.children], arguments))
            for weight, place in function.terms:
                total = total + weight * steps[place]
        return total


def _finite(bound: float) -> float | None:
    return bound if math.isfinite(bound) else None


def _check_size(function: Function) -> None:
    depths: list[int] = []
    sizes: list[int] = []
    for step in function.tape:
        depths.append(1 + max((depths[each] for each in step.children), default=0))
        sizes.append(1 + sum(sizes[each] for each in step.children))
    if max(depths) > DEEPEST_TREE or sum(sizes[each] for _, each in function.terms) > LARGEST_TREE:
        raise UnsupportedError("the size of an expression")


def _check_pole(step: Step, tape: Tape, ranges: list[Interval]) -> None:
    """Raise UnsupportedError if the step's input may come near a pole.

    SCIP cuts off the points there, and the optimum may be among them.
    """
    children = [tape[each] for each in step.children]
    has_pole = step.operation in ("log", "log10")
    if step.operation == "power" and children[1].operation == "constant":
        has_pole = children[1].data < 0
    if has_pole and not ranges[step.children[0]].low >= POLE_DISTANCE:
        raise UnsupportedError(step.operation)


def _translate(step: Step, children: list[Any], arguments: list[Any]) -> Any:
    """Return SCIP's expression for a step.

    Products and powers are general expressions, since a polynomial would be multiplied out.
    """
    match step.operation:
        case "argument":
            return arguments[step.data]
        case "constant":
            return float(step.data)
        case "sum":
            return sum(children)
        case "product":
            return pyscipopt.scip.buildGenExprObj(children[0]) * children[1]
        case "power" if isinstance(children[1], float):
            return pyscipopt.scip.buildGenExprObj(children[0]) ** children[1]
        case "power" if isinstance(children[0], float) and children[0] > 0:
            return pyscipopt.exp(children[1] * math.log(children[0]))
        case name if name in UNARY:
            return UNARY[name](children[0])
    raise UnsupportedError(step.operation)
