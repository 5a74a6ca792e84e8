"""Random bilevel instances, as arrays and as Pyomo models.

    leader    min  x'Hx/2 + d'x + K'y                      x >= 0
    follower  min  (c + Dx)'y   s.t.  Ux + Vy <= b,        y >= 0

A size is the (n, m, q) of Li & Wang (2010): n leader variables, q rows, and m follower columns of
which q are slacks. The paper does not print its generator, so this one is a reconstruction.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product

import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from benchmarks.writing import bilinear, dot, two_levels

Shape = tuple[str, int, int, int]  # family, n, m, q

# Tables 1 and 2 of the paper: three groups of nine sizes each.
LINEAR_SIZES = [
    (n, total - n + q, q)
    for total, leaders, rows in [
        (40, (28, 20, 8), (12, 20, 32)),
        (60, (42, 30, 12), (18, 30, 48)),
        (100, (70, 50, 20), (30, 50, 80)),
    ]
    for n, q in product(leaders, rows)
]
QUADRATIC_SIZES = [
    (total - total * columns // 10, total * columns // 10, total * columns * rows // 100)
    for total, columns, rows in product((50, 100, 150), (4, 6, 8), (4, 6, 8))
]
SIZES = {"linear": LINEAR_SIZES, "quadratic": QUADRATIC_SIZES, "parametric": LINEAR_SIZES[:9]}
# SCIP proves nearly all of those nine parametric sizes within a second, and these it does not.
LARGER_SHAPES = [
    ("parametric", 12, 78, 30),
    ("parametric", 12, 96, 48),
    ("parametric", 20, 110, 30),
    ("parametric", 20, 130, 50),
    ("parametric", 50, 130, 80),
]


@dataclass(frozen=True)
class Instance:
    rows: sparse.csr_array  # [U V]
    rhs: np.ndarray  # b
    follower_cost: np.ndarray  # c
    leader_cost_of_y: np.ndarray  # K
    leader_cost_of_x: np.ndarray  # d
    hessian: np.ndarray | None = None  # H
    follower_cost_slope: np.ndarray | None = None  # D


def generate(family: str, n: int, m: int, q: int, seed: int) -> Instance:
    """Draw an instance with a `linear` or `quadratic` leader, or a `parametric` follower cost."""
    # The reference values hold for this order of draws only.
    rng = np.random.default_rng([seed, n, m, q, list(SIZES).index(family)])
    rows = rng.uniform(-10, 10, (q, n + m - q))
    rows[0] = rng.uniform(0, 10, n + m - q)  # a positive row bounds the region
    c, K, d = (rng.uniform(-10, 10, size) for size in (m - q, m - q, n))
    H = D = None
    if family == "quadratic":
        factor = rng.uniform(0, 1, (n, n))
        H = factor @ factor.T
        H = H * (9.9 / H.max()) + 0.05 * np.eye(n)  # positive definite, with entries under 10
        d = np.zeros(n)
    elif family == "parametric":
        D = rng.uniform(-1, 1, (m - q, n))
    return Instance(sparse.csr_array(rows), np.abs(rows).sum(axis=1), c, K, d, H, D)


def generate_sparse(n: int = 200, columns: int = 20_000, q: int = 4_000, seed: int = 1) -> Instance:
    """Draw a linear instance with 4 entries for each of the follower's `columns`, 21 for each x."""
    rng = np.random.default_rng([seed, n, columns, q])
    # Each variable is in one of the first rows, which are positive and so bound the region.
    positive = q // 10
    every = np.arange(n + columns)
    mixed = np.repeat(every, np.where(every < n, 20, 3))
    row = np.r_[every % positive, rng.integers(positive, q, mixed.size)]
    entry = np.r_[rng.uniform(1, 10, every.size), rng.uniform(-10, 10, mixed.size)]
    rows = sparse.csr_array((entry, (row, np.r_[every, mixed])), shape=(q, every.size))
    costs = (rng.uniform(-10, 10, size) for size in (columns, columns, n))
    return Instance(rows, abs(rows).sum(axis=1), *costs)


def build_model(instance: Instance) -> pyo.ConcreteModel:
    """Write an instance as a Pyomo model with a `leader` and a `follower` block."""
    model = two_levels()
    model.leader.x = pyo.Var(range(instance.leader_cost_of_x.size), bounds=(0, None))
    model.follower.y = pyo.Var(range(instance.follower_cost.size), bounds=(0, None))
    x = list(model.leader.x.values())
    y = list(model.follower.y.values())

    leader_cost = dot(instance.leader_cost_of_x, x) + dot(instance.leader_cost_of_y, y)
    if instance.hessian is not None:
        leader_cost += bilinear(x, instance.hessian / 2, x)
    model.leader.cost = pyo.Objective(expr=leader_cost)

    follower_cost = dot(instance.follower_cost, y)
    if instance.follower_cost_slope is not None:
        follower_cost += bilinear(y, instance.follower_cost_slope, x)
    model.follower.cost = pyo.Objective(expr=follower_cost)

    model.follower.limits = pyo.ConstraintList()
    rows = instance.rows
    variables = x + y
    for start, end, rhs in zip(rows.indptr, rows.indptr[1:], instance.rhs.tolist(), strict=False):
        used = [variables[j] for j in rows.indices[start:end]]
        model.follower.limits.add(dot(rows.data[start:end], used) <= rhs)
    return model


def random_model(family: str, n: int, m: int, q: int, seed: int = 1) -> pyo.ConcreteModel:
    return build_model(generate(family, n, m, q, seed))


def spread(every: int = 1, families: Iterable[str] = SIZES) -> list[Shape]:
    """One size in `every` of each family, staggered so as not to take the fewest rows each time."""
    return [
        (family, *size)
        for family in families
        for index, size in enumerate(SIZES[family])
        if sum(divmod(index, every)) % every == 0
    ]
