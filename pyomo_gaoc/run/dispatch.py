"""Have tasks done by an executor that may be slow, busy, broken or closed."""

import logging
import math
import time
from concurrent.futures import Executor, Future
from contextlib import suppress
from functools import partial

from ..numerics.effort import Effort
from ..numerics.supervision import supervised
from .processes import LocalProcess
from .tasks import work_afresh, work_on

logger = logging.getLogger(__name__)

FIRST_PATIENCE = 1.0  # seconds
POLL = 0.01  # seconds


class Dispatcher:
    def __init__(self, executor: Executor, effort: Effort) -> None:
        self.keeps_engines = isinstance(executor, LocalProcess)  # each task goes to one process
        self._executor = executor
        self._effort = effort
        self._patience = math.inf if self.keeps_engines else FIRST_PATIENCE
        self._probe: Future | None = None  # done once an executor that was late is free again
        self._has_warned = False

    def submit(self, pickled_task: bytes) -> Future:
        """Return the task's future, which is never done if the executor is known to be late."""
        if self._is_late():
            return Future()
        return self._submit(partial(work_on if self.keeps_engines else work_afresh, pickled_task))

    def outcome(self, future: Future, pickled_task: bytes) -> Future:
        """Return a future that is done. If the executor is late, this process does the task."""
        end = time.monotonic() + (self._patience if self._probe is None else 0.0)
        while not future.done() and time.monotonic() < end:
            self._effort.spend(0)
            with suppress(Exception):  # `wait` would miss a future that a closing executor cancels
                future.exception(POLL)
        if future.done():
            return future

        self.note_delay()
        self.cancel(future)
        self._probe = self._probe or self._submit(partial(time.sleep, 0))
        return self._stand_in(pickled_task)

    def cancel(self, future: Future) -> None:
        if not self.keeps_engines:  # a process of the run's own ends with the run
            with suppress(Exception):  # a closed executor may refuse even this
                future.cancel()

    def note_delay(self) -> None:
        if not (self.keeps_engines or self._has_warned):
            self._has_warned = True
            logger.warning("gaoc's executor is busy or slow. This process works on meanwhile.")

    def _is_late(self) -> bool:
        if self._probe is not None and self._probe.done():
            self._probe = None
            self._patience *= 2  # it may only be slow
        return self._probe is not None

    def _submit(self, task: partial) -> Future:
        try:
            return self._executor.submit(task)
        except Exception as error:  # it is closed or broken, or may start no process
            lost: Future = Future()
            lost.set_exception(error)
            return lost

    def _stand_in(self, pickled_task: bytes) -> Future:
        outcome: Future = Future()
        own_effort = Effort()
        try:
            work = partial(work_afresh, pickled_task, own_effort)
            outcome.set_result(supervised(work, self._effort))
        finally:
            own_effort.interrupted = True  # in case it was abandoned
        return outcome


def has_result(future: Future) -> bool:
    return future.done() and not future.cancelled() and future.exception() is None
