"""The instances with quadratic followers of Yu, Mitchell & Pang (2019).

    leader    min  c'y + d'x      s.t.  Ay + Bx >= b,  0 <= x <= u
    follower  min  y'Qy/2 + x'y   s.t.  Hy >= g,       y >= 0

A file holds the optimality conditions, as a linear program with complementarities. Its columns are
y and then x. Its rows are the leader's, x >= 0, -x >= -u, and the stationarity with either sign.
"""

import json
import re
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from benchmarks.case import Case, PublicFile
from benchmarks.writing import bilinear, dot, two_levels

SOURCE = "github.com/mitchjrpi/LPCCbnc"
FOLDER = "*no_seed"  # another has files of the same names, from another seed
# Their optima. A name gives the sizes of x, b and g, and the rank of Q.
OPTIMA = {
    "bil50_25_50_25": 0.817536,
    "bil50_25_50_50": 0.928742,
    "bil50_25_100_25": 1.030281,
    "bil50_25_150_25": 1.179523,
    "bil50_50_50_25": 0.777676,
    "bil50_50_50_50": 0.886063,
    "bil50_50_100_50": 0.963771,
    "bil50_50_200_25": 1.054281,
    "bil50_75_50_25": 1.046959,
    "bil50_75_50_50": 0.978757,
    "bil50_100_50_25": 0.962494,
    "bil50_100_50_50": 1.13489,
    "bil75_25_50_50": 0.925725,
}


def read_model(path: Path) -> pyo.ConcreteModel:
    # The file is a series of lists, which commas between them make JSON.
    lists = json.loads("[" + re.sub(r"\]\s*\[", "],[", path.read_text()) + "]")
    _, cost, _, limits, constants, rows, _, slacks, _ = lists
    size = len(cost) // 2
    ends = np.cumsum([len(limits) - 4 * size, size, size, size])
    leader_rows, _, _, stationarity, _ = np.split(_dense(*rows), ends)
    leader_limits, _, negated_upper, _, _ = np.split(np.array(limits), ends)

    m = two_levels()
    m.leader.x = pyo.Var(range(size), bounds=lambda _, j: (0, -float(negated_upper[j])))
    m.follower.y = pyo.Var(range(size), bounds=(0, None))
    x = list(m.leader.x.values())
    y = list(m.follower.y.values())
    m.leader.cost = pyo.Objective(expr=dot(cost, y + x))
    hessian, slope = np.hsplit(stationarity, 2)
    m.follower.cost = pyo.Objective(expr=bilinear(y, slope, x) + bilinear(y, hessian / 2, y))
    m.leader.limits = pyo.ConstraintList()
    for row, limit in zip(leader_rows, leader_limits.tolist(), strict=True):
        m.leader.limits.add(dot(row, y + x) >= limit)
    m.follower.limits = pyo.ConstraintList()
    for row, constant in zip(_dense(*slacks)[:-size], constants[:-size], strict=True):
        m.follower.limits.add(dot(row, y + x) >= -constant)  # the last slacks are y itself
    return m


def _dense(sizes: list, starts: list, _lengths: list, columns: list, values: list) -> np.ndarray:
    height, width, entries = sizes
    return sparse.csr_array((values, columns, [*starts, entries]), (height, width)).toarray()


CASES = [
    Case(
        name,
        "random, with a convex quadratic follower",
        read_model,
        optimum,
        file=PublicFile(f"{FOLDER}/{name}.txt", SOURCE),
    )
    for name, optimum in OPTIMA.items()
]
