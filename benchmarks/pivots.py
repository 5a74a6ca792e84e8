"""Microseconds a pivot and nodes a second, on HiGHS and on the compiled tableau."""

import argparse
import math
import time
import timeit
from collections.abc import Callable
from unittest.mock import patch

import numpy as np
import pyomo.environ as pyo

from benchmarks.families import Shape, random_model
from benchmarks.harness.measures import name
from benchmarks.harness.tables import Row, print_table
from pyomo_gaoc.backends.compiled import loading
from pyomo_gaoc.backends.highs import HighsProgram
from pyomo_gaoc.backends.linear import LinearBackEnd
from pyomo_gaoc.backends.tableau import TableauProgram
from pyomo_gaoc.modeling.extraction.extract import extract
from pyomo_gaoc.modeling.translation import Translation
from pyomo_gaoc.numerics.effort import Effort
from pyomo_gaoc.reductions.conditions import Conditions

SHAPES = [("linear", 12, 96, 48), ("linear", 30, 240, 120), ("linear", 50, 500, 250)]
SOLVES = 300
TIGHT_SHARE = 0.2  # of the pairs, drawn afresh for each solve
PASSES = 200
MICROSECONDS = 1e6


def pivot_time(conditions: Conditions, program: LinearBackEnd, pivots: Callable[[], int]) -> float:
    """Over hot solves of random patterns, with their set-up and checks. `pivots` is the last's."""
    random = np.random.default_rng(0)
    cost = conditions.program.objective.linear
    seconds = 0.0
    count = 0
    for _ in range(SOLVES):
        pattern = conditions.root()
        pattern.tight[:] = random.random(len(pattern.tight)) < TIGHT_SHARE
        bounds = conditions.bounds(pattern)
        start = time.perf_counter()
        program.solve(cost, *bounds)
        seconds += time.perf_counter() - start
        count += pivots()
    return MICROSECONDS * seconds / count


def pivot_times(shape: Shape) -> Row:
    conditions = Translation(extract(random_model(*shape))).conditions
    matrix = conditions.program.matrix
    dense = matrix.toarray()
    highs = HighsProgram(matrix, Effort())
    tableau = TableauProgram(dense, loading.wait_for_kernels(), Effort())
    totals = [0]

    def tableau_pivots() -> int:
        totals.append(tableau.pivots)
        return totals[-1] - totals[-2]

    copy = dense.copy()
    one_pass = timeit.timeit(lambda: np.negative(copy, out=copy), number=PASSES) / PASSES
    return {
        "Tableau": " x ".join(map(str, matrix.shape)),
        "A plain pass, us": MICROSECONDS * one_pass,
        "Pivot on HiGHS, us": pivot_time(conditions, highs, highs.last_pivots),
        "Compiled, us": pivot_time(conditions, tableau, tableau_pivots),
    }


def node_rate(shape: Shape, cap: float) -> float:
    """Over a whole solve, the search's share included."""
    solver = pyo.SolverFactory("gaoc").solve(random_model(*shape), time_limit=cap).solver
    return solver.nodes / solver.wallclock_time


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=4, help="seconds for each solve")
    cap = parser.parse_args().cap
    with patch.object(loading, "WORK_BEFORE_COMPILING", math.inf):  # before they are ever loaded
        on_highs = [node_rate(shape, cap) for shape in SHAPES]
    rows = [
        {"Instance": name(shape)}
        | pivot_times(shape)
        | {"Nodes a second on HiGHS": rate, "Compiled": node_rate(shape, cap)}
        for shape, rate in zip(SHAPES, on_highs, strict=True)
    ]
    print_table("The two back ends", rows)


if __name__ == "__main__":
    main()
