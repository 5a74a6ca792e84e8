"""The functions of one variable: the value, slope, range and curvature of each."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Interval:
    """The interval low <= t <= high. One with a NaN lies within no other."""

    low: float = -math.inf
    high: float = math.inf

    def within(self, other: "Interval") -> bool:
        return other.low <= self.low and self.high <= other.high


EVERYWHERE = Interval()
NOWHERE = Interval(math.inf, -math.inf)
NONNEGATIVE = Interval(low=0.0)
NONPOSITIVE = Interval(high=0.0)
UNIT = Interval(-1.0, 1.0)
RIGHT_ANGLE = math.pi / 2
PRINCIPAL = Interval(-RIGHT_ANGLE, RIGHT_ANGLE)


@dataclass(frozen=True)
class UnaryOperator:
    """A function of one variable, with what is known of its shape.

    The last four fields each give an interval on which that is known, within the domain.
    """

    value: Callable[[float], float]
    slope: Callable[[float], float]
    domain: Interval = EVERYWHERE
    range: Interval = EVERYWHERE
    convex: Interval = NOWHERE
    concave: Interval = NOWHERE
    rising: Interval = NOWHERE
    falling: Interval = NOWHERE


def _even(value: Callable[[float], float], slope: Callable[[float], float]) -> UnaryOperator:
    """Make an operator that is shaped like a parabola."""
    return UnaryOperator(
        value, slope, range=NONNEGATIVE, convex=EVERYWHERE, rising=NONNEGATIVE, falling=NONPOSITIVE
    )


def _steepening(
    value: Callable[[float], float], slope: Callable[[float], float], domain: Interval = EVERYWHERE
) -> UnaryOperator:
    """Make an operator that is shaped like a cubic."""
    return UnaryOperator(
        value, slope, domain, convex=NONNEGATIVE, concave=NONPOSITIVE, rising=EVERYWHERE
    )


def _flattening(value: Callable[[float], float], slope: Callable[[float], float]) -> UnaryOperator:
    """Make an operator that is shaped like an S."""
    return UnaryOperator(value, slope, convex=NONPOSITIVE, concave=NONNEGATIVE, rising=EVERYWHERE)


def _logarithmic(
    value: Callable[[float], float], slope: Callable[[float], float], domain: Interval = NONNEGATIVE
) -> UnaryOperator:
    return UnaryOperator(value, slope, domain, concave=EVERYWHERE, rising=EVERYWHERE)


UNARY = {
    "exp": UnaryOperator(
        math.exp, math.exp, range=NONNEGATIVE, convex=EVERYWHERE, rising=EVERYWHERE
    ),
    "log": _logarithmic(math.log, lambda t: 1 / t),
    "log10": _logarithmic(math.log10, lambda t: math.log10(math.e) / t),
    "abs": _even(abs, lambda t: math.copysign(1, t)),
    "sinh": _steepening(math.sinh, math.cosh),
    "cosh": _even(math.cosh, math.sinh),
    "tanh": _flattening(math.tanh, lambda t: 1 - math.tanh(t) ** 2),
    "asinh": _flattening(math.asinh, lambda t: 1 / math.hypot(1, t)),
    "acosh": _logarithmic(math.acosh, lambda t: 1 / math.sqrt(t * t - 1), Interval(low=1.0)),
    "atanh": _steepening(math.atanh, lambda t: 1 / (1 - t * t), UNIT),
    "atan": _flattening(math.atan, lambda t: 1 / (1 + t * t)),
    "asin": _steepening(math.asin, lambda t: 1 / math.sqrt(1 - t * t), UNIT),
    "acos": UnaryOperator(
        math.acos,
        lambda t: -1 / math.sqrt(1 - t * t),
        domain=UNIT,
        range=NONNEGATIVE,
        convex=NONPOSITIVE,
        concave=NONNEGATIVE,
        falling=EVERYWHERE,
    ),
    "sin": UnaryOperator(
        math.sin,
        math.cos,
        range=UNIT,
        convex=Interval(-math.pi, 0.0),
        concave=Interval(0.0, math.pi),
        rising=PRINCIPAL,
    ),
    "cos": UnaryOperator(math.cos, lambda t: -math.sin(t), range=UNIT, concave=PRINCIPAL),
    "tan": UnaryOperator(
        math.tan,
        lambda t: 1 / math.cos(t) ** 2,
        convex=Interval(0.0, RIGHT_ANGLE),
        concave=Interval(-RIGHT_ANGLE, 0.0),
        rising=PRINCIPAL,
    ),
}


def power(exponent: float) -> UnaryOperator:
    """Make the operator t -> t ** exponent."""

    def value(t: float) -> float:
        return math.pow(t, exponent)

    def slope(t: float) -> float:
        return exponent * math.pow(t, exponent - 1)

    is_whole = exponent % 1 == 0
    is_even = exponent % 2 == 0
    if is_whole and exponent > 0:
        return _even(value, slope) if is_even else _steepening(value, slope)
    if is_whole:  # it has a pole at 0
        values = NONNEGATIVE if is_even else EVERYWHERE
        return UnaryOperator(value, slope, range=values, convex=NONNEGATIVE, falling=NONNEGATIVE)
    fractional = UnaryOperator(value, slope, domain=NONNEGATIVE, range=NONNEGATIVE)
    if exponent > 1:
        return replace(fractional, convex=EVERYWHERE, rising=EVERYWHERE)
    if exponent > 0:
        return replace(fractional, concave=EVERYWHERE, rising=EVERYWHERE)
    return replace(fractional, convex=EVERYWHERE, falling=EVERYWHERE)
