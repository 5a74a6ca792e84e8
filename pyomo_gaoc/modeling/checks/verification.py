"""Check a point against the user's own model, in its own units, before it is returned.

No allowance depends on the scaling. None grows with an integer variable's term either: its value is
exact, so a big-M on it excuses nothing. Each grows by the noise that was taken out of the data.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core import expr

from ...expressions.compact import Compact
from ...numerics.arrays import Array, finite_or_zero
from ...numerics.entries import largest_in_rows, sum_in_rows
from ...numerics.tolerances import FEASIBILITY, LAST_DIGIT, VERIFICATION
from ...problem.bilevel import Rows
from ...problem.solution import Solution
from ..reading.statement import read_bounds
from ..translation import Translation
from ..walks import value_of


def violated_component(translation: Translation, solution: Solution, value: float) -> Any:
    """Return a constraint that fails, or the objective if it lacks this scaled value; else None."""
    extraction = translation.extraction
    problem = extraction.problem
    columns = translation.scaling.invert(solution).columns
    continuous = columns.copy()
    continuous[problem.integer] = 0.0
    components = extraction.leader_rows + extraction.follower_rows + extraction.leader_constraints
    solved = translation.without_noise
    for_leader_rows = _row_allowances(problem.rows, solved.rows, columns, continuous)
    for_copies = _row_allowances(problem.followers.rows, solved.followers.rows, columns, continuous)
    objectives, *bodies = zip(problem.functions, solved.functions, strict=True)
    for_objective = _function_allowance(*objectives, columns, columns)
    for_constraints = [_function_allowance(*each, columns, continuous) for each in bodies]
    # A constraint with a switch stands behind several rows, and one of them may be empty.
    constraint = extraction.parts.constraint
    widest = np.zeros(constraint.max(initial=0) + 1)
    np.maximum.at(widest, constraint, for_copies)
    allowances = [*for_leader_rows, *widest[constraint].tolist(), *for_constraints]
    objective = extraction.ownership.leader.objective
    claimed = translation.objective(value)
    held = set(map(id, extraction.held_rows))  # each is checked whole, as its definition
    named: dict[int, Any] = {}  # the value of each named Expression, by id
    with _trying(translation, solution):
        for component, allowance in zip(components, allowances, strict=True):
            if id(component) in held:
                continue
            if not _lies_within(*_bounded(component), allowance, named):
                return component
        allowance = for_objective + FEASIBILITY * abs(problem.objective.constant)
        is_as_claimed = _lies_within(claimed, objective.expr, claimed, allowance, named)
        return None if is_as_claimed else objective


def with_exact_names(translation: Translation, solution: Solution) -> Solution:
    """Give each hidden variable the value of its expression, which is what a follower sees.

    Its equality holds only to a tolerance, in a unit that the user never chose.
    """
    extraction = translation.extraction
    named = [each for each in extraction.hidden if each.expression is not None]
    if not named:
        return solution
    column_of = {id(each): column for column, each in enumerate(extraction.variables)}
    columns = solution.columns.copy()
    with _trying(translation, solution):
        for variable in named:
            column = column_of[id(variable)]
            with suppress(ValueError, TypeError, ArithmeticError):  # its equality will then fail
                variable._value = float(value_of(variable.expression))  # a later one may use it
                columns[column] = variable.value / translation.scaling.columns[column]
    return replace(solution, columns=columns)


def _stand_ins(translation: Translation) -> list[tuple[Any, float]]:
    """List values for the unset variables. One whose only factor is 0 has no column."""
    variables = translation.extraction.ownership.variables
    return [(each, _any_value(each)) for each in variables if each.value is None]


def _any_value(variable: Any) -> float:
    """Return a value within the bounds, and clear of 0 if they allow, to suit logarithms."""
    lower, upper = read_bounds(variable)
    return min(max(1.0, lower), upper)


def _allowance(largest_coefficient: Any, value: Any, terms: Any, exact_terms: Any) -> Any:
    """Return the allowance for a sum whose continuous terms have this value and total size."""
    unit = np.minimum(largest_coefficient, 1.0)  # a row in small units is held more tightly
    return VERIFICATION * (unit + np.abs(value)) + FEASIBILITY * terms + LAST_DIGIT * exact_terms


def _row_allowances(rows: Rows, solved: Rows, columns: Array, continuous: Array) -> list[float]:
    matrix = rows.matrix
    terms = matrix.data * continuous[matrix.indices]
    largest_coefficient = largest_in_rows(matrix, np.abs(matrix.data))
    allowance = _allowance(
        np.where(largest_coefficient > 0, largest_coefficient, 1.0),  # its variables may be fixed
        sum_in_rows(matrix, terms),
        sum_in_rows(matrix, np.abs(terms)),
        sum_in_rows(matrix, np.abs(matrix.data * columns[matrix.indices])),
    )
    noise = abs(matrix - solved.matrix) @ np.abs(columns[: matrix.shape[1]])
    for stated, kept in ((rows.lower, solved.lower), (rows.upper, solved.upper)):
        noise += np.abs(np.where(stated == kept, 0.0, stated))
    return (allowance + noise).tolist()


def _function_allowance(
    stated: Compact, solved: Compact, columns: Array, continuous: Array
) -> float:
    function = stated.function
    columns = columns[stated.columns]
    continuous = continuous[stated.columns]
    value, gradient = function.tangent(columns)
    slopes = np.abs(finite_or_zero(gradient))
    coefficients = [abs(weight) for weight, _ in function.terms]
    coefficients.append(np.abs(function.linear).max(initial=0))
    if function.hessian is not None:
        coefficients.append(np.abs(function.hessian.data).max(initial=0))
    exact = function.linear * (columns - continuous)
    terms = (slopes + np.abs(function.linear)) @ np.abs(continuous)
    noise = abs(value - solved.function.value(columns))
    return _allowance(max(coefficients), value - exact.sum(), terms, np.abs(exact).sum()) + noise


@contextmanager
def _trying(translation: Translation, solution: Solution) -> Iterator[None]:
    """Put the solution into the model for a while. set_value would move Pyomo's stale flags."""
    values = _stand_ins(translation) + translation.all_values(solution)
    before = [(variable, variable.value) for variable, _ in values]
    try:
        for variable, value in values:
            variable._value = value
        yield
    finally:
        for variable, value in before:
            variable._value = value


def _bounded(component: Any) -> tuple[float | None, Any, float | None]:
    if component.ctype is pyo.Var:
        return component.lb, component, component.ub
    return component.to_bounded_expression(evaluate_bounds=True)


def _lies_within(
    lower: float | None, body: Any, upper: float | None, allowance: float, named: dict[int, Any]
) -> bool:
    try:
        value = float(_value(body, named))
    except (ValueError, TypeError, ArithmeticError):
        return False
    return (
        math.isfinite(value)
        and (lower is None or lower - value <= allowance)
        and (upper is None or value - upper <= allowance)
    )


def _value(body: Any, named: dict[int, Any]) -> float:
    """Return the value that pyo.value gives, but much faster on a long linear sum."""
    if body.__class__ is not expr.LinearExpression:
        return value_of(body, named)
    monomial = expr.MonomialTermExpression
    total = 0.0
    for term in body.args:
        if term.__class__ is monomial:
            coefficient, variable = term.args
            if coefficient.__class__ is float:
                total += coefficient * variable.value
                continue
        total += pyo.value(term)
    return total
