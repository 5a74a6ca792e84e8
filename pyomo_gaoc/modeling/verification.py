"""Check a point against the user's own model before it is returned."""

import math
from typing import Any

import pyomo.environ as pyo
from pyomo.core import expr

from ..problem.conditions import Point
from .translation import Translation, trying

TOLERANCE = 1e-6


def satisfies_model(translation: Translation, point: Point) -> bool:
    """Whether every constraint holds, and the objective has the value that the solver saw."""
    extraction, scaling, conditions = (
        translation.extraction,
        translation.scaling,
        translation.conditions,
    )
    components = extraction.leader_rows + extraction.leader_constraints + extraction.follower_rows
    factors = [*scaling.leader_rows, *scaling.constraints, *scaling.follower_rows]
    claimed = translation.objective(conditions.value(point))
    with trying(translation.values(point)):
        objective = extraction.ownership.leader.objective.expr
        unit = (1 + abs(conditions.problem.objective.constant)) / scaling.objective
        return _lies_within(claimed, objective, claimed, unit) and all(
            _lies_within(*_bounded(component), 1 / factor)
            for component, factor in zip(components, factors, strict=True)
        )


def _bounded(component: Any) -> tuple[float | None, Any, float | None]:
    if component.ctype is pyo.Var:
        return component.lb, component, component.ub
    return component.to_bounded_expression(evaluate_bounds=True)


def _lies_within(lower: float | None, body: Any, upper: float | None, unit: float) -> bool:
    """`unit` is the size of a usual term."""
    try:
        value = float(_value(body))
    except (ValueError, TypeError, ArithmeticError):
        return False
    allowed = TOLERANCE * (unit + abs(value))
    return (
        math.isfinite(value)
        and (lower is None or value >= lower - allowed)
        and (upper is None or value <= upper + allowed)
    )


def _value(body: Any) -> float:
    """As pyo.value, but much faster on a long linear sum."""
    if body.__class__ is not expr.LinearExpression:
        return body() if hasattr(body, "is_expression_type") else body
    total = 0.0
    for term in body.args:
        if term.__class__ is expr.MonomialTermExpression and term.args[0].__class__ is float:
            total += term.args[0] * term.args[1].value
        else:
            total += pyo.value(term)
    return total
