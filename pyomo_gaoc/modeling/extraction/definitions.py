"""Variables and equalities that are added to the leader's problem, and are no part of the model."""

import math
from contextlib import suppress
from typing import Any

from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr
from pyomo.core.base.constraint import ScalarConstraint
from pyomo.core.base.set import Integers
from pyomo.core.base.var import ScalarVar

from ...numerics.tolerances import CLEARANCE
from ..errors import LARGEST_PRINTED, quoted_expression
from ..reading.reader import Reader
from ..reading.statement import BAD_DATA, Statement, read_constraint
from ..walks import size_as_tree, value_of, variables_in

UNIT_STEP = 1000.0  # so coarse that a function with many weights still has few names
LEAST_BOUND = 1e-3
WIDEST_BOUND = 1e9


class _Unquoted:
    """A component whose name Pyomo gives as it is, even if it has dots or brackets."""

    _name: str

    def getname(self, *arguments: Any, **keywords: Any) -> str:
        return self._name


class _HiddenVariable(_Unquoted, ScalarVar):
    expression: Any = None  # that it stands for, if it is the leader's


class _HiddenConstraint(_Unquoted, ScalarConstraint): ...


class Definitions:
    def __init__(self, reader: Reader) -> None:
        self.variables: list[Any] = []
        self.rows: list[Statement] = []  # each has the name of the component that needed it
        self._reader = reader
        self._by_key: dict[tuple, Any] = {}

    def name(self, expression: Any, user: Any) -> Any:
        """Return a variable of the leader's that equals the expression, for this component."""
        key = self._read(expression, user).key()
        if key not in self._by_key:
            variable = hidden_variable(quoted_expression(expression))
            variable.expression = expression
            variable.bounds = _range_of(expression)
            if expression.is_variable_type() and expression.is_integer():
                variable.domain = Integers
            variable.set_value(_present_value(expression), skip_validation=True)  # a warm start
            self._by_key[key] = variable
            self.variables.append(variable)
            self.require_zero(expression - variable, user)
        return self._by_key[key]

    def weighted(self, expression: Any, weight: float, user: Any) -> tuple[Any, float]:
        """Name an expression that has about this weight. Return the variable, and its multiple.

        The variable takes up most of the weight, so that it is in the units of its user. Alone,
        1 / x**2 might lie under the tolerances, and the weight of x**3 might pass for noise.
        """
        factor = UNIT_STEP ** round(math.log(abs(weight) or 1, UNIT_STEP))
        return self.name(expression if factor == 1 else factor * expression, user), 1 / factor

    def require_zero(self, expression: Any, user: Any) -> None:
        self.rows.append(self._read(expression, user))

    def _read(self, expression: Any, user: Any) -> Statement:
        constraint = _HiddenConstraint(expr=(expression, 0.0), name=user.name)
        constraint.construct()
        return read_constraint(constraint, self._reader)


def hidden_variable(name: str) -> Any:
    variable = _HiddenVariable(name=name)
    variable.construct()
    return variable


def stated_components(components: list[Any]) -> list[Any]:
    """List each component once, with the model's own variables in place of a hidden one."""
    stated: dict[str, Any] = {}
    for component in components:
        is_named = isinstance(component, _HiddenVariable) and component.expression is not None
        own = (
            stated_components(list(variables_in(component.expression))) if is_named else [component]
        )
        stated |= {each.name: each for each in own}
    return list(stated.values())


def _range_of(expression: Any) -> tuple[float | None, float | None]:
    """Return bounds on the expression, which stay clear of its range so that they never bind."""
    if size_as_tree(expression) <= LARGEST_PRINTED:
        with suppress(*BAD_DATA, KeyError):  # Pyomo knows no range for tanh, among others
            lower, upper = compute_bounds_on_expr(expression)
            return _beyond(lower, -1), _beyond(upper, 1)
    return None, None


def _beyond(bound: float | None, direction: int) -> float | None:
    """Move a bound outwards. The ends of a steep function would pass for its usual sizes."""
    if bound is None or not math.isfinite(bound):
        return None
    is_nearer_end = direction * bound < 0
    if is_nearer_end and abs(bound) < LEAST_BOUND:
        return 0.0
    if not is_nearer_end and abs(bound) > WIDEST_BOUND:
        return None
    return bound + direction * CLEARANCE * abs(bound)


def _present_value(expression: Any) -> float | None:
    if all(each.value is not None for each in variables_in(expression)):
        with suppress(*BAD_DATA):
            return float(value_of(expression))
    return None
