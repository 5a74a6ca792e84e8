"""Pyomo's SolverResults for a conclusion, and the loading of its point."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverResults, SolverStatus
from pyomo.opt import TerminationCondition as Ending

from .conclusion import Conclusion
from .modeling.translation import Translation
from .problem.conditions import Point
from .problem.effort import Counts
from .report.history import Record, relative_gap

STATUS = {
    Ending.optimal: SolverStatus.ok,
    Ending.feasible: SolverStatus.ok,
    Ending.maxTimeLimit: SolverStatus.aborted,
    Ending.userInterrupt: SolverStatus.aborted,
}


def describe_run(
    conclusion: Conclusion, counts: Counts, history: list[Record], seconds: float
) -> Any:
    """Every field is there, even if the run ended before the model was read."""
    results = SolverResults()
    solver = results.solver
    solver.name = "gaoc"
    solver.status = STATUS.get(conclusion.ending, SolverStatus.warning)
    solver.termination_condition = conclusion.ending
    solver.termination_message = solver.message = conclusion.message
    solver.wallclock_time = seconds
    solver.stop_reason = conclusion.stop_reason
    for name, count in asdict(counts).items():
        if name != "work":
            setattr(solver, name, int(count))
    solver.objective = solver.follower_unique = solver.worst_objective = None
    solver.gap, solver.conflict = np.inf, conclusion.conflict
    solver.basis, solver.history = [], history
    return results


def describe_problem(results: Any, translation: Translation, conclusion: Conclusion) -> None:
    extraction, problem, solver = translation.extraction, results.problem, results.solver
    problem.name = extraction.ownership.leader.block.name
    problem.sense = pyo.minimize if extraction.sense > 0 else pyo.maximize
    problem.number_of_variables = len(extraction.variables)
    levels = [extraction.ownership.leader, *extraction.ownership.followers]
    problem.number_of_constraints = sum(len(level.constraints) for level in levels)
    problem.number_of_objectives = len(levels)
    value, bound = map(translation.objective, (conclusion.value, conclusion.bound))
    problem.lower_bound, problem.upper_bound = sorted((value, bound))
    if conclusion.point is None or conclusion.ties is None:
        return
    solver.objective, solver.gap = value, relative_gap(value, bound)
    solver.basis = translation.pair_names(np.flatnonzero(~conclusion.point.tight))
    solver.follower_unique = conclusion.ties.unique
    if conclusion.ties.worst is not None:
        solver.worst_objective = translation.objective(conclusion.ties.worst)


def load(translation: Translation, point: Point) -> None:
    for variable, value in translation.values(point):
        variable.set_value(value, skip_validation=True)
    if (suffix := _dual_suffix(translation)) is not None:
        suffix.clear_all_values()
        suffix.update(
            zip(translation.extraction.follower_rows, translation.duals(point), strict=True)
        )


def attach(results: Any, translation: Translation, point: Point) -> None:
    """Put the point where `model.solutions.load_from` looks for it."""
    extraction, solution, symbols = translation.extraction, Solution(), SymbolMap()
    proved = results.solver.termination_condition == Ending.optimal
    solution.status = SolutionStatus.optimal if proved else SolutionStatus.feasible
    solution.gap = results.solver.gap
    entries = [
        (
            solution.objective,
            extraction.ownership.leader.objective,
            "Value",
            results.solver.objective,
        )
    ]
    entries += [
        (solution.variable, each, "Value", value) for each, value in translation.values(point)
    ]
    if _dual_suffix(translation) is not None:
        duals = zip(extraction.follower_rows, translation.duals(point), strict=True)
        entries += [(solution.constraint, row, "Dual", dual) for row, dual in duals]
    for table, component, key, value in entries:
        symbols.addSymbol(component, component.name)
        table[component.name] = {key: value}
    solution._cuid = False
    results.solution.insert(solution)
    results._smap = symbols


def _dual_suffix(translation: Translation) -> Any:
    suffix = translation.extraction.ownership.leader.block.component("dual")
    is_imported = isinstance(suffix, pyo.Suffix) and suffix.active and suffix.import_enabled()
    return suffix if is_imported else None
