"""Switch on from the start what a small model is normally solved without."""

from contextlib import contextmanager
from unittest.mock import patch

from pyomo_gaoc.backends.compiled import loading
from pyomo_gaoc.numerics.effort import WORK_PER_SECOND
from pyomo_gaoc.proof import designs
from pyomo_gaoc.run.scheduler import Scheduler

HEAD_START = 0.3 * WORK_PER_SECOND


def kernels():
    """The compiled tableau serves from the first linear program on."""
    assert loading.wait_for_kernels() is not None
    return patch.object(loading, "WORK_BEFORE_COMPILING", 0)


def prover():
    """The MIP prover takes every turn after the root's, until it is done."""
    return leading("SCIP", lambda context: context.root)


@contextmanager
def shortcuts():
    """The proofs that need no multipliers go first, so that no search hides a false bound."""

    def is_early(context):
        return context.effort.counts.work < HEAD_START

    with (
        patch.object(designs, "EASY", 0),
        leading("enumeration", is_early),
        leading("price tree", is_early),
    ):
        yield


def leading(leader, is_due):
    usual = Scheduler.next_engine

    def next_engine(scheduler, candidates):
        name = usual(scheduler, candidates)
        leads = leader in candidates and is_due(scheduler.context)
        return leader if leads and scheduler.core.engines[leader].is_ready() else name

    return patch.object(Scheduler, "next_engine", next_engine)


FORCINGS = {"kernels": kernels, "prover": prover, "shortcuts": shortcuts}
