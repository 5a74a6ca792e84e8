"""Read all of a model's objectives and constraints, and check each by itself."""

from typing import Any

import numpy as np

from ...numerics.effort import Effort
from ..components import is_dual
from ..reading.ownership import Ownership
from ..reading.reader import Reader
from ..reading.statement import Statement, read_constraint, read_objective
from ..reading.terms import variables_by_id
from ..rules import refusals, slips
from .definitions import Definitions
from .duals import constraint_of, dual_limits, refuse_without_row
from .givens import Givens, with_copies
from .held_costs import HeldCosts
from .precedence import earlier_answers
from .switching import by_switch, lacks_a_switch, name_products


class Statements:
    def __init__(self, ownership: Ownership, effort: Effort) -> None:
        self._ownership = ownership
        self._effort = effort
        self._nonzeros = 0
        self._reader = Reader()
        _check_counts(ownership)
        slips.warn_of_declarations(ownership)

        self.objective = self._read_objective(ownership.leader.objective)
        self.costs = [self._read_objective(each.objective) for each in ownership.followers]
        self.leader_rows = self._read(ownership.leader.constraints)
        self.follower_rows: list[Statement] = []
        for level in ownership.followers:
            self.follower_rows += self._read(level.constraints)
        for number, cost in enumerate(self.costs):
            slips.warn_of_indifference(cost, number, ownership)

        self.definitions = Definitions(self._reader)
        self.hidden: list[Any] = []  # the variables that are no part of the model
        self.held_rows = self._substitute_held_costs()
        self._name_givens()
        for number, cost in enumerate(self.costs):
            refusals.check_follower_objective(cost, number, ownership)
        for row in self.follower_rows:
            refusals.check_follower_row(row, ownership)

        # The row that each stands for. Those that will define hidden products come last.
        self.stated_row = list(range(len(self.follower_rows)))
        self.follower_rows = [self._by_switch(row) for row in self.follower_rows]
        self.leader_rows += self.definitions.rows
        self.hidden += self.definitions.variables

        self.primal: list[Any] = []  # the model's variables in use, but for the duals
        self.duals: list[Any] = []  # the DualOf variables that are used, or have bounds
        self.unused_duals: list[Any] = []
        self.dual_row: dict[int, int] = {}  # by the id of a DualOf variable
        self._sort_variables()
        self._separate_switches()
        owners = [ownership.owner(row.component) for row in self.follower_rows]
        self.row_owner = np.array(owners, int)

    def _substitute_held_costs(self) -> list[Any]:
        """Return the followers' constraints that pass to the leader."""
        ownership = self._ownership

        def is_refused(row: Statement) -> bool:
            if row.is_linear:
                return False
            under_terms = (each for argument in row.arguments for each in argument.variables)
            return lacks_a_switch(row, ownership) or not all(map(ownership.is_x, under_terms))

        held = HeldCosts(self.costs, self.follower_rows, ownership, self.definitions)
        held.substitute(is_refused)
        self.hidden += held.stubs
        return held.constraints

    def _name_givens(self) -> None:
        ownership = self._ownership
        levels = [[cost] for cost in self.costs]
        owners = [ownership.owner(row.component) for row in self.follower_rows]
        for owner, row in zip(owners, self.follower_rows, strict=True):
            levels[owner].append(row)
        answers = earlier_answers(levels, ownership)
        self.costs = [self._with_names(*each) for each in zip(self.costs, answers, strict=True)]
        self.follower_rows = [
            self._with_names(row, answers[owner])
            for owner, row in zip(owners, self.follower_rows, strict=True)
        ]

    def _with_names(self, statement: Statement, answers: set[int]) -> Statement:
        """Return the statement with names for its functions of x, and for these answers."""

        def is_given(variable: Any) -> bool:
            return id(variable) in answers or self._ownership.is_x(variable)

        if statement.nonlinear:
            statement = Givens(statement, is_given, self.definitions).with_functions_named()
            self._effort.spend(0)
        return with_copies(statement, answers, self.definitions) if answers else statement

    def _by_switch(self, row: Statement) -> Statement:
        if not row.terms.products:
            return row
        self._effort.spend(0)
        return by_switch(row, self._ownership, self.definitions)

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

    def _sort_variables(self) -> None:
        """Sort the variables into primal and dual ones, in the order of declaration.

        Those from outside the model come last.
        """
        ownership = self._ownership
        used = self._used_variables()
        declared = {id(each): each for each in ownership.variables if id(each) in used}
        outside = [each for key, each in used.items() if key not in declared]
        duals = [*ownership.duals, *filter(is_dual, outside)]
        row_of = {id(row.component): number for number, row in enumerate(self.follower_rows)}
        for variable in duals:
            self._add_dual(variable, row_of.get(id(constraint_of(variable))), id(variable) in used)
        others = set(map(id, duals + self.hidden))
        self.primal = [each for each in (*declared.values(), *outside) if id(each) not in others]

    def _used_variables(self) -> dict[int, Any]:
        statements = (self.objective, *self.costs, *self.leader_rows, *self.follower_rows)
        return variables_by_id(terms for statement in statements for terms in statement.sums())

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

    def _separate_switches(self) -> None:
        """Leave each follower's row one product at most, by naming those of a row with several.

        A row whose dual is a column must stay one row, so its products are named too.
        """
        has_dual = {self.dual_row[id(each)] for each in self.duals}
        for number, row in enumerate(list(self.follower_rows)):
            if not row.terms.products:
                continue
            if len(row.terms.products) > 1 or number in has_dual:
                row, definitions = name_products(row)
                self.follower_rows += definitions
                self.stated_row += [number] * len(definitions)
                for definition in definitions:
                    (variable,) = definition.terms.variables
                    self._ownership.adopt(variable, self._ownership.owner(row.component))
                    self.hidden.append(variable)
            self.follower_rows[number] = row
            self._effort.spend(0)


def _check_counts(ownership: Ownership) -> None:
    refusals.check_size(len(ownership.variables), refusals.MOST_COMPONENTS, "variables")
    refusals.check_size(ownership.constraint_count(), refusals.MOST_COMPONENTS, "constraints")
