"""Put variables of the leader's in place of what a follower takes as given.

That is any function of x, and of the answers and duals of earlier followers. It leaves the
follower's statements with terms of degree two or less, in x and its own variables.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pyomo.environ as pyo
from pyomo.core.expr import DivisionExpression

from ..reading.parts import LINEAR, Part, affine_terms
from ..reading.statement import Statement, statement_of
from ..reading.terms import Terms
from ..walks import children_first, fold
from .definitions import Definitions

SQUARE = 2


class _BeyondTheClass(Exception):
    """A term is more than a quadratic in y, or x weighs its square."""


@dataclass(frozen=True, eq=False)
class _Function:
    """A function of what is given, which stands in for a variable until its weight is known."""

    expression: Any


class Givens:
    """A rewriter of one of a follower's statements."""

    def __init__(
        self, statement: Statement, is_given: Callable[[Any], bool], definitions: Definitions
    ) -> None:
        self._statement = statement
        self._is_given_variable = is_given
        self._definitions = definitions

    def with_functions_named(self) -> Statement:
        """Rewrite each nonlinear term that allows it. An objective's constant terms need not."""
        statement = self._statement
        is_objective = statement.component.ctype is pyo.Objective
        terms = Terms()
        terms.add(statement.terms, 1.0)
        left_over = []
        for weight, part in statement.nonlinear:
            undecided = self._undecided_parts(part)
            if is_objective and part not in undecided:
                left_over.append((weight, part))
                continue
            try:
                terms.add(self._quadratic(part, undecided), weight)
            except _BeyondTheClass:
                left_over.append((weight, part))
        named = self._named(terms)
        return statement_of(statement.component, named, left_over, statement.lower, statement.upper)

    def _is_given(self, variable: Any) -> bool:
        return isinstance(variable, _Function) or self._is_given_variable(variable)

    def _undecided_parts(self, root: Part) -> set[Part]:
        """Return the parts that have a variable which is not given."""
        undecided: set[Part] = set()
        for part, children in children_first(root, lambda parent: parent.children):
            variables = part.own.variables if part.own is not None else ()
            if undecided.intersection(children) or not all(map(self._is_given, variables)):
                undecided.add(part)
        return undecided

    def _quadratic(self, root: Part, undecided: set[Part]) -> Terms:
        def is_opened(part: Part) -> bool:
            is_product = part.operation == "product" or _is_square(part)
            if part.degree <= LINEAR:
                return False
            return part.operation == "sum" or (is_product and part in undecided)

        def children_of(part: Part) -> Sequence[Part]:
            return part.children if is_opened(part) else ()

        def combine(part: Part, children: list[Terms]) -> Terms:
            if part.degree <= LINEAR:
                return affine_terms(part)
            if part.operation == "sum":
                return _sum(part, children)
            if part not in undecided:
                return _standing_for(_expression(part))
            if not is_opened(part):
                raise _BeyondTheClass
            first, second = children
            return self._product(first, first if _is_square(part) else second)

        return fold(root, children_of, combine)

    def _product(self, first: Terms, second: Terms) -> Terms:
        """Multiply two quadratics, of which one must be given unless both are affine."""
        other, factor = (first, second) if first.products else (second, first)
        product = Terms()
        product.add_product(other, factor, 1.0)
        if not other.products:
            return product
        if factor.products or not all(map(self._is_given, factor.variables)):
            raise _BeyondTheClass
        product.add(Terms(products=other.products), factor.constant)
        for left, right in other.products:
            for given, rest in self._given_times_rest(left, right):
                product.add_product(_pairwise_product(factor, given), rest, 1.0)
        return product

    def _given_times_rest(self, left: Terms, right: Terms) -> list[tuple[Terms, Terms]]:
        """Write a product as a sum of products whose first factors are given."""
        given_left, own_left = left.split(self._is_given)
        given_right, own_right = right.split(self._is_given)
        if own_left.variables and own_right.variables:
            raise _BeyondTheClass
        pairs = [(given_left, right), (given_right, own_left)]
        return [(given, rest) for given, rest in pairs if given.variables and rest.variables]

    def _named(self, terms: Terms, weight: float = 1.0) -> Terms:
        """Put a variable in place of each function, in terms that have about this weight."""
        named = Terms(terms.constant)
        user = self._statement.component
        for entry, coefficient in terms.entries():
            multiple = 1.0
            if isinstance(entry, _Function):
                size = weight * coefficient
                entry, multiple = self._definitions.weighted(entry.expression, size, user)
            named.variables.append(entry)
            named.coefficients.append(multiple * coefficient)
        for left, right in terms.products:
            named.products.append(
                (self._named(left, self._own_size(right)), self._named(right, self._own_size(left)))
            )
        return named

    def _own_size(self, factor: Terms) -> float:
        """Return the largest weight on a variable that is not given."""
        _, own = factor.split(self._is_given)
        return max(map(abs, own.coefficients), default=1.0)


def with_copies(statement: Statement, answers: set[int], definitions: Definitions) -> Statement:
    """Put a copy of the leader's in place of each variable whose id is among these."""

    def copied(terms: Terms) -> Terms:
        variables = [
            definitions.name(each, statement.component) if id(each) in answers else each
            for each in terms.variables
        ]
        products = [(copied(left), copied(right)) for left, right in terms.products]
        return Terms(terms.constant, variables, terms.coefficients, products)

    return replace(statement, terms=copied(statement.terms))


def _standing_for(expression: Any) -> Terms:
    return Terms(0.0, [_Function(expression)], [1.0])


def _pairwise_product(first: Terms, second: Terms) -> Terms:
    """Return the product of the linear parts, with a function for each pair of their entries."""
    product = Terms()
    for pair in itertools.product(first.entries(), second.entries()):
        entries, weights = zip(*pair, strict=True)
        one, other = (each.expression if isinstance(each, _Function) else each for each in entries)
        product.add(_standing_for(one * other), math.prod(weights))
    return product


def _sum(part: Part, children: list[Terms]) -> Terms:
    total = Terms()
    total.add(part.own, 1.0)
    for weight, child in zip(part.weights, children, strict=True):
        total.add(child, weight)
    return total


def _is_square(part: Part) -> bool:
    return (
        part.operation == "power"
        and part.children[1].degree < LINEAR
        and (part.children[1].value == SQUARE)
    )


def _expression(part: Part) -> Any:
    """Return the part as Pyomo's expression. A reciprocal has its whole ratio for a source."""
    is_reciprocal = part.operation == "power" and isinstance(part.source, DivisionExpression)
    return 1 / part.children[0].source if is_reciprocal else part.source
