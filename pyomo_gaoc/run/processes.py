"""The executor that `workers=N` uses."""

import signal
from collections.abc import Callable
from concurrent import futures
from typing import Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class LocalProcesses(futures.Executor):
    """Fresh interpreters, started on demand, so no `__main__` guard is needed."""

    def __init__(self, workers: int) -> None:
        self._workers = workers
        self._pool: Any = None
        self._running: list[futures.Future] = []

    def submit(self, function: Callable, /, *arguments: Any, **keywords: Any) -> futures.Future:
        import loky

        if self._pool is None:
            self._pool = loky.ProcessPoolExecutor(
                self._workers,
                initializer=signal.signal,  # Ctrl-C is for the main process to handle
                initargs=(signal.SIGINT, signal.SIG_IGN),
                env=ONE_THREAD,
            )
        try:
            future = self._pool.submit(function, *arguments, **keywords)
        except loky.BrokenProcessPool:  # a worker was killed
            self.shutdown()
            return self.submit(function, *arguments, **keywords)
        self._running = [each for each in self._running if not each.done()] + [future]
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Workers that are still busy are killed."""
        if self._pool is not None:
            self._pool.shutdown(kill_workers=not all(each.done() for each in self._running))
            self._pool = None
