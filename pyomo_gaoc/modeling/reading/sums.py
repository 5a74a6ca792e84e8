"""Read the top of a Pyomo expression, down to whatever is not plainly a sum or a multiple."""

from typing import Any

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core import expr
from pyomo.core.base.var import VarData

from ..walks import has_variable
from .terms import Terms

PLAIN_NUMBERS: set[Any] = {float, int}

WeightedNodes = list[tuple[float, Any]]


def read_sum(expression: Any) -> tuple[Terms, WeightedNodes]:
    """Split an expression into affine terms and the weighted nodes that are left.

    Those nodes are named ones, products and functions. Parameters and fixed variables become their
    values.
    """
    if expression.__class__ is VarData and not expression.fixed:
        return Terms(0.0, [expression], [1.0]), []
    terms = Terms()
    return terms, _add_all(terms, [(1.0, expression)])


def read_statement(expression: Any) -> tuple[Terms, WeightedNodes]:
    """Read like `read_sum`, but through one layer of names, and with products of two affine sums.

    That is all of most statements, and takes a third of the time that reading them as parts does.
    """
    terms, left_over = read_sum(expression)
    if not left_over:
        return terms, left_over
    unnamed = [(weight, _body(node)) for weight, node in left_over]
    harder = []
    for weight, node in _add_all(terms, unnamed):
        if factors := _affine_factors(node):
            terms.add_product(*factors, weight)
        else:
            harder.append((weight, node))
    return terms, harder


def is_constant(node: Any) -> bool:
    """Tell whether a node is plainly constant: it can hold no variable, or it is a fixed one."""
    if node.__class__ is VarData:
        return node.fixed
    if node.__class__ in native_types or not node.is_potentially_variable():
        return True
    return node.is_variable_type() and node.fixed


def constant_value(node: Any) -> Any:
    if node.__class__ in native_types:
        return node
    return node.value if node.is_variable_type() else pyo.value(node)  # which logs a missing value


def _add_all(terms: Terms, pending: WeightedNodes) -> WeightedNodes:
    """Add what is plainly affine to the terms, and return the rest."""
    left_over = []
    for weight, node in pending:  # which grows meanwhile
        if not weight:
            continue
        if isinstance(node, expr.SumExpression):
            _add_sum(terms, node, weight, pending)
        elif multiple := _as_multiple(node, weight):
            pending.append(multiple)
        elif node.__class__ is expr.MonomialTermExpression:
            _add_monomial(terms, node, weight)
        elif is_constant(node):
            terms.constant += weight * float(constant_value(node))
        elif node.is_variable_type():
            terms.variables.append(node)
            terms.coefficients.append(weight)
        else:
            left_over.append((weight, node))
    return left_over


def _add_sum(terms: Terms, total: Any, weight: float, pending: WeightedNodes) -> None:
    """Add a sum's plain terms, and leave its others pending.

    Most of a model is numbers times free variables, so those are read without a call.
    """
    monomial = expr.MonomialTermExpression
    variables = terms.variables
    coefficients = terms.coefficients
    for term in total.args:
        kind = term.__class__
        if kind is monomial:
            coefficient, variable = term.args
            if coefficient.__class__ in PLAIN_NUMBERS and not variable.fixed:
                variables.append(variable)
                coefficients.append(weight * coefficient)
            else:
                _add_monomial(terms, term, weight)
        elif kind is VarData and not term.fixed:
            variables.append(term)
            coefficients.append(weight)
        elif kind in PLAIN_NUMBERS:
            terms.constant += weight * term
        else:
            pending.append((weight, term))


def _add_monomial(terms: Terms, monomial: Any, weight: float) -> None:
    coefficient, variable = monomial.args
    weight *= float(pyo.value(coefficient))
    if not variable.fixed:
        terms.variables.append(variable)
        terms.coefficients.append(weight)
    elif weight:
        terms.constant += weight * float(variable.value)


def _body(node: Any) -> Any:
    return node.args[0] if node.is_named_expression_type() else node


def _affine_factors(node: Any) -> tuple[Terms, Terms] | None:
    """Return the two factors of a product or a square, if both plainly are affine."""
    kind = node.__class__
    if kind is expr.ProductExpression:
        left, rest_of_left = read_sum(node.args[0])
        if rest_of_left:
            return None
        right, rest_of_right = read_sum(node.args[1])
        return None if rest_of_right else (left, right)
    if kind is expr.PowExpression and node.args[1].__class__ in PLAIN_NUMBERS and node.args[1] == 2:
        base, rest = read_sum(node.args[0])
        return None if rest else (base, base)
    return None


def _as_multiple(node: Any, weight: float) -> tuple[float, Any] | None:
    """Return the weighted node as a multiple of one of its children, if it plainly is one."""
    kind = node.__class__
    if kind is expr.NegationExpression:
        return -weight, node.args[0]
    if kind is expr.ProductExpression:
        left, right = node.args
        if is_constant(left):
            return weight * float(constant_value(left)), right
        if is_constant(right):
            return weight * float(constant_value(right)), left
    elif kind is expr.DivisionExpression:
        numerator, denominator = node.args
        if is_constant(denominator):
            return weight / float(constant_value(denominator)), numerator
    elif kind is expr.Expr_ifExpression:
        condition, if_true, if_false = node.args
        if not has_variable(condition):
            return weight, if_true if pyo.value(condition) else if_false
    return None
