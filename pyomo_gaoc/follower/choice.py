"""Choose the solver that suits the followers."""

from ..numerics.effort import Effort
from ..reductions.conditions import Conditions
from .integer.solver import IntegerFollowers
from .linear import LinearFollowers
from .protocol import FollowerSolver
from .quadratic import QuadraticFollowers


def choose_follower_solver(conditions: Conditions, effort: Effort) -> FollowerSolver:
    problem = conditions.problem
    kind = LinearFollowers if problem.followers.hessian is None else QuadraticFollowers
    continuous = kind(conditions, effort)
    if len(problem.integer_y):
        return IntegerFollowers(conditions, continuous, effort)
    return continuous
