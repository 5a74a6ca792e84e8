"""What the solve of a single-level program gives."""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Protocol

import numpy as np

from ..numerics.arrays import Array
from ..numerics.effort import Effort


class Status(Enum):
    SOLVED = auto()  # there is a point; `bound` says how good it is
    ABOVE_CUTOFF = auto()
    INFEASIBLE = auto()
    UNBOUNDED = auto()
    FAILED = auto()  # nothing is known


@dataclass(frozen=True)
class Outcome:
    status: Status
    bound: float = -math.inf  # proved
    value: float = math.inf
    values: Array = field(default_factory=lambda: np.zeros(0))  # variables, then rows
    slopes: Array = field(default_factory=lambda: np.zeros(0))  # of the objective, in each value

    @property
    def solved(self) -> bool:
        return self.status is Status.SOLVED

    @property
    def has_bound(self) -> bool:
        return self.bound > -math.inf

    def plus(self, constant: float) -> "Outcome":
        """Return the outcome for an objective that has this constant too."""
        if not constant or math.isinf(self.bound):
            return self
        bound = self.bound + constant
        return Outcome(self.status, bound, self.value + constant, self.values, self.slopes)


INFEASIBLE = Outcome(Status.INFEASIBLE, bound=math.inf)
UNBOUNDED = Outcome(Status.UNBOUNDED)
FAILED = Outcome(Status.FAILED)


class LocalSolver(Protocol):
    """A solver that proposes a point. Nothing is taken on its word."""

    def __call__(self, lower: Array, upper: Array, start: Array) -> Array | None:
        """Return the point at which the solver ended, or None after an error."""


class LocalSolvers(Protocol):
    """A maker of local solvers that call a Pyomo solver on clones of the model."""

    needs_clones: bool  # the built-in Ipopt is missing, or cannot take the leader

    def __call__(self, effort: Effort, stand_in: LocalSolver | None = None) -> LocalSolver:
        """Make a local solver. Where it fails, `stand_in` answers, or else the built-in route."""
