"""A town builds roads, and its drivers choose their routes."""

from itertools import permutations, product

import numpy as np
import pyomo.environ as pyo

from benchmarks.case import drawn
from benchmarks.writing import dot, two_levels


def new_roads(seed: int, side: int = 5, candidates: int = 10, budget: int = 2) -> pyo.ConcreteModel:
    """Build short cuts for the least travel time at Wardrop's equilibrium, with linear delays."""
    rng = np.random.default_rng(seed)
    cells = np.array(list(product(range(side), repeat=2)))
    nodes = range(len(cells))
    blocks_apart = np.abs(cells[:, None] - cells).sum(axis=2)
    short_cuts = rng.permutation(np.argwhere(blocks_apart == 3))[:candidates].tolist()
    roads = short_cuts + np.argwhere(blocks_apart == 1).tolist()
    each = range(len(roads))
    new = range(candidates)
    time = rng.integers(2, 7, len(roads)).tolist()
    capacity = rng.integers(5, 25, len(roads)).tolist()
    trips = rng.uniform(0, 1, (len(cells), len(cells))).round(1).tolist()
    all_trips = sum(map(sum, trips))

    m = two_levels()
    m.leader.build = build = pyo.Var(new, within=pyo.Binary)
    m.leader.budget = pyo.Constraint(expr=sum(build.values()) <= budget)
    drivers = m.follower
    drivers.towards = towards = pyo.Var(each, nodes, bounds=(0, None))
    drivers.flow = flow = pyo.Var(each, bounds=(0, None))
    drivers.total = pyo.Constraint(each, rule=lambda _, a: flow[a] == sum(towards[a, :]))
    drivers.built = pyo.Constraint(new, rule=lambda _, a: flow[a] <= all_trips * build[a])
    drivers.balance = pyo.ConstraintList()
    for node, goal in permutations(nodes, 2):
        leaving = [(tail == node) - (head == node) for tail, head in roads]
        drivers.balance.add(dot(leaving, [towards[a, goal] for a in each]) == trips[node][goal])

    def delay(weight: float) -> object:
        return sum(time[a] * (flow[a] + weight * flow[a] ** 2 / capacity[a]) for a in each)

    drivers.potential = pyo.Objective(expr=delay(0.25))  # Beckmann's
    m.leader.travel_time = pyo.Objective(expr=delay(0.5))
    return m


CASES = (
    drawn(
        "new-roads",
        "2 of 10 short cuts built in a congested town",
        new_roads,
        4644.570215,  # enumeration
    ),
)
