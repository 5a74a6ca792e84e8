"""The components that a modeller can add: Follower, SubModel and DualOf."""

from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData, ScalarBlock, declare_custom_block

from .errors import ModelError


@declare_custom_block(name="Follower")
class FollowerData(BlockData):
    """A block that is a follower, whatever its name. An indexed one is many followers."""


Follower: Any  # declared in this module by the decorator above


class SubModel(ScalarBlock):
    """A follower by PAO's rule: it owns every variable that it uses, except the `fixed` ones."""

    def __init__(self, *, fixed: Any = (), **keywords: Any) -> None:
        super().__init__(**keywords)
        self._leader_variables = list(fixed) if isinstance(fixed, list | tuple) else [fixed]
        for variable in self._leader_variables:
            if getattr(variable, "ctype", None) is not pyo.Var:
                raise ModelError(f"SubModel(fixed=...) takes a Var or a list of them: {variable}")

    def leader_variables(self) -> list[Any]:
        return [data for each in self._leader_variables for data in members(each)]


def DualOf(constraint: Any, **keywords: Any) -> Any:
    """Return a Var, indexed like a follower's constraint, that takes the value of its dual.

    As in Pyomo, a dual is d(objective)/d(right-hand side), in the follower's own sense.
    Keywords, such as `bounds`, go to the Var.
    """
    if getattr(constraint, "ctype", None) is not pyo.Constraint:
        raise ModelError(f"DualOf takes a follower's Constraint, not {constraint}.")
    if constraint.is_indexed():
        index = constraint.index_set()
        variable = pyo.Var(index, dense=index.isfinite(), **keywords)
    else:
        variable = pyo.Var(**keywords)
    variable._dual_of = constraint
    return variable


def dual_source(variable: Any) -> Any:
    """Return the constraint component that a Var component was declared DualOf, or None."""
    return getattr(variable, "_dual_of", None)


def is_dual(variable: Any) -> bool:
    """Tell whether the variable is a DualOf, or a member of one."""
    return dual_source(variable.parent_component()) is not None


def members(component: Any) -> list[Any]:
    return list(component.values()) if component.is_indexed() else [component]
