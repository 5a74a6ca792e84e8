"""A solve's point goes into the model, or into the results for `model.solutions.load_from`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import compress
from typing import Any

from pyomo.core.base.PyomoModel import ModelSolutions
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.core.staleflag import StaleFlagManager
from pyomo.opt import Solution as PyomoSolution
from pyomo.opt import SolutionStatus, TerminationCondition

from ...problem.solution import Solution
from ..translation import Translation
from .suffixes import fill_suffixes, import_suffixes


@dataclass(frozen=True)
class Answer:
    """A verified point, by the model's own components."""

    objective: Any  # the leader's component
    values: list[tuple[Any, float]]  # of the variables that are not fixed
    duals: dict[Any, float]  # of the continuous followers' constraints


def read_answer(translation: Translation, solution: Solution) -> Answer:
    extraction = translation.extraction
    by_row = zip(extraction.follower_rows, translation.duals(solution), strict=True)
    duals = dict(compress(by_row, ~extraction.is_integer_row))
    return Answer(extraction.ownership.leader.objective, translation.values(solution), duals)


def mark_stale() -> None:
    """Mark each variable stale until it gets a value, as Pyomo's own solvers do after any solve."""
    StaleFlagManager.mark_all_as_stale()


def load_values(values: Iterable[tuple[Any, float]]) -> None:
    for variable, value in values:
        variable.set_value(value, skip_validation=True)
    StaleFlagManager.mark_all_as_stale(delayed=True)


def hand_over(model: Any, results: Any, answer: Answer | None, load_solutions: bool) -> None:
    """End a classic solve, so that nothing from an earlier one passes for new."""
    mark_stale()
    if load_solutions:
        _load(model, results, answer)
    elif answer is not None:
        _attach(model, results, answer)


def _load(model: Any, results: Any, answer: Answer | None) -> None:
    if answer is not None:
        load_values(answer.values)
    fill_suffixes(model, {} if answer is None else answer.duals)
    if isinstance(getattr(model, "solutions", None), ModelSolutions):  # a plain block has none
        _record(model, results, answer)


def _record(model: Any, results: Any, answer: Answer | None) -> None:
    """Put the point where `pyomo solve` and `solutions.store_to` look for it."""
    model.solutions.clear()
    if answer is None:
        return
    if not any(each.local_name == "dual" for each in import_suffixes(model)):
        answer = replace(answer, duals={})
    entry, symbols = _entry(results, answer, lambda each: str(id(each)))  # cheaper than names
    model.solutions.add_symbol_map(symbols)
    model.solutions.add_solution(entry, id(symbols))


def _attach(model: Any, results: Any, answer: Answer) -> None:
    entry, symbols = _entry(results, answer, lambda each: each.name)
    has_inner_suffix = any(each.parent_block() is not model for each in import_suffixes(model))
    if has_inner_suffix and answer.values:
        variable, _ = answer.values[0]
        symbols.bySymbol[variable.name] = _SuffixFiller(variable, model, answer.duals)
    results._smap = symbols
    results.solution.insert(entry)


@dataclass(frozen=True, eq=False)
class _SuffixFiller:
    """A stand-in for one variable, which fills the Suffixes when that variable is loaded.

    `load_from` passes over the Suffixes of inner blocks, and `set_value` is all that it calls.
    """

    variable: Any
    model: Any
    duals: dict[Any, float]
    fixed = False  # or it would be skipped

    def set_value(self, value: float, skip_validation: bool) -> None:
        if not self.variable.fixed:
            self.variable.set_value(value, skip_validation=skip_validation)
        fill_suffixes(self.model, self.duals)


def _entry(results: Any, answer: Answer, label: Callable[[Any], str]) -> tuple[Any, Any]:
    """Make Pyomo's record of a solution, and the map from its labels to the components."""
    solver = results.solver
    is_proved = solver.termination_condition == TerminationCondition.optimal
    entry = PyomoSolution()
    entry.status = SolutionStatus.optimal if is_proved else SolutionStatus.feasible
    entry.gap = solver.gap
    entry._cuid = False
    symbols = SymbolMap()
    for table, key, numbers in (
        (entry.objective, "Value", [(answer.objective, solver.objective)]),
        (entry.variable, "Value", answer.values),
        (entry.constraint, "Dual", list(answer.duals.items())),
    ):
        for component, number in numbers:
            symbol = label(component)
            symbols.addSymbol(component, symbol)
            table[symbol] = {key: number}
    return entry, symbols
