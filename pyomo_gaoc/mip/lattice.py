"""The values that an opposite leader can reach with integer x, against a network.

With data that are multiples of a unit, some optimal flow is too, and so is its cost. A bound can
then be rounded up, and a better point must be better by a whole step.
"""

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array
from ..numerics.lattice import Lattice, common_unit
from ..problem.bilevel import Bilevel
from ..problem.sides import Sides
from .networks import Network


def value_lattice(problem: Bilevel, sides: Sides, weights: Array) -> Lattice:
    """Return the lattice of a leader that maximises the parts' costs, with these weights."""
    objective = problem.objective
    is_used = problem.linking() | objective.support()[problem.x]
    is_used[problem.integer] = False
    has_squares = objective.hessian is not None and objective.hessian[problem.x, problem.x].nnz
    network = Network(problem, sides)
    if is_used.any() or has_squares or not network.is_part.all():
        return Lattice()

    followers = problem.followers
    limits = sparse.hstack([sides.limit[:, None], sides.on_x])
    flows = sparse.diags_array(network.scales[sides.source]) @ limits
    per_flow = weights[sides.column_part] / network.scales[: problem.y_count]
    costs = sparse.hstack([followers.cost[:, None], followers.cost_slope])
    costs = sparse.diags_array(per_flow) @ costs
    step = common_unit(flows.data) * common_unit(costs.data)
    if not step:
        return Lattice()
    return Lattice(objective.constant, common_unit(np.r_[step, objective.linear[problem.x]]))
