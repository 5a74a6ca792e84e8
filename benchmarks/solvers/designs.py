"""For a binary leader with a budget, over a quadratic or integer follower: a solve for each design.

The follower's ties must not matter to the leader.
"""

import itertools
import math
import time

import highspy
import numpy as np
import pyomo.environ as pyo
from scipy import sparse

from benchmarks.harness.job import GRACE, Report, measured
from benchmarks.solvers import highs
from benchmarks.solvers.check import report_point
from benchmarks.solvers.kkt import Follower, SingleLevel
from benchmarks.solvers.polynomials import Quadratic, linear_part


def solve(model: pyo.ConcreteModel, report: Report, time_limit: float) -> None:
    problem = SingleLevel(model)
    (follower,) = problem.followers
    (budget,) = problem.leader_rows
    width = len(problem.variables)
    x = np.array([j for j in range(width) if j not in follower.stationarity])
    objective = Quadratic(problem.stated_objective, width)
    program = _program(problem, follower)
    most = abs(int(budget.body[()]))
    sizes = [most] if budget.is_equality else range(most + 1)
    designs = (ones for size in sizes for ones in itertools.combinations(x, size))

    least = math.inf
    history = []
    status = "optimal"
    with measured(report, kill_after=time_limit + GRACE):
        start = time.perf_counter()
        for ones in designs:
            if time.perf_counter() > start + time_limit:
                status = "maxTimeLimit"
                break
            design = np.isin(x, ones).astype(float)
            program.changeColsBounds(len(x), x, design, design)
            program.run()
            if program.getModelStatus() != highspy.HighsModelStatus.kOptimal:
                continue
            point = np.array(program.getSolution().col_value)
            if problem.sense * objective.value(point) < least:
                least = problem.sense * objective.value(point)
                best = point
                history.append((time.perf_counter() - start, problem.sense * least))
    report(status=status, history=history)
    problem.load(best)
    report_point(model, report)


def _program(problem: SingleLevel, follower: Follower) -> highspy.Highs:
    width = len(problem.variables)
    columns = [
        column._replace(integer=column.integer and j in follower.stationarity)
        for j, column in enumerate(problem.columns[:width])
    ]
    program = highs.build(columns, follower.rows, linear_part(follower.objective), follower.sense)
    lower = sparse.tril(Quadratic(follower.objective, width).hessian, format="csc")
    if lower.nnz:
        triangular = highspy.HessianFormat.kTriangular
        program.passHessian(width, lower.nnz, triangular, lower.indptr, lower.indices, lower.data)
    program.setOptionValue("mip_rel_gap", 0.0)
    return program
