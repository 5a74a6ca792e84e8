"""HiGHS's MIP solver."""

import math
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from ..numerics.effort import Effort
from ..numerics.tolerances import MIP_FEASIBILITY, SMALLEST_KEPT, ZERO
from .highs import pivot_count, simplex_work
from .outcome import FAILED, INFEASIBLE, Outcome, Status

SET_UP_IN_SOLVES = 30  # the work before the first node, as a number of hot solves
WORK_PER_PIVOT = 10  # in pivots of a plain solve, since cuts and heuristics come with them

LEAN = {
    "output_flag": False,
    "parallel": "off",
    "mip_heuristic_run_feasibility_jump": False,
    # These three solve whole MIPs of their own, and heed no limit on the nodes.
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}
EXACT = {
    "mip_rel_gap": 0.0,
    "mip_abs_gap": ZERO,
    "mip_feasibility_tolerance": MIP_FEASIBILITY,
    "small_matrix_value": SMALLEST_KEPT,
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
}


def integer_point(
    matrix: Sparse,
    cost: Array,
    lower: Array,
    upper: Array,
    integer: Array,
    nodes: int,
    effort: Effort,
) -> Array | None:
    """Seek a good point of a linear program, with these columns integer. It proves nothing."""
    highs = _solved(matrix, cost, lower, upper, integer, {"mip_max_nodes": nodes}, effort)
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None


def solve_exactly(
    matrix: Sparse,
    cost: Array,
    lower: Array,
    upper: Array,
    integer: Array,
    effort: Effort,
    **options: Any,
) -> Outcome:
    """Solve a bounded program to a zero gap, unless the options end it sooner.

    The outcome's values are only the columns, with their integers as HiGHS left them.
    """
    highs = _solved(matrix, cost, lower, upper, integer, EXACT | options, effort)
    kinds = highspy.HighsModelStatus
    status = highs.getModelStatus()
    if status == kinds.kInfeasible:
        return INFEASIBLE
    solution = highs.getSolution()
    has_ended_well = status in (kinds.kOptimal, kinds.kObjectiveTarget, kinds.kSolutionLimit)
    if not (has_ended_well and solution.value_valid):
        return FAILED
    value = highs.getObjectiveValue()
    bound = value if status == kinds.kOptimal else -math.inf
    return Outcome(Status.SOLVED, bound, value, np.array(solution.col_value))


def _solved(
    matrix: Sparse,
    cost: Array,
    lower: Array,
    upper: Array,
    integer: Array,
    options: dict[str, Any],
    effort: Effort,
) -> Any:
    rows = sparse.csr_array(matrix)
    height, width = rows.shape
    highs = highspy.Highs()
    for name, value in (LEAN | options | {"time_limit": max(effort.seconds_left(), 0.0)}).items():
        highs.setOptionValue(name, value)
    entries = (rows.nnz, rows.indptr, rows.indices, rows.data)
    statuses = [
        highs.addVars(width, lower[:width], upper[:width]),
        highs.changeColsCost(width, np.arange(width), cost),
        highs.addRows(height, lower[width:], upper[width:], *entries),
        highs.changeColsIntegrality(len(integer), integer, np.ones(len(integer), np.uint8)),
    ]
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(effort.seconds_left() <= 0))
    if highspy.HighsStatus.kError not in statuses:
        highs.run()
    effort.spend(simplex_work(rows, SET_UP_IN_SOLVES, WORK_PER_PIVOT * pivot_count(highs)))
    return highs
