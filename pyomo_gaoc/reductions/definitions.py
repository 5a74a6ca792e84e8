"""Substitute the leader's variables that only name a quantity, like sold == the sum of the loads.

The followers' own variables then stand in the leader's functions, where strong duality and the
followers' ties can be seen.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array
from ..numerics.entries import largest_in_rows, row_of_entries, sum_in_rows
from ..numerics.tolerances import DEFINING_PIVOT
from ..problem.bilevel import Bilevel, Rows
from .composition import Composition
from .elimination import Elimination, selection
from .held_terms import substitute_held_terms

SUBSTITUTION_ROUNDS = 200  # each reaches the definitions that rest on the last round's
# Substitution may add as many nonzeros as the problem has, and this many more.
SPARE_NONZEROS = 50_000


def substitute_definitions(problem: Bilevel) -> Composition:
    substitutions = Composition(problem)
    most = 2 * (_nonzeros(problem) + problem.followers.rows.matrix.nnz) + SPARE_NONZEROS
    for _ in range(SUBSTITUTION_ROUNDS):
        is_reduced = substitutions.extend(lambda given: _substitute(given, most))
        if not (is_reduced or substitutions.extend(substitute_held_terms)):
            break
    return substitutions


def _substitute(problem: Bilevel, most_nonzeros: int) -> Elimination | None:
    rows = problem.rows
    if not (rows.lower == rows.upper).any():
        return None
    entries = _pivots(problem)
    if not len(entries):
        return None
    defining = row_of_entries(rows.matrix)[entries]
    defined = rows.matrix.indices[entries]
    lengths = np.diff(rows.matrix.indptr)[defining]
    if _nonzeros(problem) + _growth(problem, defined, lengths) > most_nonzeros:
        return None

    # defined = (limit - the rest of its row) / pivot
    shape = (problem.column_count, len(rows))
    inverse = sparse.csr_array((1 / rows.matrix.data[entries], (defined, defining)), shape=shape)
    is_kept = np.ones(problem.column_count, bool)
    is_kept[defined] = False
    kept = selection(is_kept)
    matrix = kept - inverse @ rows.matrix @ kept
    offset = inverse @ rows.lower
    bounded = replace(problem, rows=_with_bounds_as_rows(problem, defining, defined))
    return Elimination(bounded, is_kept, matrix, offset)


def _pivots(problem: Bilevel) -> Array:
    """Return the entries of the leader's rows at which an equality defines a variable."""
    matrix = problem.rows.matrix
    row = row_of_entries(matrix)
    column = matrix.indices
    roles = _Roles(problem)
    is_unseen = roles.is_continuous & ~roles.is_seen
    on_followers = sum_in_rows(matrix, column >= problem.x_count) > 0

    # With two unseen variables in a row, the leader has a choice, and neither is defined.
    is_only_unseen = is_unseen[column] & (sum_in_rows(matrix, is_unseen[column]) == 1)[row]
    is_pivot = is_only_unseen & (on_followers[row] | roles.is_multiplied[column])
    # Where integers define what the followers see, like a capacity, they alone link the levels.
    is_only_continuous = (sum_in_rows(matrix, roles.is_continuous[column]) == 1)[row]
    is_linking = roles.is_continuous & roles.is_seen
    # What they see may also be just another entry of x in other units, like a demand by its surge.
    is_renaming = (np.diff(matrix.indptr) == 2) & (sum_in_rows(matrix, is_unseen[column]) == 1)
    is_renaming &= sum_in_rows(matrix, is_pivot) == 0
    is_pivot |= is_linking[column] & (is_only_continuous | is_renaming[row]) & ~on_followers[row]

    sizes = np.abs(matrix.data)
    is_pivot &= (problem.rows.lower == problem.rows.upper)[row] & ~roles.must_stay[column]
    is_pivot &= sizes > DEFINING_PIVOT * largest_in_rows(matrix, sizes)[row]
    entries = np.flatnonzero(is_pivot)
    _, first_of_column = np.unique(column[entries], return_index=True)
    entries = entries[first_of_column]
    # A definition that has another defined variable waits for the next round.
    is_defined = np.zeros(problem.column_count, bool)
    is_defined[column[entries]] = True
    return entries[sum_in_rows(matrix, is_defined[column])[row[entries]] == 1]


class _Roles:
    """Masks of the columns, by the roles that decide whether each may be substituted.

    A variable must stay if it is under a nonlinear function or only squared, since its bounds tell
    the curvature, and its square would become dense.
    """

    def __init__(self, problem: Bilevel) -> None:
        unmarked = np.zeros(problem.column_count, bool)
        self.is_continuous = unmarked.copy()  # and an entry of x
        self.is_continuous[problem.x] = True
        self.is_continuous[problem.integer] = False
        self.is_seen = unmarked.copy()  # by the followers
        self.is_seen[problem.x] = problem.linking()
        self.is_multiplied = unmarked.copy()  # by another
        self.must_stay = unmarked.copy()
        is_squared = unmarked.copy()
        for function in problem.functions:
            self.must_stay[function.argument_columns()] = True
            first, second = function.products()
            self.is_multiplied[first[first != second]] = True
            is_squared[first[first == second]] = True
        self.must_stay |= is_squared & ~self.is_multiplied


def _with_bounds_as_rows(problem: Bilevel, defining: Array, defined: Array) -> Rows:
    """Return the leader's other rows, and a row for each defined variable that has a bound."""
    others = problem.rows.take(np.setdiff1d(np.arange(len(problem.rows)), defining))
    bounded = defined[np.isfinite(problem.lower[defined]) | np.isfinite(problem.upper[defined])]
    themselves = sparse.eye_array(problem.column_count, format="csr")[bounded]
    return Rows.stacked(others, Rows(themselves, problem.lower[bounded], problem.upper[bounded]))


def _growth(problem: Bilevel, defined: Array, lengths: Array) -> float:
    """Return the most nonzeros that come in, if rows of these lengths define these columns."""
    length = np.ones(problem.column_count)
    length[defined] = lengths - 1
    growth = (length[problem.rows.matrix.indices] - 1).sum() - lengths.sum()
    growth += (length[problem.followers.rows.matrix.indices] - 1).sum()
    for function in problem.functions:
        first, second = function.products()
        growth += (length[first] * length[second] - 1).sum()
    return growth


def _nonzeros(problem: Bilevel) -> int:
    return problem.rows.matrix.nnz + sum(len(each.products()[0]) for each in problem.functions)
