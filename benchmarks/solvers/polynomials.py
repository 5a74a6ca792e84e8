"""Polynomials of degree up to two, in numbered columns."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from pyomo.repn import generate_standard_repn
from scipy import optimize, sparse

Polynomial = dict[tuple[int, ...], float]  # the sorted columns of a term -> its coefficient

CANCELLED = 1e-12  # relative: what rounding leaves of two terms that cancel


def read(expression: Any, column_of: Mapping[Any, int]) -> Polynomial:
    repn = generate_standard_repn(expression)
    terms = add({}, {(): repn.constant})
    factors = [*zip(repn.linear_vars), *repn.quadratic_vars]
    weights = [*repn.linear_coefs, *repn.quadratic_coefs]
    for variables, weight in zip(factors, weights, strict=True):
        add(terms, {tuple(sorted(column_of[variable] for variable in variables)): weight})
    return terms


def add(total: Polynomial, other: Polynomial, weight: float = 1) -> Polynomial:
    """Add `weight * other` to `total` in place, and drop the terms that cancel."""
    for term, coefficient in other.items():
        before = total.pop(term, 0)
        if not math.isclose(before, -weight * coefficient, rel_tol=CANCELLED):
            total[term] = before + weight * coefficient
    return total


def times(polynomial: Polynomial, column: int, weight: float = 1) -> Polynomial:
    return {tuple(sorted((*term, column))): weight * c for term, c in polynomial.items()}


def products(polynomial: Polynomial) -> Polynomial:
    return {term: weight for term, weight in polynomial.items() if len(term) == 2}


def linear_part(polynomial: Polynomial) -> Polynomial:
    return {term: weight for term, weight in polynomial.items() if len(term) < 2}


def matrix(linears: Sequence[Polynomial], width: int) -> sparse.csr_array:
    """One row for each linear polynomial, without its constant."""
    rows = sparse.dok_array((len(linears), width))
    for number, linear in enumerate(linears):
        for term, weight in linear.items():
            if term:
                (column,) = term
                rows[number, column] = weight
    return rows.tocsr()


class Quadratic:
    """A polynomial as arrays, for many evaluations."""

    def __init__(self, polynomial: Polynomial, width: int) -> None:
        self._constant = polynomial.get((), 0)
        self._linear = matrix([linear_part(polynomial)], width).toarray()[0]
        upper = sparse.dok_array((width, width))
        for term, weight in products(polynomial).items():
            upper[term] = weight
        self.hessian = upper.tocsr() + upper.T.tocsr()

    def value(self, point: np.ndarray) -> float:
        return float(self._constant + (self._linear + self.hessian @ point / 2) @ point)

    def gradient(self, point: np.ndarray) -> np.ndarray:
        return self._linear + self.hessian @ point


def without_products(polynomial: Polynomial, zeros: list[Polynomial]) -> Polynomial:
    """Subtract the sum of multiples of `zeros` that cancels every product, if there is one."""
    if not products(polynomial):
        return polynomial
    parts = [products(part) for part in (polynomial, *zeros)]
    number_of = {term: number for number, term in enumerate(sorted(set().union(*parts)))}
    numbered = [{(number_of[term],): weight for term, weight in part.items()} for part in parts]
    table = matrix(numbered, len(number_of))
    found = optimize.linprog(
        np.zeros(len(zeros)), A_eq=table[1:].T, b_eq=table[[0]].toarray(), bounds=(None, None)
    )
    if not found.success:
        return polynomial
    equal = linear_part(polynomial)
    for zero, multiple in zip(zeros, found.x.tolist(), strict=True):
        add(equal, linear_part(zero), -multiple)
    return equal
