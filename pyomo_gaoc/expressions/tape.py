"""Nonlinear expressions over affine arguments, with their values and derivatives.

They are kept as a tape: a flat list of steps, each after those that it uses. So nothing recurses,
however deep an expression is, and what several terms share is worked out once.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

from ..numerics.tolerances import DIFFERENCE_STEP
from .operators import NONNEGATIVE, UNARY, power


class Step(NamedTuple):
    """An operation on its children, which are places on the tape.

    `argument` has an index as `data`, `constant` a number, and `call` a Python function of the
    list of its children's values. The others are `sum`, `product`, `power` and those of UNARY.
    """

    operation: str
    children: tuple[int, ...] = ()
    data: Any = None


Tape = tuple[Step, ...]
WeightedSteps = tuple[tuple[float, int], ...]  # a sum, as weights and places on a tape


def differentiate(
    tape: Tape, terms: WeightedSteps, arguments: Sequence[float]
) -> tuple[float, list[float]]:
    """Return the terms' sum, NaN outside its domain, and its slopes, NaN where it has none."""
    values = _values(tape, arguments)
    in_step = [0.0] * len(tape)  # the sum's slope in each
    for weight, place in terms:
        in_step[place] += weight
    in_argument = [0.0] * len(arguments)
    for place in reversed(range(len(tape))):
        step = tape[place]
        if step.operation == "argument":
            in_argument[step.data] += in_step[place]
        inputs = [values[child] for child in step.children]
        for position, child in enumerate(step.children):
            if tape[child].operation != "constant":
                in_step[child] += in_step[place] * _or_nan(_partial, step, inputs, position)
    return sum(weight * values[place] for weight, place in terms), in_argument


def nonnegative_arguments(tape: Tape, terms: WeightedSteps) -> set[int]:
    """Return the arguments that stand directly under a logarithm or a fractional power."""
    found = set()
    reached = {place for _, place in terms}
    for place in reversed(range(len(tape))):
        step = tape[place]
        if place not in reached or step.operation == "call":  # which may guard its children
            continue
        reached.update(step.children)
        if _needs_nonnegative_input(step, tape) and tape[step.children[0]].operation == "argument":
            found.add(tape[step.children[0]].data)
    return found


def steps_under(tape: Tape, places: Iterable[int]) -> list[int]:
    """Return these places and all that they rest on, in the tape's order."""
    reached = set(places)
    pending = list(reached)
    while pending:
        new = set(tape[pending.pop()].children) - reached
        reached |= new
        pending += new
    return sorted(reached)


def apply(step: Step, inputs: list[float]) -> float:
    """Apply the step's operation to the values of its children. Outside its domain it gives NaN."""
    return _or_nan(_apply, step, inputs)


def _values(tape: Tape, arguments: Sequence[float]) -> list[float]:
    values: list[float] = []
    for step in tape:
        if step.operation == "argument":
            values.append(arguments[step.data])
        elif step.operation == "constant":
            values.append(step.data)
        else:
            values.append(apply(step, [values[child] for child in step.children]))
    return values


def _needs_nonnegative_input(step: Step, tape: Tape) -> bool:
    if step.operation == "power":
        exponent = tape[step.children[1]]
        return exponent.operation == "constant" and power(exponent.data).domain == NONNEGATIVE
    return step.operation in UNARY and UNARY[step.operation].domain == NONNEGATIVE


def _or_nan(function: Callable[..., float], *arguments: Any) -> float:
    try:
        return float(function(*arguments))
    except (ValueError, ArithmeticError):
        return math.nan


def _apply(step: Step, inputs: list[float]) -> float:
    match step.operation:
        case "sum":
            return sum(inputs)
        case "product":
            return inputs[0] * inputs[1]
        case "power":
            return math.pow(*inputs)
        case "call":
            return step.data(inputs)
    return UNARY[step.operation].value(inputs[0])


def _partial(step: Step, inputs: list[float], position: int) -> float:
    match step.operation:
        case "sum":
            return 1.0
        case "product":
            return inputs[1 - position]
        case "power":
            base, exponent = inputs
            if position == 0:
                return exponent * math.pow(base, exponent - 1)
            return math.pow(base, exponent) * math.log(base)
        case "call":
            return _central_difference(step.data, inputs, position)
    return UNARY[step.operation].slope(inputs[0])


def _central_difference(function: Callable, inputs: list[float], position: int) -> float:
    step = DIFFERENCE_STEP * (1 + abs(inputs[position]))
    above = list(inputs)
    above[position] += step
    below = list(inputs)
    below[position] -= step
    return (function(above) - function(below)) / (2 * step)
