"""The engines of one core, as its plan lists them."""

import math

from ..fitness.incumbent import Incumbent
from ..numerics.effort import Effort
from ..plan.context import Context, InnerRuns
from ..plan.engine import Engine, Prover
from ..search.engine import Search
from ..search.island import Island, IslandState
from .job import Job


class Core:
    def __init__(
        self,
        job: Job,
        state: IslandState,
        effort: Effort,
        incumbent: Incumbent,
        inner_runs: InnerRuns,
    ) -> None:
        plan = job.plan()
        self.context = Context(job.structure, plan, effort, incumbent, job.local_solver, inner_runs)
        self.island = Island(self.context, state)
        self.searches: dict[str, Search] = {
            entry.name: entry.mechanism(self.island) for entry in plan.searches
        }
        self.provers: dict[str, Prover] = {
            entry.name: entry.mechanism(self.context) for entry in plan.provers
        }
        self.engines: dict[str, Engine] = {**self.searches, **self.provers}

    def bound(self) -> float:
        return max((prover.bound() for prover in self.provers.values()), default=-math.inf)
