"""Tell whether a mixed program's relaxation is bounded.

SCIP may call an unbounded program with SOS1 constraints infeasible, or even solved. So its
word counts only where this test passes.
"""

import numpy as np
from scipy import sparse

from ..backends.highs import HighsProgram
from ..numerics.effort import Effort
from ..numerics.tolerances import ZERO
from ..problem.mip import MixedProgram


def is_bounded(mixed: MixedProgram, effort: Effort) -> bool:
    """Tell whether no ray lowers the objective's linear part, or moves a nonlinear column."""
    program = mixed.program
    constraints = program.constraints
    # A nonlinear part is constant along such a ray, so a constraint acts by its linear part.
    rows = [sparse.csr_array(each.body.linear[None]) for each in constraints]
    matrix = sparse.vstack([program.matrix, *rows], format="csr")
    lower = np.r_[mixed.lower, [each.lower for each in constraints]]
    upper = np.r_[mixed.upper, [each.upper for each in constraints]]
    down, up = program.ray_bounds(lower, upper)
    # A ray that moves such a column almost surely changes a random combination of them.
    weights = 1 + np.random.default_rng(0).random(program.width)
    combination = weights * mixed.nonlinear_columns()

    rays = HighsProgram(matrix, effort)
    for cost in (combination, -combination, program.objective.linear):
        if not np.minimum(cost * down[program.columns], cost * up[program.columns]).any():
            continue  # the columns' own bounds decide it
        steepest = rays.solve(cost, down, up, slopes=False)
        if not (steepest.solved and steepest.value >= -ZERO):
            return False
    return True
