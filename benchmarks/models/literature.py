"""Test problems from the literature, which stand for no application."""

from functools import partial

import numpy as np
import pyomo.environ as pyo

from benchmarks.case import Case, Status, drawn
from benchmarks.writing import dot, rows, two_levels

WHOLE = pyo.NonNegativeIntegers


def wide_integers(seed: int, size: int) -> pyo.ConcreteModel:
    """Integer leader variables with a wide range, as in Xu & Wang's instances."""
    rng = np.random.default_rng(seed)
    m = two_levels()
    m.leader.x = x = pyo.Var(range(size), within=pyo.Integers, bounds=(0, 1500))
    m.follower.y = y = pyo.Var(range(size), bounds=(0, 1500))
    both = [*x.values(), *y.values()]
    m.follower.rows = pyo.ConstraintList()
    for _ in range(size):
        m.follower.rows.add(dot(rng.integers(-50, 51, 2 * size), both) <= int(rng.integers(200)))
    m.follower.cost = pyo.Objective(expr=dot(rng.integers(-50, 51, size), y.values()))
    m.leader.cost = pyo.Objective(expr=dot(rng.integers(-50, 51, 2 * size), both))
    return m


def square_in_a_limit() -> pyo.ConcreteModel:
    """Example 3 of Bard (1988), whose follower's right-hand side is a function of x."""
    m = two_levels()
    m.leader.x = x = pyo.Var(range(2), bounds=(0, None))
    m.follower.y = y = pyo.Var(range(2), bounds=(0, None))
    m.leader.rows = rows(x[0] ** 2 + 2 * x[1] <= 4)
    m.follower.rows = rows(
        x[0] ** 2 - 2 * x[0] + x[1] ** 2 - 2 * y[0] + y[1] >= -3,
        x[1] + 3 * y[0] - 4 * y[1] >= 4,
    )
    m.follower.cost = pyo.Objective(expr=2 * x[0] ** 2 + y[0] ** 2 - 5 * y[1])
    m.leader.cost = pyo.Objective(expr=-(x[0] ** 2) - 3 * x[1] - 4 * y[0] + y[1] ** 2)
    return m


def example_of_mibs() -> pyo.ConcreteModel:
    m = two_levels()
    m.leader.x = x = pyo.Var(within=WHOLE, bounds=(0, 10))
    m.follower.y = y = pyo.Var(within=WHOLE, bounds=(0, 5))
    m.leader.rows = rows(-3 * x + 2 * y <= 12, x + 2 * y <= 20)
    m.follower.rows = rows(2 * x - y <= 7, -2 * x + 4 * y <= 16)
    m.leader.cost = pyo.Objective(expr=-x - 7 * y)
    m.follower.cost = pyo.Objective(expr=y)
    return m


def yue_2() -> pyo.ConcreteModel:
    """The second example of Yue, Gao, Zeng & You (2019)."""
    m = two_levels()
    m.leader.x = x = pyo.Var(within=WHOLE)
    m.follower.y = y = pyo.Var(within=WHOLE)
    m.leader.rows = rows(-2 * x + 3 * y <= 12, x + y <= 14)
    m.follower.rows = rows(-3 * x + y <= -3, 3 * x + y <= 30)
    m.leader.cost = pyo.Objective(expr=-x - 2 * y)
    m.follower.gain = pyo.Objective(expr=y, sense=pyo.maximize)
    return m


def yue_3() -> pyo.ConcreteModel:
    """Their third example, with a continuous x in an integer follower's rows."""
    m = two_levels()
    m.leader.x = x = pyo.Var(bounds=(0, None))
    m.leader.n = n = pyo.Var(within=WHOLE)
    m.follower.y = y = pyo.Var(bounds=(0, None))
    m.follower.k = k = pyo.Var(within=WHOLE)
    m.leader.rows = rows(7 * x + 5 * n + 7 * k <= 62, 6 * x + 9 * n + 10 * y + 2 * k <= 117)
    m.follower.rows = rows(8 * x + 2 * y + 8 * k <= 53, 9 * x + 2 * y + k <= 28)
    m.leader.cost = pyo.Objective(expr=20 * x - 38 * n + y + 42 * k)
    m.follower.gain = pyo.Objective(expr=39 * y + 27 * k, sense=pyo.maximize)
    return m


CASES = (
    drawn(
        "wide-integers-10",
        "10 integers up to 1,500, in a random follower's rows",
        partial(wide_integers, size=10),
        -323275.4406,  # SCIP and Gurobi
    ),
    drawn(
        "wide-integers-20",
        "the same with 20",
        partial(wide_integers, size=20),
        -598062.6345,  # gaoc; SCIP's bound is -598,099.9
    ),
    Case("square-in-a-limit", "example 3 of Bard (1988)", square_in_a_limit, -12.678711),
    Case("integer-follower", "an example that MibS publishes", example_of_mibs, -41),
)
# These run with the library's files, in benchmarks.integer.
YUE = (
    Case("yue2", "example 2 of Yue and others (2019)", yue_2, -20),
    Case("yue3", "their example 3", yue_3, -243.5, Status.INFIMUM),
)
