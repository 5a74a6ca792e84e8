"""Shorthands for writing a Pyomo model."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

Arc = tuple[Hashable, Hashable]


def two_levels(followers: int | None = None) -> pyo.ConcreteModel:
    """Return a model with an empty `leader`, and one `follower` or so many."""
    model = pyo.ConcreteModel()
    model.leader = pyo.Block()
    model.follower = pyo.Block() if followers is None else pyo.Block(range(followers))
    return model


def dot(weights: Iterable[float], terms: Iterable) -> Any:
    pairs = zip(weights, terms, strict=True)
    return pyo.quicksum(float(weight) * term for weight, term in pairs if weight)


def bilinear(left: list, matrix: np.ndarray, right: list) -> Any:
    return pyo.quicksum(v * dot(row, right) for v, row in zip(left, matrix, strict=True))


def rows(*relations: Any) -> pyo.Constraint:
    return pyo.Constraint(range(len(relations)), rule=lambda _, place: relations[place])


def net_outflow(flows: Iterable[tuple[Arc, Any]]) -> dict[Hashable, Any]:
    outflow: dict[Hashable, Any] = defaultdict(int)
    for (tail, head), flow in flows:
        outflow[tail] += flow
        outflow[head] -= flow
    return outflow
