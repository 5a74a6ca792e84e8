"""The followers as arrays, with linear rows."""

from dataclasses import dataclass

import numpy as np

from ...numerics.arrays import Array, Sparse
from ...numerics.effort import Effort
from ...numerics.entries import row_of_entries
from ...problem.bilevel import Bilevel, Followers, Rows
from ...reductions.unswitching import NO_COPY, MissingBound, Switches, Unswitched, unswitch
from ..reading.levels import LEADER
from ..reading.ownership import Ownership
from ..reading.statement import Statement
from ..rules import refusals
from .columns import Columns
from .costs import CostReader
from .statements import Statements


@dataclass(frozen=True)
class RowParts:
    """How the followers' rows make up their constraints."""

    constraint: Array  # the number of each row's
    adds_to_dual: Array  # a row that only defines a product does not
    suffixes: dict[int, str]  # that tell the rows of one constraint apart, by row

    def constraint_duals(self, row_duals: Array) -> Array:
        """Return for each row the dual of its constraint."""
        return np.bincount(self.constraint, row_duals * self.adds_to_dual)[self.constraint]


def read_followers(
    statements: Statements, columns: Columns, ownership: Ownership
) -> tuple[Followers, Array]:
    """Return the followers, and the factor that each one's objective has been multiplied by."""
    rows = columns.rows(statements.follower_rows)
    _check_independent(rows.matrix, statements.follower_rows, columns, ownership)
    costs = CostReader(statements.costs, columns, ownership).read()
    followers = Followers(
        cost=costs.constant,
        cost_slope=costs.slope,
        rows=Rows(rows.matrix[:, columns.primal], rows.lower, rows.upper),
        column_owner=costs.game[columns.level[columns.y]],
        row_owner=costs.game[statements.row_owner],
        hessian=costs.hessian,
    )
    return followers, costs.factors


def _check_independent(
    matrix: Sparse, rows: list[Statement], columns: Columns, ownership: Ownership
) -> None:
    row = row_of_entries(matrix)
    owner = np.array([ownership.owner(each.component) for each in rows], int)
    level = columns.level[matrix.indices]
    for entry in np.flatnonzero((level != LEADER) & (level != owner[row])):
        variable = columns.variables[matrix.indices[entry]]
        raise refusals.refuse_foreign(rows[row[entry]], variable, ownership)


def without_switches(
    problem: Bilevel, statements: Statements, columns: Columns, ownership: Ownership, effort: Effort
) -> Unswitched:
    rows = statements.follower_rows
    numbers = [number for number, row in enumerate(rows) if row.terms.products]
    if not numbers:
        return Unswitched(problem, np.arange(len(rows)), np.full(len(rows), NO_COPY))
    products = [rows[number].terms.products[0] for number in numbers]
    sums = columns.matrix([switched for _, switched in products])
    _check_independent(sums, [rows[number] for number in numbers], columns, ownership)
    binaries = np.array([columns.index(switch.variables[0]) for switch, _ in products])
    try:
        return unswitch(
            problem, Switches(np.array(numbers), binaries, sums[:, columns.primal]), effort
        )
    except MissingBound as missing:
        variable = columns.variables[missing.column]
        raise refusals.refuse_missing_bound(rows[missing.row], variable, missing.is_upper) from None


def row_parts(unswitched: Unswitched, statements: Statements) -> RowParts:
    origin = unswitched.origin
    constraint = np.array(statements.stated_row, int)[origin]
    is_lower_side = np.isfinite(unswitched.problem.followers.rows.lower)
    suffixes = {}
    for row in np.flatnonzero(unswitched.state != NO_COPY).tolist():
        ((switch, _),) = statements.follower_rows[origin[row]].terms.products
        side = "lb" if is_lower_side[row] else "ub"
        suffixes[row] = f".{side}({switch.variables[0].name}={unswitched.state[row]})"
    return RowParts(constraint, constraint == origin, suffixes)
