"""Turn a Pyomo model into arrays."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...expressions.compact import Constraint
from ...numerics.arrays import Array
from ...numerics.effort import Effort
from ...numerics.tolerances import INTEGRALITY
from ...problem.bilevel import Bilevel
from ...problem.integers import round_inwards
from ...problem.sides import Sides
from ..reading.levels import Level
from ..reading.ownership import Ownership
from ..reading.statement import read_bounds
from ..rules import integers, refusals
from .columns import Columns
from .followers import RowParts, read_followers, row_parts, without_switches
from .statements import Statements


@dataclass(frozen=True)
class Extraction:
    """The problem in the model's own units, and the component behind each part of it."""

    ownership: Ownership
    problem: Bilevel
    variables: list[Any]  # the columns (x, y, d)
    leader_rows: list[Any]  # or DualOf variables, for their bounds
    leader_constraints: list[Any]  # the nonlinear ones
    follower_rows: list[Any]  # a constraint with a switch is behind several
    dual_factor: Array  # of each follower's row: it gives the dual for the objective as stated
    unused_duals: list[tuple[Any, int]]  # DualOf variables that are no columns, and their rows
    hidden: list[Any]  # variables that stand for expressions, and are no part of the model
    definitions: list[Any]  # the leader's constraints that stand for parts of the followers'
    held_rows: list[Any]  # the followers' constraints that a definition stands for whole
    parts: RowParts

    @property
    def sense(self) -> int:
        return int(self.ownership.leader.objective.sense)

    @property
    def switched_rows(self) -> list[Any]:
        """The followers' constraints in which a binary multiplies a variable."""
        return [self.follower_rows[row] for row in self.parts.suffixes]

    @property
    def all_duals(self) -> list[tuple[Any, int]]:
        """The DualOf variables, used or not, each with its follower's row."""
        problem = self.problem
        used = zip(self.variables[problem.duals], problem.dual_rows.tolist(), strict=True)
        return [*used, *self.unused_duals]

    @property
    def leader_statements(self) -> list[Any]:
        """The component behind each of the problem's functions."""
        return [self.ownership.leader.objective, *self.leader_constraints]

    @property
    def quadratic_follower(self) -> Level | None:
        """A follower whose objective is quadratic, if there is any."""
        followers = self.problem.followers
        if followers.hessian is None:
            return None
        return self.ownership.followers[followers.column_owner[followers.hessian.indices[0]]]

    @property
    def integer_answers(self) -> list[Any]:
        """The followers' integer variables."""
        return [self.variables[column] for column in self.problem.integer_y]

    @property
    def is_integer_row(self) -> Array:
        """A mask of the followers' rows whose follower has an integer variable."""
        followers = self.problem.followers
        owners = followers.column_owner[self.problem.integer_y - self.problem.x_count]
        return np.isin(followers.row_owner, owners)

    @property
    def limited_components(self) -> list[Any]:
        """The components that can have limits: (x, y), the followers' rows, then the leader's."""
        primal = self.variables[self.problem.primal]
        return primal + self.follower_rows + self.leader_rows + self.leader_constraints


def extract(model: Any, follower: Any = None, effort: Effort | None = None) -> Extraction:
    """Read a Pyomo model as a bilevel problem. Raises ModelError for one outside the class."""
    ownership = Ownership(model, follower)
    effort = effort or Effort()
    statements = Statements(ownership, effort)
    columns = Columns(statements.primal + statements.hidden, statements.duals, ownership)
    _check_columns(columns, ownership)

    lower, upper, integer = _bounds(columns)
    linear = [row for row in statements.leader_rows if row.is_linear]
    nonlinear = [row for row in statements.leader_rows if not row.is_linear]
    followers, factors = read_followers(statements, columns, ownership)
    dual_factor = 1 / factors[statements.row_owner]
    dual_rows = np.array([statements.dual_row[id(each)] for each in statements.duals], int)
    problem = Bilevel(
        lower=lower,
        upper=upper,
        integer=integer,
        objective=columns.compact(statements.objective)
        .expanded()
        .times(float(ownership.leader.objective.sense)),
        rows=columns.rows(linear),
        constraints=tuple(
            Constraint(columns.compact(row), row.lower, row.upper, number)
            for number, row in enumerate(nonlinear)
        ),
        followers=followers,
        dual_rows=dual_rows,
        dual_factor=dual_factor[dual_rows],
    )
    unswitched = without_switches(problem, statements, columns, ownership, effort)
    origin = unswitched.origin
    extraction = Extraction(
        ownership=ownership,
        problem=unswitched.problem,
        variables=columns.variables,
        leader_rows=[row.component for row in linear],
        leader_constraints=[row.component for row in nonlinear],
        follower_rows=[statements.follower_rows[row].component for row in origin.tolist()],
        dual_factor=dual_factor[origin],
        unused_duals=[
            (each, int(origin.searchsorted(statements.dual_row[id(each)])))
            for each in statements.unused_duals
        ],
        hidden=statements.hidden,
        definitions=[row.component for row in statements.definitions.rows],
        held_rows=statements.held_rows,
        parts=row_parts(unswitched, statements),
    )
    _check_integer_followers(extraction)
    return extraction


def _check_integer_followers(extraction: Extraction) -> None:
    problem = extraction.problem
    followers = problem.followers
    integer = problem.integer_y - problem.x_count
    if not len(integer):
        return

    def integer_of(owner: int) -> Any:
        return extraction.integer_answers[(followers.column_owner[integer] == owner).argmax()]

    is_integer_row = extraction.is_integer_row
    for dual, row in extraction.all_duals:
        if is_integer_row[row]:
            raise integers.refuse_dual(dual, integer_of(followers.row_owner[row]))
    if followers.hessian is None:  # so that a linear model does not build its sides twice
        return
    sides = Sides(problem)
    for column in np.flatnonzero(followers.is_curved & sides.column_in_integer_part):
        curved = extraction.variables[problem.y][column]
        objective = extraction.ownership.level_of(curved).objective
        raise integers.refuse_square(objective, curved, integer_of(followers.column_owner[column]))


def _check_columns(columns: Columns, ownership: Ownership) -> None:
    for number in np.setdiff1d(np.arange(len(ownership.followers)), columns.level):
        raise refusals.refuse_without_variables(ownership.followers[number])
    for variable in columns.variables[columns.primal]:
        refusals.check_domain(variable)


def _bounds(columns: Columns) -> tuple[Array, Array, Array]:
    """Return the lower and upper bounds of (x, y), and the indices of the integer entries."""
    bounds = np.array([read_bounds(each) for each in columns.variables[columns.primal]])
    lower, upper = bounds.T.copy()
    integer = np.flatnonzero([each.is_integer() for each in columns.variables[columns.primal]])
    round_inwards(lower, upper, integer, INTEGRALITY)
    return lower, upper, integer
