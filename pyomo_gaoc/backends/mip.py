"""HiGHS's MIP solver."""

import highspy
import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from ..numerics.effort import Effort
from .highs import simplex_work

SET_UP_IN_SOLVES = 30  # the work before the first node, as a number of hot solves
WORK_PER_PIVOT = 10  # in pivots of a plain solve, since cuts and heuristics come with them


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
    rows = sparse.csr_array(matrix)
    height, width = rows.shape
    highs = highspy.Highs()
    options = {
        "output_flag": False,
        "parallel": "off",
        "mip_max_nodes": nodes,
        "mip_heuristic_run_feasibility_jump": False,
        # These three solve whole MIPs of their own, and heed no limit on the nodes.
        "mip_heuristic_run_rens": False,
        "mip_heuristic_run_rins": False,
        "mip_heuristic_run_root_reduced_cost": False,
        "time_limit": max(effort.seconds_left(), 0.0),
    }
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.addVars(width, lower[:width], upper[:width])
    highs.changeColsCost(width, np.arange(width), cost)
    entries = (rows.nnz, rows.indptr, rows.indices, rows.data)
    highs.addRows(height, lower[width:], upper[width:], *entries)
    highs.changeColsIntegrality(len(integer), integer, np.ones(len(integer), np.uint8))
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(effort.seconds_left() <= 0))
    highs.run()
    status, pivots = highs.getInfoValue("simplex_iteration_count")
    pivots = max(pivots, 0) if status == highspy.HighsStatus.kOk else 0
    effort.spend(simplex_work(rows, SET_UP_IN_SOLVES, WORK_PER_PIVOT * pivots))
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None
