"""Find the switches in a follower's row: the leader's binaries that multiply other variables."""

import math
from collections import defaultdict
from dataclasses import replace
from itertools import product
from typing import Any

from ..reading.levels import LEADER
from ..reading.ownership import Ownership
from ..reading.statement import Statement, read_bounds
from ..reading.terms import Terms
from ..rules import refusals
from .definitions import Definitions, hidden_variable


def lacks_a_switch(row: Statement, ownership: Ownership) -> bool:
    """Tell whether a variable of a follower's is in a product of the row that has no switch."""
    return any(
        not any(_is_switch(each, ownership) for each in pair)
        and any(ownership.owner(each) != LEADER for each in pair)
        for *pair, _ in _multiplied_out(row.terms)
    )


def by_switch(row: Statement, ownership: Ownership, definitions: Definitions) -> Statement:
    """Return the same row with one product for each switch: the switch, times a sum.

    Any other product of the leader's variables gets a name.
    """
    if math.isinf(row.lower) and math.isinf(row.upper):  # it limits nothing
        return replace(row, terms=replace(row.terms, products=[]))
    sums: dict[int, tuple[Terms, Terms]] = {}  # by the switch's id
    terms = Terms()
    terms.add_affine_part(row.terms, 1.0)
    for first, second, weight in _multiplied_out(row.terms):
        candidates = [each for each in (first, second) if _is_switch(each, ownership)]
        if not candidates:
            if not (ownership.is_x(first) and ownership.is_x(second)):
                raise refusals.refuse_product(row, first, second, ownership)
            variable, multiple = definitions.weighted(first * second, weight, row.component)
            terms.variables.append(variable)
            terms.coefficients.append(weight * multiple)
            continue
        switch = max(candidates, key=lambda each: id(each) in sums)  # the fewer, the better
        other = second if switch is first else first
        _, switched = sums.setdefault(id(switch), (Terms(0.0, [switch], [1.0]), Terms()))
        switched.variables.append(other)
        switched.coefficients.append(weight)
    return replace(row, terms=replace(terms, products=list(sums.values())))


def name_products(row: Statement) -> tuple[Statement, list[Statement]]:
    """Return the row with a new variable for each product, and the rows that define those."""
    linear = Terms(row.terms.constant)
    linear.add_linear_part(row.terms, 1.0)
    definitions = []
    for switch, switched in row.terms.products:
        variable = hidden_variable(f"{row.component.name}.{switch.variables[0].name}")
        linear.variables.append(variable)
        linear.coefficients.append(1.0)
        difference = Terms(0.0, [variable], [-1.0], [(switch, switched)])
        definitions.append(Statement(row.component, difference, 0.0, 0.0))
    return replace(row, terms=linear), definitions


def _multiplied_out(terms: Terms) -> list[tuple[Any, Any, float]]:
    """List each pair of variables in the products with its weight, unless that cancels."""
    pairs: dict[frozenset[int], tuple[Any, Any]] = {}
    weights: dict[frozenset[int], float] = defaultdict(float)
    for left, right in terms.products:
        for (first, one), (second, other) in product(left.entries(), right.entries()):
            key = frozenset((id(first), id(second)))
            pairs.setdefault(key, (first, second))
            weights[key] += one * other
    return [(*pairs[key], weight) for key, weight in weights.items() if weight]


def _is_switch(variable: Any, ownership: Ownership) -> bool:
    if ownership.owner(variable) != LEADER or not variable.is_integer():
        return False
    lower, upper = read_bounds(variable)
    return lower > -1 and upper < 2
