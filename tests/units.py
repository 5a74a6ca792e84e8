"""Restate any Pyomo model in other units."""

import random

import pyomo.environ as pyo
from pyomo.core.expr import replace_expressions

from pyomo_gaoc.modeling.components import dual_source
from tests.oracle.parts import leader_objective, objective_of, rows_of, variables_of

DECADES = 4  # on either side of 1


def restate_in_new_units(model, seed):
    """Give each continuous variable, row and objective a unit of its own.

    Returns the factor by which that multiplies the leader's objective.
    """
    rng = random.Random(seed)

    def draw():
        return 10.0 ** rng.choice([-DECADES, DECADES, rng.uniform(-DECADES, DECADES)])

    objectives = list(model.component_data_objects(pyo.Objective, active=True))
    factors = pyo.ComponentMap((each, draw()) for each in objectives + rows_of(model))
    cost_factors = pyo.ComponentMap(
        (row, factors[objective_of(follower)])
        for follower in model.follower.values()
        for row in rows_of(follower)
    )

    old_values = {}  # of each variable, by its id
    for variable in filter(lambda each: each.is_continuous(), variables_of(model)):
        unit = draw()
        if (priced := dual_source(variable.parent_component())) is not None:
            row = priced[variable.index()]
            unit = factors[row] / cost_factors[row]
        old_values[id(variable)] = unit * variable
        bounds = [None if bound is None else bound / unit for bound in variable.bounds]
        variable.domain = pyo.Reals
        variable.bounds = bounds

    for objective in objectives:
        objective.set_value(factors[objective] * replace_expressions(objective.expr, old_values))
    for row in rows_of(model):
        factor = factors[row]
        body = factor * replace_expressions(row.body, old_values)
        lower, upper = (None if limit is None else factor * limit for limit in (row.lb, row.ub))
        row.set_value(body == lower if lower == upper else (lower, body, upper))
    return factors[leader_objective(model)]
