"""Read objectives and constraints, and say which one is at fault if that fails."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from pyomo.common.errors import PyomoException
from pyomo.core.expr import RangedExpression
from pyomo.environ import is_fixed

from ...expressions.tape import Tape, WeightedSteps
from ...numerics.tolerances import INFINITE
from ..errors import ModelError
from ..walks import variables_in
from .nodes import TapeWriter
from .parts import WeightedParts
from .reader import Reader
from .terms import Terms

BAD_DATA = (ValueError, TypeError, ArithmeticError, PyomoException)


@dataclass
class Statement:
    """An objective, or a constraint with its bounds."""

    component: Any
    terms: Terms
    lower: float = -math.inf
    upper: float = math.inf
    nonlinear: WeightedParts = ()  # the terms that are not even quadratic
    nodes: WeightedSteps = ()  # the same, on the tape
    tape: Tape = ()
    arguments: Sequence[Terms] = ()

    @property
    def is_linear(self) -> bool:
        return not self.terms.products and not self.nodes

    def sums(self) -> Iterator[Terms]:
        """Yield every linear sum in the statement. Between them they hold all its variables."""
        yield self.terms
        yield from self.terms.factors()
        yield from self.arguments

    def key(self) -> tuple:
        """Return a key that two statements share only if their bodies are the same function."""
        return (self.tape, self.nodes, *(each.key() for each in self.sums()))


def read_objective(objective: Any, reader: Reader) -> Statement:
    try:
        return _read(objective, objective.expr, reader)
    except BAD_DATA as error:
        raise _bad_data("Objective", objective, error) from None


def read_constraint(constraint: Any, reader: Reader) -> Statement:
    if _has_variable_bound(constraint.expr):
        raise ModelError(
            f"Constraint '{constraint.name}' has a variable in a bound. Write two constraints."
        )
    try:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        return _read(constraint, body, reader, *_limits(lower, upper))
    except BAD_DATA as error:
        raise _bad_data("Constraint", constraint, error) from None


def read_bounds(variable: Any) -> tuple[float, float]:
    try:
        return _limits(*variable.bounds)
    except BAD_DATA as error:
        raise _bad_data("A bound of variable", variable, error) from None


def _has_variable_bound(relation: Any) -> bool:
    if not isinstance(relation, RangedExpression):
        return False
    lower, _, upper = relation.args
    return not (is_fixed(lower) and is_fixed(upper))


def _limits(lower: float | None, upper: float | None) -> tuple[float, float]:
    lower = -math.inf if lower is None or lower <= -INFINITE else float(lower)
    upper = math.inf if upper is None or upper >= INFINITE else float(upper)
    if not (lower < INFINITE and upper > -INFINITE):
        raise ValueError("a bound is not a finite number")
    return lower, upper


def _read(
    component: Any, body: Any, reader: Reader, lower: float = -math.inf, upper: float = math.inf
) -> Statement:
    if body is None:
        raise ValueError("it has no expression")
    terms, nonlinear = reader.terms(body)
    if not terms.is_finite():
        raise ValueError("a coefficient is not finite")
    return statement_of(component, terms, nonlinear, lower, upper)


def statement_of(
    component: Any,
    terms: Terms,
    nonlinear: WeightedParts,
    lower: float = -math.inf,
    upper: float = math.inf,
) -> Statement:
    if not nonlinear:
        return Statement(component, terms, lower, upper)
    writer = TapeWriter()
    nodes = writer.write(nonlinear)
    return Statement(
        component, terms, lower, upper, nonlinear, nodes, writer.tape, writer.arguments
    )


def _bad_data(kind: str, component: Any, error: Exception) -> ModelError:
    cause = " ".join(str(error).split())
    if isinstance(error, ArithmeticError):
        return ModelError(
            f"{kind} '{component.name}' cannot be evaluated ({cause}). "
            "Check the values of the Params and fixed Vars in it."
        )
    for variable in variables_in(getattr(component, "expr", None)):
        if variable.fixed and variable.value is None:
            cause = f"'{variable.name}' is fixed but has no value"
    return ModelError(
        f"{kind} '{component.name}' has NaN, infinite or unset data ({cause}). "
        "Give every Param and every fixed Var in it a finite value."
    )
