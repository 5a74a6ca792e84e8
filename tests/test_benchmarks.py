"""The benchmarks' own parts: the rivals, the check of a point, and the study's feasible start."""

import pyomo.environ as pyo
import pytest

from benchmarks.families import random_model
from benchmarks.solvers import big_m, dual, enumeration, gaoc, scip
from benchmarks.solvers.check import report_point
from benchmarks.study import feasible_start
from examples import gene_knockouts, interdiction, power_market
from tests import oracle, published
from tests.models import auction

HOUR = 3600  # a rival must have a cap; this one is never met


def market():
    model = power_market.build_model()
    return model, {row: model.leader.price[bus] for bus, row in model.follower.balance.items()}


def least_squares():
    follower = "y z in [0, 2]; min (y + z - x)**2 + z**2 + y; y - z <= 1"
    return published.model_of("x in [0, 4]; max 3*y - x", follower), {}


@pytest.mark.parametrize(
    ("build", "solve", "options"),
    [
        (market, scip.solve, {}),
        (market, big_m.solve, {"duals": big_m.meshed_grid}),
        (least_squares, scip.solve, {}),
        (lambda: (interdiction.build_model(), {}), big_m.solve, {}),
        (lambda: (interdiction.build_model(), {}), dual.solve, {"largest_dual": 1}),
        (lambda: (gene_knockouts.build_model(2), {}), enumeration.solve, {}),
    ],
)
def test_a_rival_finds_the_optimum(build, solve, options):
    record = {}
    solve(build()[0], record.update, HOUR, **options)
    assert record["status"] == "optimal"
    assert record["verified"]
    assert record["objective"] == pytest.approx(oracle.optimum(*build()), rel=oracle.TOLERANCE)


@pytest.mark.parametrize(
    ("bid", "own", "cheap", "price", "verified"),
    [
        (50, 3, 7, 50, True),
        (50, 3, 7, 51, False),  # not the dual
        (50, 4, 6, 50, False),  # not the cheapest dispatch
        (50, 2, 7, 50, False),  # demand is not met
        (50, 2, 8, 50, False),  # a bound is broken
    ],
)
def test_the_check_takes_only_a_true_point(bid, own, cheap, price, verified):
    model = auction()
    model.leader.x.value = bid
    model.leader.price.value = price
    model.follower.y.value = own
    model.follower.cheap.set_value(cheap, skip_validation=True)
    model.follower.dear.value = 0
    record = {}
    report_point(model, record.update)
    assert record == {"objective": pyo.value(model.leader.profit), "verified": verified}


def test_the_feasible_start_has_a_point_where_the_printed_one_has_none():
    shape = ("linear", 8, 52, 20)
    options = {"population_size": 4, "max_individuals": 4}
    printed = {}
    feasible = {}
    gaoc.solve(random_model(*shape), printed.update, method="paper", **options)
    feasible_start.solve(random_model(*shape), feasible.update, **options)
    assert printed["objective"] is None
    assert feasible["verified"]
