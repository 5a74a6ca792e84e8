"""The reductions from the model to the conditions that the solver works on, and back."""

from collections.abc import Iterable
from copy import copy
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..numerics.arrays import Array, finite_or_zero
from ..numerics.effort import Effort
from ..plan.structure import Structure
from ..problem.point import Point
from ..problem.solution import LOWER, UPPER, Solution, is_pair, source_limits
from ..reductions.big_m import shrink_big_ms
from ..reductions.composition import Composition, solution_at
from ..reductions.conditions import Conditions
from ..reductions.magnification import has_tiny_flows
from ..reductions.noise import separate_noise
from ..reductions.scaling import scale
from ..run import table
from .extraction.extract import Extraction


class Translation:
    """The chain of problems from the model to the conditions, with the way back.

    It runs: model -> extraction -> `without_noise` -> `scaled` -> presolved -> `conditions`. Up to
    `scaled`, each column and row is a component of the model. A solution is of that problem.
    """

    def __init__(self, extraction: Extraction, with_multipliers: bool = False) -> None:
        self.extraction = extraction
        self.without_noise, telling = separate_noise(extraction.problem)
        plan = table.plan_for_model(Structure(extraction.problem))
        shrunk = self.without_noise
        if shrink_big_ms in plan:
            shrunk = shrink_big_ms(shrunk)
            telling = shrink_big_ms(telling)
        self._telling = telling
        self.scaling, corrections = scale(shrunk, telling, plan)
        if shrunk is not self.without_noise:
            corrections.append(shrink_big_ms)
        self.corrections = [each.name for each in plan.scalings if each.mechanism in corrections]
        self.reductions: list[str] = []  # the names of those that have changed the problem
        self.scaled = self.scaling.reduced
        self._presolve = Composition(self.scaled)
        self._with_multipliers = with_multipliers

    @cached_property
    def conditions(self) -> Conditions:
        return Conditions(self._presolve.reduced, self._with_multipliers)

    @cached_property
    def has_tiny_flows(self) -> bool:
        return has_tiny_flows(self.scaling.of(self._telling))

    def presolved(self, effort: Effort) -> "Translation":
        presolve = Composition(self.scaled)
        names = []
        for entry in table.plan_for_model(Structure(self.scaled)).reductions:
            if presolve.extend(partial(entry.mechanism, effort=effort)):
                names.append(entry.name)
            effort.spend(0)
        return self._through(presolve, list(dict.fromkeys(names)))

    def without_presolve(self) -> "Translation":
        return self._through(Composition(self.scaled), [])

    def _through(self, presolve: Composition, names: list[str]) -> "Translation":
        if presolve.reduced is self._presolve.reduced:
            return self
        twin = copy(self)
        twin._presolve = presolve
        twin.reductions = names
        vars(twin).pop("conditions", None)
        return twin

    def scaled_objective(self, value: float) -> float:
        return self.extraction.sense * value * self.scaling.objective

    def objective(self, scaled: float) -> float:
        """Convert a scaled value of the objective to the model's units and sense."""
        return float(self.extraction.sense * scaled / self.scaling.objective + 0.0)

    def current_point(self) -> Array:
        """Read the conditions' (x, y) from the model. An unset variable is as near 0 as it goes."""
        problem = self.conditions.problem
        variables = self.extraction.variables[self.scaled.primal]
        values = np.array([each.value or 0.0 for each in variables], float)
        values = finite_or_zero(values)
        point = self._presolve.apply(self.scaling.apply(values))
        return problem.rounded(point)

    def primal_variables(self) -> list[Any]:
        """Return the model's variable for each of the conditions' (x, y)."""
        kept = self._presolve.apply(np.arange(self.scaled.primal_count))
        return [self.extraction.variables[column] for column in kept]

    def primal_units(self) -> Array:
        """Return the unit of each of the conditions' (x, y), in the model's."""
        return self._presolve.apply(self.scaling.columns[self.scaled.primal])

    def solution(self, point: Point) -> Solution:
        return self._presolve.invert(solution_at(self.conditions, point))

    def values(self, solution: Solution) -> list[tuple[Any, float]]:
        """List each of the model's variables that is not fixed with its value, DualOf included."""
        hidden = set(map(id, self.extraction.hidden))
        return [
            (each, value) for each, value in self.all_values(solution) if id(each) not in hidden
        ]

    def all_values(self, solution: Solution) -> list[tuple[Any, float]]:
        """List each variable that is not fixed with its value, the hidden ones included."""
        columns = self.scaling.invert(solution).columns + 0.0  # no -0.0
        values = list(zip(self.extraction.variables, columns.tolist(), strict=True))
        if self.extraction.unused_duals:
            duals = self.duals(solution)
            values += [(variable, duals[row]) for variable, row in self.extraction.unused_duals]
        return [(each, value) for each, value in values if not each.fixed]

    def duals(self, solution: Solution) -> list[float]:
        """Return for each of the followers' rows the dual of its constraint, with Pyomo's sign."""
        of_rows = self.scaling.invert(solution).duals[self.scaled.row_sources]
        duals = self.extraction.parts.constraint_duals(self.extraction.dual_factor * of_rows)
        return (duals + 0.0).tolist()

    def basis(self, solution: Solution) -> list[str]:
        """Name the pairs that are not tight. A model with an integer follower has no basis."""
        if self.extraction.integer_answers:
            return []
        is_tight = solution.tight[is_pair(source_limits(self.scaled))]
        return self.pair_names(np.flatnonzero(~is_tight))

    def pair_names(self, pairs: Iterable[int]) -> list[str]:
        """Name each pair by its variable or row, with .lb or .ub if that has both sides."""
        components = self.extraction.variables[self.scaled.y] + self.extraction.follower_rows
        has_pair = is_pair(source_limits(self.scaled))
        is_two_sided = has_pair[:, LOWER] & has_pair[:, UPPER]
        names = []
        for source, side in np.argwhere(has_pair)[list(pairs)].tolist():
            suffix = self.extraction.parts.suffixes.get(source - self.scaled.y_count, "")
            if is_two_sided[source]:
                suffix = ".lb" if side == LOWER else ".ub"
            names.append(components[source].name + suffix)
        return names
