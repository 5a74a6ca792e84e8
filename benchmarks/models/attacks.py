"""An attacker and a defender, on a network or over a few targets."""

from functools import partial
from itertools import product

import numpy as np
import pyomo.environ as pyo

from benchmarks.case import Case, Status, drawn
from benchmarks.writing import net_outflow, two_levels
from pyomo_gaoc import Follower


def path_attack(seed: int, side: int, budget: int) -> pyo.ConcreteModel:
    """Delay some arcs of a square grid, to lengthen its shortest crossing."""
    rng = np.random.default_rng(seed)
    steps = ((1, 0), (-1, 0), (0, 1), (1, 1), (-1, 1))
    cells = list(product(range(side), repeat=2))
    moves = [((i, j), (i + down, j + right)) for i, j in cells for down, right in steps]
    inner = [(tail, head) for tail, head in moves if head in cells]
    entries = [("source", (i, 0)) for i in range(side)]
    exits = [((i, side - 1), "sink") for i in range(side)]
    arcs = inner + entries + exits
    length, delay = rng.integers(1, 11, (2, len(inner))).tolist()

    m = two_levels()
    m.leader.hit = hit = pyo.Var(range(len(inner)), within=pyo.Binary)
    m.leader.budget = pyo.Constraint(expr=sum(hit.values()) <= budget)
    m.follower.use = use = pyo.Var(range(len(arcs)), bounds=(0, None))
    outflow = net_outflow(zip(arcs, use.values(), strict=True))
    supply = dict.fromkeys(cells, 0) | {"source": 1, "sink": -1}
    m.follower.balance = pyo.ConstraintList()
    for node in supply:
        m.follower.balance.add(outflow[node] == supply[node])
    total = sum((length[a] + delay[a] * hit[a]) * use[a] for a in hit)
    m.follower.length = pyo.Objective(expr=total)
    m.leader.length = pyo.Objective(expr=total, sense=pyo.maximize)
    return m


def flow_interdiction(seed: int, arcs: int = 500, budget: int = 20) -> pyo.ConcreteModel:
    """Cut arcs of a layered network, within a budget, to leave the least maximum flow."""
    rng = np.random.default_rng(seed)
    width = 10
    layers = arcs // 50
    source = -1
    sink = width * layers
    # The arcs at either end are wide and cannot be cut, or the answer would be to cut just those.
    ends = [(source, i) for i in range(width)] + [(sink - 1 - i, sink) for i in range(width)]
    between = [(i, j) for i in range(sink) for j in range(sink) if j // width == i // width + 1]
    inner = [between[k] for k in sorted(rng.choice(len(between), arcs - len(ends), replace=False))]
    capacity = {arc: int(rng.integers(10, 50)) for arc in inner}
    effort = {arc: int(rng.integers(1, 5)) for arc in inner}

    m = two_levels()
    m.leader.cut = cut = pyo.Var(inner, within=pyo.Binary)
    m.leader.budget = pyo.Constraint(expr=sum(effort[arc] * cut[arc] for arc in inner) <= budget)
    m.follower.flow = flow = pyo.Var(ends + inner, bounds=(0, None))
    m.follower.capacity = pyo.Constraint(
        inner, rule=lambda _, *arc: flow[arc] <= capacity[arc] * (1 - cut[arc])
    )
    outflow = net_outflow(flow.items())
    m.follower.balance = pyo.Constraint(range(sink), rule=lambda _, node: outflow[node] == 0)
    m.follower.throughput = pyo.Objective(expr=outflow[source], sense=pyo.maximize)
    m.leader.throughput = pyo.Objective(expr=outflow[source])
    return m


def contest() -> pyo.ConcreteModel:
    """A defender and an attacker split budgets over two targets. A ratio says who wins each."""
    targets = range(2)
    m = pyo.ConcreteModel()
    m.guard = guard = pyo.Var(targets, bounds=(0, None))
    m.follower = Follower()
    m.follower.force = force = pyo.Var(targets, bounds=(0, None))
    m.budget = pyo.Constraint(expr=sum(guard.values()) <= 30)
    m.follower.budget = pyo.Constraint(expr=sum(force.values()) <= 5)
    first, second = (force[i] / (force[i] + guard[i] + 0.1) for i in targets)
    m.follower.gain = pyo.Objective(expr=50 * first + 100 * second, sense=pyo.maximize)
    m.loss = pyo.Objective(expr=30 * first + 150 * second)
    return m


CASES = (
    drawn(
        "path-10",
        "10 arcs delayed on the shortest path across a grid",
        partial(path_attack, side=10, budget=10),
        27,  # the follower's dual as a MIP
    ),
    drawn(
        "interdiction-500",
        "arcs cut from a maximum flow over 500",
        flow_interdiction,
        634,  # the min-cut form as a MIP
    ),
    Case(
        "contest", "two budgets over two targets, won by ratio", contest, 20.88425, Status.REFUSED
    ),
)
