"""The road networks of Bui, Gendron & Carvalho, with one follower for each commodity."""

import json
from pathlib import Path

import pyomo.environ as pyo

from benchmarks.case import Case, PublicFile, Status
from benchmarks.writing import net_outflow, two_levels

SOURCE = "github.com/minhcly95/netpricing"
LAYOUTS = {"d": "a Delaunay graph", "g": "a grid", "v": "a Voronoi graph"}
# The best of their CPLEX runs, each within 0.01% of its bound
REVENUES = {
    "d30-01": 124364,
    "g30-01": 89657.6,
    "g30-02": 85647,
    "g30-03": 108069,
    "g30-04": 94443.9,
    "g30-05": 71931.8,
    "g30-06": 104023,
    "g30-07": 100211,
    "g30-08": 54138.5,
    "g30-09": 70255.7,
    "v30-01": 260716,
}


def read_model(path: Path) -> pyo.ConcreteModel:
    """Set tolls for the most revenue, while each commodity takes a cheapest path."""
    problem = json.loads(path.read_text())["problem"]
    cost = {(arc["src"], arc["dst"]): arc["cost"] for arc in problem["A"]}
    tolled = [(arc["src"], arc["dst"]) for arc in problem["A"] if arc["toll"]]
    trips = problem["K"]

    m = two_levels(len(trips))
    m.leader.toll = toll = pyo.Var(tolled, bounds=(0, None))
    revenue = 0
    for trip, follower in zip(trips, m.follower.values(), strict=True):
        follower.flow = flow = pyo.Var(list(cost), bounds=(0, None))
        supply = {trip["orig"]: 1, trip["dest"]: -1}
        follower.balance = pyo.ConstraintList()
        for node, outflow in net_outflow(flow.items()).items():
            follower.balance.add(outflow == supply.get(node, 0))
        paid = sum(toll[arc] * flow[arc] for arc in tolled)
        follower.cost = pyo.Objective(expr=sum(cost[arc] * flow[arc] for arc in cost) + paid)
        revenue += trip["demand"] * paid
    m.leader.revenue = pyo.Objective(expr=revenue, sense=pyo.maximize)
    return m


CASES = [
    Case(
        name,
        f"tolls for 30 commodities on {LAYOUTS[name[0]]}",
        read_model,
        revenue,
        Status.BEST_KNOWN,
        PublicFile(f"{name}.json", SOURCE),
    )
    for name, revenue in REVENUES.items()
]
