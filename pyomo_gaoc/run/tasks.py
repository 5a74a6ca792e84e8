"""A turn on another core, and what a worker does with it."""

import pickle
import time
from dataclasses import dataclass, field
from typing import Any

from ..fitness.incumbent import Incumbent
from ..numerics.effort import Counts, Effort, Stop, StopReason
from ..numerics.ledger import Ledger
from ..numerics.supervision import supervised
from ..problem.point import Point
from ..search.island import IslandState
from .core import Core
from .scheduler import new_partial_core

LONGEST_DELAY = 30  # seconds; a longer one is put down to another machine's clock


@dataclass(frozen=True)
class Task:
    engine: str
    loan: Any
    points: list[tuple[float, Point]]
    # What it may spend
    work: float
    seconds: float
    individuals: float
    # About the run
    earlier_work: float
    must_repeat: bool
    # What the worker builds its engines from, unless it has kept them
    pickled_job: bytes | None
    state: IslandState | None
    sent: float = field(default_factory=time.time)


@dataclass(frozen=True)
class Report:
    loan: Any
    points: list[tuple[float, Point]]
    counts: Counts
    ledger: Ledger
    is_unbounded: bool
    state: IslandState | None  # unless the worker keeps it


_kept_core: Core | None = None  # in a process of the run's own


def work_afresh(pickled_task: bytes, effort: Effort | None = None) -> Report:
    """Do a task on new engines, so that its report is the same wherever it is done."""
    task: Task = pickle.loads(pickled_task)  # so that a thread works on a copy too
    effort = effort or Effort()

    def work() -> Report:
        core = _core_for(task, effort)
        return _work(task, core, core.island.state)

    return supervised(work, effort)


def work_on(pickled_task: bytes) -> Report:
    """Do a task on the engines that this process has kept, whose solvers start hot."""
    global _kept_core
    task: Task = pickle.loads(pickled_task)
    if task.pickled_job is not None:
        _kept_core = _core_for(task, Effort())
    assert _kept_core is not None
    return _work(task, _kept_core, state=None)


def _core_for(task: Task, effort: Effort) -> Core:
    assert task.pickled_job is not None
    assert task.state is not None
    job = pickle.loads(task.pickled_job)
    incumbent = Incumbent(job.conditions, job.goal, effort.ledger.note_point)
    return new_partial_core(job, task.state, effort, incumbent)


def _work(task: Task, core: Core, state: IslandState | None) -> Report:
    effort = core.context.effort
    incumbent = core.context.incumbent
    delay = min(max(time.time() - task.sent, 0), LONGEST_DELAY)
    effort.deadline = time.monotonic() + task.seconds - delay
    effort.earlier_work = task.earlier_work
    effort.must_repeat = task.must_repeat
    effort.counts = Counts()
    effort.ledger.accounts = {}
    for value, point in task.points:
        incumbent.adopt(value, point)
    value_before = incumbent.value

    def may_go_on() -> bool:
        counts = effort.counts
        is_spent = counts.work >= task.work or counts.individuals >= task.individuals
        return engine.is_ready() and not is_spent and not incumbent.meets_target

    engine = core.engines[task.engine]
    engine.borrow(task.loan)
    is_unbounded = False
    try:
        with effort.charging(task.engine):
            while may_go_on():
                engine.take_turn(task.work)
    except Stop as stop:
        is_unbounded = stop.reason is StopReason.UNBOUNDED
    points = incumbent.points[-1:] if incumbent.value < value_before else []
    return Report(engine.give_back(), points, effort.counts, effort.ledger, is_unbounded, state)
