"""Choose factors that bring the data near 1.

They minimise the squared logarithms of the scaled coefficients (Curtis & Reid, 1972). That fit
absorbs any rescaling of rows, columns or objectives. Powers of two keep the scaling exact.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..expressions.compact import Constraint
from ..expressions.curvature import term_ranges
from ..expressions.function import Function
from ..numerics.arrays import Array, Sparse, zero_within
from ..numerics.entries import largest_in_rows, least_in_rows, row_of_entries, without_zeros
from ..numerics.intervals import Intervals
from ..numerics.tolerances import CANCELLATION, ROUNDING
from ..problem.bilevel import Bilevel, Followers, Rows
from .doubts import dwarfed, is_tiny
from .fit import PINNED, LogarithmicFit
from .propagation import column_bounds


@dataclass(frozen=True)
class FitWeights:
    """The say that each kind of number has in the fit, beside a coefficient of a row."""

    coefficient: float = 1.0
    limit: float = 0.5  # of a row
    follower_cost: float = 0.5
    leader_cost: float = 0.3  # and a nonlinear constraint's linear and quadratic terms
    nonlinear: float = 1.0  # a term's weight, its arguments' slopes, and its constraint's limits
    bound: float = 0.05  # it is often a stand-in for infinity
    big_m: float = 0.05  # an integer's coefficient, and its row's limits, are as often one as not
    dual: float = 4.0  # its unit is no choice: it is its follower's cost over its row


FIT_WEIGHTS = FitWeights()


@dataclass(frozen=True)
class Factors:
    """The factors that scale a problem.

    Columns are divided by their factors; rows and objectives are multiplied by theirs.
    """

    columns: Array
    objective: float
    leader_rows: Array
    constraints: Array
    follower_rows: Array
    follower_costs: Array


def fit_factors(problem: Bilevel, is_wary: bool = False) -> Factors:
    """Fit the factors that bring the problem's data near 1.

    A wary fit is for telling noise from data. Only the other is the same in all units.
    """
    followers = problem.followers
    fit = LogarithmicFit(is_wary)
    columns = fit.unknowns(problem.column_count)
    columns[problem.integer] = PINNED  # so that they stay integers
    (objective,) = fit.unknowns(1)
    constraints = fit.unknowns(len(problem.constraints))
    leader_rows = fit.unknowns(len(problem.rows))
    follower_rows = fit.unknowns(len(followers.rows))
    costs = fit.unknowns(followers.count)

    _add_rows(fit, problem.rows, leader_rows, columns)
    _add_rows(fit, followers.rows, follower_rows, columns)
    _add_bounds(fit, problem, columns[problem.primal])
    _add_costs(fit, followers, costs, columns[problem.x], columns[problem.y])
    bounds = Intervals(*column_bounds(problem))
    _add_function(fit, problem.objective, objective, columns, bounds)
    for constraint, row in zip(problem.constraints, constraints, strict=True):
        used = constraint.compact.columns
        _add_function(fit, _telling_function(constraint), row, columns[used], bounds[used])
        fit.add(np.array([constraint.lower, constraint.upper]), FIT_WEIGHTS.nonlinear, row)
    fit.add(
        problem.dual_factor,
        FIT_WEIGHTS.dual,
        columns[problem.duals],
        costs[followers.row_owner[problem.dual_rows]],
        over=follower_rows[problem.dual_rows],
    )

    found = fit.solve()
    return Factors(
        columns=found[columns],
        objective=float(found[objective]),
        leader_rows=found[leader_rows],
        constraints=found[constraints],
        follower_rows=found[follower_rows],
        follower_costs=found[costs],
    )


def power_of_two(factors: Array) -> Array:
    """Round each factor up to a power of two that is at least 1."""
    return np.exp2(np.ceil(np.log2(factors.clip(min=1.0))))


def _telling_function(constraint: Constraint) -> Function:
    """Return the body, but with no weights on its nonlinear terms if it defines a variable.

    The variable's uses then set its unit. A steep function could put them under the tolerances.
    """
    function = constraint.compact.function
    is_defined = (function.linear != 0) & ~function.nonlinear_support()
    if constraint.lower < constraint.upper or is_defined.sum() != 1:
        return function
    return replace(function, terms=tuple((0.0, place) for _, place in function.terms))


def _add_rows(fit: LogarithmicFit, rows: Rows, factors: Array, columns: Array) -> None:
    if not len(rows):
        return
    matrix = rows.matrix
    row = row_of_entries(matrix)
    column = columns[matrix.indices]
    sizes = np.abs(matrix.data)
    is_integer = column == PINNED
    is_telling = _is_above_rounding(matrix) & ~is_integer
    doubts = dwarfed(rows, np.flatnonzero(columns == PINNED))
    weight = FIT_WEIGHTS.coefficient
    fit.add(sizes * is_telling, weight, factors[row], column, is_doubted=doubts.entries)
    weight = FIT_WEIGHTS.big_m
    fit.add(sizes * is_integer, weight, factors[row], is_size=True, is_doubted=doubts.entries)

    has_integer = np.zeros(len(rows), bool)
    has_integer[row[is_integer]] = True
    weights = np.where(has_integer, FIT_WEIGHTS.big_m, FIT_WEIGHTS.limit)
    rounding = CANCELLATION * least_in_rows(matrix, sizes)
    for limits, is_doubted in ((rows.lower, doubts.lower), (rows.upper, doubts.upper)):
        telling = zero_within(limits, rounding)
        fit.add(telling, weights, factors, is_size=True, is_doubted=is_doubted)


def _add_bounds(fit: LogarithmicFit, problem: Bilevel, columns: Array) -> None:
    weight = FIT_WEIGHTS.bound
    reach = np.maximum(-problem.lower, problem.upper)
    fit.add(reach, weight, over=columns, is_size=True, is_doubted=is_tiny(reach))
    for bounds in (problem.lower, problem.upper):
        only_bound = np.where(np.isinf(reach), bounds, 0.0)
        fit.add(only_bound, weight, over=columns, is_doubted=is_tiny(only_bound))


def _add_costs(fit: LogarithmicFit, followers: Followers, costs: Array, x: Array, y: Array) -> None:
    owner = costs[followers.column_owner]
    weight = FIT_WEIGHTS.follower_cost
    fit.add(followers.cost, weight, owner, y, is_doubted=is_tiny(followers.cost))
    for matrix, columns in ((followers.cost_slope, x), (followers.hessian, y)):
        if matrix is not None and matrix.nnz:
            row = row_of_entries(matrix)
            telling = matrix.data * _is_above_rounding(matrix)
            factors = (owner[row], y[row], columns[matrix.indices])
            fit.add(telling, weight, *factors, is_doubted=is_tiny(telling))


def _add_function(
    fit: LogarithmicFit, function: Function, row: int, columns: Array, bounds: Intervals
) -> None:
    weight = FIT_WEIGHTS.leader_cost
    fit.add(function.linear, weight, row, columns, is_doubted=is_tiny(function.linear))
    if function.hessian is not None:
        entries = function.hessian.tocoo()
        factors = (row, columns[entries.row], columns[entries.col])
        fit.add(entries.data, weight, *factors, is_doubted=is_tiny(entries.data))
    if function.terms:
        _add_terms(fit, function, row, columns, bounds)


def _add_terms(
    fit: LogarithmicFit, function: Function, row: int, columns: Array, bounds: Intervals
) -> None:
    """Take each nonlinear term, and each summand of its arguments, as near 1 as its range goes."""
    ranges = term_ranges(function, bounds.lower, bounds.upper)
    values = Intervals(*np.array([(each.low, each.high) for each in ranges]).T)
    weights = np.array([weight for weight, _ in function.terms])
    fit.add(weights * _size_nearest_one(values), FIT_WEIGHTS.nonlinear, row)

    arguments = without_zeros(function.arguments)
    slopes = arguments.data
    used = arguments.indices
    summands = bounds[used].times(slopes)
    fit.add(slopes / _size_nearest_one(summands), FIT_WEIGHTS.nonlinear, columns[used])


def _size_nearest_one(ranges: Intervals) -> Array:
    least = np.maximum(ranges.lower, -ranges.upper)
    sizes = np.clip(1.0, least, np.maximum(-ranges.lower, ranges.upper))
    return np.where(np.isfinite(sizes) & (sizes > 0), sizes, 1.0)


def _is_above_rounding(matrix: Sparse) -> Array:
    """Mark the entries that are more than a rounding error of their row's largest."""
    sizes = np.abs(matrix.data)
    return sizes > ROUNDING * largest_in_rows(matrix, sizes)[row_of_entries(matrix)]
