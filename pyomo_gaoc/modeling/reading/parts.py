"""The parts of an expression, each with its degree, and how they add up to terms.

Sums of sums are added up only when the terms are asked for. Doing so at each level would copy a
long chain's variables once for every link.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ..walks import children_first
from .terms import Terms

CONSTANT, LINEAR, QUADRATIC, NONLINEAR = range(4)  # the degrees
SHORT_SUM = 50  # variables; a sum with no more is cheap to copy


@dataclass(slots=True, eq=False)
class Part:
    """An operation on its children, named as on a tape. `source` is the node that Pyomo has for it.

    A sum is `own` plus its weighted children. A QUADRATIC part that is no sum is the product of two
    LINEAR children, or the square of one.
    """

    source: Any
    operation: str
    degree: int
    children: Sequence["Part"] = ()
    weights: Sequence[float] = ()
    own: Any = None  # affine Terms
    value: Any = None  # of a CONSTANT part


WeightedParts = Sequence[tuple[float, Part]]


def constant(source: Any, value: Any) -> Part:
    """Return a constant part. Its value may be text, as an external function may take."""
    if isinstance(value, str):
        return Part(source, "constant", CONSTANT, value=value)
    return Part(source, "sum", CONSTANT, own=Terms(float(value)), value=value)


def total(source: Any, own: Terms, others: WeightedParts = ()) -> Part:
    """Return the part that is the sum of affine terms and of weighted parts."""
    if len(own.variables) > 1:
        own = own.merged()  # abs(x[i] - x[j]) is a constant where i == j
    degree = LINEAR if any(own.coefficients) else CONSTANT
    if not others:
        return Part(source, "sum", degree, (), (), own, own.constant)
    weights = []
    children = []
    value = own.constant
    for weight, child in others:
        if not weight:
            continue
        if child.degree == CONSTANT:
            value += weight * child.value
        degree = max(degree, child.degree)
        weights.append(weight)
        children.append(child)
    part = Part(source, "sum", degree, children, weights, own, value)
    if degree <= LINEAR and all(map(_is_short, children)):  # a chain over few variables stays flat
        return total(source, affine_terms(part))
    return part


def product(source: Any, left: Part, right: Part) -> Part:
    for factor, other in ((left, right), (right, left)):
        if factor.degree == CONSTANT:
            return total(source, Terms(), [(float(factor.value), other)])
    return Part(source, "product", min(left.degree + right.degree, NONLINEAR), (left, right))


def power(source: Any, base: Part, exponent: Part) -> Part:
    number = exponent.value if exponent.degree == CONSTANT else None
    if number == 0:
        return constant(source, 1.0)
    if number == 1:
        return base
    is_quadratic = number == 2 and base.degree == LINEAR
    return Part(source, "power", QUADRATIC if is_quadratic else NONLINEAR, (base, exponent))


def affine_terms(part: Part) -> Terms:
    """Return the terms of a part that is at most LINEAR."""
    if not part.children:
        return part.own
    terms = Terms()
    add_up(part, terms)
    return terms


def add_up(root: Part, terms: Terms) -> WeightedParts:
    """Add what has degree two or less to the terms, and return the other summands."""
    rest = []
    weights: dict[Part, float] = defaultdict(float, {root: 1.0})
    for part, _ in reversed(children_first(root, _summands_backwards)):
        weight = weights[part]
        if not weight:
            continue
        if part.operation == "sum":
            terms.add_affine_part(part.own, weight)
            for inner, child in zip(part.weights, part.children, strict=True):
                weights[child] += weight * inner
        elif part.degree == QUADRATIC:
            first, second = part.children
            left = affine_terms(first)
            right = left if part.operation == "power" else affine_terms(second)
            terms.add_product(left, right, weight)
        else:
            rest.append((weight, part))
    return rest


def _summands_backwards(part: Part) -> Sequence[Part]:
    """Return a sum's children backwards, so that the reversed walk meets them as written."""
    return part.children[::-1] if part.operation == "sum" else ()


def _is_short(part: Part) -> bool:
    return not part.children and len(part.own.variables) <= SHORT_SUM
