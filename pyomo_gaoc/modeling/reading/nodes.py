"""Write what is not quadratic in an expression on a tape, over affine arguments."""

import math
from collections.abc import Sequence
from typing import Any

from ...expressions.tape import Step, Tape, WeightedSteps
from ..walks import children_first
from .parts import CONSTANT, LINEAR, NONLINEAR, Part, WeightedParts, affine_terms
from .terms import Terms


class TapeWriter:
    """A writer of one tape, on which equal steps share a place, and equal arguments a number."""

    def __init__(self) -> None:
        self.arguments: list[Terms] = []
        self._argument_number: dict[tuple, int] = {}
        self._place: dict[Step, int] = {}

    @property
    def tape(self) -> Tape:
        return tuple(self._place)

    def write(self, terms: WeightedParts) -> WeightedSteps:
        """Put the terms on the tape, and return each one's weight and place."""
        every_term = Part(None, "sum", NONLINEAR, [part for _, part in terms])
        place: dict[Part, int] = {}
        for part, children in children_first(every_term, _children)[:-1]:
            place[part] = self._part(part, [place[each] for each in children])
        if not all(math.isfinite(weight) for weight, _ in terms):
            raise ValueError("a coefficient is not finite")
        return tuple((weight, place[part]) for weight, part in terms)

    def _part(self, part: Part, children: list[int]) -> int:
        if part.degree == CONSTANT:
            return self._constant(part.value)
        if part.degree == LINEAR:
            return self._argument(affine_terms(part))
        if part.operation == "sum":
            return self._sum(part, children)
        if part.operation == "call":
            # Only Pyomo can evaluate this one. A bare copy keeps the model out of the tape.
            bare = part.source.create_node_with_local_data((0,) * len(children))
            return self._step("call", children, bare._apply_operation)
        return self._step(part.operation, children)

    def _sum(self, part: Part, children: list[int]) -> int:
        summands = [
            child if weight == 1 else self._step("product", [self._constant(weight), child])
            for weight, child in zip(part.weights, children, strict=True)
        ]
        if any(part.own.coefficients):
            summands.append(self._argument(part.own))
        elif part.own.constant:
            summands.append(self._constant(part.own.constant))
        return summands[0] if len(summands) == 1 else self._step("sum", summands)

    def _argument(self, terms: Terms) -> int:
        if not terms.is_finite():
            raise ValueError("a coefficient is not finite")
        key = terms.key()
        if key not in self._argument_number:
            self._argument_number[key] = len(self.arguments)
            self.arguments.append(terms)
        return self._step("argument", data=self._argument_number[key])

    def _constant(self, value: Any) -> int:
        if isinstance(value, str):  # an argument of an external function
            return self._step("constant", data=value)
        if not math.isfinite(value):
            raise ValueError("a constant is not finite")
        return self._step("constant", data=float(value))

    def _step(self, operation: str, children: Sequence[int] = (), data: Any = None) -> int:
        return self._place.setdefault(Step(operation, tuple(children), data), len(self._place))


def _children(part: Part) -> Sequence[Part]:
    return part.children if part.degree > LINEAR else ()
