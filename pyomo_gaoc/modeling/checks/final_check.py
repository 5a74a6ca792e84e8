"""All that a point must pass, apart from the search, before it is called verified."""

import time
from dataclasses import dataclass, replace
from typing import Any

from ...follower.audit import FollowerAudit, TieRisk, is_at_optimal_gradient
from ...numerics.arrays import zero_within
from ...numerics.effort import Effort
from ...numerics.tolerances import FEASIBILITY, LP_FEASIBILITY, TIE, ZERO
from ...problem.solution import Solution
from ...reductions.lifting import unresolved_cost, unresolved_price
from ..translation import Translation
from .tiny_flows import unresolved_row, unsupplied_row
from .verification import violated_component, with_exact_names

SECONDS_FOR_TIES = 1.0  # of an integer follower, even if the time limit leaves less


@dataclass(frozen=True)
class Verified:
    solution: Solution
    ties: TieRisk


@dataclass(frozen=True)
class Rejected:
    component: Any  # that the point fails; None if the followers' answer is at fault


class FinalCheck:
    def __init__(self, translation: Translation, is_pessimistic: bool, deadline: float) -> None:
        self._deadline = deadline
        self._translation = translation
        self._is_pessimistic = is_pessimistic

    def verdict(self, solution: Solution, value: float) -> Verified | Rejected:
        translation = self._translation
        solution = with_exact_names(translation, solution)
        component = violated_component(translation, solution, value)
        if component is not None:  # in large units, even a rounding error can be too much
            solution = self._without_noise(solution)
            component = violated_component(translation, solution, value)
        if component is None and translation.has_tiny_flows:
            component = unsupplied_row(translation, solution)
        if component is not None:
            return Rejected(component)
        tie = TIE if self._is_pessimistic else LP_FEASIBILITY
        for_ties = Effort(max(self._deadline, time.monotonic() + SECONDS_FOR_TIES))
        audit = FollowerAudit(translation.scaled, solution, tie, for_ties)
        if not audit.is_optimal() or not is_at_optimal_gradient(translation.scaled, solution):
            return Rejected(None)
        if not self._is_pessimistic:
            return Verified(solution, audit.tie_risk())
        worst = audit.worst_if_safe()
        if worst is None or worst > value + FEASIBILITY * (1 + abs(value)):
            return Rejected(None)
        return Verified(solution, TieRisk(audit.is_unique(), value))

    def doubt(self, solution: Solution | None) -> str | None:
        """Say what is too small for any proof to hold, and its remedy; or return None."""
        translation = self._translation
        if (column := unresolved_cost(translation.scaled)) is not None:
            extraction = translation.extraction
            variable = extraction.variables[translation.scaled.y][column]
            objective = extraction.ownership.level_of(variable).objective
            return (
                f"a term of '{objective.name}' in '{variable.name}' is too small to tell from 0 "
                "beside its largest, so the follower may have a slightly better answer. "
                "Raise or drop that term, or lower the largest."
            )
        if (column := unresolved_price(translation.scaled)) is not None:
            variable = translation.extraction.variables[column]
            return (
                f"one of the follower's terms in '{variable.name}' is too small to tell from 0 "
                "beside another, so a far larger value may be better. Standardise the data that "
                "it weighs, or give it a narrower range."
            )
        if (
            translation.has_tiny_flows
            and (row := unresolved_row(translation, solution)) is not None
        ):
            return (
                f"an amount in '{row.name}' is too small to tell from 0. "
                "Raise it, or lower the model's largest bounds and big-Ms."
            )
        return None

    def _without_noise(self, solution: Solution) -> Solution:
        problem = self._translation.scaled
        columns = zero_within(solution.columns, ZERO)
        columns[problem.primal] = columns[problem.primal].clip(problem.lower, problem.upper)
        return replace(solution, columns=columns)
