"""The compiled branch and bound, the knapsack's recursion and least steps, against other means."""

import math

import numpy as np
import pyscipopt
import pytest
from pytest import approx
from scipy import sparse

from pyomo_gaoc.backends import integer
from pyomo_gaoc.backends.integer import Aim, IntegerProgram
from pyomo_gaoc.backends.outcome import Status
from pyomo_gaoc.numerics.effort import Effort
from pyomo_gaoc.numerics.lattice import common_unit
from tests.forcing import kernels


def by_scip(matrix, is_integer, cost, lower, upper):
    model = pyscipopt.Model()
    model.hideOutput()
    width = len(cost)
    columns = [
        model.addVar(vtype="I" if whole else "C", lb=low, ub=high, obj=price)
        for whole, low, high, price in zip(is_integer, lower, upper, cost, strict=False)
    ]
    for row, low, high in zip(matrix, lower[width:], upper[width:], strict=True):
        body = pyscipopt.quicksum(a * w for a, w in zip(row.tolist(), columns, strict=True))
        model.addCons(pyscipopt.ExprCons(body, max(low, -1e20), min(high, 1e20)))
    model.optimize()
    return model.getObjVal() if model.getStatus() == "optimal" else math.inf


def draw(rng, matrix, widest):
    height, width = matrix.shape
    lower = rng.integers(-1, 1, width).astype(float)
    upper = lower + rng.integers(0, widest + 1, width)
    middle = (matrix @ rng.uniform(lower, upper)).round()
    kinds = rng.choice(3, height, p=[0.45, 0.45, 0.1] if height > 1 else [0.5, 0.5, 0])
    row_lower = np.where(kinds == 0, -np.inf, middle)
    row_upper = np.where(kinds == 1, np.inf, middle)
    return rng.normal(size=width).round(2), np.r_[lower, row_lower], np.r_[upper, row_upper]


@pytest.mark.parametrize(
    ("height", "widest", "share_of_integers"), [(1, 1, 1), (1, 4, 1), (6, 3, 1), (8, 5, 0.6)]
)
def test_the_kernels_agree_with_scip_on_solve_after_solve(
    height, widest, share_of_integers, monkeypatch
):
    monkeypatch.setattr(integer, "FIRST_PATIENCE", math.inf)
    monkeypatch.delattr(IntegerProgram, "_on_highs")
    rng = np.random.default_rng(height + widest)
    matrix = rng.integers(-9, 10, (height, 14)) / 2
    is_integer = rng.random(14) < share_of_integers
    with kernels():
        program = IntegerProgram(sparse.csr_array(matrix), is_integer, Effort())
        for _ in range(25):
            data = draw(rng, matrix, widest)
            least = by_scip(matrix, is_integer, *data)
            found = program.solve(*data)
            assert found.value == approx(least, abs=1e-6) and found.bound == found.value
            if found.solved:
                assert not (found.values[is_integer] % 1).any()
                beyond = program.solve(*data, Aim(cutoff=least - 0.001))
                assert beyond.status in (Status.ABOVE_CUTOFF, Status.INFEASIBLE)


def test_a_solve_that_ends_early_claims_no_optimum():
    rng = np.random.default_rng(0)
    matrix = rng.integers(1, 99, (5, 20)).astype(float)
    cost = -matrix.sum(axis=0) - rng.integers(1, 50, 20)
    data = (cost, np.r_[np.zeros(20), [-np.inf] * 5], np.r_[np.ones(20), matrix.sum(axis=1) // 2])
    least = by_scip(matrix, [True] * 20, *data)
    for by_highs in (False, True):
        with kernels():
            program = IntegerProgram(
                sparse.csr_array(matrix), np.ones(20, bool), Effort(), by_highs
            )
            found = program.solve(*data, Aim(enough=0.9 * least))
        assert found.bound < least <= found.value <= 0.9 * least


@pytest.mark.parametrize(
    ("numbers", "unit"),
    [
        ([6, -9, 0, 15], 3),
        ([0.1, 0.3, 0.25], 0.05),
        ([1 / 3, 0.5], 1 / 6),
        ([900_207, 1], 1),
        ([1, math.sqrt(2), math.pi], 0),
        ([0], 0),
    ],
)
def test_the_common_unit(numbers, unit):
    assert common_unit(np.array(numbers, float)) == approx(unit, rel=1e-9)
