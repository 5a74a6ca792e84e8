"""A constraint that SCIP learns only by asking. Importing this imports SCIP."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscipopt import SCIP_RESULT as RESULT
from pyscipopt import Conshdlr

from ..numerics.intervals import Intervals
from ..problem.bilevel import Rows
from ..problem.mip import Lazy
from .scip_model import ScipModel

LAST = -10_000_000  # the priority after that of SCIP's own constraints
DEEPEST = 5000  # a node this deep suggests that its tolerances keep a point from being cut off
PARAMETERS: dict[str, Any] = {  # these would reason as if SCIP saw every constraint
    "constraints/components/maxprerounds": 0,
    "constraints/components/propfreq": -1,
    "presolving/donotmultaggr": True,
    "misc/allowstrongdualreds": False,
    "estimation/restarts/restartpolicy": "n",
}


class LazyHandler(Conshdlr):
    """SCIP's handler of a lazy constraint. If that cannot answer, nothing after it counts."""

    def __init__(self, loaded: ScipModel, lazy: Lazy) -> None:
        self.is_spoiled = False
        self.errors: list[Exception] = []  # to be raised once SCIP has returned
        self._loaded = loaded
        self._lazy = lazy
        model = loaded.model
        model.setParams(PARAMETERS)
        model.includeConshdlr(
            self, "lazy", "asks the oracle", enfopriority=LAST, chckpriority=LAST, sepafreq=1
        )
        model.addPyCons(model.createCons(self, "lazy"))

    def conslock(self, constraint: Any, kind: Any, positive: int, negative: int) -> None:
        for column in self._loaded.columns():
            self.model.addVarLocksType(column, kind, positive + negative, positive + negative)

    def conscheck(self, constraints: Any, solution: Any, *_: Any) -> dict[str, Any]:
        def check() -> Any:
            is_met = self._lazy.is_met(self._loaded.values(solution))
            return RESULT.FEASIBLE if is_met else RESULT.INFEASIBLE

        return self._guarded(check, RESULT.INFEASIBLE)

    def conssepalp(self, *_: Any) -> dict[str, Any]:
        def separate() -> Any:
            cuts = self._lazy.cuts(self._loaded.values(None)) if self._lazy.may_cut() else None
            return self._added(cuts) if cuts else RESULT.DIDNOTFIND

        return self._guarded(separate, RESULT.DIDNOTFIND)

    def consenfolp(self, *_: Any) -> dict[str, Any]:
        return self._guarded(self._enforce, RESULT.CUTOFF)

    def consenfops(self, *_: Any) -> dict[str, Any]:
        return {"result": RESULT.SOLVELP}

    def _enforce(self) -> Any:
        model = self.model
        values = self._loaded.values(None)
        if self._lazy.is_met(values):
            return RESULT.FEASIBLE
        if cuts := self._lazy.cuts(values):
            return self._added(cuts)
        children = self._lazy.children(values, self._local_bounds())
        if children is None or model.getDepth() > DEEPEST:
            return self._spoil(RESULT.CUTOFF)
        for rows in children:
            node = model.createChild(0.0, model.getLocalEstimate())
            for constraint in self._loaded.constraints(rows):
                model.addConsNode(node, constraint)
        return RESULT.BRANCHED

    def _added(self, cuts: Rows) -> Any:
        for constraint in self._loaded.constraints(cuts):
            self.model.addCons(constraint, removable=True, dynamic=True)
        return RESULT.CONSADDED

    def _local_bounds(self) -> Intervals:
        model = self.model
        columns = [model.getTransformedVar(each) for each in self._loaded.columns()]
        ends = np.array([(each.getLbLocal(), each.getUbLocal()) for each in columns])
        ends = np.where(np.abs(ends) < model.infinity(), ends, np.copysign(np.inf, ends))
        return Intervals(*map(self._loaded.among_all, ends.T))

    def _guarded(self, answer: Callable[[], Any], otherwise: Any) -> dict[str, Any]:
        """Return the answer. An exception cannot pass through SCIP."""
        try:
            return {"result": otherwise if self.is_spoiled else answer()}
        except Exception as error:
            self.errors.append(error)
            return {"result": self._spoil(otherwise)}

    def _spoil(self, result: Any) -> Any:
        self.is_spoiled = True
        self.model.setParam("limits/time", 0.0)
        return result
