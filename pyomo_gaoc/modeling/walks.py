"""Walk expressions without recursion, and through each shared node once.

A state that each period feeds to the next nests thousands deep. If a period uses it twice, Pyomo's
own walkers, which treat an expression as a tree, take twice as long for each period.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import pyomo.environ as pyo
from pyomo.common.numeric_types import native_types
from pyomo.core.expr import LinearExpression

Result = TypeVar("Result")
Children = Callable[[Any], Sequence[Any]]


def children_first(root: Any, children_of: Children) -> list[tuple[Any, Sequence[Any]]]:
    """List each node once, with its children, and after them."""
    order = []
    seen = {id(root)}
    children = children_of(root)
    path = [(root, children, iter(children))]
    while path:
        node, children, remaining = path[-1]
        for child in remaining:
            if id(child) not in seen:
                seen.add(id(child))
                if below := children_of(child):
                    path.append((child, below, iter(below)))
                    break
                order.append((child, below))
        else:
            path.pop()
            order.append((node, children))
    return order


def fold(root: Any, children_of: Children, combine: Callable[[Any, list[Any]], Result]) -> Result:
    """Return the root's result, where a node's is combine(node, its children's results)."""
    results: dict[int, Result] = {}
    for node, children in children_first(root, children_of):
        results[id(node)] = combine(node, [results[id(each)] for each in children])
    return results[id(root)]


def operands(node: Any) -> Sequence[Any]:
    """Return a Pyomo node's children. A linear sum counts as a leaf, since it is shallow."""
    kind = node.__class__
    if kind in native_types or kind is LinearExpression or not node.is_expression_type():
        return ()
    return node.args


def value_of(expression: Any, named: dict[int, Any] | None = None) -> Any:
    """Return what pyo.value gives. `named` keeps the values of named Expressions between calls."""
    known = {} if named is None else named  # by id

    def children_of(node: Any) -> Sequence[Any]:
        return () if id(node) in known else operands(node)

    def value(node: Any, inputs: list[Any]) -> Any:
        if not inputs:
            return known[id(node)] if id(node) in known else pyo.value(node)
        if node.is_named_expression_type():
            known[id(node)] = inputs[0]
        return node._apply_operation(inputs)

    return fold(expression, children_of, value)


def size_as_tree(expression: Any) -> int:
    """Count the nodes that a walker of Pyomo's would visit, with one for each linear sum."""
    return fold(expression, operands, lambda _, sizes: 1 + sum(sizes))


def variables_in(expression: Any) -> Iterator[Any]:
    """Yield each variable once, from left to right, whether it is fixed or not."""
    seen = set()
    pending = [expression]
    while pending:
        node = pending.pop()
        if node.__class__ in native_types or id(node) in seen:
            continue
        seen.add(id(node))
        if node.is_expression_type():
            pending += reversed(node.args)
        elif node.is_variable_type():
            yield node


def has_variable(expression: Any) -> bool:
    """Tell whether the expression has a variable that is not fixed.

    Unlike `is_fixed`, this evaluates nothing.
    """
    return not all(each.fixed for each in variables_in(expression))
