"""The same solver behind the interface of `pyomo.contrib.solver`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from io import StringIO
from typing import Any

import pyomo.environ as pyo
from pyomo.common.config import ConfigValue
from pyomo.common.factory import Factory
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common import util
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition

from .modeling.loading.answer import mark_stale
from .modeling.loading.loader import Loader
from .options.config import configured_options, declare_config
from .report.log import Stopwatch
from .solver import VERSION, find_answer

CONDITION_OF_PROOF = {
    "optimal": TerminationCondition.convergenceCriteriaSatisfied,
    "infeasible": TerminationCondition.provenInfeasible,
    "unbounded": TerminationCondition.unbounded,
}
CONDITION_OF_STOP = {
    "time_limit": TerminationCondition.maxTimeLimit,
    "interrupt": TerminationCondition.interrupted,
    "target": TerminationCondition.objectiveLimit,
    "budget": TerminationCondition.iterationLimit,
    "stall": TerminationCondition.iterationLimit,
}
EXTRA_INFO = (
    "termination_message",
    "stop_reason",
    "gap",
    "evaluations",
    "nodes",
    "follower_unique",
    "worst_objective",
    "conflict",
    "basis",
    "history",
)


# The factory's own `register` would also replace the classic solver with a wrapper of this one.
@Factory.register(SolverFactory, "gaoc", doc="Bilevel solver")
class Gaoc(SolverBase):
    CONFIG = declare_config()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return VERSION

    def solve(self, model: Any, **keywords: Any) -> Any:
        started = datetime.now(UTC)
        config, options = configured_options(self.config, keywords)
        if config.timer is None:
            config.timer = HierarchicalTimer()
        log = StringIO()
        options = replace(options, tee=[log, *(options.tee or ())])
        stopwatch = Stopwatch(options.report_timing)
        with _timing(config.timer, "optimize"):
            classic, answer = find_answer(model, options, stopwatch)
        is_optimal = classic.solver.termination_condition == pyo.TerminationCondition.optimal
        if config.raise_exception_on_nonoptimal_result and not is_optimal:
            raise _explained(util.NoOptimalSolutionError, classic)
        if options.load_solutions and answer is None:
            raise _explained(util.NoFeasibleSolutionError, classic)
        results = _as_results(classic)
        results.solution_loader = Loader(model, answer)
        with _timing(config.timer, "load solution"):
            mark_stale()
            if options.load_solutions:
                results.solution_loader.load_solution()
        stopwatch.lap("postsolve")
        results.solver_config = config
        results.solver_log = log.getvalue()
        results.timing_info.start_timestamp = started
        results.timing_info.wall_time = stopwatch.seconds()
        results.timing_info.timer = config.timer
        return results


@contextmanager
def _timing(timer: Any, phase: str) -> Iterator[None]:
    timer.start(phase)
    try:
        yield
    finally:
        timer.stop(phase)


def _as_results(classic: Any) -> Any:
    solver = classic.solver
    ending = str(solver.termination_condition)
    results = Results()
    results.solver_name = solver.name
    results.solver_version = VERSION
    stop = CONDITION_OF_STOP.get(solver.stop_reason, TerminationCondition.unknown)
    results.termination_condition = CONDITION_OF_PROOF.get(ending, stop)
    if solver.objective is not None:
        is_optimal = ending == "optimal"
        results.solution_status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
        results.incumbent_objective = solver.objective
    problem = classic.problem
    if problem.sense in (pyo.minimize, pyo.maximize):  # unless the model was never read
        is_minimised = problem.sense == pyo.minimize
        results.objective_bound = problem.lower_bound if is_minimised else problem.upper_bound
    for name in EXTRA_INFO:
        results.extra_info.declare(name, ConfigValue()).set_value(getattr(solver, name))
    return results


def _explained(kind: Any, classic: Any) -> Exception:
    """Make Pyomo's exception with its usual message, and add ours as a note."""
    error = kind()
    error.add_note(classic.solver.termination_message)
    return error
