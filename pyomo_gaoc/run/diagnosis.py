"""Why a problem that is proved infeasible is so."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import partial

import numpy as np
from scipy import sparse

from ..backends.integer import Aim, IntegerProgram
from ..backends.linear import LinearProgram
from ..backends.outcome import Outcome, Status
from ..expressions.function import Function
from ..fitness.incumbent import Goal
from ..numerics.arrays import Array, Sparse
from ..numerics.effort import WORK_PER_SECOND, Effort, Stop, StopReason
from ..plan.structure import Structure
from ..problem.bilevel import Bilevel
from ..reductions.conditions import Conditions
from ..search.guided import BREEDING
from .job import Job
from .run import Run

BUDGET = 5 * WORK_PER_SECOND
BUDGET_PER_NONZERO = 60
WORK_PER_RUN = 5000  # to set one up
WORK_PER_INTEGER_SOLVE = 0.1 * WORK_PER_SECOND

Solve = Callable[[Array, Array, Array], Outcome]  # from a cost, and lower and upper bounds


class Cause(Enum):
    """Why a problem is infeasible. conclusion.py has a sentence for each."""

    CONFLICT = auto()  # among the constraints, with nobody optimising
    NO_INTEGER_POINT = auto()  # the same, once the integers must be whole
    NO_INTEGER_X = auto()
    NO_ANSWER = auto()  # at any x that the leader may choose
    NO_INTEGER_ANSWER = auto()
    UNBOUNDED_FOLLOWER = auto()
    LEADER_CONSTRAINTS = auto()
    DOMAIN = auto()  # of the leader's objective
    UNKNOWN = auto()


@dataclass(frozen=True)
class Diagnosis:
    """The cause of a problem's infeasibility, and the culprits.

    `culprits` count through: (x, y), the followers' rows, the leader's, its nonlinear ones.
    """

    cause: Cause
    culprits: tuple[int, ...] = ()  # for an unbounded follower, the followers' numbers


def diagnose(job: Job, effort: Effort) -> Diagnosis:
    effort.work_limit = BUDGET + BUDGET_PER_NONZERO * job.conditions.program.matrix.nnz
    try:
        return _conflict(job, effort) or _unbounded(job, effort) or _leader(job, effort)
    except Stop:
        return Diagnosis(Cause.UNKNOWN)


def _irreducible(members: Array, is_infeasible: Callable[[Array], bool]) -> tuple[int, ...]:
    """Shrink an infeasible set, in ever smaller batches, for as long as the effort lasts."""
    batch = max(len(members) // 2, 1)
    with suppress(Stop):
        while batch:
            start = 0
            while start < len(members):
                fewer = np.delete(members, slice(start, start + batch))
                if is_infeasible(fewer):
                    members = fewer
                else:
                    start += batch
            batch //= 2
    return tuple(members.tolist())


def _conflict(job: Job, effort: Effort) -> Diagnosis | None:
    """Look for a conflict among the linear constraints of both levels, with nobody optimising."""
    problem = job.conditions.problem
    follower_rows = problem.followers.rows
    on_duals = _has_entries(problem.rows.matrix[:, problem.duals])
    lower = np.r_[
        problem.lower, follower_rows.lower, np.where(on_duals, -np.inf, problem.rows.lower)
    ]
    upper = np.r_[
        problem.upper, follower_rows.upper, np.where(on_duals, np.inf, problem.rows.upper)
    ]
    matrix = sparse.vstack([follower_rows.matrix, problem.rows.matrix[:, problem.primal]])
    solves = {Cause.CONFLICT: partial(LinearProgram(matrix, effort).solve, slopes=False)}
    if len(problem.integer_y):
        program = IntegerProgram(matrix, problem.is_integer, effort, by_highs=True)
        solves[Cause.NO_INTEGER_POINT] = partial(
            program.solve, aim=Aim(work=WORK_PER_INTEGER_SOLVE)
        )

    def is_infeasible(solve: Solve, members: Array) -> bool:
        is_kept = np.isin(np.arange(len(lower)), members)
        return _is_infeasible(solve, matrix.shape[1], lower, upper, is_kept)

    everything = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
    for cause, solve in solves.items():
        if is_infeasible(solve, everything):
            return Diagnosis(cause, _irreducible(everything, partial(is_infeasible, solve)))
    return None


def _unbounded(job: Job, effort: Effort) -> Diagnosis | None:
    """Look for followers that are unbounded: feasible, but with no multipliers."""
    problem = job.conditions.problem
    own_rows = problem.rows.take(~_rows_on_followers(problem))
    # An integer follower is unbounded wherever it is feasible and its relaxation is unbounded.
    relaxed = replace(problem, rows=own_rows, constraints=(), integer=problem.integer_x)
    conditions = Conditions(relaxed, with_multipliers=True)
    lp = LinearProgram(conditions.program.matrix, effort)
    solve = partial(lp.solve, slopes=False)

    def is_infeasible(followers: Array) -> bool:
        is_kept = np.ones(len(conditions.lower), bool)
        is_kept[conditions.layout.stationarity] = np.isin(problem.followers.column_owner, followers)
        return _is_infeasible(solve, lp.width, conditions.lower, conditions.upper, is_kept)

    everyone = np.arange(problem.followers.count)
    if not is_infeasible(everyone):
        return None
    return Diagnosis(Cause.UNBOUNDED_FOLLOWER, _irreducible(everyone, is_infeasible))


def _leader(job: Job, effort: Effort) -> Diagnosis:
    """Find the leader's constraints that no optimal answer meets, by solving without some."""
    problem = job.conditions.problem

    def is_infeasible(members: Array) -> bool:
        structure = Structure(_with_only(problem, members), job.structure.is_vouched_convex)
        task = Job(structure, Goal(), BREEDING)
        effort.spend(WORK_PER_RUN)
        run = Run(task, effort, lambda _: None)
        return run.finish() is StopReason.PROOF and not run.incumbent.points

    everything = np.arange(len(problem.rows) + len(problem.constraints))
    if problem.objective.domain() and not is_infeasible(everything):
        return Diagnosis(Cause.DOMAIN if effort.counts.work < effort.work_limit else Cause.UNKNOWN)
    members = _irreducible(everything, is_infeasible)
    first = problem.primal_count + len(problem.followers.rows)
    culprits = tuple(first + member for member in members)
    nonlinear = [(each.compact.support() >= problem.x_count).any() for each in problem.constraints]
    on_followers = [*_rows_on_followers(problem), *nonlinear]
    if any(on_followers[member] for member in members):
        return Diagnosis(Cause.LEADER_CONSTRAINTS, culprits)
    if len(problem.integer_x):
        return Diagnosis(Cause.NO_INTEGER_X, culprits)
    if len(problem.integer_y):
        return Diagnosis(Cause.NO_INTEGER_ANSWER, culprits)
    return Diagnosis(Cause.NO_ANSWER, culprits)


def _with_only(problem: Bilevel, members: Array) -> Bilevel:
    """Return the problem with no objective, and with only these of the leader's constraints.

    `members` count through the linear ones first.
    """
    is_linear = members < len(problem.rows)
    nonlinear = members[~is_linear] - len(problem.rows)
    return replace(
        problem,
        objective=Function(0.0, np.zeros(problem.column_count)),
        rows=problem.rows.take(members[is_linear]),
        constraints=tuple(problem.constraints[number] for number in nonlinear),
    )


def _is_infeasible(solve: Solve, width: int, lower: Array, upper: Array, is_kept: Array) -> bool:
    """Tell whether the program is infeasible with only the kept bounds."""
    lower = np.where(is_kept, lower, -np.inf)
    upper = np.where(is_kept, upper, np.inf)
    return solve(np.zeros(width), lower, upper).status is Status.INFEASIBLE


def _rows_on_followers(problem: Bilevel) -> Array:
    """Tell which of the leader's rows have a follower's variable or dual."""
    return _has_entries(problem.rows.matrix[:, problem.x_count :])


def _has_entries(rows: Sparse) -> Array:
    return np.diff(rows.indptr) > 0
