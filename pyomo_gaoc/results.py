"""Pyomo's SolverResults for a conclusion."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Ending

from .conclusion import Conclusion
from .modeling.translation import Translation
from .numerics.effort import Counts
from .report.history import HistoryRecord, relative_gap

STATUS = {
    Ending.optimal: SolverStatus.ok,
    Ending.feasible: SolverStatus.ok,
    Ending.maxTimeLimit: SolverStatus.aborted,
    Ending.userInterrupt: SolverStatus.aborted,
}


def describe_run(
    conclusion: Conclusion, counts: Counts, history: list[HistoryRecord], seconds: float
) -> Any:
    """Return results that have every field, even if the run ended before the model was read."""
    results = SolverResults()
    solver = results.solver
    solver.name = "gaoc"
    solver.status = STATUS.get(conclusion.ending, SolverStatus.warning)
    solver.termination_condition = conclusion.ending
    solver.termination_message = conclusion.message
    solver.message = conclusion.message
    solver.wallclock_time = seconds
    solver.stop_reason = conclusion.stop_reason.value
    for name, count in asdict(counts).items():
        if name != "work":
            setattr(solver, name, int(count))
    solver.objective = None
    solver.follower_unique = None
    solver.worst_objective = None
    solver.gap = np.inf
    solver.conflict = conclusion.conflict
    solver.basis = []
    solver.history = history
    return results


def describe_problem(results: Any, translation: Translation, conclusion: Conclusion) -> None:
    extraction = translation.extraction
    ownership = extraction.ownership
    value = translation.objective(conclusion.value)
    bound = translation.objective(conclusion.bound)
    problem = results.problem
    problem.name = ownership.leader.block.name
    problem.sense = pyo.minimize if extraction.sense > 0 else pyo.maximize
    problem.number_of_variables = len(extraction.variables)
    problem.number_of_constraints = ownership.constraint_count()
    problem.number_of_objectives = 1 + len(ownership.followers)
    problem.lower_bound = min(value, bound)
    problem.upper_bound = max(value, bound)
    if conclusion.verified is None:
        return
    solver = results.solver
    ties = conclusion.verified.ties
    solver.objective = value
    solver.gap = relative_gap(value, bound)
    solver.basis = translation.basis(conclusion.verified.solution)
    solver.follower_unique = ties.unique
    if ties.worst is not None:
        solver.worst_objective = translation.objective(ties.worst)
