"""An island's part of a round, and what a worker does with it."""

import pickle
import time
from dataclasses import dataclass, field, replace

from ..fitness.incumbent import Incumbent
from ..numerics.effort import Counts, Effort, Stop, StopReason
from ..numerics.supervision import supervised
from ..problem.point import Point
from ..proof.frontier import Frontier
from .island import Island
from .job import IslandState, Job

LONGEST_DELAY = 30  # seconds; a longer one is put down to another machine's clock


@dataclass
class Parcel:
    """It is sent out, worked on, and sent back with the last two fields filled in."""

    state: IslandState
    frontier: Frontier
    points: list[tuple[float, Point]]
    tree_share: float
    earlier_work: float  # of the whole run
    must_repeat: bool
    work: float  # what it may spend: this work, these seconds and these individuals
    seconds: float
    individuals: int | None
    sent: float = field(default_factory=time.time)
    counts: Counts = field(default_factory=Counts)
    is_unbounded: bool = False


def work_on(job: bytes, parcel: bytes, effort: Effort | None = None) -> Parcel:
    """What a worker runs. Bytes, so that a thread works on a copy too."""
    effort = effort or Effort()
    return supervised(lambda: _work(pickle.loads(job), pickle.loads(parcel), effort), effort)


def _work(job: Job, parcel: Parcel, effort: Effort) -> Parcel:
    delay = min(max(time.time() - parcel.sent, 0), LONGEST_DELAY)
    effort.deadline = time.monotonic() + parcel.seconds - delay
    effort.earlier_work = parcel.earlier_work
    effort.must_repeat = parcel.must_repeat
    job = replace(job, max_individuals=parcel.individuals)
    incumbent = Incumbent(job.conditions, job.goal)
    for value, point in parcel.points:
        incumbent.adopt(value, point)
    had_nodes = bool(parcel.frontier)

    def is_done() -> bool:
        if effort.counts.work >= parcel.work or (had_nodes and not parcel.frontier):
            return True
        return job.stop_reason(incumbent, effort.counts) is not None

    try:
        island = Island(job, parcel.state, parcel.frontier, incumbent, effort)
        while not is_done():
            island.take_turn(parcel.tree_share)
    except Stop as stop:
        parcel.is_unbounded = stop.reason is StopReason.UNBOUNDED
    return replace(parcel, points=incumbent.points[-1:], counts=effort.counts)
