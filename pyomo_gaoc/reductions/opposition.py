"""Tell whether the leader gains just what the followers pay."""

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array
from ..numerics.tolerances import CANCELLATION
from ..problem.bilevel import Bilevel
from ..problem.sides import Sides


def opposition(problem: Bilevel, sides: Sides) -> Array | None:
    """Return weights >= 0, if the leader's terms in y are minus that sum of the parts' costs."""
    objective = problem.objective
    followers = problem.followers
    if followers.hessian is not None or objective.terms or problem.uses_duals():
        return None
    if (objective.linear[problem.y] * followers.cost > 0).any():
        return None
    hessian = objective.hessian
    if hessian is None:
        hessian = sparse.csr_array((problem.column_count, problem.column_count))
    if hessian[problem.y, problem.y].nnz:
        return None

    gains = -sparse.hstack([objective.linear[problem.y, None], hessian[problem.y, problem.x]])
    costs = sparse.hstack([followers.cost[:, None], followers.cost_slope])
    overlaps = np.bincount(sides.column_part, gains.multiply(costs).sum(axis=1), sides.parts)
    squares = np.bincount(sides.column_part, costs.multiply(costs).sum(axis=1), sides.parts)
    weights = np.maximum(overlaps, 0) / np.where(squares > 0, squares, 1)
    errors = abs(gains - sparse.diags_array(weights[sides.column_part]) @ costs)
    return None if ((errors - CANCELLATION * abs(gains)).data > 0).any() else weights
