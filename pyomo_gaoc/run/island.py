"""One island: a population and a part of the tree, which take turns and feed each other."""

import math

from ..fitness.choice import choose_evaluator
from ..fitness.followers import FollowerSolver
from ..fitness.incumbent import Incumbent
from ..fitness.individuals import Fitness
from ..problem.effort import SECOND, Effort, Stop
from ..proof.frontier import Frontier
from ..proof.tree import Tree
from ..search.guided import GuidedOperators
from ..search.paper import PaperOperators
from .job import IslandState, Job

TREE_TURN = 0.005 * SECOND


class Island:
    def __init__(
        self, job: Job, state: IslandState, frontier: Frontier, incumbent: Incumbent, effort: Effort
    ) -> None:
        self._job, self._state, self._frontier, self._effort = job, state, frontier, effort
        conditions = job.conditions
        program = conditions.program
        setting = program, conditions.lower, conditions.upper, effort, job.vouched_convex
        local = job.local_solver(effort) if job.local_solver else None
        self._evaluator = choose_evaluator(*setting, local)
        chosen = choose_evaluator(*setting, local, always_local=True) if local else self._evaluator
        fitness = Fitness(conditions, chosen, FollowerSolver(conditions, effort), incumbent, effort)
        self._tree = Tree(fitness, self._evaluator, frontier)
        self._operators = (
            GuidedOperators(fitness, state.population, state.experience)
            if job.guided
            else PaperOperators(fitness, state.population.random)
        )

    def take_turn(self, tree_share: float) -> None:
        """The tree goes next if it has had less than this share of the work."""
        state, counts = self._state, self._effort.counts
        before = counts.work
        if not state.started:
            state.started = True
            self._start()
        elif self._frontier and state.tree_lead <= 0:
            while self._frontier and counts.work < before + TREE_TURN:
                self._tree.advance()
            if self._job.guided and self._tree.last_point is not None:
                state.experience.leads.append(self._tree.last_point)
                self._tree.last_point = None
            state.tree_lead += (counts.work - before) * (1 - tree_share)
        else:
            self._count_individual()
            state.population.breed_one(self._operators)
            state.tree_lead -= (counts.work - before) * tree_share * bool(self._frontier)

    def _start(self) -> None:
        """Breed from the user's start, and from the relaxed optimum."""
        job, operators = self._job, self._operators
        if not isinstance(operators, GuidedOperators):
            return
        offspring = self._state.population.offspring
        if job.start is not None:
            self._count_individual()
            offspring.extend(filter(None, [operators.start_from(job.start)]))
        relaxed = self._evaluator.relax(job.conditions.lower, job.conditions.upper, math.inf)
        if self._frontier:
            root = self._frontier.current()
            root.bound = max(root.bound, relaxed.bound)
        if relaxed.solved:
            self._count_individual()
            offspring.extend(filter(None, [operators.start_from(relaxed.values)]))
            if len(job.conditions.problem.integer):
                offspring.extend(filter(None, [operators.start_from_integer_optimum()]))

    def _count_individual(self) -> None:
        counts, budget = self._effort.counts, self._job.max_individuals
        if budget is not None and counts.individuals >= budget:
            raise Stop("budget")
        counts.individuals += 1
        self._effort.spend(50)
