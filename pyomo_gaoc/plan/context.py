"""What the engines on one core share."""

import math
from collections import deque
from collections.abc import Callable
from functools import cached_property
from typing import Protocol

import numpy as np

from ..backends.highs import cold_work
from ..backends.outcome import LocalSolvers, Outcome
from ..fitness.answers import AnswerEvaluator
from ..fitness.choice import choose_evaluator
from ..fitness.evaluator import Evaluator
from ..fitness.incumbent import Goal, Incumbent
from ..fitness.individuals import Fitness
from ..fitness.limited import LimitedEvaluator
from ..fitness.linear import LinearEvaluator
from ..fitness.proposed import ProposedEvaluator
from ..fitness.quadratic import QuadraticEvaluator
from ..follower.choice import choose_follower_solver
from ..follower.integer.referee import Referee
from ..follower.integer.solver import IntegerFollowers
from ..follower.oracle import Knowledge, Oracle
from ..follower.protocol import FollowerSolver, Response
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..problem.point import Point
from ..reductions.conditions import Conditions
from .entries import Plan
from .structure import Structure

KEPT_LEADS = 8
KEPT_FINDS = 2


class InnerRun(Protocol):
    """A run on another problem, with its own plan, whose turns an engine gives out."""

    context: "Context"

    def take_turn(self) -> bool:
        """Return False if no engine is ready."""

    def bound(self) -> float: ...

    def may_yet_prove(self) -> bool: ...


InnerRuns = Callable[[Structure, Goal, Effort], InnerRun]


class Context:
    """The problem, plan and solvers of one core. Each solver is built when first asked for."""

    def __init__(
        self,
        structure: Structure,
        plan: Plan,
        effort: Effort,
        incumbent: Incumbent,
        local_solvers: LocalSolvers | None = None,
        inner_runs: InnerRuns | None = None,
    ) -> None:
        self.structure = structure
        self.conditions = structure.conditions
        self.problem = structure.problem
        self.plan = plan
        self.effort = effort
        self.incumbent = incumbent
        self.inner_runs = inner_runs
        self.knowledge = Knowledge()  # the oracle's; an island brings its own

        # Places for the search to breed from, each of which begins with (x, y).
        self.leads: deque[Array] = deque(maxlen=KEPT_LEADS)  # solutions of the tree's relaxations
        self.finds: deque[Array] = deque(maxlen=KEPT_FINDS)  # good points from other engines

        self.root: Outcome | None = None  # of the relaxation that decides no pair, once solved
        self.root_work = cold_work(self.conditions.program.matrix)  # a guess, until then
        self.noted_bound = -math.inf
        self._local_solvers = local_solvers
        if structure.integer_followers:
            incumbent.referee = lambda primal: self.referee.accepts(primal)

    @cached_property
    def full_conditions(self) -> Conditions:
        """The conditions with the multipliers as columns, even where they could be separate."""
        if self.conditions.has_multipliers:
            return self.conditions
        return Conditions(self.problem, with_multipliers=True)

    @cached_property
    def followers(self) -> FollowerSolver:
        return choose_follower_solver(self.conditions, self.effort)

    @cached_property
    def oracle(self) -> Oracle:
        return Oracle(self.conditions, self.followers, self.knowledge)

    @cached_property
    def referee(self) -> Referee:
        assert isinstance(self.followers, IntegerFollowers)
        return Referee(self.problem, self.followers.solvers, self.oracle, self.effort)

    @cached_property
    def limited(self) -> LimitedEvaluator:
        """The solver of relaxations that have limits from an integer follower's answers."""
        local = self._local_solvers(self.effort) if self._local_solvers else None
        program = self.conditions.program
        is_convex = self.structure.convex_leader
        return LimitedEvaluator(program, lambda: self.evaluator, self.effort, is_convex, local)

    @cached_property
    def answers(self) -> AnswerEvaluator:
        """The solver of (5) where a follower is integer."""
        return AnswerEvaluator(self.problem, self.limited, self.referee, self.structure.charges)

    @cached_property
    def evaluator(self) -> Evaluator:
        """The solver of relaxations."""
        local = self._local_solvers(self.effort) if self._local_solvers else None
        is_convex = self.structure.convex_leader
        return choose_evaluator(self.conditions.program, self.effort, is_convex, local)

    @cached_property
    def fitness(self) -> Fitness:
        """The solver of individuals, whose points a leader_solver must propose if there is one."""
        evaluator = self.evaluator
        if self.structure.integer_followers:
            evaluator = self.answers
        elif self._local_solvers and isinstance(evaluator, LinearEvaluator | QuadraticEvaluator):
            # Its start is the optimum, so that is the answer where it fails.
            proposer = self._local_solvers(self.effort, stand_in=lambda lower, upper, start: start)
            evaluator = ProposedEvaluator(self.conditions.program, evaluator, proposer)
        return Fitness(self.conditions, evaluator, self.followers, self.incumbent, self.effort)

    @property
    def work_to_root(self) -> float:
        return self.root_work if self.root is None else 0.0

    def solve_root(self) -> Outcome:
        if self.root is None:
            counts = self.effort.counts
            before = counts.work
            with self.effort.charging("root"):
                root = self.evaluator.relax(self.conditions.lower, self.conditions.upper, math.inf)
                self.root = root
                self.root_work = counts.work - before
                if self.plan.provers:
                    counts.nodes += 1
                    self.note_bound(root.bound)
        return self.root

    def offer_answer(self, x: Array, answer: Response, y: Array | None = None) -> None:
        """Offer the oracle's answer at x, or another y that may tie with it."""
        primal = np.concatenate([x, answer.step if y is None else y])
        tight = self.conditions.sides.is_tight(answer.multipliers)
        self.incumbent.offer(Point(primal, answer.multipliers, tight))

    def note_bound(self, bound: float) -> None:
        """Credit any rise of the run's bound to the mechanism that is at work."""
        bound = min(bound, self.incumbent.value)
        if bound > self.noted_bound:
            self.effort.ledger.note_bound(self.noted_bound, bound)
            self.noted_bound = bound
