"""SCIP's branch and cut, in turns of counted work. Importing this imports SCIP."""

import math
import threading
import weakref
from typing import Any

from pyscipopt import SCIP_EVENTTYPE as EVENT
from pyscipopt import SCIP_PARAMSETTING as EMPHASIS
from pyscipopt import SCIP_STAGE as STAGE
from pyscipopt import Eventhdlr

from ..numerics.arrays import Array
from ..numerics.effort import WORK_PER_SECOND, Effort
from ..numerics.tolerances import FEASIBILITY
from ..problem.mip import MixedProgram
from .scip_lazy import LazyHandler
from .scip_model import ScipModel

PARAMETERS = {
    "misc/catchctrlc": False,
    "misc/usesymmetry": 0,  # finding it heeds no clock
    "nlp/disable": True,  # the leader's own solver polishes the points
    "presolving/maxrestarts": 0,
    "separating/maxroundsroot": 20,
    # A little strong branching saves many nodes, and the default amount costs more than it saves.
    "branching/relpscost/maxreliable": 1,
    "branching/relpscost/initcand": 10,
    "branching/relpscost/inititer": 15,
    "branching/relpscost/maxlookahead": 4,
    "branching/relpscost/sbiterofs": 1000,
    "constraints/SOS1/maxsosadjacency": 0,  # its memory grows with the square of the pairs
    "constraints/nonlinear/tightenlpfeastol": False,  # the LP solver would complain on the console
}
QUICK = {"branching/pscost/priority": 100_000}
# The search finds the points, so a proof dives for its own only at the root.
THOROUGH = {"heuristics/adaptivediving/freq": 0, "heuristics/conflictdiving/freq": 0}
LINEAR = {"separating/maxrounds": 0}  # only spatial branching needs cuts in nodes
NONLINEAR: dict[str, Any] = {
    "heuristics/randrounding/freq": -1,  # it propagates for seconds, which nothing counts
    "constraints/nonlinear/varboundrelax": "a",  # or a factor that is fixed at 0 can lose a node
}
PAUSES = ("unknown", "userinterrupt", "timelimit")
PROOFS = ("optimal", "infeasible")
EVENTS = (EVENT.PRESOLVEROUND, EVENT.LPEVENT, EVENT.ROWADDEDLP, EVENT.NODESOLVED)
LONGEST_OVERRUN = 3 * WORK_PER_SECOND  # a turn ends between nodes, unless one takes this long

# A fit to measured times. The size of a program is its number of rows and columns.
WORK_TO_CREATE = 10_000
WORK_TO_LOAD = 25  # and to presolve, for each unit of size
WORK_PER_ITERATION = 50
WORK_PER_ITERATION_AND_SIZE = 0.01  # after presolve
WORK_PER_LP = 300
WORK_PER_LP_AND_SIZE = 0.2


class Scip:
    """One solve of a mixed program by SCIP, which can pause and go on.

    `bound` is SCIP's word on the program, whose tolerances the caller must weigh.
    """

    def __init__(
        self,
        mixed: MixedProgram,
        effort: Effort,
        tolerance: float = FEASIBILITY,
        is_quick: bool = False,
    ) -> None:
        """Load the program. A quick solve seeks points, without cuts or strong branching."""
        self.bound = -math.inf
        self.is_finished = False
        self.has_failed = False
        self._effort = effort
        self._cutoff = math.inf
        self._reported = math.inf

        self._loaded = ScipModel(mixed)
        model = self._loaded.model
        self._model = model
        self._in_use = threading.Lock()
        weakref.finalize(self, _free, model, self._in_use)
        model.setPresolve(EMPHASIS.FAST)
        model.setHeuristics(EMPHASIS.FAST)
        model.setSeparating(EMPHASIS.OFF if is_quick else EMPHASIS.FAST)
        model.setParams({**PARAMETERS, "numerics/feastol": tolerance})
        model.setParams(QUICK if is_quick else THOROUGH)
        is_linear = mixed.program.objective.is_linear and not mixed.program.constraints
        model.setParams(LINEAR if is_linear else NONLINEAR)
        self._lazy = mixed.lazy  # keeps it alive, since the handler has only a weak reference
        self._handler = None
        if mixed.lazy is not None:  # a strong reference from SCIP would keep the whole run alive
            self._handler = LazyHandler(self._loaded, weakref.proxy(mixed.lazy))
        self._watch = _Watch(effort)
        model.includeEventhdlr(self._watch, "watch", "ends a turn")
        effort.spend(WORK_TO_CREATE + WORK_TO_LOAD * (model.getNVars() + model.getNConss()))

    def advance(self, work: float, cutoff: float) -> None:
        """Seek points below the cutoff, for about this much work."""
        model = self._model
        if cutoff < self._cutoff:
            self._cutoff = cutoff
            model.setObjlimit(cutoff)
        seconds = model.getSolvingTime() + max(self._effort.seconds_left(), 0.0)
        model.setParam("limits/time", min(seconds, model.infinity()))
        before = self._watch.work
        self._watch.end = before + work + self._effort.counts.work
        try:
            with self._in_use:
                model.optimizeNogil()  # so that the thread which waits for it can run
            status: str = model.getStatus()
        except Exception:  # PySCIPOpt has no narrower class for SCIP's errors
            status = "error"
            self._effort.counts.failures += 1
        if self._handler is not None and self._handler.is_spoiled:
            self.is_finished = True  # with the bound that it had
            if self._handler.errors:
                raise self._handler.errors.pop()
            return
        self.is_finished = status not in PAUSES
        self.has_failed = status not in PAUSES + PROOFS
        self.bound = -math.inf if self.has_failed else self._bound()
        self._effort.spend(self._watch.work - before)

    @property
    def work(self) -> float:
        return self._watch.work

    def new_solution(self) -> Array | None:
        """Return the columns of SCIP's best point, if it is below the cutoff and is new."""
        model = self._model
        if self.has_failed or not model.getNSols():
            return None
        best = model.getBestSol()
        value = model.getSolObjVal(best)
        if not -model.infinity() < value < min(self._cutoff, self._reported):
            return None
        self._reported = value
        return self._loaded.values(best)

    def _bound(self) -> float:
        if self._model.getStatus() == "infeasible":
            return self._cutoff
        if self._model.getStage() < STAGE.SOLVING:
            return -math.inf
        return min(_dual_bound(self._model), self._cutoff)


class _Watch(Eventhdlr):
    """An event handler that counts the work inside the solve, and pauses it, on Ctrl-C too."""

    def __init__(self, effort: Effort) -> None:
        self._effort = effort
        self.work = 0.0
        self.end = 0.0
        self._pivots = 0
        self._solves = 0

    def eventinit(self) -> None:
        for kind in EVENTS:
            self.model.catchEvent(kind, self)

    def eventexec(self, event: Any) -> None:
        model = self.model
        if model.getStage() == STAGE.SOLVING:
            self._count()
        overrun = 0 if event.getType() & EVENT.NODESOLVED else LONGEST_OVERRUN
        work = self.work + self._effort.counts.work  # a lazy constraint counts its own
        if work > self.end + overrun or self._effort.seconds_left() <= 0:
            model.interruptSolve()

    def _count(self) -> None:
        model = self.model
        size = model.getNLPRows() + model.getNLPCols()
        pivots = model.getNLPIterations() + model.getNStrongbranchLPIterations()
        solves = model.getNLPs() + model.getNTotalNodes()
        per_pivot = WORK_PER_ITERATION + WORK_PER_ITERATION_AND_SIZE * size
        per_solve = WORK_PER_LP + WORK_PER_LP_AND_SIZE * size
        self.work += (pivots - self._pivots) * per_pivot
        self.work += (solves - self._solves) * per_solve
        self._pivots = pivots
        self._solves = solves


def _free(model: Any, in_use: threading.Lock) -> None:
    if not in_use.locked():  # at the interpreter's exit, an abandoned solve may still be running
        model.free()


def _dual_bound(model: Any) -> float:
    bound = model.getDualbound()
    return bound if abs(bound) < model.infinity() else -math.inf
