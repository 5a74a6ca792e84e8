"""One measured solve, as seen from inside its own process."""

import math
import resource
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pyomo.environ as pyo

Record = dict[str, Any]
Report = Callable[..., None]  # its keywords join the job's record at once, and so outlive a kill

GRACE = 2  # seconds past its cap in which a peer may stop by itself; inside a long LP it does not


class Job(NamedTuple):
    label: Record  # what tells this job from the others; the last record of a label counts
    build: Callable[[], pyo.ConcreteModel]
    solve: Callable[[pyo.ConcreteModel, Report], None]
    cap: float = math.inf  # the seconds that `solve` is given, for the record

    @staticmethod
    def capped(label: Record, build: Callable, solve: Callable, cap: float) -> "Job":
        return Job(label, build, partial(solve, time_limit=cap), cap)


@contextmanager
def measured(report: Report, kill_after: float) -> Iterator[None]:
    """Report the time and peak memory of a block, or end the process if the block overruns."""
    report(seconds=kill_after)
    # Left unhandled, the alarm ends a process even deep inside a solver's own code.
    signal.setitimer(signal.ITIMER_REAL, kill_after)
    start = time.perf_counter()
    yield
    seconds = time.perf_counter() - start
    signal.setitimer(signal.ITIMER_REAL, 0)
    report(seconds=seconds, megabytes=peak_megabytes(resource.getrusage(resource.RUSAGE_SELF)))


def peak_megabytes(usage: resource.struct_rusage) -> float:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6


def resident_megabytes() -> float:
    """Return the memory that this process holds now, or 0 on a system that does not tell."""
    pages = Path("/proc/self/statm")
    return int(pages.read_text().split()[1]) * resource.getpagesize() / 1e6 if pages.exists() else 0
