"""A polynomial of degree two or less in Pyomo's variables."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any


@dataclass(slots=True)
class Terms:
    """The sum of a constant, linear terms and products, in which a variable may recur.

    Each product is of two sums without constants. Products are not multiplied out, since sparse
    matrices do that much faster.
    """

    constant: float = 0.0
    variables: list[Any] = field(default_factory=list)
    coefficients: list[float] = field(default_factory=list)
    products: list[tuple["Terms", "Terms"]] = field(default_factory=list)

    def is_finite(self) -> bool:
        total = self.constant + sum(self.coefficients)
        for left, right in self.products:
            total += sum(left.coefficients) * sum(right.coefficients)
        return math.isfinite(total)

    def entries(self) -> list[tuple[Any, float]]:
        """List each variable of the linear part, with its coefficient."""
        return list(zip(self.variables, self.coefficients, strict=True))

    def key(self) -> tuple:
        """Return a key that two sums share only if their affine parts are the same."""
        return (self.constant, *map(id, self.variables), *self.coefficients)

    def factors(self) -> Iterator["Terms"]:
        for product in self.products:
            yield from product

    def linear_part(self, weight: float) -> "Terms":
        return Terms(0.0, self.variables, [weight * each for each in self.coefficients])

    def add_linear_part(self, other: "Terms", weight: float) -> None:
        if weight:
            self.variables += other.variables
            self.coefficients += [weight * each for each in other.coefficients]

    def add_affine_part(self, other: "Terms", weight: float) -> None:
        self.constant += weight * other.constant
        self.add_linear_part(other, weight)

    def add(self, other: "Terms", weight: float) -> None:
        self.add_affine_part(other, weight)
        for left, right in other.products:
            self.add_product(left, right, weight)

    def add_product(self, left: "Terms", right: "Terms", weight: float) -> None:
        """Add a multiple of the product of two affine functions."""
        self.constant += weight * left.constant * right.constant
        self.add_linear_part(left, weight * right.constant)
        self.add_linear_part(right, weight * left.constant)
        if weight and any(left.coefficients) and any(right.coefficients):
            self.products.append((left.linear_part(weight), right.linear_part(1.0)))

    def split(self, is_chosen: Callable[[Any], bool]) -> tuple["Terms", "Terms"]:
        """Return the linear terms of the chosen variables, and all the rest."""
        chosen = Terms()
        rest = Terms(self.constant, products=self.products)
        for variable, coefficient in self.entries():
            terms = chosen if is_chosen(variable) else rest
            terms.variables.append(variable)
            terms.coefficients.append(coefficient)
        return chosen, rest

    def merged(self) -> "Terms":
        """Return the affine part, with each variable once."""
        variables = {id(each): each for each in self.variables}
        totals = dict.fromkeys(variables, 0.0)
        for variable, coefficient in self.entries():
            totals[id(variable)] += coefficient
        return Terms(self.constant, list(variables.values()), list(totals.values()))


def variables_by_id(sums: Iterable[Terms]) -> dict[int, Any]:
    """Return the variables in the linear parts of these sums, in the order of their first use."""
    occurrences = []
    for terms in sums:
        occurrences += terms.variables
    return dict(zip(map(id, occurrences), occurrences, strict=True))
