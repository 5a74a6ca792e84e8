"""Who owns what: find the followers, and sort the model's components among the levels."""

import logging
from dataclasses import dataclass, field
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr import identify_variables

from .components import FollowerData, SubModel, dual_source, members
from .errors import ModelError

logger = logging.getLogger(__name__)

LEADER = -1
UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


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
            names = ", ".join(f"'{each.name}'" for each in self.objectives[:5])
            raise ModelError(
                f"There are {len(self.objectives)} active objectives for {self.name}: {names}. "
                "Deactivate all but one. If one belongs to a follower, name its block in follower=."
            )
        return self.objectives[0]


class Ownership:
    def __init__(self, model: Any, follower: Any = None) -> None:
        _check_is_concrete(model)
        self.leader = Level(model, "the leader")
        self.followers = [
            Level(block, f"follower '{block.name}'") for block in _find_followers(model, follower)
        ]
        self.variables: list[Any] = []  # in the order of declaration
        self.owner: dict[int, int] = {}  # by id: a follower's number, or LEADER
        self._number = {id(level.block): number for number, level in enumerate(self.followers)}
        self._visit(model, LEADER, active=True)
        for number, level in enumerate(self.followers):
            if isinstance(level.block, SubModel):
                self._claim_for_submodel(number, level)

    def _visit(self, block: Any, owner: int, active: bool) -> None:
        if id(block) in self._number:
            if owner != LEADER:
                raise ModelError(
                    f"Follower '{block.name}' lies inside {self.followers[owner].name}. "
                    "Only two levels are supported: declare the followers side by side."
                )
            owner = self._number[id(block)]
        level = self.leader if owner == LEADER else self.followers[owner]
        for component in block.component_objects(descend_into=False):
            kind = component.ctype
            if kind is pyo.Var:
                by_use = dual_source(component) is not None or isinstance(level.block, SubModel)
                new = [each for each in component.values() if id(each) not in self.owner]
                declared_here = not component.is_reference()
                self.variables += new if declared_here else []
                if declared_here:
                    self.owner.update(dict.fromkeys(map(id, new), LEADER if by_use else owner))
            elif component.is_reference():
                continue  # what it refers to is visited where that is declared
            elif kind is pyo.Block:
                for inner in component.values():
                    self._visit(inner, owner, active and inner.active)
            elif not (active and isinstance(component, ActiveComponent) and component.active):
                continue
            elif kind is pyo.Constraint:
                level.constraints += (each for each in component.values() if each.active)
            elif kind is pyo.Objective:
                level.objectives += (each for each in component.values() if each.active)
            elif kind not in UNDERSTOOD and any(each.active for each in members(component)):
                raise ModelError(
                    f"'{component.name}' is a {kind.__name__}, which gaoc does not take. Rewrite "
                    "or transform it into constraints, with any binary variables in the leader."
                )

    def _claim_for_submodel(self, number: int, level: Level) -> None:
        fixed = set(map(id, level.block.leader_variables()))
        if not fixed:
            logger.warning("SubModel '%s' has no fixed=, so it owns all it uses.", level.block.name)
        for component in level.objectives + level.constraints:
            for variable in identify_variables(component.expr, include_fixed=False):
                if id(variable) in fixed or dual_source(variable.parent_component()) is not None:
                    continue
                other = self.owner.get(id(variable), LEADER)
                if other not in (LEADER, number):
                    raise ModelError(
                        f"Both {self.followers[other].name} and {level.name} would own "
                        f"'{variable.name}'. If it is the leader's, list it in each fixed=."
                    )
                self.owner[id(variable)] = number


def _check_is_concrete(model: Any) -> None:
    if not isinstance(model, BlockData):
        raise ModelError(f"gaoc solves a pyomo.environ model, not a {type(model).__name__}.")
    if not model.is_constructed():
        raise ModelError(f"'{model.name}' is abstract. Solve what create_instance() returns.")


def _find_followers(model: Any, given: Any) -> list[Any]:
    inside = list(model.block_data_objects(active=True))[1:]
    if given is not None:
        items = given if isinstance(given, list | tuple) else [given]
        blocks = [block for item in items for block in _blocks_named(model, item)]
    else:
        blocks = [block for block in inside if isinstance(block, FollowerData | SubModel)]
        blocks = blocks or [b for b in inside if b.parent_component().local_name == "follower"]
    active = set(map(id, inside))
    blocks = list({id(block): block for block in blocks if id(block) in active}.values())
    if not blocks:
        raise ModelError(
            f"No active follower was found in '{model.name}'. Put the follower's variables, "
            "objective and constraints on a block named 'follower' or on a pyomo_gaoc.Follower, "
            "or pass its block as solve(model, follower=...)."
        )
    return blocks


def _blocks_named(model: Any, item: Any) -> list[Any]:
    block = model.find_component(item) if isinstance(item, str) else item
    if getattr(block, "ctype", None) is not pyo.Block or block.model() is not model.model():
        raise ModelError(
            f"follower={item!s} is not a block of '{model.name}'. "
            "Give a block of this model, its name, or a list of them."
        )
    return members(block)
