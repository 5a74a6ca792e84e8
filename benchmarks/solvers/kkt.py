"""The single-level form that the exact peers solve: each follower becomes its KKT conditions.

It reads the Pyomo model by itself, so that a fault in the solver's extraction cannot reach a peer.
It takes the models of these benchmarks: `leader` and `follower` blocks, and prices of equalities.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.repn import generate_standard_repn

from benchmarks.solvers.check import objective_of
from pyomo_gaoc.modeling.components import dual_source

Polynomial = dict[tuple[int, ...], float]  # the sorted columns of a term -> its coefficient


class Column(NamedTuple):
    lower: float | None
    upper: float | None = None
    integer: bool = False


class Row(NamedTuple):
    body: Polynomial  # linear
    is_equality: bool  # body == 0, or else body >= 0


class SingleLevel:
    """Optimise `objective` subject to `rows`, with one column of each of the `pairs` at zero."""

    def __init__(self, model: pyo.ConcreteModel) -> None:
        self._variables = [v for v in model.component_data_objects(pyo.Var) if not v.fixed]
        self._column_of = ComponentMap((v, j) for j, v in enumerate(self._variables))
        self._price_of = {
            dual_source(price)[index]: self._column_of[price[index]]
            for price in model.component_objects(pyo.Var)
            if dual_source(price) is not None
            for index in price
        }
        self._zeros: list[Polynomial] = []  # what vanishes at every KKT point
        self.columns = [Column(v.lb, v.ub, v.is_integer()) for v in self._variables]
        self.pairs: list[tuple[int, int]] = []
        self.rows = [
            row
            for limit in model.leader.component_data_objects(pyo.Constraint, active=True)
            for row in self._sides(limit.body, limit.lb, limit.ub)
        ]
        for follower in model.follower.values():
            self._add_conditions(follower)
        objective = objective_of(model.leader)
        self.minimize: bool = objective.is_minimizing()
        self.objective = self._linear_if_possible(self._polynomial(objective.expr))

    def load(self, point: Sequence[float]) -> None:
        """Copy a point into the Pyomo model."""
        for variable, value in zip(self._variables, point, strict=False):
            variable.set_value(value, skip_validation=True)

    def _add_conditions(self, follower: pyo.Block) -> None:
        objective = objective_of(follower)
        own = [v for v in follower.component_data_objects(pyo.Var) if not v.fixed]
        stationarity: dict[int, Polynomial] = {self._column_of[v]: {} for v in own}
        duality_gap: Polynomial = {}
        bound_products: dict[int, Polynomial] = defaultdict(dict)

        def add_to_lagrangian(part: Polynomial) -> None:
            for term, coefficient in part.items():
                for j in stationarity.keys() & term:
                    _add(stationarity[j], {tuple(k for k in term if k != j): coefficient})

        add_to_lagrangian(self._polynomial(objective.expr))
        for limit in follower.component_data_objects(pyo.Constraint, active=True):
            for row in self._sides(limit.body, limit.lb, limit.ub):
                if row.is_equality:
                    self.rows.append(row)
                    dual = self._price_of[limit] if limit in self._price_of else self._new(None)
                    product = _times(row.body, dual, -1)
                else:
                    product = _times(row.body, self._complement(row.body), -objective.sense)
                add_to_lagrangian(product)
                _add(duality_gap, product, -1)
        for v in own:
            for row in self._sides(v, v.lb, v.ub):
                product = _times(row.body, self._complement(row.body), -objective.sense)
                add_to_lagrangian(product)
                _add(bound_products[self._column_of[v]], product)
        for j, gradient in stationarity.items():
            self.rows.append(Row(gradient, is_equality=True))
            self._zeros.append(_add(_times(gradient, j), bound_products[j], -1))
            _add(duality_gap, self._zeros[-1])
        self._zeros.append(duality_gap)

    def _complement(self, body: Polynomial) -> int:
        """Add `body >= 0` with its slack, and return its dual's column."""
        (term, coefficient), *others = body.items()
        if not others and coefficient == 1 and self.columns[term[0]].lower == 0:
            slack = term[0]  # a nonnegative variable is its own slack
        else:
            slack = self._new(lower=0)
            self.rows.append(Row(body | {(slack,): -1}, is_equality=True))
        self.pairs.append((slack, self._new(lower=0)))
        return self.pairs[-1][1]

    def _linear_if_possible(self, objective: Polynomial) -> Polynomial:
        """Cancel price times quantity by stationarity and strong duality, as a specialist would."""
        reduced = dict(objective)
        for zero in self._zeros:
            products = [term for term in zero if len(term) == 2]
            # Take a zero only where it leaves fewer products, or trades a price for a bid.
            shared = [term for term in products if term in reduced]
            if shared and (len(shared) == len(products) or self._has_price(shared[0])):
                _add(reduced, zero, -reduced[shared[0]] / zero[shared[0]])
        return reduced if all(len(term) < 2 for term in reduced) else objective

    def _has_price(self, term: tuple[int, ...]) -> bool:
        return any(j in self._price_of.values() for j in term)

    def _new(self, lower: float | None) -> int:
        self.columns.append(Column(lower))
        return len(self.columns) - 1

    def _sides(self, body: Any, lower: float | None, upper: float | None) -> Iterator[Row]:
        terms = self._polynomial(body)
        if lower is not None:
            yield Row(_add(dict(terms), {(): -lower}), is_equality=lower == upper)
        if upper is not None and upper != lower:
            yield Row(_add(_add({}, terms, -1), {(): upper}), is_equality=False)

    def _polynomial(self, expression: Any) -> Polynomial:
        repn = generate_standard_repn(expression)
        terms = _add({}, {(): repn.constant})
        factors = [*zip(repn.linear_vars), *repn.quadratic_vars]
        for variables, weight in zip(
            factors, repn.linear_coefs + repn.quadratic_coefs, strict=True
        ):
            _add(terms, {tuple(sorted(self._column_of[v] for v in variables)): weight})
        return terms


def _add(total: Polynomial, other: Polynomial, weight: float = 1) -> Polynomial:
    """Add `weight * other` to `total` in place, and drop the terms that cancel."""
    for term, coefficient in other.items():
        before = total.pop(term, 0)
        if not math.isclose(before, -weight * coefficient, rel_tol=1e-12):
            total[term] = before + weight * coefficient
    return total


def _times(polynomial: Polynomial, column: int, weight: float = 1) -> Polynomial:
    return {tuple(sorted((*term, column))): weight * c for term, c in polynomial.items()}
