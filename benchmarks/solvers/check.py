"""Judge a solver's point from the Pyomo model alone, in the same way for every solver."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.var import VarData
from pyomo.repn import generate_standard_repn

from benchmarks.harness.job import Report
from benchmarks.solvers.parts import (
    followers_of,
    leaders_objective,
    objective_of,
    prices_of,
    rows_of,
    variables_of,
)

TOLERANCE = 1e-5  # relative; ten times the peers' own, so that their rounding is not a fault


def report_point(model: pyo.ConcreteModel, report: Report) -> None:
    """Report the leader's value at the loaded point, and whether it is a true bilevel point."""
    # A price that the leader does not use may have no value.
    prices = ComponentMap((row, p) for row, p in prices_of(model).items() if p.value is not None)
    variables = [variable for variable in variables_of(model) if variable.value is not None]
    free = ComponentSet(variables_of(model))
    for variable in free:
        variable.fix(variable.value or 0, skip_validation=True)
    verified = (
        all(map(_is_in_domain, variables))
        and all(_is_within(pyo.value(row.body), row) for row in rows_of(model))
        and all(_is_optimal(follower, free, prices) for follower in followers_of(model))
    )
    report(objective=pyo.value(leaders_objective(model)), verified=verified)


def _is_in_domain(variable: VarData) -> bool:
    fraction = abs(variable.value - round(variable.value)) if variable.is_integer() else 0
    return fraction <= TOLERANCE and _is_within(variable.value, variable)


def _is_within(value: float, limited: ConstraintData | VarData) -> bool:
    allowed = TOLERANCE * max(1, abs(limited.lb or 0), abs(limited.ub or 0))
    return _room_below(value, limited) >= -allowed and _room_above(value, limited) >= -allowed


def _is_optimal(follower: pyo.Block, free: ComponentSet, prices: ComponentMap) -> bool:
    variables = [each for each in follower.component_data_objects(pyo.Var) if each in free]
    with _freed(variables):
        return _has_no_descent(follower, variables, prices)


@contextmanager
def _freed(variables: list[VarData]) -> Iterator[None]:
    for variable in variables:
        variable.unfix()
    yield
    for variable in variables:
        variable.fix()


def _has_no_descent(follower: pyo.Block, variables: list[VarData], prices: ComponentMap) -> bool:
    """Tell whether no feasible step lowers the convex cost, to first order. Integers step whole.

    A priced equality is not imposed but charged at its price, which must make up for it exactly.
    """
    objective = objective_of(follower)
    column_of = ComponentMap((variable, j) for j, variable in enumerate(variables))
    charges = sum(prices[row].value * row.body for row in rows_of(follower) if row in prices)
    slopes = _gradient(int(objective.sense) * (objective.expr - charges), column_of)
    # A step is no longer than y, or a slope that is 0 but for rounding would gain without end.
    longest = max(1, *(abs(variable.value) for variable in variables))

    integers = [j for j, variable in enumerate(variables) if variable.is_integer()]
    if integers:
        longest = math.inf

    steps = highspy.Highs()
    steps.silent()
    steps.setOptionValue("mip_rel_gap", 0.0)
    for variable, slope in zip(variables, slopes, strict=True):
        back = np.clip(_room_below(variable.value, variable), 0, longest)
        forth = np.clip(_room_above(variable.value, variable), 0, longest)
        steps.addCol(slope, -back, forth, 0, [], [])
    for column in integers:
        steps.changeColIntegrality(column, highspy.HighsVarType.kInteger)
    for row in (row for row in rows_of(follower) if row not in prices):
        repn = generate_standard_repn(row.body)
        level = pyo.value(row.body)
        back = max(0, _room_below(level, row))
        forth = max(0, _room_above(level, row))
        columns = [column_of[variable] for variable in repn.linear_vars]
        steps.addRow(-back, forth, len(columns), columns, repn.linear_coefs)
    steps.run()
    if steps.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return False
    return bool(-steps.getObjectiveValue() <= TOLERANCE * max(1, abs(pyo.value(objective))))


def _gradient(quadratic: pyo.Expression, column_of: ComponentMap) -> np.ndarray:
    repn = generate_standard_repn(quadratic)
    gradient = np.zeros(len(column_of))
    for variable, weight in zip(repn.linear_vars, repn.linear_coefs, strict=True):
        gradient[column_of[variable]] += weight
    for (first, second), weight in zip(repn.quadratic_vars, repn.quadratic_coefs, strict=True):
        gradient[column_of[first]] += weight * second.value
        gradient[column_of[second]] += weight * first.value
    return gradient


def _room_below(value: float, limited: ConstraintData | VarData) -> float:
    return math.inf if limited.lb is None else value - limited.lb


def _room_above(value: float, limited: ConstraintData | VarData) -> float:
    return math.inf if limited.ub is None else limited.ub - value
