"""Substitute the free variables that hold a follower's cost, as in models that come from GAMS.

Such a variable is in one row, which sets it. It passes to the leader with that row, and the
follower pays what the row says. A stub of the row stays behind, and has its dual.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

from ..reading.levels import LEADER
from ..reading.ownership import Ownership
from ..reading.statement import Statement, read_bounds, statement_of
from ..reading.terms import Terms
from .definitions import Definitions, hidden_variable


class HeldCosts:
    """A rewriter of the followers' costs and rows, which changes the lists that it is given."""

    def __init__(
        self,
        costs: list[Statement],
        rows: list[Statement],
        ownership: Ownership,
        definitions: Definitions,
    ) -> None:
        self.stubs: list[Any] = []  # the variables of the rows that stay behind
        self.constraints: list[Any] = []  # that have passed to the leader
        self._handed_over: set[int] = set()  # by id
        self._costs = costs
        self._rows = rows
        self._ownership = ownership
        self._definitions = definitions

    def substitute(self, is_refused: Callable[[Statement], bool]) -> None:
        """Go on for as long as a follower has a row that would be refused, and any can go."""
        ownership = self._ownership
        while due := {ownership.owner(row.component) for row in self._rows if is_refused(row)}:
            uses = self._uses()
            numbers = defaultdict(list)  # of each follower's rows
            for number, row in enumerate(self._rows):
                numbers[ownership.owner(row.component)].append(number)
            before = len(self.stubs)
            for owner in sorted(due):
                self._substitute_in(owner, numbers[owner], uses)
            if len(self.stubs) == before:
                return

    def _uses(self) -> Counter:
        """Count each variable's uses, but for those in the linear part of its owner's cost."""
        uses = Counter(map(id, self.stubs))  # so that none seems to be in one row only
        for row in self._rows:
            uses.update(_ids(row.sums()))
        for owner, cost in enumerate(self._costs):
            linear, *others = cost.sums()
            foreign = [each for each in linear.variables if self._ownership.owner(each) != owner]
            uses.update([*_ids(others), *map(id, foreign)])
        return uses

    def _substitute_in(self, owner: int, numbers: list[int], uses: Counter) -> None:
        """Take from the cost each such row's excess, which is 0, at the row's dual."""
        cost = self._costs[owner]
        prices = {id(each): price for each, price in cost.terms.merged().entries()}
        terms = Terms()
        terms.add(cost.terms, 1.0)
        nonlinear = list(cost.nonlinear)
        for number in numbers:
            row = self._rows[number]
            for variable, weight in row.terms.entries():
                if not (weight and uses[id(variable)] == 1 and self._is_free(variable, owner)):
                    continue
                dual = prices.get(id(variable), 0.0) / weight
                limit = row.lower if int(cost.component.sense) * dual > 0 else row.upper
                if math.isinf(limit) or not (dual or row.lower == row.upper):
                    continue
                self._hand_over(number, variable, weight, limit)
                terms.add(self._rows[number].terms, dual)
                terms.add(replace(row.terms, constant=row.terms.constant - limit), -dual)
                nonlinear += [(-dual * each, part) for each, part in row.nonlinear if dual]
                break
        _, rest = terms.split(lambda each: id(each) in self._handed_over)
        self._costs[owner] = statement_of(cost.component, rest, nonlinear)

    def _is_free(self, variable: Any, owner: int) -> bool:
        is_own = self._ownership.owner(variable) == owner and variable.is_continuous()
        return is_own and read_bounds(variable) == (-math.inf, math.inf)

    def _hand_over(self, number: int, variable: Any, weight: float, limit: float) -> None:
        component = self._rows[number].component
        stub = hidden_variable(variable.name)
        self.stubs.append(stub)
        self.constraints.append(component)
        self._ownership.adopt(stub, self._ownership.owner(variable))
        self._ownership.adopt(variable, LEADER)
        self._handed_over.add(id(variable))
        self._rows[number] = Statement(component, Terms(0.0, [stub], [weight]), 0.0, 0.0)
        self._definitions.require_zero(component.body - limit, component)


def _ids(sums: Iterable[Terms]) -> list[int]:
    return [id(each) for terms in sums for each in terms.variables]
