"""The parts of a benchmark's Pyomo model."""

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap, ComponentSet
from pyomo.core.base.constraint import ConstraintData
from pyomo.core.base.objective import ObjectiveData
from pyomo.core.base.var import VarData


def objective_of(block: pyo.Block) -> ObjectiveData:
    return next(block.component_data_objects(pyo.Objective, active=True))


def followers_of(model: pyo.ConcreteModel) -> list[pyo.Block]:
    """The blocks that are named `follower` or, if there is none, that are declared as Followers."""
    if hasattr(model, "follower"):
        return list(model.follower.values())
    from pyomo_gaoc import Follower  # PAO's interpreter lacks the package

    declared = (
        block for block in model.component_objects(pyo.Block) if isinstance(block, Follower)
    )
    return [each for block in declared for each in block.values()]


def leaders_objective(model: pyo.ConcreteModel) -> ObjectiveData:
    theirs = ComponentSet(map(objective_of, followers_of(model)))
    every = model.component_data_objects(pyo.Objective, active=True)
    return next(objective for objective in every if objective not in theirs)


def rows_of(block: pyo.Block) -> list[ConstraintData]:
    return list(block.component_data_objects(pyo.Constraint, active=True))


def variables_of(block: pyo.Block) -> list[VarData]:
    return [variable for variable in block.component_data_objects(pyo.Var) if not variable.fixed]


def prices_of(model: pyo.ConcreteModel) -> ComponentMap:
    """The `DualOf` variable of each constraint that has one."""
    from pyomo_gaoc.modeling.components import dual_source  # PAO's interpreter lacks the package

    return ComponentMap(
        (dual_source(price)[index], price[index])
        for price in model.component_objects(pyo.Var)
        if dual_source(price) is not None
        for index in price
    )
