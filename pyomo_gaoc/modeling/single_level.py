"""The model with its followers' optimality conditions in their place, for any Pyomo solver.

Each follower's objective is taken as minimised. With a multiplier for each side of its rows and
bounds, y is optimal exactly when each side's slack or multiplier is 0, and

    the objective's gradient in y = the sum of +-multiplier * the side's gradient in y,

with + for a lower side or an equality, and - for an upper side.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.expr import MonomialTermExpression
from pyomo.core.expr.calculus.derivatives import Modes, differentiate
from pyomo.repn import generate_standard_repn

from ..numerics.tolerances import INFINITE
from .components import is_dual
from .copying import cloned
from .extraction.duals import constraint_of
from .extraction.extract import extract
from .reading.ownership import Ownership
from .reading.reader import Reader
from .rules import integers
from .walks import size_as_tree, variables_in

SIDE_SUFFIXES = {1: ".lb", -1: ".ub"}  # by the sign of a side
LARGEST_TREE = 10**7  # nodes that Pyomo's reader may visit


def single_level(model: Any, follower: Any = None) -> Any:
    """Return a clone in which the followers' objectives give way to their optimality conditions.

    These are on the clone's block `optimality`, indexed by name. `follower` is as in `solve`.
    """
    extraction = extract(model, follower)
    integers.check_continuous(extraction.integer_answers, integers.SINGLE_LEVEL)
    twins: dict[int, Any] = {}  # the clone of each component, by id
    clone = cloned(model, twins)

    def twin(component: Any) -> Any:
        return twins.get(id(component), component)

    block = pyo.Block(concrete=True)
    clone.add_component(unique_component_name(clone, "optimality"), block)
    own: dict[int, set[int]] = defaultdict(set)  # the ids of each follower's variables
    declared = Ownership(model, follower)  # the extraction has moved those that hold a cost
    for variable in extraction.variables:
        own[declared.owner(variable)].add(id(twin(variable)))
    conditions = _OptimalityConditions(block)
    for number, level in enumerate(extraction.ownership.followers):
        constraints = list(map(twin, level.constraints))
        conditions.add_follower(twin(level.objective), constraints, own[number])
    block.complementarity = pyo.SOSConstraint(list(block.slack), rule=_pair, sos=1)
    duals = extraction.variables[extraction.problem.duals]
    for variable in map(twin, extraction.ownership.variables + duals):
        conditions.define_if_dual(variable)
    return clone


def _pair(block: Any, side: str) -> list[Any]:
    return [block.slack[side], block.multiplier[side]]


class _OptimalityConditions:
    def __init__(self, block: Any) -> None:
        block.multiplier = pyo.Var(pyo.Any, dense=False)
        block.slack = pyo.Var(pyo.Any, dense=False, bounds=(0, None))
        block.side = pyo.Constraint(pyo.Any)
        block.stationarity = pyo.Constraint(pyo.Any)
        block.price = pyo.Constraint(pyo.Any)
        self._block = block
        self._duals: dict[int, Any] = {}  # of each constraint by id, with Pyomo's sign

    def add_follower(self, objective: Any, constraints: list[Any], own: set[int]) -> None:
        objective.deactivate()
        sense = int(objective.sense)
        variables = {}
        terms = defaultdict(list)  # of each variable's stationarity
        for variable, slope in _gradient(objective.expr, own):
            variables[id(variable)] = variable
            terms[id(variable)].append(sense * slope)
        for constraint in constraints:
            lower, body, upper = constraint.to_bounded_expression()
            if constraint.equality:
                dual = self._block.multiplier[constraint.name]
            else:
                dual = self._add_sides(constraint.name, lower, body, upper)
            self._duals[id(constraint)] = sense * dual
            for variable, slope in _gradient(body, own):
                variables[id(variable)] = variable
                terms[id(variable)].append(-slope * dual)
        for key, variable in variables.items():
            reduced_cost = self._add_sides(variable.name, variable.lower, variable, variable.upper)
            balance = sum(terms[key]) - reduced_cost
            if not pyo.is_potentially_variable(balance):  # Pyomo takes no row without a variable
                balance += MonomialTermExpression((0, variable))
            self._block.stationarity[variable.name] = balance == 0

    def define_if_dual(self, variable: Any) -> None:
        if not is_dual(variable):
            return
        dual = self._duals.get(id(constraint_of(variable)))
        if dual is not None:
            self._block.price[variable.name] = variable == dual

    def _add_sides(self, name: str, lower: Any, body: Any, upper: Any) -> Any:
        """Add a pair for each finite side, and return the lower's multiplier less the upper's."""
        block = self._block
        limits = {
            sign: limit
            for sign, limit in ((1, lower), (-1, upper))
            if limit is not None and abs(pyo.value(limit)) < INFINITE
        }
        difference = 0
        for sign, limit in limits.items():
            side = name + SIDE_SUFFIXES[sign] if len(limits) > 1 else name
            multiplier = block.multiplier[side]
            multiplier.setlb(0)
            block.side[side] = block.slack[side] == sign * (body - limit)
            difference += sign * multiplier
        return difference


def _gradient(expression: Any, own: set[int]) -> list[tuple[Any, Any]]:
    """Return the terms of the expression's derivative in each of a follower's own variables."""
    terms = _mutable_gradient(expression)
    if terms is None:
        terms = list(_numeric_gradient(expression, own))
    return [term for term in terms if id(term[0]) in own]


def _mutable_gradient(expression: Any) -> list[tuple[Any, Any]] | None:
    """Return the gradient's terms with their Params, or None if Pyomo cannot read it so."""
    if size_as_tree(expression) > LARGEST_TREE:
        return None
    try:
        found = generate_standard_repn(expression, compute_values=False)
    except RecursionError:
        return None
    if found.nonlinear_expr is not None:  # perhaps only for want of their values, as in y**p
        return None
    terms = list(zip(found.linear_vars, found.linear_coefs, strict=True))
    for (first, second), weight in zip(found.quadratic_vars, found.quadratic_coefs, strict=True):
        terms.append((first, weight * second))
        terms.append((second, weight * first))
    return terms


def _numeric_gradient(expression: Any, own: set[int]) -> Iterator[tuple[Any, Any]]:
    """Yield the gradient's terms, with the Params' present values in the quadratic part."""
    terms, nonlinear = Reader().terms(expression)
    for weight, part in nonlinear:
        if variables := [
            each for each in variables_in(part.source) if id(each) in own and not each.fixed
        ]:
            slopes = differentiate(part.source, wrt_list=variables, mode=Modes.reverse_symbolic)
            yield from zip(variables, (weight * slope for slope in slopes), strict=True)
    yield from terms.entries()
    for left, right in terms.products:
        for factor, other in ((left, right), (right, left)):
            value = sum(weight * variable for variable, weight in other.entries())
            yield from ((variable, weight * value) for variable, weight in factor.entries())
