"""An operator steers the charging of electric cars."""

from functools import partial

import numpy as np
import pyomo.environ as pyo

from benchmarks.case import Case, drawn
from benchmarks.writing import dot, two_levels
from pyomo_gaoc import Follower

HOURS = range(24)


def charging(seed: int, homes: int) -> pyo.ConcreteModel:
    """Share out a transformer for a low peak, while each home charges at the least cost."""
    rng = np.random.default_rng(seed)
    wave = np.sin(2 * np.pi * (np.arange(24) / 24 - 0.4))
    spot = (10 + 5 * wave + rng.normal(0, 1, 24)).round()
    base = rng.uniform(0.3, 1.5, (homes, 24)).round(2).tolist()
    transformer = 3.5 * homes
    peak_cost = 20

    m = two_levels(homes)
    m.leader.limit = limit = pyo.Var(range(homes), HOURS, bounds=(0, 9))
    m.leader.peak = peak = pyo.Var()
    m.leader.rows = pyo.ConstraintList()
    for n, home in m.follower.items():
        home.car = pyo.Var(HOURS, bounds=(0, None))
        home.full = pyo.Constraint(expr=sum(home.car.values()) >= int(rng.integers(10, 30)))
        home.fuse = pyo.Constraint(HOURS)
        for t in HOURS:
            home.fuse[t] = base[n][t] + home.car[t] <= limit[n, t]
        home.cost = pyo.Objective(expr=dot(spot, home.car.values()))
    for t in HOURS:
        m.leader.rows.add(sum(limit[:, t]) <= transformer)
        m.leader.rows.add(peak >= sum(base[n][t] + home.car[t] for n, home in m.follower.items()))
    service = sum(limit.values()) - peak_cost * peak
    m.leader.service = pyo.Objective(expr=service, sense=pyo.maximize)
    return m


def unequal_fleets() -> pyo.ConcreteModel:
    """Price four chargers, at which three taxi fleets queue.

    Each fleet minimises its cost for one car, so the game's potential is a weighted one.
    """
    cars = [194, 181, 157]
    stations = range(4)
    queue = [0.4, 0.1, 0.3, 0.2]
    wanted = [198, 103, 144, 87]
    base = [-294, -152, -225, -133]
    charge = 45

    m = pyo.ConcreteModel()
    m.price = pyo.Var(stations, bounds=(1, 10))
    m.fleets = Follower(range(len(cars)))
    for fleet in m.fleets.values():
        fleet.share = pyo.Var(stations, bounds=(0, 1))
        fleet.total = pyo.Constraint(expr=sum(fleet.share.values()) == 1)
    there = [dot(cars, m.fleets[:].share[s]) for s in stations]
    cost = [queue[s] * there[s] + base[s] + charge * m.price[s] for s in stations]
    for fleet in m.fleets.values():
        fleet.cost = pyo.Objective(expr=sum(fleet.share[s] * cost[s] for s in stations))
    m.miss = pyo.Objective(expr=sum(queue[s] * (there[s] - wanted[s]) ** 2 for s in stations))
    return m


CASES = (
    drawn(
        "charging-3",
        "hourly limits for 3 homes that charge cars",
        partial(charging, homes=3),
        136.428,  # SCIP and HiGHS
    ),
    Case(
        "unequal-fleets",
        "prices for 3 taxi fleets that share chargers",
        unequal_fleets,
        0,  # the least that a sum of squares can be
    ),
)
