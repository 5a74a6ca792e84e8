"""The knapsack pricing problems of Bui, Carvalho & Neto (2025)."""

import json
from pathlib import Path

import pyomo.environ as pyo

from benchmarks.case import Case, PublicFile, Status
from benchmarks.writing import dot, two_levels

SOURCE = "github.com/INFORMSJoC/2024.0686"
# Their best revenues, which are good to 1e-4
REVENUES = {
    "kpp4-n40-r50-01": (599.4355, Status.PROVED),
    "kpp4-n40-r55-01": (923.0008, Status.PROVED),
    "kpp4-n40-r60-01": (1130.0003, Status.PROVED),
    "kpp4-n50-r50-01": (952.0008, Status.PROVED),
    "kpp4-n50-r55-01": (1349.3343, Status.BEST_KNOWN),
    "kpp4-n50-r60-01": (1273.7904, Status.BEST_KNOWN),
    "kpp4-n60-r50-01": (1245.0012, Status.BEST_KNOWN),
    "kpp4-n60-r55-01": (1139.4813, Status.BEST_KNOWN),
    "kpp4-n60-r60-01": (1567.0014, Status.BEST_KNOWN),
}


def read_model(path: Path) -> pyo.ConcreteModel:
    """The leader earns a toll on each of its items that the follower packs."""
    problem = json.loads(path.read_text())["problem"]
    worth = problem["base_values"]
    tolled = [item - 1 for item in problem["tolled"]]
    m = two_levels()
    m.leader.toll = toll = pyo.Var(tolled, bounds=lambda _, item: (0, worth[item]))
    m.follower.packs = packs = pyo.Var(range(len(worth)), within=pyo.Binary)
    load = dot(problem["weights"], packs.values())
    m.follower.capacity = pyo.Constraint(expr=load <= problem["capacity"])
    revenue = sum(toll[item] * packs[item] for item in tolled)
    m.follower.gain = pyo.Objective(expr=dot(worth, packs.values()) - revenue, sense=pyo.maximize)
    m.leader.revenue = pyo.Objective(expr=revenue, sense=pyo.maximize)
    return m


CASES = [
    Case(
        name,
        "tolls on the items of a knapsack",
        read_model,
        revenue,
        status,
        PublicFile(f"{name}.json", SOURCE),
    )
    for name, (revenue, status) in REVENUES.items()
]
