"""The fitness of a pattern that decides every pair: the paper's problem (5)."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..backends.linear import LinearProgram
from ..backends.outcome import FAILED, INFEASIBLE, UNBOUNDED, Outcome, Status
from ..follower.protocol import FollowerSolver
from ..numerics.arrays import Array
from ..numerics.effort import Effort, Stop, StopReason
from ..numerics.tolerances import CANCELLATION, LOCAL_GAP, ZERO
from ..problem.basis import Basis
from ..problem.pattern import Pattern
from ..problem.point import Point
from ..reductions.conditions import Conditions
from .evaluator import Evaluator
from .incumbent import Incumbent

CACHE_BYTES = 30_000_000
BYTES_PER_INDIVIDUAL = 1500
BYTES_PER_VALUE = 30
LEAST_CACHED = 8
WORK_PER_LOOKUP = 60
LOOKUP_WORK_PER_PAIR = 0.02


@dataclass(frozen=True)
class Individual:
    pattern: Pattern
    outcome: Outcome = INFEASIBLE
    multipliers: Array | None = None  # the followers'
    violation: float = math.inf  # of the leader's rows; if positive, `outcome` minimises it
    basis: Basis | None = None  # for the paper's operators

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.outcome.value

    @property
    def is_local(self) -> bool:
        """Whether the solve was only local, so that the pattern may hold a better point."""
        outcome = self.outcome
        allowed = LOCAL_GAP * (1 + abs(outcome.value))
        return outcome.solved and outcome.bound < outcome.value - allowed

    def beats(self, other: "Individual") -> bool:
        """Tell whether this individual is better than the other by more than a rounding error."""
        if self.violation or other.violation:
            return self.violation < other.violation * (1 - ZERO)
        return self.outcome.value < other.outcome.value - ZERO * (1 + abs(other.outcome.value))


class Fitness:
    """A cached evaluation of patterns, which offers their points to the incumbent."""

    def __init__(
        self,
        conditions: Conditions,
        evaluator: Evaluator,
        followers: FollowerSolver,
        incumbent: Incumbent,
        effort: Effort,
    ) -> None:
        self._conditions = conditions
        self._followers = followers
        self._incumbent = incumbent
        self._effort = effort
        self._evaluator = evaluator
        self._cache: dict[bytes, tuple[Individual, int]] = {}  # with its number of uses
        bytes_each = BYTES_PER_INDIVIDUAL + BYTES_PER_VALUE * len(conditions.lower)
        self._capacity = max(LEAST_CACHED, CACHE_BYTES // bytes_each)

    def evaluate(
        self, pattern: Pattern, multipliers: Array | None = None, start: Array | None = None
    ) -> Individual:
        """Return the pattern's individual, from the cache if it is there.

        Pass multipliers that fit the pattern if they are at hand; it saves a solve.
        """
        key = pattern.key()
        self._effort.spend(WORK_PER_LOOKUP + LOOKUP_WORK_PER_PAIR * len(pattern.tight))
        individual, uses = self._cache.pop(key, (None, 0))
        if individual is None:
            individual = self._evaluate(pattern, multipliers, start)
        elif individual.is_local and uses.bit_count() == 1:  # try new starts, ever more rarely
            again = self._evaluate(pattern, multipliers, start)
            individual = again if again.beats(individual) else individual
        self._cache[key] = individual, uses + 1  # now the most recently used
        if len(self._cache) > self._capacity:
            del self._cache[next(iter(self._cache))]
        return individual

    def least_violation(self, individual: Individual, multipliers: Array) -> Individual:
        """Rank an infeasible individual by how nearly it meets the leader's rows."""
        conditions = self._conditions
        rows = conditions.layout.leader_rows
        if rows.start == rows.stop:
            return individual
        extra = self._elastic.width - conditions.program.width
        lower, upper = conditions.bounds(individual.pattern)
        found = self._elastic.solve(
            np.concatenate([np.ones(extra), np.zeros(conditions.program.width)]),
            np.concatenate([np.zeros(extra), lower]),
            np.concatenate([np.full(extra, np.inf), upper]),
        )
        if not found.solved:
            return individual
        outcome = replace(found, values=found.values[extra:], slopes=found.slopes[extra:])
        if conditions.has_multipliers:
            multipliers = outcome.values[conditions.layout.multipliers]
        return Individual(individual.pattern, outcome, multipliers, max(found.value, CANCELLATION))

    @cached_property
    def _elastic(self) -> LinearProgram:
        """The program, after two columns for each leader's row: its shortfall and its excess."""
        matrix = self._conditions.program.matrix
        rows = self._conditions.layout.leader_rows
        height, width = matrix.shape
        give = sparse.eye_array(height, rows.stop - rows.start, k=width - rows.start)
        return LinearProgram(sparse.hstack([give, -give, matrix]), self._effort)

    def _evaluate(
        self, pattern: Pattern, multipliers: Array | None, start: Array | None
    ) -> Individual:
        conditions = self._conditions
        counts = self._effort.counts
        if multipliers is None and not conditions.has_multipliers:
            no_slacks = np.zeros(len(conditions.sides))
            cost = conditions.followers.cost
            answer = self._followers.solve_linearised(no_slacks, cost, pattern.released)
            if answer.status is Status.UNBOUNDED:
                return Individual(pattern, INFEASIBLE)
            if not answer.solved:
                return Individual(pattern, FAILED)
            multipliers = answer.multipliers
        counts.evaluations += 1
        outcome = self._evaluator.solve(*conditions.bounds(pattern), start)
        if outcome is UNBOUNDED:
            raise Stop(StopReason.UNBOUNDED)
        if not outcome.solved:
            counts.failures += outcome.status is Status.FAILED
            return Individual(pattern, outcome)
        if conditions.has_multipliers or multipliers is None:
            multipliers = outcome.values[conditions.layout.multipliers]
        if outcome.value < self._incumbent.value:
            primal = outcome.values[conditions.layout.primal]
            self._incumbent.offer(Point(primal, multipliers, pattern.tight))
        return Individual(pattern, outcome, multipliers, 0.0)
