"""Islands on an executor. In each round they work apart; then they swap their best.

A round depends only on what is sent, never on the worker that gets it, so runs repeat exactly.
"""

import logging
import pickle
import time
from concurrent.futures import Executor, Future, wait
from dataclasses import dataclass, replace

from ..fitness.incumbent import Incumbent
from ..problem.conditions import Point
from ..problem.effort import SECOND, Counts, Effort, Stop
from ..proof.frontier import Frontier
from .island import Island
from .job import IslandState
from .run import Run

logger = logging.getLogger(__name__)

ALONE = 0.25 * SECOND  # a model that is proved within this never starts a worker
ROUND = 0.6 * SECOND
ROUND_PER_NONZERO = 10  # a round must outweigh its cold start
NODES_PER_ROUND = 2000
GRACE = 0.2  # seconds that a worker may take to report after the time limit
MOST_LOST_ROUNDS = 3  # in a row; after that the run goes on in this process


@dataclass
class Parcel:
    """An island's part of a round: sent out, worked on, and sent back."""

    state: IslandState
    frontier: Frontier
    points: list[tuple[float, Point]]
    tree_share: float
    work: float
    seconds: float
    individuals: int | None
    counts: Counts | None = None
    stop: str | None = None


def work_on(job: bytes, packed: bytes) -> Parcel:
    """What a worker runs. Bytes, so that a thread works on a copy too."""
    parcel: Parcel = pickle.loads(packed)
    effort = Effort(deadline=time.monotonic() + parcel.seconds)
    task = replace(pickle.loads(job), max_individuals=parcel.individuals)
    incumbent = Incumbent(task.conditions, task.goal)
    try:
        for value, point in parcel.points:
            incumbent.adopt(value, point)
        had_nodes = bool(parcel.frontier)
        island = Island(task, parcel.state, parcel.frontier, incumbent, effort)
        while effort.counts.work < parcel.work and (parcel.frontier or not had_nodes):
            island.take_turn(parcel.tree_share)
    except Stop as stop:
        parcel.stop = stop.args[0]
    return replace(parcel, points=incumbent.points[-1:], counts=effort.counts)


class Rounds:
    """Each call is one step of the run."""

    def __init__(self, run: Run, executor: Executor, islands: int) -> None:
        self._run, self._executor = run, executor
        self._states = [run.new_island(number) for number in range(islands)]
        self._turn_here = run.local_turns(self._states[0])
        self._job = b""
        self._lost_rounds = 0

    def __call__(self) -> None:
        run = self._run
        if run.effort.counts.work < ALONE or self._lost_rounds >= MOST_LOST_ROUNDS:
            self._turn_here()
            return
        import cloudpickle

        self._job = self._job or cloudpickle.dumps(run.job)
        parcels = self._pack()
        futures: list[Future] = []
        try:
            futures += (self._submit(parcel) for parcel in parcels)
            while wait(futures, timeout=0.05).not_done:
                if run.effort.seconds_left() < -GRACE:
                    break
        finally:
            self._unpack(parcels, futures)

    def _submit(self, parcel: Parcel) -> Future:
        try:
            return self._executor.submit(work_on, self._job, pickle.dumps(parcel))
        except RuntimeError as error:  # a pool that is broken or shut down
            lost: Future = Future()
            lost.set_exception(error)
            return lost

    def _pack(self) -> list[Parcel]:
        run, islands = self._run, len(self._states)
        work = ROUND + ROUND_PER_NONZERO * run.job.conditions.program.matrix.nnz
        budgets: list[int | None] = [None] * islands
        if run.job.max_individuals is not None:
            if (left := run.job.max_individuals - run.effort.counts.individuals) <= 0:
                raise Stop("budget")
            budgets = [(left + number) // islands for number in range(islands)]
        share, seconds = run.tree_share(), run.effort.seconds_left()
        frontiers = run.frontier.deal(islands, NODES_PER_ROUND * run.job.prove)
        points = run.incumbent.points[-1:]
        return [
            Parcel(state, frontier, points, share, work, seconds, budget)
            for state, frontier, budget in zip(self._states, frontiers, budgets, strict=True)
        ]

    def _unpack(self, sent: list[Parcel], futures: list[Future]) -> None:
        """An island that did not report goes on from what it was sent."""
        run, returned = self._run, list(sent)
        for number, future in enumerate(futures):
            if not future.done():
                future.cancel()
            elif future.cancelled() or future.exception():
                run.effort.counts.failures += 1
                cause = "cancelled" if future.cancelled() else repr(future.exception())
                logger.warning("gaoc lost a worker's round (%s), and will do it again.", cause)
            else:
                returned[number] = future.result()
        reported = [parcel.counts for parcel in returned if parcel.counts]
        self._lost_rounds = 0 if reported else self._lost_rounds + 1
        for counts in reported:
            run.effort.counts.add(counts)
        for parcel in returned:
            run.frontier.absorb(parcel.frontier)
        self._states = [parcel.state for parcel in returned]
        bests = [state.population.best() for state in self._states]
        for state, migrant in zip(self._states, bests[1:] + bests[:1], strict=True):
            state.population.offspring.extend(filter(None, [migrant]))
        if any(parcel.stop == "unbounded" for parcel in returned):
            raise Stop("unbounded")
        points = (each for parcel in returned for each in parcel.points)
        if best := min(points, key=lambda each: each[0], default=None):
            run.incumbent.adopt(*best)
