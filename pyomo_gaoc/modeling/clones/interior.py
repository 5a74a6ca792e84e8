"""Keep a solver of clones away from the places where a root or a logarithm has no slope."""

from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core import expr
from pyomo.core.base.expression import NamedExpressionData

from ...expressions.shapes import LOGARITHMS
from ...numerics.tolerances import ALMOST_ZERO, INSIDE_DOMAIN, SMOOTHING
from ..copying import rebuilt
from ..walks import fold, has_variable, operands, value_of
from .clone import Clone

UNGUARDED = (  # these evaluate all their arguments, as Expr_if does not
    NamedExpressionData,
    expr.SumExpression,
    expr.NegationExpression,
    expr.ProductExpression,
    expr.DivisionExpression,
    expr.PowExpression,
    expr.UnaryFunctionExpression,
)


class _Kept(NamedTuple):
    """An expression that is kept inside its domain. One of degree 0 is a number."""

    expression: Any
    degree: int | None  # None, unless it is a polynomial


def keep_in_domain(clone: Clone) -> None:
    """Rewrite the clone so that the arguments of its roots and logarithms stay positive.

    Raises ValueError or ArithmeticError for a constant that is undefined, like 1 / 0.
    """
    clone.block.copies = pyo.VarList(bounds=(INSIDE_DOMAIN, None))
    clone.objective.set_value(_kept_inside(clone.objective.expr, clone.block))
    for each in clone.nonlinear:
        each.set_value((each.lb, _kept_inside(each.body, clone.block), each.ub))


def _kept_inside(expression: Any, block: Any) -> Any:
    return fold(expression, _unguarded_operands, partial(_keep, block)).expression


def _unguarded_operands(node: Any) -> Sequence[Any]:
    return operands(node) if isinstance(node, UNGUARDED) else ()


def _keep(block: Any, node: Any, children: list[_Kept]) -> _Kept:
    if not children:
        if not has_variable(node):
            return _Kept(value_of(node), 0)
        is_linear = node.is_variable_type() or isinstance(node, expr.LinearExpression)
        return _Kept(node, 1 if is_linear else None)
    arguments = [each.expression for each in children]
    degrees = [each.degree for each in children]
    is_root = _is_root(node, children)
    if is_root or _is_function(node, LOGARITHMS):
        arguments[0] = _positive(children[0], block, SMOOTHING if is_root else 0.0)
    if all(degree == 0 for degree in degrees):
        return _Kept(node._apply_operation(arguments), 0)
    kept = rebuilt(node, arguments)
    # Pyomo gives x**0 the degree 0, but here that would mean a number.
    return _Kept(kept, node._compute_polynomial_degree(degrees) or None)


def _is_root(node: Any, children: list[_Kept]) -> bool:
    if isinstance(node, expr.PowExpression):
        _, exponent = children
        return exponent.degree == 0 and exponent.expression % 1 != 0
    return _is_function(node, ["sqrt"])


def _is_function(node: Any, names: Sequence[str]) -> bool:
    return isinstance(node, expr.UnaryFunctionExpression) and node.getname() in names


def _positive(kept: _Kept, block: Any, smoothing: float) -> Any:
    """Return a stand-in for an argument, to keep it positive.

    Ipopt's iterates keep to bounds but not to rows, so an affine argument gets a bounded copy.
    """
    argument = kept.expression
    if kept.degree == 0:
        return max(argument, ALMOST_ZERO)  # rounding may have made a 0 negative
    if kept.degree != 1:
        return argument + smoothing
    copy = block.copies.add()
    copy.value = max(value_of(argument), INSIDE_DOMAIN)
    block.region.add(copy == argument)
    return copy
