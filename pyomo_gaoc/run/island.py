"""One island: a population and a part of the tree, which take turns and feed each other."""

import math
from collections.abc import Callable
from functools import partial
from itertools import chain

from ..backends.highs import cold_work
from ..fitness.choice import choose_evaluator
from ..fitness.evaluator import Evaluator
from ..fitness.incumbent import Incumbent
from ..fitness.individuals import Fitness, Individual
from ..fitness.linear import LinearEvaluator
from ..fitness.nonconvex import NonconvexEvaluator
from ..fitness.proposed import ProposedEvaluator
from ..fitness.quadratic import QuadraticEvaluator
from ..follower.choice import choose_follower_solver
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..proof.boxes.scope import suits_boxes
from ..proof.frontier import Frontier
from ..proof.tree import Tree
from ..search.guided import GuidedOperators
from ..search.operator import Context
from ..search.paper import PaperOperators
from ..search.pricing import Pricing
from ..search.recombination import RECOMBINATIONS, Recombination
from .job import IslandState, Job
from .settings import TURNS, WEIGHTS, Weight

Search = tuple[Weight, Callable[[], None]]


class Island:
    def __init__(
        self, job: Job, state: IslandState, frontier: Frontier, incumbent: Incumbent, effort: Effort
    ) -> None:
        self._job = job
        self._state = state
        self._frontier = frontier
        self._effort = effort
        conditions = job.conditions
        random = state.population.random
        self._box_work = 0.0  # until then, boxes may have all the work
        if job.guided and suits_boxes(conditions):
            self._box_work = TURNS.boxes + TURNS.boxes_per_nonzero * conditions.program.matrix.nnz

        self._evaluator, for_individuals = _evaluators(job, effort)
        followers = choose_follower_solver(conditions, effort)
        self.fitness = Fitness(conditions, for_individuals, followers, incumbent, effort)
        self._tree = Tree(self.fitness, self._evaluator, frontier)
        context = Context(self.fitness, state.population, state.experience)
        self._context = context
        self._operators = (
            GuidedOperators(context) if job.guided else PaperOperators(self.fitness, random)
        )
        self._root_work = cold_work(conditions.program.matrix)
        self._recombinations = []
        self._pricing = None
        if job.guided and not job.needs_clones:
            recombinations = [kind(context) for kind in RECOMBINATIONS]
            self._recombinations = [each for each in recombinations if each.applies()]
            if (pricing := Pricing(context)).applies():
                self._pricing = pricing

    def take_turn(self, tree_share: float) -> None:
        """The tree goes next if it has had less than this share of the work."""
        state = self._state
        before = self._work
        if not state.has_begun:
            state.has_begun = True
            self._begin()
        elif self._boxes_lead() or (self._tree_can_grow() and state.tree_lead <= 0):
            self._grow_tree()
            state.tree_work += self._work - before
            state.tree_lead += (self._work - before) * (1 - tree_share)
        else:
            self._search()
            if self._tree_can_grow():
                state.tree_lead -= (self._work - before) * tree_share

    def breed_from(self, primal: Array) -> None:
        """Take in an (x, y) that another prover found."""
        if isinstance(self._operators, GuidedOperators):
            self._add(self._operators.start_from(primal))

    @property
    def is_convex(self) -> bool:
        """Whether the tree's relaxations bound the leader's problem as it is."""
        return not isinstance(self._evaluator, NonconvexEvaluator)

    @property
    def _work(self) -> float:
        return self._effort.counts.work

    def _tree_can_grow(self) -> bool:
        return self._state.has_root and bool(self._frontier)

    def _boxes_lead(self) -> bool:
        """They need no relaxation and find their own points, so they go first unless they quit."""
        if self._state.has_root or self._work >= self._box_work:
            return False
        nodes = chain(self._frontier.diving, self._frontier.waiting)
        return any(node.memo is not None or not self._state.tree_work for node in nodes)

    def _begin(self) -> None:
        """Get a first point quickly: from the user's start, or ahead of a long first solve."""
        operators = self._operators
        if not isinstance(operators, GuidedOperators):
            self._state.has_root = True  # the tree will solve it
            return
        if self._job.start is not None:
            self._effort.counts.individuals += 1
            self._add(operators.warm_start(self._job.start))
        elif self._root_work > TURNS.long_solve:
            operators.try_origin()

    def _grow_tree(self) -> None:
        end = self._work + TURNS.tree_turn
        while self._frontier and self._work < end:
            self._tree.advance()
        if self._tree.last_point is not None:
            self._state.experience.leads.append(self._tree.last_point)
            self._tree.last_point = None

    def _search(self) -> None:
        state = self._state
        before = self._work
        self._effort.spend(TURNS.per_individual)
        if not self._job.allows_individual(self._effort.counts):
            return
        self._effort.counts.individuals += 1
        if not state.has_root and not self._prices_first():
            state.has_root = True
            self._breed_from_root()
            return
        searches = self._searches()
        name = state.rivalry.next(list(searches))
        weight, search = searches[name]
        value = self.fitness.incumbent.value
        search()
        state.rivalry.record(name, weight, self._work - before, value, self.fitness.incumbent.value)

    def _searches(self) -> dict[str, Search]:
        """Those that are ready, each with its weight."""
        searches: dict[str, Search] = {}
        if self._pricing and self._pricing.is_ready():
            searches["pricing"] = (WEIGHTS.pricing, self._pricing.breed)
        if not self._state.has_root:
            return searches
        population = self._state.population
        searches["breeding"] = (WEIGHTS.breeding, partial(population.breed_one, self._operators))
        for each in self._recombinations:
            if population.members and each.is_ready():
                searches[each.name] = (WEIGHTS.recombining, partial(self._recombine, each))
        return searches

    def _prices_first(self) -> bool:
        """Pricing needs no relaxation, so it goes ahead for as long as the root would take."""
        can_price = self._pricing is not None and self._pricing.is_ready()
        return can_price and self._work < self._root_work

    def _recombine(self, recombination: Recombination) -> None:
        population = self._state.population
        mate = population.members[population.random.integers(len(population.members))]
        if child := recombination.breed(mate):
            self._add(child)
            self.breed_from(child.outcome.values)

    def _breed_from_root(self) -> None:
        """The relaxed optimum gives the first bound, and often the answer."""
        conditions = self._job.conditions
        operators = self._operators
        assert isinstance(operators, GuidedOperators)
        before = self._work
        relaxed = self._evaluator.relax(conditions.lower, conditions.upper, math.inf)
        if self._context.flips is None:  # their enumeration needs no relaxations
            split_work = TURNS.solves_per_split * (self._work - before)
            self._state.tree_lead = max(0.0, split_work - TURNS.long_split)
        if self._frontier and not self._state.tree_work:
            self._effort.counts.nodes += 1
            root = self._frontier.current()
            root.bound = relaxed.bound
            root.values = relaxed.values if relaxed.solved else None
        if relaxed.solved:
            self._add(operators.start_from(relaxed.values))
            if len(conditions.problem.integer):
                self._add(operators.start_from_integer_optimum())

    def _add(self, individual: Individual | None) -> None:
        if individual:
            self._state.population.offspring.append(individual)


def _evaluators(job: Job, effort: Effort) -> tuple[Evaluator, Evaluator]:
    """For relaxations, and for individuals. Only the second must use the user's own solver."""
    conditions = job.conditions
    setting = (conditions.program, conditions.lower, conditions.upper, effort, job.vouched_convex)
    local = job.local_solver(effort) if job.local_solver else None
    automatic = choose_evaluator(*setting, local)
    if job.local_solver and isinstance(automatic, LinearEvaluator | QuadraticEvaluator):
        # Its start is the optimum, so that is the answer where it fails.
        proposer = job.local_solver(effort, stand_in=lambda lower, upper, start: start)
        return automatic, ProposedEvaluator(conditions.program, automatic, proposer)
    return automatic, automatic
