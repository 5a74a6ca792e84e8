"""The followers' answers, from their dual linear programs.

With z the slacks at any (x, y), a follower's dual is: min z'm subject to on_y' m = its cost.
The search and the tree both ask for that, with other weights and bounds on m.
"""

from dataclasses import dataclass

import numpy as np

from ..problem.arrays import Array
from ..problem.conditions import Conditions
from ..problem.effort import Effort
from .highs import LinearProgram
from .outcome import FAILED, Outcome, Status

MOST_GROUPS = 64
SMALLEST_GROUP = 100  # sides; a solve has a fixed cost, so small followers share one


@dataclass(frozen=True)
class Answer:
    """INFEASIBLE means that no multipliers exist, and UNBOUNDED that no y does."""

    status: Status
    multipliers: Array
    slacks: Array

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED


class _Group:
    """Followers that share a linear program. It is solved only if its data have changed."""

    def __init__(self, conditions: Conditions, sides: Array, columns: Array, effort: Effort):
        self.sides, self.columns = sides, columns
        on_y = conditions.sides.on_y
        self._lp = LinearProgram(
            (on_y if len(columns) == on_y.shape[1] else on_y[sides][:, columns]).T, effort
        )
        self._question, self._outcome = b"", FAILED

    def solve(self, weights: Array, cost: Array, lower: Array, upper: Array) -> Outcome:
        weights, cost = weights[self.sides], cost[self.columns]
        lower = np.concatenate([lower[self.sides], cost])
        upper = np.concatenate([upper[self.sides], cost])
        question = weights.tobytes() + lower.tobytes() + upper.tobytes()
        if question != self._question:
            self._outcome, self._question = self._lp.solve(weights, lower, upper), question
        return self._outcome


class FollowerSolver:
    def __init__(self, conditions: Conditions, effort: Effort) -> None:
        self._sides, self._followers = conditions.sides, conditions.problem.followers
        sizes = np.bincount(self._sides.owner, minlength=self._followers.count)
        group_size = max(SMALLEST_GROUP, sizes.sum() / MOST_GROUPS)
        group_of = (np.cumsum(sizes) - sizes) // group_size
        of_side, of_column = group_of[self._sides.owner], group_of[self._followers.column_owner]
        self._groups = [
            _Group(
                conditions,
                np.flatnonzero(of_side == group),
                np.flatnonzero(of_column == group),
                effort,
            )
            for group in np.unique(of_column)
        ]
        self._unlimited = np.full(len(self._sides), np.inf)

    def cost(self, x: Array) -> Array:
        followers = self._followers
        return (
            followers.cost + followers.cost_slope @ x
            if followers.cost_slope.nnz
            else followers.cost
        )

    def solve(
        self,
        slacks: Array,
        cost: Array,
        released: Array | None = None,
        tight: Array | None = None,
        known: Answer | None = None,
        touched: Array | None = None,
    ) -> Answer:
        """Optimal multipliers and slacks, if released pairs are dropped and tight ones are held.

        A follower that owns none of the `touched` sides keeps its part of the `known` answer.
        """
        pairs, lower, upper = self._sides.pairs, self._sides.multiplier_lower, self._unlimited
        if released is not None:
            upper = upper.copy()
            upper[:pairs][released] = 0.0
        if tight is not None:
            lower = lower.copy()
            lower[:pairs][tight] = -np.inf
        multipliers = known.multipliers.copy() if known else np.empty(len(slacks))
        optimal_slacks = known.slacks.copy() if known else np.empty(len(slacks))
        for group in self._groups:
            if touched is not None and not touched[group.sides].any():
                continue
            outcome = group.solve(slacks, cost, lower, upper)
            if not outcome.solved:
                return Answer(outcome.status, multipliers, optimal_slacks)
            multipliers[group.sides] = outcome.values[: len(group.sides)]
            optimal_slacks[group.sides] = outcome.slopes[: len(group.sides)]
        return Answer(Status.SOLVED, multipliers, optimal_slacks)
