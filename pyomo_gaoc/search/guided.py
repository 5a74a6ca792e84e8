"""The guided search: every offspring is optimal for some x, and climbs from there."""

from ..backends.highs import cold_work
from ..fitness.individuals import Individual
from .climbing import Climber
from .engine import Search
from .island import Island
from .operator import Operator
from .population import Breeding
from .settings import SETTINGS

BREEDING = Breeding(
    population_size=4,
    crossover_probability=0.2,
    mutation_probability=1.0,
    elite_size=2,
    restart_after=15,
)


class GuidedSearch(Search):
    """The paper's loop, with `create`, `cross` and `mutate` for its operators."""

    def __init__(self, island: Island) -> None:
        super().__init__(island)
        self._climber = Climber(island)
        self._jumps: dict[str, Operator] = {
            entry.name: entry.mechanism(island) for entry in self.context.plan.jumps
        }
        self._is_large = cold_work(self.conditions.program.matrix) > SETTINGS.large_solve

    def work_to_save(self) -> float:
        return self.context.work_to_root

    def least_share(self, spent: float) -> float:
        """Keep on against an integer follower, whose provers seldom come upon good points."""
        is_hard = self.context.effort.total_work > SETTINGS.easy_run
        return (
            SETTINGS.integer_share if is_hard and self.context.structure.integer_followers else 0.0
        )

    def step(self) -> None:
        island = self.island
        if island.state.awaits_root:
            island.state.awaits_root = False
            self._breed_from_root()
        elif self.context.finds:
            island.population.add(self._climber.start_from(self.context.finds.pop()))
        else:
            island.population.breed_one(self)

    def create(self) -> Individual | None:
        """Give birth at a point from the tree, or between vertices of the relaxation."""
        if self._is_large and (best := self.island.population.best()):
            return self.cross(best)  # a climb from afar would take most of the run
        if self.context.leads:
            return self._climber.start_from(self.context.leads.popleft())
        vertex = self.island.vertex()
        if vertex is None:
            return None
        known = self.island.experience.vertices
        other = known[self.random.integers(len(known))]
        share = max(0.0, self.random.uniform(*SETTINGS.birth_share))
        return self._climber.start_from(vertex + share * (other - vertex))

    def cross(self, parent: Individual) -> Individual | None:
        return self._climber.step_aside(parent)

    def mutate(self, parent: Individual) -> Individual | None:
        """Jump far, by the jump that has been charged least."""
        experience = self.island.experience
        effort = self.context.effort
        ready = [name for name, jump in self._jumps.items() if jump.is_ready()]
        name = min(ready, key=lambda name: experience.records[name].charged_work)
        work_before = effort.counts.work
        with effort.charging(name):
            child = self._jumps[name].breed(parent)
        if self._jumps[name].climbs:
            child = self._climber.climb(child)
        best = self.island.population.best()
        is_success = child is not None and best is not None and child.beats(best)
        experience.record_jump(name, effort.counts.work - work_before, is_success)
        return child

    def _breed_from_root(self) -> None:
        """Climb from the relaxed optimum, which is often near the answer."""
        root = self.context.solve_root()
        if not root.solved:
            return
        island = self.island
        island.population.add(self._climber.start_from(root.values))
        # Where flips only take away, a leader who ignores the followers has no reason for any.
        structure = self.context.structure
        if structure.has_integers and not structure.binaries_take_away and island.may_solve_mips():
            point = island.relaxation.vertex(island.relaxation.gradient(), integer=True)
            if point is not None:
                island.population.add(self._climber.start_from(point))
