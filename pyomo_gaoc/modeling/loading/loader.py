"""The solution loader of `pyomo.contrib.solver`."""

from collections.abc import Iterable
from typing import Any, NoReturn

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common import solution_loader, util

from ..errors import quoted
from .answer import Answer, load_values
from .suffixes import fill_suffixes

# Pyomo 6.10.1 renamed it.
LoaderBase: Any = (
    getattr(solution_loader, "SolutionLoader", None) or solution_loader.SolutionLoaderBase
)


class _NoDualsError(util.NoDualsError, util.NoSolutionError):
    """There is no point, and so no duals. Callers catch either base."""


class _NoReducedCostsError(util.NoReducedCostsError, NotImplementedError):
    """Reduced costs are never computed. Callers catch either base."""


class Loader(LoaderBase):
    """A loader that holds the numbers themselves, so that a later solve does not outdate it."""

    def __init__(self, model: Any, answer: Answer | None) -> None:
        self._pyomo_model = model
        self._answer = answer
        variables = model.component_data_objects(pyo.Var)
        self._fixed = ComponentMap((each, each.value) for each in variables if each.fixed)
        self._solved = ComponentMap(() if answer is None else answer.values)

    def get_number_of_solutions(self) -> int:
        return int(self._answer is not None)

    def get_vars(self, vars_to_load: Iterable[Any] | None = None) -> Any:
        """Give the values, fixed ones too. A variable that the model does not use has none."""
        if self._answer is None:
            raise util.NoSolutionError()
        values = ComponentMap()
        for variable in [*self._solved, *self._fixed] if vars_to_load is None else vars_to_load:
            if variable in self._solved:
                values[variable] = self._solved[variable]
            elif variable in self._fixed:
                values[variable] = self._fixed[variable]
            elif variable.fixed:  # and declared outside the block that was solved
                values[variable] = variable.value
        return values

    get_primals = get_vars  # its name before Pyomo 6.10.1

    def get_duals(self, cons_to_load: Iterable[Any] | None = None) -> dict[Any, float]:
        """Give the duals of the continuous followers' constraints. No other constraint has one."""
        if self._answer is None:
            raise _NoDualsError()
        duals = self._answer.duals
        rows = list(duals if cons_to_load is None else cons_to_load)
        if missing := [row for row in rows if row not in duals]:
            raise util.NoDualsError(
                f"gaoc has no dual for {quoted(missing)}. Only the constraints of a follower "
                "without integer variables have one."
            )
        return {row: duals[row] for row in rows}

    def get_reduced_costs(self, vars_to_load: Iterable[Any] | None = None) -> NoReturn:
        error = _NoReducedCostsError()
        error.add_note("gaoc gives none. Write a follower's bound as a constraint for its dual.")
        raise error

    def load_vars(self, vars_to_load: Iterable[Any] | None = None) -> None:
        values = self.get_vars(vars_to_load)
        load_values((each, value) for each, value in values.items() if each in self._solved)

    def load_import_suffixes(self) -> None:
        fill_suffixes(self._pyomo_model, self.get_duals())

    def load_solution(self) -> None:
        self.load_vars()
        self.load_import_suffixes()
