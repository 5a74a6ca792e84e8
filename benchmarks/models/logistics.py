"""Shipping under a worst case, and stores placed against a rival's."""

from functools import partial
from itertools import product

import numpy as np
import pyomo.environ as pyo

from benchmarks.case import Case, Status, drawn
from benchmarks.writing import dot, two_levels
from pyomo_gaoc import Follower


def worst_demand(seed: int, sites: int) -> pyo.ConcreteModel:
    """The subproblem of two-stage robust optimisation: the costliest demand in a budget set."""
    rng = np.random.default_rng(seed)
    each = range(sites)
    usual = rng.integers(10, 500, sites).tolist()
    extra = (usual * rng.uniform(0.1, 0.5, sites)).round().tolist()
    cost = rng.integers(1, 1000, (sites, sites)).tolist()
    size = rng.uniform(200, 700, sites) * (rng.random(sites) < 0.7)
    stock = np.ceil(size / size.sum() * (sum(usual) + sum(extra))).tolist()

    m = two_levels()
    m.leader.surge = surge = pyo.Var(each, bounds=(0, 1))
    m.leader.budget = pyo.Constraint(expr=sum(surge.values()) <= sites // 3)
    carrier = m.follower
    carrier.ship = ship = pyo.Var(each, each, bounds=(0, None))
    carrier.stock = pyo.Constraint(each, rule=lambda _, i: sum(ship[i, :]) <= stock[i])
    carrier.demand = pyo.Constraint(
        each, rule=lambda _, j: sum(ship[:, j]) >= usual[j] + extra[j] * surge[j]
    )
    total = sum(cost[i][j] * ship[i, j] for i, j in ship)
    carrier.cost = pyo.Objective(expr=total)
    m.leader.cost = pyo.Objective(expr=total, sense=pyo.maximize)
    return m


def rival_stores(seed: int, sites: int, customers: int, stores: int = 3) -> pyo.ConcreteModel:
    """Two chains open stores in turn. A customer goes to the nearest, or on a tie to the first."""
    rng = np.random.default_rng(seed)
    places = range(sites)
    people = range(customers)
    distance = np.linalg.norm(rng.random((customers, 1, 2)) - rng.random((sites, 2)), axis=2)
    spending = rng.integers(1, 200, customers)

    m = two_levels()
    m.leader.open = pyo.Var(places, within=pyo.Binary)
    m.leader.budget = pyo.Constraint(expr=sum(m.leader.open.values()) == stores)
    rival = m.follower
    rival.open = pyo.Var(places, within=pyo.Binary)
    rival.wins = pyo.Var(people, bounds=(0, 1))
    rival.budget = pyo.Constraint(expr=sum(rival.open.values()) <= stores)
    rival.nearer = pyo.ConstraintList()
    for i, j in product(people, places):
        nearer = dot(distance[i] < distance[i, j], rival.open.values())
        rival.nearer.add(rival.wins[i] + m.leader.open[j] <= 1 + nearer)
    won = dot(spending, rival.wins.values())
    rival.won = pyo.Objective(expr=won, sense=pyo.maximize)
    m.leader.lost = pyo.Objective(expr=won)
    return m


def chain_of_followers() -> pyo.ConcreteModel:
    """One follower sets demands near the leader's wishes, and a second ships them."""
    plants = range(2)
    towns = range(3)
    stock = [350, 600]
    least = [325, 300, 275]
    miles = [[2.5, 1.7, 1.8], [2.5, 1.8, 1.4]]
    freight = 0.09
    ideal = 400

    m = pyo.ConcreteModel()
    m.wish = wish = pyo.Var(towns)
    m.market = Follower()
    m.market.demand = demand = pyo.Var(towns, bounds=lambda _, j: (least[j], None))
    m.market.miss = pyo.Objective(expr=sum((demand[j] - wish[j]) ** 2 for j in towns))
    m.carrier = Follower()
    m.carrier.ship = ship = pyo.Var(plants, towns, bounds=(0, None))
    m.carrier.supply = pyo.Constraint(plants, rule=lambda _, i: sum(ship[i, :]) <= stock[i])
    m.carrier.serve = pyo.Constraint(towns, rule=lambda _, j: sum(ship[:, j]) >= demand[j])
    m.carrier.cost = pyo.Objective(expr=sum(freight * miles[i][j] * ship[i, j] for i, j in ship))
    m.miss = pyo.Objective(expr=sum((wish[j] - ideal) ** 2 for j in towns))
    return m


CASES = (
    drawn(
        "worst-demand-30",
        "the costliest surge in demand at 30 sites",
        partial(worst_demand, sites=30),
        540423,  # the follower's dual as a MIP, on a guessed bound
        Status.BEST_KNOWN,
    ),
    drawn(
        "worst-demand-70",
        "the same at 70",
        partial(worst_demand, sites=70),
        619222,  # the same
        Status.BEST_KNOWN,
    ),
    drawn(
        "rival-stores-20",
        "3 stores on 20 sites, before a rival opens 3",
        partial(rival_stores, sites=20, customers=50),
        2694,  # enumeration, with a MIP for each design
    ),
    drawn(
        "rival-stores-40",
        "the same on 40",
        partial(rival_stores, sites=40, customers=80),
        3455,  # brute force over both levels
    ),
    Case(
        "chain-of-followers",
        "one follower's demands, which a second ships",
        chain_of_followers,
        20937.5,  # the 950 cases go out as 325, 312.5 and 312.5
    ),
)
