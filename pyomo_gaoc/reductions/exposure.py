"""The constraints in which the leader is exposed to the followers' choice among their ties."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..expressions.function import Function
from ..numerics.arrays import Array
from ..numerics.entries import sum_in_rows
from ..problem.bilevel import Bilevel


def is_linear_in_y(function: Function, problem: Bilevel) -> bool:
    """Tell whether the function is linear in y at any fixed x."""
    y = problem.y
    if function.hessian is not None and function.hessian[y, y].count_nonzero():
        return False
    return not (function.terms and function.arguments[:, y].count_nonzero())


def exposures(problem: Bilevel) -> Iterator[Function]:
    """Yield each side of the leader's constraints on y, as a function that must be at most 0."""
    rows = problem.rows
    for row in np.flatnonzero(is_exposed(problem)).tolist():
        if row < len(rows):
            yield from rows.as_constraint(row).sides()
        else:
            yield from problem.constraints[row - len(rows)].sides()


def is_exposed(problem: Bilevel) -> Array:
    """Mark the leader's rows, and then its nonlinear constraints, that have y."""
    return _limits_with(problem, _marking(problem, problem.y))


def is_reacting(problem: Bilevel) -> Array:
    """Mark the leader's rows, and then its nonlinear constraints, that may set x by y.

    They have y, and either are an equality with x or have an x that the followers do not see.
    """
    is_x = _marking(problem, problem.x)
    is_unseen = is_x.copy()
    is_unseen[problem.x] = ~problem.linking()
    may_set = is_equality(problem) & _limits_with(problem, is_x)
    may_set |= _limits_with(problem, is_unseen)
    return may_set & is_exposed(problem)


def is_equality(problem: Bilevel) -> Array:
    """Mark the leader's rows, and then its nonlinear constraints, that are equalities."""
    nonlinear = np.array([each.lower == each.upper for each in problem.constraints], bool)
    return np.concatenate([problem.rows.lower == problem.rows.upper, nonlinear])


def reacting_limits(problem: Bilevel) -> Bilevel:
    """Return the problem with only those constraints of the leader's that may set x by y."""
    on_rows, on_constraints = np.split(is_reacting(problem), [len(problem.rows)])
    constraints = tuple(problem.constraints[each] for each in np.flatnonzero(on_constraints))
    return replace(problem, rows=problem.rows.take(on_rows), constraints=constraints)


def _marking(problem: Bilevel, columns: slice) -> Array:
    is_marked = np.zeros(problem.column_count, bool)
    is_marked[columns] = True
    return is_marked


def _limits_with(problem: Bilevel, is_marked: Array) -> Array:
    """Mark the leader's rows, and then its nonlinear constraints, that have a marked column."""
    matrix = problem.rows.matrix
    nonlinear = [is_marked[each.compact.support()].any() for each in problem.constraints]
    linear = sum_in_rows(matrix, is_marked[matrix.indices]) > 0
    return np.concatenate([linear, np.array(nonlinear, bool)])
