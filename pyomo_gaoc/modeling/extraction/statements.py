"""Read all of a model's objectives and constraints, and check each by itself."""

from typing import Any

import numpy as np

from ...numerics.effort import Effort
from ..components import is_dual
from ..reading.ownership import Ownership
from ..reading.reader import Reader
from ..reading.statement import Statement, read_constraint, read_objective
from ..rules import refusals, slips
from .duals import constraint_of, dual_limits, refuse_without_row
from .switching import by_switch, name_products


class Statements:
    def __init__(self, ownership: Ownership, effort: Effort) -> None:
        self._effort = effort
        self._nonzeros = 0
        self._reader = Reader()
        _check_counts(ownership)
        slips.warn_of_declarations(ownership)

        self.objective = self._read_objective(ownership.leader.objective)
        self.costs = [self._read_objective(each.objective) for each in ownership.followers]
        for number, cost in enumerate(self.costs):
            refusals.check_follower_objective(cost, number, ownership)
            slips.warn_of_indifference(cost, number, ownership)

        self.leader_rows = self._read(ownership.leader.constraints)
        self.follower_rows: list[Statement] = []
        for level in ownership.followers:
            self.follower_rows += self._read(level.constraints)
        for row in self.follower_rows:
            refusals.check_follower_row(row, ownership)

        self.primal: list[Any] = []  # the variables in use, but for the duals
        self.duals: list[Any] = []  # the DualOf variables that are used, or have bounds
        self.unused_duals: list[Any] = []
        self.dual_row: dict[int, int] = {}  # by the id of a DualOf variable
        self._sort_variables(ownership)

        # From here on, a follower's row has at most one product. Those of rows that had several
        # get hidden variables, and the rows that define these come last.
        self.hidden: list[Any] = []
        self.stated_row = list(range(len(self.follower_rows)))  # that each row stands for
        self._separate_switches(ownership)
        owners = [ownership.owner(row.component) for row in self.follower_rows]
        self.row_owner = np.array(owners, int)

    def _read_objective(self, objective: Any) -> Statement:
        return self._counted(read_objective(objective, self._reader))

    def _read(self, constraints: list[Any]) -> list[Statement]:
        return [self._counted(read_constraint(each, self._reader)) for each in constraints]

    def _counted(self, statement: Statement) -> Statement:
        self._nonzeros += len(statement.terms.variables)
        refusals.check_size(self._nonzeros, refusals.MOST_NONZEROS, "nonzeros")
        refusals.check_product_sizes(statement)
        self._effort.spend(0)  # looks at the clock
        return statement

    def _sort_variables(self, ownership: Ownership) -> None:
        """Sort the variables into primal and dual ones, in the order of declaration.

        Those from outside the model come last.
        """
        used = self._used_variables()
        declared = {id(each): each for each in ownership.variables if id(each) in used}
        outside = [each for key, each in used.items() if key not in declared]
        duals = [*ownership.duals, *filter(is_dual, outside)]
        row_of = {id(row.component): number for number, row in enumerate(self.follower_rows)}
        for variable in duals:
            self._add_dual(variable, row_of.get(id(constraint_of(variable))), id(variable) in used)
        dual_ids = set(map(id, duals))
        self.primal = [each for each in (*declared.values(), *outside) if id(each) not in dual_ids]

    def _used_variables(self) -> dict[int, Any]:
        occurrences = []
        for statement in (self.objective, *self.costs, *self.leader_rows, *self.follower_rows):
            for terms in statement.sums():
                occurrences += terms.variables
        return dict(zip(map(id, occurrences), occurrences, strict=True))

    def _add_dual(self, variable: Any, row: int | None, is_used: bool) -> None:
        if row is None:
            if is_used:
                raise refuse_without_row(variable)
            return
        self.dual_row[id(variable)] = row
        limits = dual_limits(variable)
        self.leader_rows += limits
        if is_used or limits:
            self.duals.append(variable)
        else:
            self.unused_duals.append(variable)

    def _separate_switches(self, ownership: Ownership) -> None:
        """Leave each follower's row one product at most, by naming those of a row with several.

        A row whose dual is a column must stay one row, so its products are named too.
        """
        has_dual = {self.dual_row[id(each)] for each in self.duals}
        for number, stated in enumerate(list(self.follower_rows)):
            if not stated.terms.products:
                continue
            row = by_switch(stated, ownership)
            if len(row.terms.products) > 1 or number in has_dual:
                row, definitions = name_products(row)
                self.follower_rows += definitions
                self.stated_row += [number] * len(definitions)
                for definition in definitions:
                    (variable,) = definition.terms.variables
                    ownership.adopt(variable, ownership.owner(row.component))
                    self.hidden.append(variable)
            self.follower_rows[number] = row
            self._effort.spend(0)


def _check_counts(ownership: Ownership) -> None:
    refusals.check_size(len(ownership.variables), refusals.MOST_COMPONENTS, "variables")
    levels = [ownership.leader, *ownership.followers]
    constraints = sum(len(level.constraints) for level in levels)
    refusals.check_size(constraints, refusals.MOST_COMPONENTS, "constraints")
