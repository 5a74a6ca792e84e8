"""What the search and the proof ask of the followers, whatever their kind."""

from dataclasses import dataclass
from typing import Protocol

from ..backends.outcome import Status
from ..numerics.arrays import Array


@dataclass(frozen=True)
class Response:
    """The followers' best step in y from a given (x, y), and the multipliers that prove it best.

    UNBOUNDED means that no multipliers exist, and INFEASIBLE that no y does.
    """

    status: Status
    multipliers: Array
    slacks: Array  # after the step
    step: Array

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED


class FollowerSolver(Protocol):
    """A solver of the followers' problems.

    A part that has none of the `touched` sides keeps its share of the `known` response.
    """

    def respond(
        self, primal: Array, known: Response | None = None, touched: Array | None = None
    ) -> Response:
        """Solve the followers at the x of this (x, y)."""

    def solve_linearised(
        self,
        slacks: Array,
        cost: Array,
        released: Array | None = None,
        tight: Array | None = None,
        known: Response | None = None,
        touched: Array | None = None,
    ) -> Response:
        """Minimise cost @ step from a point with these slacks.

        Released pairs are dropped, and tight ones are held at their limits. With the followers'
        gradient as the cost, the multipliers are those with the least sum of z r at that point.
        """
