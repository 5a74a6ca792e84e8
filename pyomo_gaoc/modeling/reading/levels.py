"""The levels of a model, and how its followers are found."""

from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData

from ..components import FollowerData, SubModel, members
from ..errors import ModelError, quoted

LEADER = -1  # the followers are numbered from 0
LEADER_NAME = "the leader"


@dataclass
class Level:
    """The leader or one follower."""

    block: Any
    name: str
    objectives: list[Any] = field(default_factory=list)
    constraints: list[Any] = field(default_factory=list)

    @property
    def objective(self) -> Any:
        if not self.objectives:
            raise ModelError(f"There is no active objective for {self.name}. Add one Objective.")
        if len(self.objectives) > 1:
            raise ModelError(
                f"There are {len(self.objectives)} active objectives for {self.name}: "
                f"{quoted(self.objectives)}. Deactivate all but one. {self._if_another_level}"
            )
        return self.objectives[0]

    @property
    def _if_another_level(self) -> str:
        if self.name == LEADER_NAME:
            return "If one belongs to a follower, name every follower's block in follower=."
        return (
            "A follower beside this one needs a block outside it. "
            "A follower of this one makes three levels, and gaoc solves only two."
        )

    @property
    def is_submodel(self) -> bool:
        return isinstance(self.block, SubModel)

    @property
    def how_to_own(self) -> str:
        """The start of a sentence that says how to give variables to this follower."""
        return "Take out of fixed=" if self.is_submodel else "Declare on its block"


def find_followers(model: Any, given: Any) -> list[Level]:
    """Return the followers: the blocks given, or else those declared so, or else those named so."""
    _check_is_concrete(model)
    active = list(model.block_data_objects(active=True))
    if given is None:
        blocks = _declared_followers(active[1:]) or _named_followers(active)
    else:
        items = given if isinstance(given, list | tuple) else [given]
        blocks = [block for item in items for block in _given_blocks(model, item)]
    is_inside = set(map(id, active[1:]))
    distinct = {id(block): block for block in blocks if id(block) in is_inside}
    if not distinct:
        raise ModelError(
            "No active follower was found in the model. Put the follower's variables, "
            "objective and constraints on a block named 'follower' or on a pyomo_gaoc.Follower, "
            "or pass its block as solve(model, follower=...)."
        )
    return [Level(block, f"follower '{block.name}'") for block in distinct.values()]


def _check_is_concrete(model: Any) -> None:
    if not isinstance(model, BlockData):
        raise ModelError(f"Pass a pyomo.environ model, not a {type(model).__name__}.")
    if not model.is_constructed():
        raise ModelError("The model is abstract. Solve what create_instance() returns.")


def _declared_followers(blocks: list[Any]) -> list[Any]:
    return [block for block in blocks if isinstance(block, FollowerData | SubModel)]


def _named_followers(blocks: list[Any]) -> list[Any]:
    """List the blocks that are named `follower`.

    The name may be that of a Reference, or of a block that a Reference brings in.
    """
    found = []
    for block in blocks:
        if block.parent_component().local_name == "follower":
            found.append(block)
        component = block.component("follower")
        if _is_block(component) and component.is_reference():
            found += members(component)
    return found


def _given_blocks(model: Any, item: Any) -> list[Any]:
    block = model.find_component(item) if isinstance(item, str) else item
    if not _is_block(block) or block.model() is not model.model():
        raise ModelError(
            f"follower={item!s} is not a block of this model. "
            "Give one of its blocks, its name, or a list of them."
        )
    return members(block)


def _is_block(component: Any) -> bool:
    return getattr(component, "ctype", None) is pyo.Block
