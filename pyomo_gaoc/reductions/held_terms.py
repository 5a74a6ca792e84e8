"""Put into the leader's objective what a free variable holds for it, as in cost == price * amount.

Such a variable is in one equality, and otherwise at most linear in the objective. The equality is
not convex, but the objective that takes its place often is.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..expressions.compact import Compact, Constraint, total
from ..numerics.arrays import Array
from ..numerics.entries import row_of_entries
from ..problem.bilevel import Bilevel
from ..problem.solution import Solution
from .elimination import Elimination, selection


@dataclass(frozen=True)
class Holder:
    """A column, and the function of the others that it equals."""

    column: int
    value: Compact


class HeldTerms:
    def __init__(
        self, given: Bilevel, by_row: dict[int, Holder], by_constraint: dict[int, Holder]
    ) -> None:
        self._holders = [*by_row.values(), *by_constraint.values()]
        prices = given.objective.linear
        held = [
            each.value.times(prices[each.column]) for each in self._holders if prices[each.column]
        ]
        rows = np.setdiff1d(np.arange(len(given.rows)), list(by_row))
        constraints = [
            each for number, each in enumerate(given.constraints) if number not in by_constraint
        ]
        substituted = replace(
            given,
            objective=total([Compact.whole(given.objective), *held]),
            rows=given.rows.take(rows),
            constraints=tuple(constraints),
        )
        is_kept = np.ones(given.column_count, bool)
        is_kept[[each.column for each in self._holders]] = False
        self._removal = Elimination(
            substituted, is_kept, selection(is_kept), np.zeros(len(is_kept))
        )
        self.reduced = self._removal.reduced

    def apply(self, primal: Array) -> Array:
        return self._removal.apply(primal)

    def invert(self, solution: Solution) -> Solution:
        solution = self._removal.invert(solution)
        columns = solution.columns
        for holder in self._holders:
            columns[holder.column] = holder.value.function.value(columns[holder.value.columns])
        return solution


def substitute_held_terms(problem: Bilevel) -> HeldTerms | None:
    if not problem.constraints:
        return None
    can_hold = _free_singletons(problem)
    by_row = {}
    rows = problem.rows
    for row in np.unique(row_of_entries(rows.matrix)[can_hold[rows.matrix.indices]]).tolist():
        if holder := _holder(rows.as_constraint(row), can_hold):
            by_row[row] = holder

    by_constraint = {}
    has_tape = bool(problem.objective.terms)  # a function has room for one
    for number, constraint in enumerate(problem.constraints):
        holder = _holder(constraint, can_hold)
        if holder is None:
            continue
        if holder.value.function.terms:  # whose domain limits the leader, so they must stay
            if has_tape or not problem.objective.linear[holder.column]:
                continue
            has_tape = True
        by_constraint[number] = holder
    return HeldTerms(problem, by_row, by_constraint) if by_row or by_constraint else None


def _free_singletons(problem: Bilevel) -> Array:
    """Mark the entries of x that no bound or follower sees, and that are linear in one row."""
    uses = np.bincount(problem.rows.matrix.indices, minlength=problem.column_count)
    for constraint in problem.constraints:
        uses[constraint.compact.support()] += 1
    is_free = np.zeros(problem.column_count, bool)
    x = problem.x
    is_free[x] = np.isinf(problem.lower[x]) & np.isinf(problem.upper[x]) & ~problem.linking()
    is_free[problem.integer] = False
    for compact in problem.functions:
        is_free[compact.columns[compact.function.nonlinear_support()]] = False
    return is_free & (uses == 1)


def _holder(constraint: Constraint, can_hold: Array) -> Holder | None:
    compact = constraint.compact
    function = compact.function
    places = np.flatnonzero(can_hold[compact.columns] & (function.linear != 0))
    if constraint.lower != constraint.upper or not len(places):
        return None
    place = places[0]
    linear = function.linear.copy()
    linear[place] = 0.0
    rest = replace(function, constant=function.constant - constraint.upper, linear=linear)
    value = replace(compact, function=rest).times(-1 / function.linear[place])
    return Holder(int(compact.columns[place]), value)
