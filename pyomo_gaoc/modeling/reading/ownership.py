"""Who owns what: sort the components that Pyomo's own solvers would read among the levels.

A component belongs to the level on whose block it is declared. A block, constraint or objective
that only a Reference brings into the model belongs to the level that holds the Reference.
"""

from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import ActiveComponent
from pyomo.gdp import Disjunct, Disjunction

from ..components import dual_source, is_dual, members
from ..errors import ModelError
from ..walks import variables_in
from .levels import LEADER, LEADER_NAME, Level, find_followers

UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


@dataclass(frozen=True)
class Held:
    """A component, and the number of the level in which it was met."""

    component: Any
    holder: int


class Ownership:
    def __init__(self, model: Any, follower: Any = None) -> None:
        self.followers = find_followers(model, follower)
        self.leader = Level(model, LEADER_NAME)
        self.variables: list[Any] = []  # in the order of declaration
        self.duals: list[Any] = []  # those of them that are a DualOf
        self.references: list[Held] = []
        self._owner: dict[int, int] = {}  # by id: a follower's number, or LEADER
        self._number = {id(level.block): number for number, level in enumerate(self.followers)}
        self._unresolved: list[Held] = []  # References
        self._inactive: list[Held] = []  # blocks

        self._take_block(model, LEADER)
        self._resolve_references()
        for held in self._inactive:
            self._take_variables_within(held.component, held.holder)
        for number, level in enumerate(self.followers):
            if level.is_submodel:
                self._claim_for_submodel(number, level)

    def owner(self, component: Any) -> int:
        """Return the number of a component's level. An outside variable is the leader's."""
        return self._owner.get(id(component), LEADER)

    def is_x(self, variable: Any) -> bool:
        """Tell whether the leader decides this variable."""
        return self.owner(variable) == LEADER and not is_dual(variable)

    def level(self, number: int) -> Level:
        return self.leader if number == LEADER else self.followers[number]

    def level_of(self, component: Any) -> Level:
        return self.level(self.owner(component))

    def constraint_count(self) -> int:
        return sum(len(level.constraints) for level in (self.leader, *self.followers))

    def adopt(self, variable: Any, owner: int) -> None:
        """Give a level a hidden variable, or one that was another level's."""
        self._owner[id(variable)] = owner

    def _take_block(self, block: Any, owner: int) -> None:
        if id(block) in self._number:
            if owner != LEADER:
                raise ModelError(
                    f"Follower '{block.name}' lies inside {self.followers[owner].name}. "
                    "That makes three levels, and gaoc solves only two."
                )
            owner = self._number[id(block)]
        self._owner[id(block)] = owner
        for component in block.component_objects(descend_into=False):
            if component.is_reference():
                self._unresolved.append(Held(component, owner))
            elif component.ctype is pyo.Var:
                self._take_variables(component, owner)
            else:
                self._take_members(component, owner)

    def _take_members(self, component: Any, owner: int) -> None:
        """Give the owner those of a component's members that are active, and have no level yet."""
        if not isinstance(component, ActiveComponent):
            return
        kind = component.ctype
        if kind is not pyo.Block and isinstance(component, pyo.Block):  # such as a Disjunct
            self._inactive += [Held(each, owner) for each in component.values() if not each.active]
        if kind is pyo.Block:
            for block in component.values():
                if not (component.active and block.active):
                    self._inactive.append(Held(block, owner))
                elif id(block) not in self._owner:
                    self._take_block(block, owner)
        elif not component.active:
            return
        elif kind is pyo.Constraint:
            self.level(owner).constraints += self._claim_active(component, owner)
        elif kind is pyo.Objective:
            self.level(owner).objectives += self._claim_active(component, owner)
        elif kind not in UNDERSTOOD and any(each.active for each in members(component)):
            advice = "Rewrite or transform it into constraints."
            if kind in (Disjunct, Disjunction):
                advice = "Apply TransformationFactory('gdp.bigm') or ('gdp.hull') first."
            if kind is pyo.SOSConstraint:
                advice = "Write it with binaries, as a Piecewise does with pw_repn='INC'."
            if kind is pyo.SOSConstraint and owner == LEADER:
                advice += " A clone from single_level is for SCIP: give gaoc the original."
            raise ModelError(
                f"'{component.name}' is a {kind.__name__}, which gaoc does not take. {advice}"
            )

    def _claim_active(self, component: Any, owner: int) -> list[Any]:
        return self._claim([each for each in component.values() if each.active], owner)

    def _claim(self, candidates: Any, owner: int) -> list[Any]:
        """Give the owner the candidates that have none, and return them."""
        new = {id(each): each for each in candidates if id(each) not in self._owner}
        self._owner.update(dict.fromkeys(new, owner))
        return list(new.values())

    def _take_variables(self, component: Any, owner: int) -> None:
        is_of_duals = dual_source(component) is not None
        if is_of_duals or self.level(owner).is_submodel:  # which claims its own later, by use
            owner = LEADER
        new = self._claim(component.values(), owner)
        self.variables += new
        if is_of_duals:
            self.duals += new

    def _resolve_references(self) -> None:
        """Take in what the References point at.

        The followers' go first, so that a leader's Reference to the same is only an alias.
        """
        while self._unresolved:
            batch = sorted(self._unresolved, key=lambda held: held.holder == LEADER)
            self._unresolved = []
            self.references += batch
            for held in batch:
                self._take_members(held.component, held.holder)

    def _take_variables_within(self, block: Any, owner: int) -> None:
        """Take the variables of an inactive block, since active constraints may use them."""
        for component in block.component_objects(descend_into=False):
            if component.is_reference():
                continue
            if component.ctype is pyo.Var:
                self._take_variables(component, owner)
            elif isinstance(component, pyo.Block):
                for inner in component.values():
                    self._take_variables_within(inner, owner)

    def _claim_for_submodel(self, number: int, level: Level) -> None:
        listed = set(map(id, level.block.leader_variables()))
        for component in level.objectives + level.constraints:
            for variable in variables_in(component.expr):
                if variable.fixed or id(variable) in listed or is_dual(variable):
                    continue
                other = self.owner(variable)
                if other not in (LEADER, number):
                    raise ModelError(
                        f"Both {self.followers[other].name} and {level.name} would own "
                        f"'{variable.name}'. If it is the leader's, list it in each fixed=."
                    )
                self._owner[id(variable)] = number
