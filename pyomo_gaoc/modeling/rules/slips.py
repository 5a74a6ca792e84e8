"""Warn of what is a valid model, but probably not the one that was meant."""

import logging
from typing import Any

import pyomo.environ as pyo

from ...numerics.tolerances import VERIFICATION
from ..components import members
from ..errors import ModelError, quoted
from ..reading.levels import LEADER
from ..reading.ownership import Held, Ownership
from ..reading.statement import Statement, read_bounds
from ..reading.terms import variables_by_id
from ..walks import variables_in

logger = logging.getLogger(__name__)

OWNED_KINDS = (pyo.Var, pyo.Constraint, pyo.Objective, pyo.Block)


def warn_of_declarations(ownership: Ownership) -> None:
    for number, level in enumerate(ownership.followers):
        if level.is_submodel and not level.block.leader_variables():
            _warn_of_missing_fixed(number, ownership)
    for reference in ownership.references:
        _warn_of_reference(reference, ownership)
    _warn_of_fixed_values(ownership)


def warn_of_indifference(cost: Statement, number: int, ownership: Ownership) -> None:
    """Warn of a follower whose objective has only others' variables.

    Such a follower takes whatever the leader likes.
    """
    written = variables_in(cost.component.expr)  # also if fixed, or with a coefficient of 0
    if any(ownership.owner(each) == number for each in written):
        return
    used = variables_by_id(cost.sums())
    if not used:
        return
    level = ownership.followers[number]
    logger.warning(
        f"Objective '{cost.component.name}' has no variable of {level.name}, only "
        f"{quoted(list(used.values()))}, so every feasible answer is optimal for it. "
        f"{level.how_to_own} the variables that it decides."
    )


def _warn_of_missing_fixed(number: int, ownership: Ownership) -> None:
    block = ownership.followers[number].block
    declared = set(map(id, block.component_data_objects(pyo.Var)))
    owned = [each for each in ownership.variables if ownership.owner(each) == number]
    outside = [each for each in owned if id(each) not in declared]
    names = f"{quoted(outside)}, declared outside it" if outside else quoted(owned)
    logger.warning(
        f"SubModel '{block.name}' has no fixed=, so it owns all it uses, including {names}. "
        "List in fixed= the variables that the leader decides."
    )


def _warn_of_reference(reference: Held, ownership: Ownership) -> None:
    component = reference.component
    if reference.holder == LEADER or component.ctype not in OWNED_KINDS:
        return
    level = ownership.followers[reference.holder]
    if component.ctype is pyo.Var and level.is_submodel:  # it owns by use, wherever declared
        return
    foreign = [
        target
        for target in members(component)
        if target.active and ownership.owner(target) != reference.holder
    ]
    if foreign and component.active:
        owner = ownership.level_of(foreign[0])
        logger.warning(
            f"Reference '{component.name}' points at {quoted(foreign)}, which {owner.name} owns. "
            f"A Reference does not change that. If it is meant for {level.name}, "
            "declare it on that block."
        )


def _warn_of_fixed_values(ownership: Ownership) -> None:
    variables = list(ownership.variables)
    for reference in ownership.references:
        if reference.component.ctype is pyo.Var:
            variables += members(reference.component)
    fixed = {id(each): each for each in variables if each.fixed}
    if outside := [each for each in fixed.values() if _is_outside_bounds(each)]:
        logger.warning(
            f"Fixed outside the bounds, which are then ignored: {quoted(outside)}. "
            "Fix each at a value within its bounds, or widen them."
        )


def _is_outside_bounds(variable: Any) -> bool:
    """Tell whether a value is outside its bounds by more than an earlier solve could have left."""
    if variable.value is None:
        return False
    try:
        lower, upper = read_bounds(variable)
    except ModelError:  # the bounds of a fixed variable need not be set
        return False
    allowance = VERIFICATION * (1 + abs(variable.value))
    return bool(variable.value < lower - allowance or variable.value > upper + allowance)
