"""The processes that `workers=N` starts."""

import importlib.util
import multiprocessing
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent import futures
from contextlib import contextmanager
from functools import partial
from typing import Any

ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class LocalProcess(futures.Executor):
    """One fresh interpreter, started on demand, so no `__main__` guard is needed."""

    def __init__(self, needs_pyomo: bool) -> None:
        self._needs_pyomo = needs_pyomo
        self._pool: Any = None

    def submit(self, function: Callable, /, *arguments: Any, **keywords: Any) -> futures.Future:
        import loky

        try:
            return self._submit(partial(function, *arguments, **keywords))
        except loky.BrokenProcessPool:  # it was killed
            self.shutdown()
            return self._submit(partial(function, *arguments, **keywords))

    def _submit(self, task: Callable) -> futures.Future:
        if multiprocessing.current_process().daemon:
            raise RuntimeError("a worker of a multiprocessing.Pool may start no process")
        if self._pool is None:
            self._pool = _new_pool(self._needs_pyomo)
        with _holding_interrupts():
            return self._pool.submit(task)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Kill the process, since an orderly exit would overrun a time limit."""
        if self._pool is not None:
            self._pool.shutdown(kill_workers=True)
            self._pool = None


def _new_pool(needs_pyomo: bool) -> Any:
    import loky

    package = __name__.partition(".")[0]

    def prepare() -> None:  # nested, so that it is sent by value and runs before Pyomo's import
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process to handle
        if "fork" in multiprocessing.get_all_start_methods():
            # Pyomo makes a lock on import. With any other method, a kill leaks it with a warning.
            multiprocessing.set_start_method("fork", force=True)
        if not needs_pyomo and (spec := importlib.util.find_spec(package)):
            # The package's __init__ imports Pyomo, which would double the time to start.
            sys.modules[package] = importlib.util.module_from_spec(spec)

    return loky.ProcessPoolExecutor(1, initializer=prepare, env=ONE_THREAD)


@contextmanager
def _holding_interrupts() -> Iterator[None]:
    """Block Ctrl-C for a while, so that a new worker inherits the mask.

    That shields the worker until it can ignore Ctrl-C.
    """
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # or its start would clear the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
