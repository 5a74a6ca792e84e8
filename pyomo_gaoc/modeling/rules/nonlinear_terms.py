"""Say what a refused nonlinear term is, and which rewriting, if any, keeps its meaning."""

from collections.abc import Callable, Sequence
from typing import Any

from pyomo.core import expr

from ..errors import quoted, quoted_expression
from ..reading.nodes import TapeWriter
from ..reading.parts import LINEAR, QUADRATIC, Part, WeightedParts
from ..walks import children_first

KINDS = {
    expr.DivisionExpression: "ratio",
    expr.PowExpression: "power",
    expr.ProductExpression: "product",
}


class NonlinearTerm:
    """A weighted term, of whose variables `is_own` tells the follower's from the others'."""

    def __init__(self, weight: float, part: Part, is_own: Callable[[Any], bool]) -> None:
        self.weight = weight
        self._part = part
        self._is_own = is_own
        variables = _unfixed(part)
        self.own = [each for each in variables if is_own(each)]
        self.others = [each for each in variables if not is_own(each)]

    @staticmethod
    def worst_of(terms: WeightedParts, is_own: Callable[[Any], bool]) -> "NonlinearTerm":
        """Return the first term with a variable of the follower's, or else the first of all."""
        found = (NonlinearTerm(weight, part, is_own) for weight, part in terms)
        return next((each for each in found if each.own), NonlinearTerm(*terms[0], is_own))

    def __str__(self) -> str:
        source = self._part.source
        kind = KINDS.get(type(source), "function")
        text = f"the {kind} {quoted_expression(source)}"
        if weighing := self._weights_of_a_square():
            text += f", in which a square is weighed by {quoted(weighing)}"
        return text

    def is_curve(self) -> bool:
        """Tell whether the term is a function of one linear sum, which linear pieces can follow."""
        writer = TapeWriter()
        writer.write([(self.weight, self._part)])
        return len(writer.arguments) == 1 or len(self.own) + len(self.others) == 1

    def is_price_times_quantity(self) -> bool:
        """Tell whether the term is a function of the others' variables, times a linear sum."""
        return [each.degree for each in self._own_factors()] == [LINEAR]

    def _weights_of_a_square(self) -> list[Any]:
        """List the others' variables, if a function of those multiplies a quadratic in the rest."""
        factors = self._own_factors()
        is_square = sum(each.degree for each in factors) == QUADRATIC
        inside = {id(variable) for each in factors for variable in _unfixed(each)}
        return [each for each in self.others if is_square and id(each) not in inside]

    def _own_factors(self) -> list[Part]:
        """List the factors that have a variable of the follower's."""
        factors = []
        for _, children in children_first(self._part, _factors):
            factors += [each for each in children if not _factors(each)]
        return [each for each in factors if any(map(self._is_own, _unfixed(each)))]


def _factors(part: Part) -> Sequence[Part]:
    is_multiple = part.operation == "sum" and len(part.children) == 1
    is_bare_multiple = is_multiple and not (part.own.constant or part.own.variables)
    return part.children if part.operation == "product" or is_bare_multiple else ()


def _unfixed(part: Part) -> list[Any]:
    variables = {}
    for each, _ in children_first(part, lambda parent: parent.children):
        if each.own is not None:
            variables.update({id(variable): variable for variable in each.own.variables})
    return list(variables.values())
