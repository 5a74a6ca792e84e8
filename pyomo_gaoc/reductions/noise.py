"""Tell the noise that an earlier solve left in the data from numbers that are merely small.

A number is *faint* if it is doubtful in the model's units (doubts.py), and its term is tiny beside
the others once they are scaled. So no choice of units can make it so. A faint number has no say in
the scaling. It is *noise*, and read as 0, if its term is also too small to matter.
"""

from dataclasses import dataclass, replace

import numpy as np

from ..expressions.compact import Compact
from ..expressions.function import Function
from ..numerics.arrays import Array, Sparse, zero_within
from ..numerics.entries import largest_in_rows, row_of_entries, sum_in_rows, without_entries
from ..numerics.tolerances import (
    CANCELLATION,
    DATA_NOISE,
    FEASIBILITY,
    SOLVER_NOISE,
    TIE,
    VERIFICATION,
)
from ..problem.bilevel import Bilevel, Followers, Rows
from ..problem.solution import LOWER, UPPER
from .doubts import dwarfed, is_tiny
from .factors import Factors, fit_factors
from .magnification import has_tiny_flows
from .propagation import bounds_on_answers, column_bounds
from .scaling import Scaling

UNBOUNDED_EXTENT = FEASIBILITY / TIE  # in units; such a variable's noise is below the tolerances
FLOW_EXTENT = FEASIBILITY / CANCELLATION  # likewise; its noise is only what rounding leaves


@dataclass(frozen=True)
class Sieve:
    """The largest scaled term that is dropped, of each kind."""

    in_rows: float
    in_costs: float
    in_squares: float
    takes_dwarfed: bool  # in a row's limit and its terms in x, even if they are not tiny


FAINT = Sieve(4 * FEASIBILITY, FEASIBILITY, FEASIBILITY, takes_dwarfed=True)
# However slight a follower's cost is, it breaks ties. So it stays while it can be resolved.
NOISE = Sieve(FEASIBILITY, TIE, CANCELLATION, takes_dwarfed=False)


def separate_noise(problem: Bilevel) -> tuple[Bilevel, Bilevel]:
    """Return the problem without its noise, and the problem without any faint number.

    The first is the same problem, to within the tolerances. The second only decides the scaling.
    """
    if not _has_doubtful_numbers(problem):
        return problem, problem
    problem = _without_lone_noise(problem)
    factors = fit_factors(problem, is_wary=True)
    units = factors.columns
    # Noise on an unbounded variable would keep the rows from bounding any other.
    plain = _Filter(problem, factors, units, FAINT).filtered()
    reach = _reach(plain)
    if has_tiny_flows(Scaling(plain, factors).reduced):  # then a tinier one may be true too
        reach[problem.y] = np.maximum(reach, FLOW_EXTENT * units)[problem.y]

    def sieved(sieve: Sieve, if_unbounded: Array) -> Bilevel:
        extents = np.where(np.isfinite(reach), np.maximum(reach, units), if_unbounded)
        return _Filter(problem, factors, extents, sieve).filtered()

    return sieved(NOISE, UNBOUNDED_EXTENT * units), sieved(FAINT, units)


def cleared_of_lone_noise(rows: Rows, row_sizes: Array, problem: Bilevel) -> Rows:
    """Clear the rows whose continuous terms are all too small for the final check to see.

    Such noise has no neighbour to be faint beside, so the scaling would take it for the row's data.
    """
    matrix = rows.matrix
    sizes = np.abs(matrix.data)
    unit = row_sizes.clip(max=1.0)
    is_data = ~is_tiny(sizes)
    extents = _reach(_without_lone_rows(problem))[matrix.indices]
    extents[is_data | (np.isinf(extents) & (sizes <= DATA_NOISE))] = 0.0
    is_cleared = ~_has_continuous_data(rows, problem)
    is_cleared &= sum_in_rows(matrix, sizes * extents) < VERIFICATION * unit
    kept = without_entries(matrix, is_cleared[row_of_entries(matrix)] & ~is_data)
    noise = SOLVER_NOISE * unit * is_cleared
    return Rows(kept, zero_within(rows.lower, noise), zero_within(rows.upper, noise))


def _has_continuous_data(rows: Rows, problem: Bilevel) -> Array:
    matrix = rows.matrix
    is_continuous = ~np.isin(matrix.indices, problem.integer)
    return sum_in_rows(matrix, ~is_tiny(matrix.data) & is_continuous) > 0


def _without_lone_rows(problem: Bilevel) -> Bilevel:
    """Lift the limits of the rows that may be cleared, so that none vouches for its own terms."""

    def lifted(rows: Rows) -> Rows:
        has_tiny = sum_in_rows(rows.matrix, is_tiny(rows.matrix.data)) > 0
        is_lone = has_tiny & ~_has_continuous_data(rows, problem)
        lower = np.where(is_lone, -np.inf, rows.lower)
        return Rows(rows.matrix, lower, np.where(is_lone, np.inf, rows.upper))

    followers = replace(problem.followers, rows=lifted(problem.followers.rows))
    return replace(problem, rows=lifted(problem.rows), followers=followers)


def _without_lone_noise(problem: Bilevel) -> Bilevel:
    """Return the problem with the rows of both levels cleared of lone noise.

    An integer has no unit, so its coefficient tells the size of its row.
    """

    def cleared(rows: Rows) -> Rows:
        matrix = rows.matrix
        on_integers = np.abs(matrix.data) * np.isin(matrix.indices, problem.integer)
        sizes = largest_in_rows(matrix, on_integers * ~is_tiny(on_integers))
        sizes[np.diff(matrix.indptr) == 0] = 1.0  # all its variables are fixed
        return cleared_of_lone_noise(rows, sizes, problem)

    followers = replace(problem.followers, rows=cleared(problem.followers.rows))
    return replace(problem, rows=cleared(problem.rows), followers=followers)


def _reach(problem: Bilevel) -> Array:
    """Return the largest size that each column can have."""
    lower, upper = bounds_on_answers(problem)
    return np.maximum(np.abs(lower), np.abs(upper))


def _has_doubtful_numbers(problem: Bilevel) -> bool:
    followers = problem.followers
    numbers = [problem.lower, problem.upper, followers.cost]
    matrices = [followers.cost_slope, followers.hessian]
    for rows in (problem.rows, followers.rows):
        numbers += [rows.lower, rows.upper, _stated_sizes(rows.matrix, problem)]
        doubts = dwarfed(rows, problem.integer)
        if doubts.entries.any() or doubts.lower.any() or doubts.upper.any():
            return True
    for compact in problem.functions:
        numbers.append(compact.function.linear)
        matrices.append(compact.function.hessian)
    numbers += [each.data for each in matrices if each is not None]
    return any(is_tiny(each).any() for each in numbers)


class _Filter:
    """A filter that drops each tiny number whose scaled term is small at the columns' extents."""

    def __init__(self, problem: Bilevel, factors: Factors, extents: Array, sieve: Sieve) -> None:
        self._problem = problem
        self._factors = factors
        self._extents = extents
        self._sieve = sieve
        # A tiny limit may be what keeps a logarithm or a ratio finite.
        self._keeps_off_zero = any(each.function.terms for each in problem.functions)

    def filtered(self) -> Bilevel:
        problem = self._problem
        factors = self._factors
        units = factors.columns[problem.primal]
        lower, upper = self._limits(problem.lower, problem.upper, 1 / units)
        constraints = tuple(
            constraint.with_function(self._function(constraint.compact, factor))
            for constraint, factor in zip(problem.constraints, factors.constraints, strict=True)
        )
        return replace(
            problem,
            lower=lower,
            upper=upper,
            objective=self._function(Compact.whole(problem.objective), factors.objective),
            rows=self._rows(problem.rows, factors.leader_rows),
            constraints=constraints,
            followers=self._followers(problem.followers),
        )

    def _limits(
        self, lower: Array, upper: Array, factors: Array, is_dwarfed: Array | bool = False
    ) -> tuple[Array, Array]:
        """Return the limits, with 0 for each that is dropped.

        `is_dwarfed` has a row for the lower limits, and one for the upper.
        """
        limits = np.stack([lower, upper])
        is_dropped = is_tiny(limits) | is_dwarfed
        is_dropped &= np.abs(limits) * factors <= self._sieve.in_rows
        if self._keeps_off_zero:
            is_dropped[LOWER] &= (lower < 0) | (upper <= SOLVER_NOISE)
            is_dropped[UPPER] &= (upper > 0) | (lower >= -SOLVER_NOISE)
        limits[is_dropped] = 0.0
        return limits[LOWER], limits[UPPER]

    def _rows(self, rows: Rows, factors: Array) -> Rows:
        problem = self._problem
        matrix = rows.matrix
        is_doubted = is_tiny(_stated_sizes(matrix, problem))
        has_dwarfed_limit = np.zeros((2, len(rows)), bool)
        if self._sieve.takes_dwarfed:
            doubts = dwarfed(rows, problem.integer)
            is_doubted |= doubts.entries & (matrix.indices < problem.x_count)
            is_sum = np.diff(matrix.indptr) > 1  # the limit of one variable is a size that it takes
            has_dwarfed_limit = np.stack([doubts.lower, doubts.upper]) & is_sum
        is_small = self._terms(matrix, factors) <= self._sieve.in_rows
        kept = without_entries(matrix, is_doubted & is_small)
        return Rows(kept, *self._limits(rows.lower, rows.upper, factors, has_dwarfed_limit))

    def _followers(self, followers: Followers) -> Followers:
        """Return the followers without their slight costs and entries.

        A cost is judged by its share of the gradient, in which its own variable has no part.
        """
        problem = self._problem
        factors = self._factors.follower_costs[followers.column_owner]
        factors = factors * self._factors.columns[problem.y]
        slope = followers.cost_slope
        on_prices = factors[row_of_entries(slope)] * self._extents[slope.indices]
        return replace(
            followers,
            cost=followers.cost * ~self._is_slight(followers.cost, factors),
            cost_slope=without_entries(slope, self._is_slight(slope.data, on_prices)),
            rows=self._rows(followers.rows, self._factors.follower_rows),
            hessian=self._squares(followers.hessian, factors),
        )

    def _function(self, compact: Compact, factor: float) -> Function:
        """Return a leader's function without its slight terms.

        They are judged by the followers' measure, so that a cost which both levels have stays the
        same.
        """
        function = compact.function
        units = self._factors.columns[compact.columns]
        extents = self._extents[compact.columns]
        is_noise = self._is_slight(function.linear, factor * units)
        is_noise &= np.abs(function.linear) * factor * extents <= self._sieve.in_rows
        return replace(
            function,
            linear=function.linear * ~is_noise,
            hessian=self._cross_products(function.hessian, factor, extents),
        )

    def _is_slight(self, costs: Array, factors: Array) -> Array:
        return is_tiny(costs) & (np.abs(costs) * factors <= self._sieve.in_costs)

    def _cross_products(
        self, hessian: Sparse | None, factor: float, extents: Array
    ) -> Sparse | None:
        """Return a leader's hessian without its slight products.

        A product of two variables that have squares stays, or those might cease to be convex.
        """
        if hessian is None:
            return None
        first = row_of_entries(hessian)
        second = hessian.indices
        has_square = hessian.diagonal() != 0
        is_noise = self._is_slight(hessian.data, factor * extents[first] * extents[second])
        kept = without_entries(hessian, is_noise & ~(has_square[first] & has_square[second]))
        return kept if kept.nnz else None

    def _squares(self, hessian: Sparse | None, factors: Array) -> Sparse | None:
        """Return the followers' hessian without the variables whose entries are all slight.

        A variable loses all its entries or none, so that the rest stays convex.
        """
        if hessian is None:
            return None
        row = row_of_entries(hessian)
        extents = self._extents[self._problem.y]
        terms = np.abs(hessian.data) * factors[row] * extents[hessian.indices]
        is_telling = ~is_tiny(hessian.data) | (terms > self._sieve.in_squares)
        # Where x may cancel all the other costs, a square has nothing to be slight beside.
        has_no_cost = self._problem.followers.cost[row] == 0
        slopes = np.abs(hessian.data) * extents[hessian.indices]
        is_telling |= has_no_cost & (slopes > VERIFICATION)
        is_curved = largest_in_rows(hessian, is_telling.astype(float)) > 0
        kept = without_entries(hessian, ~(is_curved[row] & is_curved[hessian.indices]))
        return kept if kept.nnz else None

    def _terms(self, matrix: Sparse, factors: Array) -> Array:
        return np.abs(matrix.data) * factors[row_of_entries(matrix)] * self._extents[matrix.indices]


def _stated_sizes(matrix: Sparse, problem: Bilevel) -> Array:
    """Return the sizes of the entries.

    One on a narrow x counts by how far it can move the row's limit.
    """
    lower, upper = column_bounds(problem)
    reach = np.maximum(np.abs(lower), np.abs(upper)).clip(max=1.0)
    reach[problem.x_count :] = 1.0
    reach[reach == 0] = 1.0
    return np.abs(matrix.data) * reach[matrix.indices]
