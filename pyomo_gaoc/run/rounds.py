"""Islands on an executor. In each round they work apart; then they swap their best.

The first island stays in this process, so a stop in mid-round never loses its progress. The others'
rounds depend only on what is sent, never on the worker that gets it, so runs repeat exactly.
"""

import math
import pickle
from concurrent.futures import Executor
from functools import partial

from ..numerics.effort import WORK_PER_SECOND, Stop, StopReason
from .dispatch import Dispatcher
from .parcel import Parcel, work_on
from .run import Run

ALONE = 0.25 * WORK_PER_SECOND  # a model that is proved within this never starts a worker
ROUND = 0.6 * WORK_PER_SECOND
ROUND_PER_NONZERO = 10  # a round must outweigh its cold start
START_UP = 1.0 * WORK_PER_SECOND  # what the first island can do while the workers start
NODES_PER_ROUND = 2000  # for each island
REPORTING = 0.1  # seconds before the time limit at which workers stop


class Rounds:
    """Each call is one step of the run."""

    def __init__(self, run: Run, executor: Executor, islands: int) -> None:
        self._run = run
        self._dispatcher = Dispatcher(executor, run.effort)
        self._home = run.new_island(0)
        self._away = [run.new_island(number) for number in range(1, islands)]
        self._turn_at_home = run.local_turns(self._home)
        self._round_work = ROUND + ROUND_PER_NONZERO * run.job.conditions.program.matrix.nnz
        self._pickled_job = b""

    def __call__(self) -> None:
        if self._run.effort.counts.work < ALONE or not self._dispatcher.is_usable():
            self._turn_at_home()
        elif not self._pickled_job:
            self._first_round()
        else:
            self._round(self._round_work)

    def _first_round(self) -> None:
        import cloudpickle

        try:
            self._pickled_job = cloudpickle.dumps(self._run.job)
        except Exception as error:  # a user's object may raise anything
            self._dispatcher.give_up(
                f"the model or the leader_solver cannot be pickled ({error!r}). "
                "Pass a leader_solver by its name"
            )
        else:
            self._round(self._round_work + START_UP)

    def _round(self, work_at_home: float) -> None:
        sent = self._pack()
        tasks = [partial(work_on, self._pickled_job, pickle.dumps(parcel)) for parcel in sent]
        self._dispatcher.send(tasks)
        try:
            self._work_at_home(work_at_home, sum(parcel.individuals or 0 for parcel in sent))
        finally:
            # An island that did not report goes on from what it was sent.
            reports = self._dispatcher.collect()
            self._unpack([new or old for new, old in zip(reports, sent, strict=True)])

    def _work_at_home(self, work: float, individuals_away: int) -> None:
        run = self._run
        counts = run.effort.counts
        end = counts.work + work
        most_individuals = (run.job.max_individuals or math.inf) - individuals_away
        had_nodes = bool(run.frontier)
        while True:
            self._turn_at_home()
            is_spent = counts.work >= end or counts.individuals >= most_individuals
            if is_spent or (had_nodes and not run.frontier) or run.stop_reason():
                return

    def _pack(self) -> list[Parcel]:
        run = self._run
        individuals = None
        if run.job.max_individuals is not None:
            left = run.job.max_individuals - run.effort.counts.individuals
            individuals = left // (len(self._away) + 1)
        tree_share = run.tree_share()
        frontiers = run.frontier.lend(len(self._away), NODES_PER_ROUND)
        return [
            Parcel(
                state,
                frontier,
                run.incumbent.points[-1:],
                tree_share,
                earlier_work=run.effort.total_work,
                must_repeat=run.effort.must_repeat,
                work=self._round_work,
                seconds=run.effort.seconds_left() - REPORTING,
                individuals=individuals,
            )
            for state, frontier in zip(self._away, frontiers, strict=True)
        ]

    def _unpack(self, parcels: list[Parcel]) -> None:
        run = self._run
        for parcel in parcels:
            run.effort.counts.add(parcel.counts)
        run.frontier.take_back([parcel.frontier for parcel in parcels])
        self._away = [parcel.state for parcel in parcels]
        self._migrate()
        if any(parcel.is_unbounded for parcel in parcels):
            raise Stop(StopReason.UNBOUNDED)
        points = [each for parcel in parcels for each in parcel.points]
        if points:
            run.incumbent.adopt(*min(points, key=lambda each: each[0]))

    def _migrate(self) -> None:
        """Around a ring, each population gets its neighbour's best."""
        populations = [state.population for state in (self._home, *self._away)]
        bests = [population.best() for population in populations]
        for population, migrant in zip(populations, bests[1:] + bests[:1], strict=True):
            if migrant is not None:
                population.offspring.append(migrant)
