"""Switch on from the start what a small model is normally solved without."""

from unittest.mock import patch

from pyomo_gaoc.backends.compiled import loading
from pyomo_gaoc.run.scheduler import Scheduler


def kernels():
    """The compiled tableau serves from the first linear program on."""
    assert loading.wait_for_kernels() is not None
    return patch.object(loading, "WORK_BEFORE_COMPILING", 0)


def prover():
    """The MIP prover takes every turn after the root's, until it is done."""
    usual = Scheduler.next_engine

    def next_engine(scheduler, candidates):
        name = usual(scheduler, candidates)
        core = scheduler.core
        is_due = "SCIP" in candidates and core.context.root and core.provers["SCIP"].is_ready()
        return "SCIP" if is_due else name

    return patch.object(Scheduler, "next_engine", next_engine)


FORCINGS = {"kernels": kernels, "prover": prover}
