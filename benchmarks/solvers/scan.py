"""For a few x in a linear follower's costs: ever finer grids around the best x, by hot LPs."""

import itertools
import math
import time

import highspy
import numpy as np
import pyomo.environ as pyo

from benchmarks.harness.job import GRACE, Report, measured
from benchmarks.solvers import highs
from benchmarks.solvers.check import report_point
from benchmarks.solvers.kkt import SingleLevel
from benchmarks.solvers.polynomials import Quadratic

POINTS = 9  # along each entry of x
SHRINK = 0.4  # of the box, from one grid to the next
GRIDS = 16


def solve(model: pyo.ConcreteModel, report: Report, time_limit: float) -> None:
    problem = SingleLevel(model)
    scan = _Scan(problem)
    with measured(report, kill_after=time_limit + GRACE):
        scan.run(time_limit)
    report(status="feasible", history=scan.history)
    if scan.best is not None:
        problem.load(scan.best)
        report_point(model, report)


class _Scan:
    def __init__(self, problem: SingleLevel) -> None:
        (follower,) = problem.followers
        width = len(problem.variables)
        columns = problem.columns[:width]
        self._x = np.array([j for j in range(width) if j not in follower.stationarity])
        self._lower, self._upper = highs.bounds([columns[j] for j in self._x])
        self._program = highs.build(columns, follower.rows, {}, follower.sense)
        self._cost = Quadratic(follower.objective, width)
        self._objective = Quadratic(problem.stated_objective, width)
        self._demands = [Quadratic(row.body, width) for row in problem.leader_rows]
        self._sense = problem.sense
        self._width = width
        self._least = math.inf
        self.best: np.ndarray | None = None
        self.history: list[tuple[float, float]] = []

    def run(self, seconds: float) -> None:
        start = time.perf_counter()
        lower = self._lower
        upper = self._upper
        points = POINTS
        for _ in range(GRIDS):
            for x in itertools.product(*np.linspace(lower, upper, points).T):
                if time.perf_counter() > start + seconds:
                    return
                if self._improves(np.array(x)):
                    self.history.append((time.perf_counter() - start, self._sense * self._least))
            if self.best is None:
                points *= 2
                continue
            reach = SHRINK * (upper - lower) / 2
            lower = np.maximum(self.best[self._x] - reach, self._lower)
            upper = np.minimum(self.best[self._x] + reach, self._upper)
            points = POINTS

    def _improves(self, x: np.ndarray) -> bool:
        point = np.zeros(self._width)
        point[self._x] = x
        slope = self._cost.gradient(point)
        slope[self._x] = 0.0
        self._program.changeColsCost(self._width, np.arange(self._width), slope)
        self._program.run()
        if self._program.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return False
        point = np.array(self._program.getSolution().col_value)
        point[self._x] = x
        cost = self._sense * self._objective.value(point)
        if cost >= self._least or any(demand.value(point) < 0 for demand in self._demands):
            return False
        self._least = cost
        self.best = point
        return True
