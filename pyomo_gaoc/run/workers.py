"""The other cores. Each takes turns that the scheduler gives out, as tasks with a loan of work.

Under a time limit, a report is taken in as soon as it is there. Otherwise it is taken in when this
core has done as much work as the task was given, so that the run repeats exactly.
"""

import logging
import math
import pickle
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Executor, Future
from dataclasses import dataclass, field

from ..numerics.effort import WORK_PER_SECOND, Stop, StopReason
from ..search.island import IslandState
from .dispatch import Dispatcher, has_result
from .job import Job
from .scheduler import Scheduler
from .tasks import Report, Task

logger = logging.getLogger(__name__)

ALONE = 0.1 * WORK_PER_SECOND  # a model that is proved within this never starts a worker
START_UP = 0.8 * WORK_PER_SECOND  # what this core can do while a worker starts
SHORTEST_TASK = 0.03 * WORK_PER_SECOND
COLD_TASK = 0.6 * WORK_PER_SECOND  # on new engines; it must outweigh their cold start
COLD_TASK_PER_NONZERO = 10
QUEUED_TASKS = 2  # at a worker that keeps its engines, so that it need not wait for this core
LATENESS = 3 * WORK_PER_SECOND  # beyond this, and its own length again, a loan is called in
REPORTING = 0.1  # seconds before the time limit at which workers stop
MOST_LOST_TASKS = 3  # in a row; after that the workers are given up


@dataclass
class Errand:
    """A task that is out."""

    task: Task
    future: Future
    pickled: bytes
    due: float  # in this core's own work
    is_called_in: bool = False  # its loan and its individuals are back already


@dataclass
class Worker:
    dispatcher: Dispatcher
    state: IslandState
    errands: deque[Errand] = field(default_factory=deque)
    has_started: bool = False

    @property
    def is_hot(self) -> bool:
        """Whether its process holds the engines of an earlier task."""
        return self.has_started and self.dispatcher.keeps_engines


class Workers:
    def __init__(self, job: Job, scheduler: Scheduler, executors: Sequence[Executor]) -> None:
        self._job = job
        self._scheduler = scheduler
        self._core = scheduler.core
        self._effort = scheduler.core.context.effort
        dispatchers = {id(each): Dispatcher(each, self._effort) for each in executors}
        self._workers = [
            Worker(dispatchers[id(executor)], job.new_island(number))
            for number, executor in enumerate(executors, 1)
        ]
        self._pickled_job: bytes | None = None
        self._reported_work = 0.0
        self._lost_tasks = 0
        self._is_given_up = False

    def exchange(self) -> None:
        """Take in the reports that are due, and give out new tasks."""
        for worker in self._workers:
            while worker.errands and self._is_due(worker.errands[0]):
                self._take_in(worker)
            self._call_in_late_loans(worker)
        self._scheduler.cores = 1 + sum(worker.has_started for worker in self._workers)
        for worker in self._workers:
            while self._has_room(worker) and self._send(worker):
                pass

    def wait(self) -> bool:
        """Take in all the reports that are out. Return False if there is none."""
        is_any_out = any(worker.errands for worker in self._workers)
        for worker in self._workers:
            while worker.errands:
                self._take_in(worker)
        return is_any_out

    def close(self) -> None:
        """End all tasks. Their reports count only if the run need not repeat."""
        for worker in self._workers:
            while worker.errands:
                if self._is_timed and has_result(worker.errands[0].future):
                    self._take_in(worker)
                else:
                    errand = worker.errands.popleft()
                    self._call_in(errand)
                    worker.dispatcher.cancel(errand.future)

    @property
    def _is_timed(self) -> bool:
        return self._effort.deadline < math.inf

    @property
    def _own_work(self) -> float:
        return self._effort.counts.work - self._reported_work

    def _is_due(self, errand: Errand) -> bool:
        return errand.future.done() if self._is_timed else self._own_work >= errand.due

    def _has_room(self, worker: Worker) -> bool:
        if self._is_given_up or self._own_work < ALONE or self._effort.seconds_left() < REPORTING:
            return False
        return len(worker.errands) < (QUEUED_TASKS if worker.is_hot else 1)

    def _send(self, worker: Worker) -> bool:
        """Give the worker the next turn. Return False if there is none to give."""
        individuals = self._individuals_to_spare()
        name = self._scheduler.next_engine(self._lenders(worker, individuals))
        if name is None or not self._pickle_job():
            return False
        is_search = name in self._core.searches
        start_up = 0.0 if worker.has_started else START_UP
        task = Task(
            engine=name,
            loan=self._core.engines[name].lend(),
            points=self._core.context.incumbent.points[-1:],
            work=self._task_work(worker),
            seconds=self._effort.seconds_left() - REPORTING,
            individuals=individuals if is_search else math.inf,
            earlier_work=self._effort.counts.work + start_up,
            must_repeat=self._effort.must_repeat,
            pickled_job=None if worker.is_hot else self._pickled_job,
            state=None if worker.is_hot else worker.state,
        )
        pickled = pickle.dumps(task)
        begins = max([self._own_work + start_up, *(errand.due for errand in worker.errands)])
        future = worker.dispatcher.submit(pickled)
        worker.errands.append(Errand(task, future, pickled, begins + task.work))
        self._scheduler.debit(name, task.work)
        self._effort.counts.individuals += _reserved(task)
        return True

    def _lenders(self, worker: Worker, individuals: float) -> list[str]:
        """List the engines that may lend. No proof should wait for a worker's start."""
        searches = self._core.searches if individuals else {}
        provers = self._core.provers if worker.has_started else {}
        return [name for name, engine in {**searches, **provers}.items() if engine.can_lend()]

    def _task_work(self, worker: Worker) -> float:
        if worker.dispatcher.keeps_engines:
            return max(self._scheduler.turn_work(), SHORTEST_TASK)
        return COLD_TASK + COLD_TASK_PER_NONZERO * self._job.conditions.program.matrix.nnz

    def _individuals_to_spare(self) -> float:
        if self._job.max_individuals is None:
            return math.inf
        left = self._job.max_individuals - self._effort.counts.individuals
        return left // (1 + QUEUED_TASKS * len(self._workers))

    def _pickle_job(self) -> bool:
        import cloudpickle

        try:
            self._pickled_job = self._pickled_job or cloudpickle.dumps(self._job)
        except Exception as error:  # a user's object may raise anything
            self._give_up(
                f"the model or the leader_solver cannot be pickled ({error!r}). "
                "Pass a leader_solver by its name"
            )
        return not self._is_given_up

    def _take_in(self, worker: Worker) -> None:
        errand = worker.errands[0]
        outcome = worker.dispatcher.outcome(errand.future, errand.pickled)
        worker.errands.popleft()
        worker.has_started = has_result(outcome)
        if not worker.has_started:
            self._call_in(errand)
            self._note_loss("cancelled" if outcome.cancelled() else repr(outcome.exception()))
            return
        report: Report = outcome.result()
        self._lost_tasks = 0
        worker.state = report.state or worker.state
        self._book(errand, report)

    def _book(self, errand: Errand, report: Report) -> None:
        name = errand.task.engine
        context = self._core.context
        value_before = context.incumbent.value
        self._effort.counts.add(report.counts)
        self._effort.ledger.add(report.ledger)
        self._reported_work += report.counts.work
        for value, point in report.points:  # first, since its closed nodes rest on this point
            context.incumbent.adopt(value, point)
        if not errand.is_called_in:
            self._effort.counts.individuals -= _reserved(errand.task)
            with self._effort.charging(name):
                self._core.engines[name].take_back(report.loan)
                context.note_bound(self._core.bound())
        # A task that did little is still charged in part, or its engine would get every turn.
        self._scheduler.debit(name, max(report.counts.work, SHORTEST_TASK) - errand.task.work)
        self._scheduler.shares.note_turn(name, report.counts.work, value_before)
        if report.is_unbounded:
            raise Stop(StopReason.UNBOUNDED)

    def _call_in_late_loans(self, worker: Worker) -> None:
        for errand in worker.errands:
            if self._own_work > errand.due + errand.task.work + LATENESS:
                worker.dispatcher.note_delay()
                self._call_in(errand)

    def _call_in(self, errand: Errand) -> None:
        if not errand.is_called_in:
            errand.is_called_in = True
            self._core.engines[errand.task.engine].take_back(errand.task.loan)
            self._effort.counts.individuals -= _reserved(errand.task)

    def _note_loss(self, error: str) -> None:
        self._effort.counts.failures += 1
        self._lost_tasks += 1
        if self._lost_tasks >= MOST_LOST_TASKS * len(self._workers):
            self._give_up(f"{self._lost_tasks} tasks in a row were lost ({error})")
        else:
            logger.warning("gaoc lost a worker's task (%s), and will do its work again.", error)

    def _give_up(self, cause: str) -> None:
        if not self._is_given_up:
            logger.warning("gaoc goes on without its workers, since %s.", cause)
        self._is_given_up = True


def _reserved(task: Task) -> int:
    """Return the individuals that count as made while the task is out."""
    return int(task.individuals) if task.individuals < math.inf else 0
