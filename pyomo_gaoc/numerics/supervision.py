"""Work on a thread of its own, so that the caller can always stop waiting for it.

A subsolver may heed neither its time limit nor an interrupt. The thread has two more uses. Python
runs signal handlers on the main thread only, so SCIP's callbacks cannot swallow their exceptions.
And HiGHS keeps a pool of threads for each thread that calls it: a forked process inherits that pool
but none of its threads, and a MIP would wait for them for ever.
"""

import atexit
import threading
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

from .effort import Effort, Stop, StopReason

Result = TypeVar("Result")

POLL_SECONDS = 0.05
GRACE_SECONDS = 0.2  # for the work to stop by itself, before it is abandoned
EXIT_SECONDS = 1.0  # for abandoned work to leave its subsolver, before Python unloads that


def supervised(work: Callable[[], Result], effort: Effort) -> Result:
    """Return the work's result, or raise Stop if it goes on past the time limit or a Ctrl-C.

    Abandoned work ends when it next spends any of the effort.
    """
    outcome: Future[Result] = Future()
    # Before Python 3.13, a Thread.join that an exception cuts short can take the thread for ended.
    ended = threading.Event()

    def fulfil() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)
        ended.set()

    try:
        threading.Thread(target=fulfil, name="gaoc", daemon=True).start()
        while not ended.wait(POLL_SECONDS) and effort.seconds_left() > 0:
            pass
    except KeyboardInterrupt:
        effort.interrupted = True
    except BaseException:  # from a signal handler of the user's
        effort.interrupted = True
        raise
    finally:
        with suppress(KeyboardInterrupt):
            ended.wait(GRACE_SECONDS)
        if not ended.is_set():
            atexit.register(ended.wait, EXIT_SECONDS)
    if not outcome.done():
        raise Stop(StopReason.INTERRUPT if effort.interrupted else StopReason.TIME_LIMIT)
    return outcome.result()
