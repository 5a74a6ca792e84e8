"""A second opinion on a small bilevel model, from its followers' KKT conditions.

Nothing here imports the package. The followers are the block `model.follower`, and `prices` maps a
follower's constraint to the leader's variable that stands for its dual.
"""

import math
from typing import Any, NamedTuple

import numpy as np
import pyomo.environ as pyo
import pyscipopt
from pyomo.common.collections import ComponentMap
from pyomo.core.expr import UnaryFunctionExpression
from pyomo.core.expr.calculus.derivatives import Modes, differentiate
from pyomo.util.vars_from_expressions import get_vars_from_components
from scipy.optimize import linprog

TOLERANCE = 1e-5

# SCIP is unreliable on an unbounded relaxation, so the objective is held above a floor. With small
# integer data, a model that reaches both floors is unbounded.
FLOORS = (-1e4, -1e5)


class Side(NamedTuple):
    """One side of a follower's row or bound: `slack >= 0`, or `slack == 0` for an equality."""

    owner: Any  # the constraint or the variable
    slack: Any
    direction: int  # 1 for a lower limit or an equality, -1 for an upper limit
    is_equality: bool


def optimum(model, prices=None):
    """Return the leader's optimal value: None if infeasible, an infinity if unbounded."""
    sense = int(leader_objective(model).sense)
    for floor in FLOORS:
        scip = _kkt_model(model, prices or {}, floor)
        try:
            scip.optimize()
        except Exception:  # its LP solver fails on about one model in 5,000; another path does not
            scip = _kkt_model(model, prices or {}, floor)
            scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
            scip.optimize()
        if scip.getStatus() == "infeasible":
            return None
        if scip.getStatus() not in ("optimal", "gaplimit"):
            raise RuntimeError(f"SCIP ended with {scip.getStatus()}")
        if scip.getObjVal() > 0.99 * floor:
            return sense * scip.getObjVal()
    return -sense * math.inf


def violations(model, prices=None):
    """Name what keeps the point loaded in `model` from being bilevel feasible."""
    # As with any Pyomo solver, a variable that nothing uses may be left without a value.
    variables = list(get_vars_from_components(model, (pyo.Constraint, pyo.Objective), active=True))
    if unset := [variable.name for variable in variables if variable.value is None]:
        return [f"{name} has no value" for name in unset]
    found = [
        f"{side.owner.name} is violated"
        for side in _sides(model)
        if (-abs(_slack(side)) if side.is_equality else _slack(side)) < -TOLERANCE
    ]
    found += [
        f"{variable.name} is fractional"
        for variable in variables
        if variable.is_integer() and abs(variable.value - round(variable.value)) > TOLERANCE
    ]
    return found + [
        f"{follower.name} is not optimal, or its duals are wrong"
        for follower in model.follower.values()
        if _kkt_error(follower, prices or {}) > TOLERANCE * (1 + abs(_objective(follower)()))
    ]


def leader_objective(model):
    theirs = [_objective(follower) for follower in model.follower.values()]
    objectives = model.component_data_objects(pyo.Objective, active=True)
    (objective,) = (one for one in objectives if not any(one is other for other in theirs))
    return objective


def _kkt_model(model, prices, floor):
    scip = pyscipopt.Model()
    scip.hideOutput()
    scip.setParams({"limits/time": 20, "limits/absgap": 1e-7, "numerics/feastol": 1e-7})
    columns = ComponentMap(
        (variable, scip.addVar(lb=None, vtype="I" if variable.is_integer() else "C"))
        for variable in model.component_data_objects(pyo.Var)
    )
    slacks = {}
    for side in _sides(model):
        slack = scip.addVar(ub=0 if side.is_equality else None)
        scip.addCons(slack == _translate(side.slack, columns))
        slacks[id(side.owner), side.direction] = slack

    for follower in model.follower.values():
        sides = _sides(follower)
        multipliers = [scip.addVar(lb=None if side.is_equality else 0) for side in sides]
        for side, multiplier in zip(sides, multipliers, strict=True):
            if not side.is_equality:
                scip.addConsSOS1([multiplier, slacks[id(side.owner), side.direction]])
        for weights, target in _dual_equations(follower, sides, prices):
            total = pyscipopt.quicksum(w * m for w, m in zip(weights, multipliers, strict=True))
            scip.addCons(total == _translate(target, columns))

    objective = leader_objective(model)
    cost = scip.addVar(lb=floor, obj=1)
    scip.addCons(cost >= int(objective.sense) * _translate(objective.expr, columns))
    return scip


def _kkt_error(follower, prices):
    """The least sum of the duality gap and the dual residuals, over all multipliers."""
    sides = _sides(follower)
    weights, targets = zip(*_dual_equations(follower, sides, prices), strict=True)
    gaps = [0 if side.is_equality else max(_slack(side), 0) for side in sides]
    identity = np.eye(len(targets))
    return linprog(
        gaps + [1] * 2 * len(targets),
        A_eq=np.hstack([weights, identity, -identity]),
        b_eq=[pyo.value(target) for target in targets],
        bounds=[(None if side.is_equality else 0, None) for side in sides]
        + [(0, None)] * 2 * len(targets),
    ).fun


def _dual_equations(follower, sides, prices):
    """Yield each `weights @ multipliers == target`: stationarity, then the priced rows' duals."""
    objective, variables = _objective(follower), _variables(follower)
    sense = int(objective.sense)
    normals = [[pyo.value(entry) for entry in _gradient(side.slack, variables)] for side in sides]
    for j, cost in enumerate(_gradient(objective.expr, variables)):
        yield [normal[j] for normal in normals], sense * cost
    for row in follower.component_data_objects(pyo.Constraint, active=True):
        if row in prices:
            yield [sense * side.direction * (side.owner is row) for side in sides], prices[row]


def _sides(block):
    rows = block.component_data_objects(pyo.Constraint, active=True)
    limited = [(row, row.body) for row in rows] + [(one, one) for one in _variables(block)]
    sides = []
    for owner, body in limited:
        is_equality = owner.lb == owner.ub
        if owner.lb is not None:
            sides.append(Side(owner, body - owner.lb, 1, is_equality))
        if owner.ub is not None and not is_equality:
            sides.append(Side(owner, owner.ub - body, -1, False))
    return sides


def _slack(side):
    is_unset = side.owner.ctype is pyo.Var and side.owner.value is None
    return 0 if is_unset else pyo.value(side.slack)


def _objective(follower):
    (objective,) = follower.component_data_objects(pyo.Objective, active=True)
    return objective


def _variables(block):
    return [variable for variable in block.component_data_objects(pyo.Var) if not variable.fixed]


def _gradient(expression, variables):
    return differentiate(expression, wrt_list=variables, mode=Modes.reverse_symbolic)


def _translate(expression, columns):
    if not pyo.is_potentially_variable(expression):
        return pyo.value(expression)
    if expression.is_variable_type():
        return expression.value if expression.fixed else columns[expression]
    arguments = [_translate(argument, columns) for argument in expression.args]
    if isinstance(expression, UnaryFunctionExpression):
        return getattr(pyscipopt, expression.getname())(*arguments)
    return expression._apply_operation(arguments)
