"""The curvature and the range of an expression, by the rules of composition.

Each rule asks for what must hold, so that a NaN or an unknown operation establishes nothing.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

from .operators import EVERYWHERE, NONNEGATIVE, UNARY, Interval, UnaryOperator, power
from .tape import Step, Tape, apply

LOGARITHMS = ("log", "log10")
SQUARE_ROOT = 0.5


@dataclass(frozen=True)
class Shape:
    """The curvature and the range that are known of an expression. By default, nothing is."""

    convex: bool = False
    concave: bool = False
    range: Interval = EVERYWHERE
    line: bytes = b""  # of an argument; its multiples have the same
    length: float = 0.0  # along that line, with a sign

    @staticmethod
    def of_constant(value: float) -> "Shape":
        if not math.isfinite(value):
            return Shape()
        return Shape(convex=True, concave=True, range=Interval(value, value))

    @property
    def affine(self) -> bool:
        return self.convex and self.concave

    @property
    def constant(self) -> bool:
        return self.range.low == self.range.high and math.isfinite(self.range.low)

    @property
    def value(self) -> float:
        """The value of an expression that is constant."""
        return self.range.low

    def times(self, factor: float) -> "Shape":
        low = factor * self.range.low
        high = factor * self.range.high
        if factor > 0:
            return Shape(self.convex, self.concave, Interval(low, high))
        if factor < 0:
            return Shape(self.concave, self.convex, Interval(high, low))
        return Shape.of_constant(factor)


def shapes_of(tape: Tape, arguments: list[Shape]) -> list[Shape]:
    """Return the shape of each step on the tape."""
    shapes: list[Shape] = []
    for step in tape:
        is_argument = step.operation == "argument"
        shapes.append(arguments[step.data] if is_argument else _shape(step, tape, shapes))
    return shapes


def _shape(step: Step, tape: Tape, shapes: list[Shape]) -> Shape:
    """Return the shape of a step, from those of the steps before it."""
    if step.operation == "constant":
        is_text = isinstance(step.data, str)  # as an external function may take
        return Shape() if is_text else Shape.of_constant(step.data)
    children = [shapes[child] for child in step.children]
    if all(child.constant for child in children):
        return Shape.of_constant(apply(step, [child.value for child in children]))
    match step.operation:
        case "sum":
            return _sum(children)
        case "product":
            return _product(step, tape, shapes)
        case "power":
            return _power(step, tape, shapes)
        case "call":
            return Shape()
    is_logarithm = step.operation in LOGARITHMS
    if is_logarithm and _is_sum_of(_is_exponential, step.children[0], tape, shapes):
        return Shape(convex=True)
    return _composed(UNARY[step.operation], children[0])


def _composed(outer: UnaryOperator, inner: Shape) -> Shape:
    """Return the shape of outer(inner).

    It bends as `outer` does, if `inner` moves it no other way.
    """
    inputs = inner.range
    if inner.affine:
        keeps_convex = True
        keeps_concave = True
    else:
        # The domain must stay convex: it may cut a convex input from above, a concave from below.
        is_convex = inner.convex and inputs.low >= outer.domain.low
        is_concave = inner.concave and inputs.high <= outer.domain.high
        rises = inputs.within(outer.rising)
        falls = inputs.within(outer.falling)
        keeps_convex = (rises and is_convex) or (falls and is_concave)
        keeps_concave = (rises and is_concave) or (falls and is_convex)
    return Shape(
        convex=keeps_convex and inputs.within(outer.convex),
        concave=keeps_concave and inputs.within(outer.concave),
        range=_image(outer, inputs),
    )


def _image(outer: UnaryOperator, inputs: Interval) -> Interval:
    """Return the operator's range, narrowed to these inputs if it is monotone on them."""
    is_monotone = inputs.within(outer.rising) or inputs.within(outer.falling)
    if is_monotone and inputs.within(outer.domain):
        with suppress(ValueError, ArithmeticError):
            low, high = sorted(map(outer.value, (inputs.low, inputs.high)))
            if low < high:  # what only underflows is no constant
                return Interval(low, high)
    return outer.range


def _sum(terms: list[Shape]) -> Shape:
    low = sum(term.range.low for term in terms)
    high = sum(term.range.high for term in terms)
    return Shape(
        convex=all(term.convex for term in terms),
        concave=all(term.concave for term in terms),
        range=Interval(low, high),
    )


def _product(step: Step, tape: Tape, shapes: list[Shape]) -> Shape:
    first, second = step.children
    left = shapes[first]
    right = shapes[second]
    if left.constant:
        return right.times(left.value)
    if right.constant:
        return left.times(right.value)
    if first == second:
        return _composed(power(2), left)
    for factor, other in ((left, tape[second]), (right, tape[first])):
        if factor.line and other.operation in LOGARITHMS:
            inner = shapes[other.children[0]]
            if inner.line == factor.line:
                return Shape(convex=True).times(factor.length / inner.length)  # a t log(b t)
    return Shape()


def _power(step: Step, tape: Tape, shapes: list[Shape]) -> Shape:
    base, exponent = (shapes[child] for child in step.children)
    if base.constant and base.value > 0:
        return _composed(UNARY["exp"], exponent.times(math.log(base.value)))
    if not exponent.constant:
        return Shape()
    if exponent.value == 1:
        return base
    is_root = exponent.value == SQUARE_ROOT
    if is_root and _is_sum_of(_is_square, step.children[0], tape, shapes):
        return Shape(convex=True, range=NONNEGATIVE)  # a Euclidean norm
    return _composed(power(exponent.value), base)


def _is_sum_of(
    is_term: Callable[[str, list[Shape]], bool], start: int, tape: Tape, shapes: list[Shape]
) -> bool:
    """Tell whether the step at `start` sums such terms and constants, with no negative weight."""
    pending = {start}
    while pending:
        deeper: set[int] = set()
        for place in pending:
            step = tape[place]
            children = [shapes[child] for child in step.children]
            is_multiple = step.operation == "product" and any(each.constant for each in children)
            if shapes[place].constant:
                if shapes[place].value < 0:
                    return False
            elif is_multiple or step.operation == "sum":
                deeper.update(step.children)
            elif not is_term(step.operation, children):
                return False
        pending = deeper
    return True


def _is_square(operation: str, children: list[Shape]) -> bool:
    """Tell whether a step is the square of an affine function."""
    return operation == "power" and children[0].affine and children[1] == Shape.of_constant(2)


def _is_exponential(operation: str, children: list[Shape]) -> bool:
    """Tell whether a step is the exponential of an affine function."""
    return operation == "exp" and children[0].affine
