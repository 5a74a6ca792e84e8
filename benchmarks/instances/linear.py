"""The linear instances of Pineda, Bylling & Morales (2018), which are R data files.

leader    min  c'x + d'y   s.t.  Ax <= b,                 x >= 0
follower  min  e'y         s.t.  Fx + Gy <= h,  Iy <= j,  y >= 0
"""

from pathlib import Path

import numpy as np
import pyomo.environ as pyo

from benchmarks.case import Case, PublicFile, Status
from benchmarks.writing import dot, two_levels

SOURCE = "github.com/salvapineda/bilevel"
KINDS = {"dense": "s100_sc0", "sparse": "s50_sc0", "unscaled": "s100_sc1"}
# By kind, the variables in each level, and their number for the case. The values are ours.
VALUES = {
    ("dense", 50, 1): 8.74899311,
    ("dense", 50, 2): 76.2135543,
    ("dense", 50, 3): 12.3943017,
    ("dense", 50, 51): 15.1658564,
    ("dense", 100, 1): 11.3331888,
    ("dense", 100, 2): 14.0231429,
    ("dense", 100, 3): 9.40442699,
    ("dense", 100, 51): 9.30351643,
    ("dense", 100, 52): 12.2778438,
    ("dense", 200, 1): 19.8901844,
    ("sparse", 50, 1): 12.4848025,
    ("sparse", 50, 2): 32.9349439,
    ("sparse", 50, 3): 44.2898835,
    ("sparse", 50, 51): 17.529816,
    ("sparse", 100, 1): 12.0712209,
    ("sparse", 100, 2): 11.2943309,
    ("sparse", 100, 3): 13.5439243,
    ("sparse", 100, 51): 13.0268041,
    ("sparse", 100, 52): 18.6999589,
    ("sparse", 200, 1): 18.5325596,
    ("unscaled", 50, 1): 1561.04314,
    ("unscaled", 50, 2): 10559.8173,
    ("unscaled", 50, 3): 537.977501,
    ("unscaled", 50, 51): 1267.63807,
    ("unscaled", 100, 1): 3294.86854,
    ("unscaled", 100, 2): 485.890368,
    ("unscaled", 100, 3): 1561.26717,
    ("unscaled", 100, 51): 3011.85387,
    ("unscaled", 100, 52): 1090.26594,
    ("unscaled", 200, 1): 553.27,
}
UNPROVED = {("unscaled", 200, 1)}


def read_model(path: Path) -> pyo.ConcreteModel:
    import rdata  # of the benchmarks extra, which a clone may lack

    data = {name: np.asarray(array) for name, array in rdata.read_rda(path)["data"].items()}
    m = two_levels()
    m.leader.x = pyo.Var(range(data["c"].size), bounds=(0, None))
    m.follower.y = pyo.Var(range(data["e"].size), bounds=(0, None))
    x = list(m.leader.x.values())
    y = list(m.follower.y.values())
    m.leader.cost = pyo.Objective(expr=dot(data["c"].flat, x) + dot(data["d"].flat, y))
    m.follower.cost = pyo.Objective(expr=dot(data["e"].flat, y))
    m.leader.limits = pyo.ConstraintList()
    for on_x, limit in zip(data["A"], data["b"].flat, strict=True):
        m.leader.limits.add(dot(on_x, x) <= float(limit))
    m.follower.limits = pyo.ConstraintList()
    for on_x, on_y, limit in zip(data["F"], data["G"], data["h"].flat, strict=True):
        m.follower.limits.add(dot(on_x, x) + dot(on_y, y) <= float(limit))
    for on_y, limit in zip(data["I"], data["j"].flat, strict=True):
        m.follower.limits.add(dot(on_y, y) <= float(limit))
    return m


def _case(kind: str, size: int, number: int) -> Case:
    rows = size // 2
    file = f"data_n{size}_m{size}_p{rows}_q{rows}_r{rows}_{KINDS[kind]}_case{number}.Rda"
    return Case(
        f"{kind}-{size}-{number}",
        f"{kind}, with {size} variables in each level",
        read_model,
        VALUES[kind, size, number],
        Status.BEST_KNOWN if (kind, size, number) in UNPROVED else Status.PROVED,
        PublicFile(file, SOURCE, package="rdata"),
    )


CASES = [_case(*key) for key in VALUES]
