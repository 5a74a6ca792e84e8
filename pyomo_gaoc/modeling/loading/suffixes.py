"""The import Suffixes of a model, on any of its blocks."""

from collections.abc import Mapping
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.enums import TraversalStrategy


def import_suffixes(model: Any) -> list[Any]:
    """List the active import Suffixes, the outermost first."""
    order = TraversalStrategy.BreadthFirstSearch
    suffixes = model.component_objects(pyo.Suffix, active=True, descent_order=order)
    return [each for each in suffixes if each.import_enabled()]


def fill_suffixes(model: Any, duals: Mapping[Any, float]) -> None:
    """Empty every import Suffix, and give each one named `dual` the duals within its block.

    The outermost also gets those that lie in no such block, so a lone one gets all, as in Pyomo.
    """
    suffixes = import_suffixes(model)
    for suffix in suffixes:
        suffix.clear_all_values()
    receivers = [each for each in suffixes if each.local_name == "dual"]
    placed: set[Any] = set()
    for suffix in receivers:
        rows = suffix.parent_block().component_data_objects(pyo.Constraint)
        within = {row: duals[row] for row in rows if row in duals}
        suffix.update(within)
        placed.update(within)
    if receivers:
        receivers[0].update({row: dual for row, dual in duals.items() if row not in placed})
