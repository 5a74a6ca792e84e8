"""A copy of a block that can be changed freely, even where it uses what lies outside it."""

from collections.abc import Sequence
from typing import Any

import pyomo.environ as pyo
from pyomo.common.modeling import unique_component_name
from pyomo.core.base.expression import ExpressionData
from pyomo.core.expr import LinearExpression, replace_expressions

from .walks import children_first, fold, operands, variables_in

STATEMENTS = (pyo.Constraint, pyo.Objective)
DEEPEST_CLONED = 100  # levels of an expression; Pyomo's clone recurses several times for each


class BlockCopy:
    """A copy of a block, whose constraints and objectives are off until they are asked for.

    Pyomo's clone shares whatever is declared outside the block, and that must never be changed.
    """

    def __init__(self, block: Any) -> None:
        self._twins: dict[int, Any] = {}  # by the id of the original
        self.model = cloned(block, self._twins)
        for component in list(self.model.component_objects((*STATEMENTS, pyo.Block))):
            if component.is_reference() and self._owns(component):
                component.parent_block().del_component(component)
        statements = list(self.model.component_data_objects(STATEMENTS, active=True))
        self._in_sight = set(map(id, statements))
        for statement in statements:
            statement.deactivate()

    def twin(self, component: Any) -> Any:
        """Return what stands for the component in the copy's expressions, perhaps the original."""
        return self._twins.get(id(component), component)

    def own_variable(self, variable: Any) -> Any:
        twin = self.twin(variable)
        if self._owns(twin):
            return twin
        stand_in = pyo.Var(domain=variable.domain, bounds=variable.bounds)
        return self._add(stand_in, variable)

    def own_statement(self, statement: Any) -> Any:
        """Return an active constraint or objective of the copy that says the same as this one."""
        twin = self.twin(statement)
        if id(twin) in self._in_sight:
            twin.activate()
            return twin
        variables = {id(each): self.twin(each) for each in variables_in(statement.expr)}
        expression = replaced(statement.expr, variables)
        if statement.ctype is pyo.Objective:
            return self._add(pyo.Objective(expr=expression, sense=statement.sense), statement)
        return self._add(pyo.Constraint(expr=expression), statement)

    def _add(self, component: Any, original: Any) -> Any:
        name = unique_component_name(self.model, original.parent_component().local_name)
        self.model.add_component(name, component)
        return component

    def _owns(self, component: Any) -> bool:
        block = component.parent_block()
        while block is not None and block is not self.model:
            block = block.parent_block()
        return block is not None


def cloned(block: Any, twins: dict[int, Any]) -> Any:
    """Return a clone of the block. `twins` receives the copy of each component, by id.

    Pyomo is told that each deep expression is its own copy, and it is rebuilt afterwards.
    """
    holders = _with_deep_expressions(block)
    unchanged = {id(each.expr): each.expr for each in holders}
    twins.update(unchanged)
    clone = block.clone(twins)
    for key in unchanged:
        del twins[key]
    for holder in holders:
        if id(holder) in twins:  # it is not, if only a Reference brings it into the block
            twins[id(holder)].set_value(replaced(holder.expr, twins))
    return clone


def _with_deep_expressions(block: Any) -> list[Any]:
    """List the block's statements and named Expressions that are too deep for Pyomo to clone."""
    holders = list(block.component_data_objects((*STATEMENTS, pyo.Expression)))
    roots = [each.expr for each in holders]
    depth: dict[int, int] = {}
    for node, children in children_first(roots, lambda at: at if at is roots else operands(at)):
        depth[id(node)] = 1 + max((depth[id(each)] for each in children), default=0)
    return [
        holder
        for holder, root in zip(holders, roots, strict=True)
        if depth[id(root)] > DEEPEST_CLONED and not root.is_named_expression_type()
    ]


def replaced(expression: Any, replacements: dict[int, Any]) -> Any:
    """Return the expression with these replacements, which are by id.

    Unlike `replace_expressions`, this leaves a function of numbers, like log(0), as it is.
    """

    def children_of(node: Any) -> Sequence[Any]:
        return () if id(node) in replacements else operands(node)

    def replace(node: Any, children: list[Any]) -> Any:
        if children:
            return rebuilt(node, children)
        if isinstance(node, LinearExpression):
            return replace_expressions(node, replacements)
        return replacements.get(id(node), node)

    return fold(expression, children_of, replace)


def rebuilt(node: Any, children: list[Any]) -> Any:
    """Rebuild a node on new children. A named one stays named, so Pyomo writes it only once."""
    if node.is_named_expression_type():
        return ExpressionData(children[0])
    return node.create_node_with_local_data(tuple(children))
