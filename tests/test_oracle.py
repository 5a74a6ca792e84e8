"""The oracle itself, since a lenient one would pass anything."""

import math

import pyomo.environ as pyo
import pytest

from tests import oracle, published


@pytest.mark.parametrize(
    "problem",
    [one for one in published.PROBLEMS if one.name != "IshizukaAiyoshi1992a"],  # a cubic leader
    ids=lambda problem: problem.name,
)
def test_the_oracle_finds_the_published_optimum(problem):
    found = oracle.optimum(published.build_model(problem))
    assert found == pytest.approx(problem.optimum, abs=oracle.TOLERANCE)


@pytest.mark.parametrize(
    ("leader", "follower", "expected"),
    [
        ("x in [0, inf]; max y", "y in [0, inf]; min y; y >= x", math.inf),
        ("x in [0, 2]; max y", "y in [0, inf]; min y; y >= x", 2),  # an unbounded relaxation
        ("x in [0, 2]; min y", "y in [0, inf]; max y; y >= x", None),  # an unbounded follower
    ],
)
def test_the_oracle_tells_what_is_unbounded(leader, follower, expected):
    assert oracle.optimum(published.model_of(leader, follower)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("x", "y", "dual", "expected"),
    [
        (1, 3, 2, []),
        (1, 2, 2, ["follower is not optimal, or its duals are wrong"]),
        (1, 3, -2, ["follower is not optimal, or its duals are wrong"]),
        (0.5, 3.5, 2, ["leader.x is fractional"]),
        (3, 1, 2, ["leader.x is violated"]),
        (1, 4, 2, ["follower.rows[1] is violated"]),
    ],
)
def test_the_oracle_finds_what_is_wrong_with_a_point(x, y, dual, expected):
    model = published.model_of("x integer in [0, 2]; min x", "y in [0, inf]; max 2*y; x + y <= 4")
    model.leader.x.set_value(x, skip_validation=True)
    model.follower.y.value = y
    model.leader.dual = pyo.Var(initialize=dual)
    assert oracle.violations(model, {model.follower.rows[1]: model.leader.dual}) == expected


@pytest.mark.parametrize(
    ("leader", "follower", "expected"),
    [
        # Stackelberg's duopoly at a price of 12 - x - y: the leader makes 6, and the follower 3.
        ("x in [0, 12]; max (12 - x - y)*x", "y in [0, inf]; max (12 - x - y)*y", 18),
        # A singular Hessian: the follower wants only y + z = x, and the leader splits it.
        ("x in [0, 3]; max y - z", "y z in [0, 2]; min (y + z - x)**2", 2),
        # A saddle whose best point lies inside an edge, at x = y = 1.
        ("x in [0, 2]; max x*y", "y in [0, inf]; max y; x + y <= 2", 1),
        ("x in [0, inf]; max x*y", "y in [0, 1]; max y", math.inf),
        ("x integer in [0, 1]; max y - x", "y in [0, 9]; max y; y - 0.5*x*y <= 2", 3),
    ],
)
def test_the_oracle_takes_squares_and_products(leader, follower, expected):
    assert oracle.optimum(published.model_of(leader, follower)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("leader", "optimistic", "pessimistic"),
    [
        ("x integer in [0, 9]; max x*y", 15, 12),
        ("x integer in [0, 9]; min x; y <= 1", 5, 6),
        ("x integer in [0, 9]; min x; y == 1", 5, None),
    ],
)
def test_the_oracle_reads_a_tie_both_ways(leader, optimistic, pessimistic):
    model = published.model_of(leader, "y in [0, 3]; min (x - 5)*y")
    assert oracle.optimum(model) == pytest.approx(optimistic)
    assert oracle.optimum(model, ties="pessimistic") == pytest.approx(pessimistic)
