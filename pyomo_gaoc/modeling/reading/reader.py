"""Read a Pyomo expression of any depth as constant, linear, quadratic and nonlinear terms."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pyomo.core import expr

from ...expressions.operators import UNARY
from ...expressions.shapes import SQUARE_ROOT
from ..errors import quoted_expression
from ..walks import fold
from . import parts
from .parts import CONSTANT, NONLINEAR, Part, WeightedParts
from .sums import WeightedNodes, constant_value, is_constant, read_statement, read_sum
from .terms import Terms


class _Sum(NamedTuple):
    """A node of Pyomo's whose top has been read."""

    source: Any
    own: Terms
    left_over: WeightedNodes


class Reader:
    """A reader of one model's expressions, which reads each named Expression only once.

    The walk alternates between sums and the nodes that they leave over.
    """

    def __init__(self) -> None:
        self._named: dict[int, Part] = {}  # by id

    def terms(self, expression: Any) -> tuple[Terms, WeightedParts]:
        """Split an expression into its terms of degree two or less, and the rest."""
        terms, left_over = read_statement(expression)
        if not left_over:
            return terms, ()
        root = fold(_Sum(expression, Terms(), left_over), self._children, self._part)
        return terms, parts.add_up(root, terms)

    def _children(self, node: Any) -> Sequence[Any]:
        if node.__class__ is _Sum:
            return [each for _, each in node.left_over]
        if node.__class__ is Part or id(node) in self._named:
            return ()
        return [_begin(each) for each in node.args]

    def _part(self, node: Any, children: list[Part]) -> Part:
        if node.__class__ is Part:
            return node
        if node.__class__ is _Sum:
            weights = [weight for weight, _ in node.left_over]
            return parts.total(node.source, node.own, list(zip(weights, children, strict=True)))
        if not node.is_named_expression_type():
            return _operation(node, children)
        if children:
            self._named[id(node)] = children[0]
        return self._named[id(node)]


def _begin(node: Any) -> Any:
    """Return what the walk takes for an operand: a finished part, a sum, or the node itself."""
    if is_constant(node):
        return parts.constant(node, constant_value(node))
    own, left_over = read_sum(node)
    if not left_over:
        return parts.total(node, own)
    return node if left_over[0][1] is node else _Sum(node, own, left_over)


def _operation(node: Any, children: list[Part]) -> Part:
    if all(each.degree == CONSTANT for each in children):
        return _evaluated(node, [each.value for each in children])
    if isinstance(node, expr.ProductExpression):
        return parts.product(node, *children)
    if isinstance(node, expr.PowExpression):
        return parts.power(node, *children)
    if isinstance(node, expr.DivisionExpression):
        numerator, denominator = children
        if denominator.degree == CONSTANT:
            return parts.total(node, Terms(), [(1 / float(denominator.value), numerator)])
        reciprocal = parts.power(node, denominator, parts.constant(node, -1.0))
        return parts.product(node, numerator, reciprocal)
    if isinstance(node, expr.UnaryFunctionExpression):
        if node.getname() == "sqrt":
            return parts.power(node, children[0], parts.constant(node, SQUARE_ROOT))
        if node.getname() in UNARY:
            return Part(node, node.getname(), NONLINEAR, children)
    return Part(node, "call", NONLINEAR, children)


def _evaluated(node: Any, values: list[Any]) -> Part:
    try:
        return parts.constant(node, node._apply_operation(values))
    except (ValueError, TypeError, ArithmeticError):  # a TypeError, for a complex number
        raise ArithmeticError(f"{quoted_expression(node)} is undefined") from None
