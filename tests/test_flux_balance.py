"""Knockouts in random metabolic networks whose biomass needs tiny flows, by enumeration."""

from itertools import combinations

import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx
from scipy.optimize import linprog

from tests.models import ending, solve

METABOLITES, GENES = 12, 8
UPTAKE, PRODUCT, GROWTH = 0, -2, -1
TIGHT = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}


def network(seed, unlimited=1000.0):
    """Uptake; conversions, first a tree that reaches every metabolite; exports; growth."""
    random, unit = np.random.default_rng(seed), np.eye(METABOLITES)
    pairs = [(random.integers(made), made) for made in range(1, METABOLITES)]
    pairs += [random.choice(METABOLITES, 2, replace=False) for _ in range(METABOLITES // 2)]
    exported, needed = np.split(1 + random.permutation(METABOLITES - 1)[:7], [3])
    biomass = np.array([60, 1e-2, 1e-4, 1e-6]) @ unit[needed]
    conversions = [unit[made] - unit[used] for used, made in pairs]
    matrix = np.array([unit[0], *conversions, *-unit[exported], -biomass]).T
    bounds = np.tile([0.0, unlimited], (matrix.shape[1], 1))
    bounds[1 : 1 + len(pairs), 0] = -unlimited * (random.random(len(pairs)) < 0.3)
    bounds[UPTAKE, 1] = 10
    return matrix, bounds


def best_output(matrix, bounds, least_growth):
    def most(flux, limits):
        cost = -np.eye(len(limits))[flux]
        return -linprog(cost, None, None, matrix, 0 * matrix[:, 0], limits, options=TIGHT).fun

    outputs = []
    for knocked in (list(c) for size in range(3) for c in combinations(range(1, 1 + GENES), size)):
        limits = bounds.clip(-100, 100)  # only a useless loop carries more than the uptake
        limits[knocked] = 0
        if (growth := most(GROWTH, limits)) >= least_growth:
            limits[GROWTH, 0] = growth * (1 - 1e-9)
            outputs.append(most(PRODUCT, limits))
    return max(outputs)


def model(matrix, bounds, least_growth):
    m = pyo.ConcreteModel()
    m.knockout, m.follower = pyo.Var(range(1, 1 + GENES), within=pyo.Binary), pyo.Block()
    m.follower.flux = pyo.Var(range(len(bounds)), bounds=lambda _, j: tuple(bounds[j]))
    flux, m.follower.rows = list(m.follower.flux.values()), pyo.ConstraintList()
    for row in matrix.tolist():
        m.follower.rows.add(sum(a * v for a, v in zip(row, flux, strict=True) if a) == 0)
    for j, knockout in m.knockout.items():
        m.follower.rows.add(flux[j] >= bounds[j, 0] * (1 - knockout))
        m.follower.rows.add(flux[j] <= bounds[j, 1] * (1 - knockout))
    m.follower.growth = pyo.Objective(expr=flux[GROWTH], sense=pyo.maximize)
    m.budget = pyo.Constraint(expr=sum(m.knockout.values()) <= 2)
    m.alive = pyo.Constraint(expr=flux[GROWTH] >= least_growth)
    m.output = pyo.Objective(expr=flux[PRODUCT], sense=pyo.maximize)
    return m


@pytest.mark.parametrize(("unlimited", "least_growth"), [(1000.0, 1e-4), (999_999.0, 1e-2)])
@pytest.mark.parametrize("seed", range(15))
def test_no_trace_leaks_through_a_knockout(seed, unlimited, least_growth):
    data = *network(seed, unlimited), least_growth
    results = solve(model(*data))
    assert ending(results) == "optimal"
    assert results.solver.objective == approx(best_output(*data), abs=1e-5)


@pytest.mark.parametrize(("unlimited", "least_growth"), [(1000.0, 1e-2), (999_999.0, 1e-3)])
@pytest.mark.parametrize("seed", range(4))
def test_a_trace_that_cannot_be_made_is_infeasible(seed, unlimited, least_growth):
    matrix, bounds = network(seed, unlimited)
    cofactor = np.flatnonzero(matrix[:, GROWTH] == -1e-6)[0]
    bounds[:GROWTH][matrix[cofactor, :GROWTH] != 0] = 0
    assert ending(solve(model(matrix, bounds, least_growth))) == "infeasible"


@pytest.mark.long_run
@pytest.mark.parametrize(("unlimited", "least_growth"), [(1e6, 1e-6), (1e6, 1e-4), (1e9, 0.1)])
def test_a_trace_beyond_double_precision_is_never_part_of_a_proof(unlimited, least_growth):
    doubts = 0
    for seed in range(12):
        data = *network(seed, unlimited), least_growth
        results, best = solve(model(*data)), best_output(*data)
        assert results.problem.upper_bound >= best - 1e-5
        assert (results.solver.objective or 0) <= best + 1e-5  # any more would be a leak
        if results.solver.objective != approx(best, abs=1e-5):
            assert ending(results) in ("feasible", "noSolution")
        doubts += "too small to tell from 0" in results.solver.termination_message
    assert doubts
