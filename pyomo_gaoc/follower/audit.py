"""Check the followers' answer by solving them afresh, and see what their ties could cost."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..backends.outcome import UNBOUNDED
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.tolerances import CURVED_STEP, FEASIBILITY, VERIFICATION, ZERO
from ..problem.bilevel import Bilevel
from ..problem.solution import Solution
from ..reductions.conditions import Conditions
from ..reductions.definitions import substitute_definitions
from ..reductions.exposure import exposures, is_linear_in_y, reacting_limits
from .certificate import excused_error
from .face import Face
from .integer.face import IntegerFace
from .quadratic import QuadraticFollowers

AUDIT_REACH = 100  # times an entry's size: how far to look where a follower seems unbounded
MOST_CHECKED_LIMITS = 200  # each takes a solve


@dataclass(frozen=True)
class TieRisk:
    unique: bool | None  # None if a solve failed
    worst: float | None  # the leader's objective; None if it is not known


def is_at_optimal_gradient(problem: Bilevel, solution: Solution) -> bool:
    """Tell whether y has the one gradient that all optimal y of a quadratic cost share.

    A cost within 1e-6 of the least does not show that, since it lets a square be off by 1e-3.
    """
    hessian = problem.followers.hessian
    if hessian is None:
        return True
    primal = solution.columns[problem.primal]
    answer = QuadraticFollowers(Conditions(problem), Effort()).respond(primal)
    if not answer.solved:  # as at the edge of feasibility; the cost's check stands alone
        return True
    allowed = np.minimum(VERIFICATION, CURVED_STEP * abs(hessian).sum(axis=1))
    allowed += VERIFICATION * (abs(hessian) @ np.abs(primal[problem.y]))
    return bool((np.abs(hessian @ answer.step) <= allowed).all())


class FollowerAudit:
    """A check of the followers' answer and of its ties. A dual of at most `tie` counts as 0."""

    def __init__(self, problem: Bilevel, solution: Solution, tie: float, effort: Effort) -> None:
        """The effort limits only what is spent on an integer part's ties."""
        self._problem = problem
        self._solution = solution
        self._primal = solution.columns[problem.primal]
        self._y = solution.columns[problem.y]
        if len(problem.integer_y):
            self._face: Face = IntegerFace(problem, solution, tie, effort)
        else:
            self._face = Face(problem, solution, tie, Effort())

    def is_optimal(self) -> bool:
        """Tell whether no follower can do better. A convex cost saves no more than its tangent."""
        if isinstance(self._face, IntegerFace) and self._face.has_better_answer():
            return False
        followers = self._problem.followers
        gradient = followers.gradient(self._primal)
        found = self._face.least_feasible(gradient)
        if found is UNBOUNDED:  # x may sit on the edge of boundedness, give or take rounding
            found = self._face.least_feasible(gradient, AUDIT_REACH * (1 + np.abs(self._y)))
        if not found.solved:
            return False
        step = found.values[: len(self._y)]
        # A step within the tolerance is no better answer, even if a penalty prices it highly.
        step = np.where((np.abs(step) <= FEASIBILITY) & (gradient * step < 0), 0.0, step)
        savings = -gradient * step - self._gradient_error() * np.abs(step)
        savings -= excused_error(gradient, VERIFICATION) * np.abs(step)
        return bool((np.bincount(followers.column_owner, savings) <= VERIFICATION).all())

    def tie_risk(self) -> TieRisk:
        is_unique = self.is_unique()
        if is_unique is None:
            return TieRisk(None, None)
        if is_unique:
            return TieRisk(True, self._problem.objective.value(self._solution.columns))
        return TieRisk(False, self._worst())

    def is_unique(self) -> bool | None:
        # A face that is more than a point has a length in almost every direction.
        direction = np.random.default_rng(0).normal(size=len(self._y))
        negligible = FEASIBILITY + ZERO * np.abs(self._y)
        for cost in (direction, -direction):
            end = self._face.least_optimal(cost)
            if not end.solved and end is not UNBOUNDED:
                return None
            if end is UNBOUNDED or (np.abs(end.values[: len(cost)]) > negligible).any():
                return False
        return True

    def worst_if_safe(self) -> float | None:
        """Return the worst objective, if every optimal answer meets the leader's constraints."""
        problem, columns = self._defined
        return self._worst_objective(problem, columns) if self._all_hold(problem) else None

    def _gradient_error(self) -> Array:
        """Return the error in the followers' gradient that the last digits of x and y explain."""
        followers = self._problem.followers
        error = np.zeros(len(self._y))
        if followers.cost_slope.nnz:
            error += ZERO * (abs(followers.cost_slope) @ np.abs(self._primal[self._problem.x]))
        if followers.hessian is not None:
            error += FEASIBILITY * (abs(followers.hessian) @ (1 + np.abs(self._y)))
        return error

    @cached_property
    def _defined(self) -> tuple[Bilevel, Array]:
        """The problem in which the variables that y defines move with it, and its columns."""
        definitions = substitute_definitions(self._problem)
        duals = self._solution.columns[self._problem.duals]
        return definitions.reduced, np.concatenate([definitions.apply(self._primal), duals])

    def _worst(self) -> float | None:
        """Return the leader's worst objective over the ties, with x and the duals as they are.

        It is None if it is not known, as when a tie could move x through peak >= y.
        """
        problem, columns = self._defined
        if not is_linear_in_y(problem.objective, problem):
            return None
        reacting = reacting_limits(problem)
        if len(reacting.rows) + len(reacting.constraints) > MOST_CHECKED_LIMITS:
            return None
        return self._worst_objective(problem, columns) if self._all_hold(reacting) else None

    def _worst_objective(self, problem: Bilevel, columns: Array) -> float | None:
        value, gradient = problem.objective.tangent(columns)
        rise = self._face.greatest_rise(gradient[problem.y])
        return None if rise is None else value + rise

    def _all_hold(self, problem: Bilevel) -> bool:
        """Tell whether this problem's constraints on y are known to hold over the optimal face."""
        for limit in exposures(problem):
            if not is_linear_in_y(limit, problem):
                return False
            excess, gradient = limit.tangent(self._defined[1])
            rise = self._face.greatest_rise(gradient[problem.y])
            if rise is None or excess + rise > VERIFICATION * (1 + abs(limit.constant)):
                return False
        return True
