"""Call one of Pyomo's solvers in silence, within the run's effort, and leave no file behind."""

import logging
import math
import threading
from dataclasses import dataclass
from functools import cached_property, partial
from io import StringIO
from typing import Any

import pyomo.environ as pyo
from pyomo.common.log import LoggingIntercept
from pyomo.common.tempfiles import TempfileManager
from pyomo.opt.solver import SystemCallSolver

from ...numerics.effort import Effort
from .executable import execute
from .interfaces import classic

TIME_SHARE = 0.25  # of what is left, for one clone; a global solver may never close its gap
LEAST_SECONDS = 0.1  # some solvers refuse a time limit of 0
QUOTED_CHARACTERS = 400  # of the log of a solver that fails
ONE_AT_A_TIME = threading.Lock()  # Pyomo's temporary files and loggers belong to the whole process
UNBOUNDED = (pyo.TerminationCondition.unbounded, pyo.TerminationCondition.infeasibleOrUnbounded)


@dataclass(frozen=True)
class Ending:
    """How a solver ended, by its own account, which proves nothing."""

    words: str
    has_point: bool = False
    is_error: bool = False
    says_unbounded: bool = False


def is_available(solver: Any) -> bool:
    with ONE_AT_A_TIME, LoggingIntercept(module="pyomo"):
        solver = classic(solver)
        return not hasattr(solver, "available") or bool(solver.available(exception_flag=False))


class Subsolver:
    def __init__(self, solver: Any, effort: Effort) -> None:
        self._stated = solver
        self._effort = effort
        self._own_limit = getattr(getattr(solver, "config", None), "time_limit", None) or math.inf

    def solve(self, model: Any) -> Ending:
        """Solve the model, and load whatever point the solver ends on, if any."""
        log = StringIO()
        try:
            with ONE_AT_A_TIME, LoggingIntercept(log, "pyomo", logging.ERROR), TempfileManager:
                ending = self._solve(model, log)
        except Exception as error:  # a user's solver may raise anything
            ending = Ending(f"raised {error!r}. {_tail(log)}", is_error=True)
        self._effort.spend(0)  # it is no failure if the run is stopping
        return ending

    def _solve(self, model: Any, log: StringIO) -> Ending:
        solver = self._solver
        if isinstance(solver, SystemCallSolver):
            solver._execute_command = partial(execute, solver, self._effort, log)
        before = _values(model)
        results = solver.solve(model, load_solutions=False, **self._time_limit())
        if len(results.solution):
            results.solver.status = pyo.SolverStatus.ok  # the point is checked anyway
            model.solutions.load_from(results)
        # A solver of the user's own making may write its point straight into the model.
        has_point = len(results.solution) > 0 or _values(model) != before
        words = f"gave no usable point, and said '{_message(results)}'. {_tail(log)}"
        says_unbounded = results.solver.termination_condition in UNBOUNDED
        return Ending(words, has_point, says_unbounded=says_unbounded)

    def _time_limit(self) -> dict[str, float]:
        share = max(TIME_SHARE * self._effort.seconds_left(), LEAST_SECONDS)
        seconds = min(share, self._own_limit)
        return {"timelimit": seconds} if seconds < math.inf else {}

    @cached_property
    def _solver(self) -> Any:
        return classic(self._stated)


def _values(model: Any) -> list[float | None]:
    return [variable.value for variable in model.component_data_objects(pyo.Var)]


def _message(results: Any) -> str:
    message = results.solver.message
    if isinstance(message, str):
        return message.replace(r"\x3a", ":")  # Pyomo escapes each colon
    return str(results.solver.termination_condition)


def _tail(log: StringIO) -> str:
    return " ".join(log.getvalue().split())[-QUOTED_CHARACTERS:]
