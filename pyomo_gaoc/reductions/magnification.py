"""One factor for all values, which lifts tiny flows out of the tolerances.

A *balance* is a row with a limit of 0. One with a small coefficient, like a cofactor's in a biomass
reaction, passes on a tiny share of what flows through it.
"""

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array
from ..numerics.entries import largest_in_rows, row_of_entries
from ..numerics.tolerances import NOISE_BITS
from ..problem.bilevel import Bilevel
from .factors import Factors


@dataclass(frozen=True)
class MagnificationSettings:
    """The settings of the magnification, all in scaled units."""

    least_flow: float = 2.0**-17  # what the tiniest is lifted to
    largest_size: float = 2.0**26  # beyond this, rounding errors reach the tolerances
    usual_spread: float = 2.0**7  # between the balances' largest and least coefficient
    flattest: float = 1e-6  # the least slope or curvature that is still clear of 0


MAGNIFICATION = MagnificationSettings()


def magnification(scaled: Bilevel) -> float:
    """Return the power of two that lifts the tiniest flow out of the tolerances.

    Balances can pass on the least size, over the spread of their coefficients.
    """
    coefficients, sizes = _balances_and_sizes(scaled)
    spread = _spread(coefficients)
    factor = MAGNIFICATION.least_flow * spread / _least(sizes)
    if spread > MAGNIFICATION.usual_spread:  # a chain of balances can pass on less still
        largest = sizes[np.isfinite(sizes)].max(initial=1.0)
        factor = max(factor, MAGNIFICATION.largest_size / largest)
    else:  # a tiny size alone, like a bound of 1e-6 under a logarithm, makes no tiny flow
        factor = min(factor, spread)
    bits = round(np.log2(min(factor, _most(scaled))))
    return 2.0 ** max(bits, 0)


def magnified(factors: Factors, factor: float, problem: Bilevel) -> Factors:
    """Return factors that make all values, but those of integers and duals, this much larger."""
    if factor == 1:
        return factors
    columns = factors.columns.copy()
    columns[problem.primal] /= factor
    columns[problem.integer] = 1.0
    return Factors(
        columns=columns,
        objective=factor * factors.objective,
        leader_rows=factor * factors.leader_rows,
        constraints=factor * factors.constraints,
        follower_rows=factor * factors.follower_rows,
        follower_costs=factor * factors.follower_costs,
    )


def has_tiny_flows(scaled: Bilevel) -> bool:
    coefficients, _ = _balances_and_sizes(scaled)
    return _spread(coefficients) > MAGNIFICATION.usual_spread


def _spread(coefficients: Array) -> float:
    return coefficients.max(initial=1.0) / _least(coefficients)


def _balances_and_sizes(scaled: Bilevel) -> tuple[Array, Array]:
    """Return the balances' coefficients, and the sizes of all bounds and limits."""
    is_continuous = np.ones(scaled.column_count, bool)
    is_continuous[scaled.integer] = False
    is_y = np.arange(scaled.primal_count) >= scaled.x_count  # x only moves a follower's limits
    is_y &= ~scaled.is_integer
    coefficients = []
    sizes = [scaled.lower, scaled.upper]
    for rows, is_flow in ((scaled.rows, is_continuous), (scaled.followers.rows, is_y)):
        columns = rows.matrix.indices
        entries = np.abs(rows.matrix.data) * is_flow[columns]
        is_balance = (rows.lower == 0) | (rows.upper == 0)
        passes_on = np.bincount(columns)[columns] > 1  # a shortage at a high price does not
        coefficients.append(entries[is_balance[row_of_entries(rows.matrix)] & passes_on])
        largest = np.maximum(largest_in_rows(rows.matrix, entries), 1.0)
        sizes += [rows.lower / largest, rows.upper / largest]
    return np.concatenate(coefficients), np.abs(np.concatenate(sizes))


def _most(scaled: Bilevel) -> float:
    """Return the largest magnification that the nonlinear functions allow.

    Magnifying flattens them, until their slopes too pass for 0.
    """
    functions = [each.function for each in scaled.functions]
    slopes = [_least(np.abs(each.arguments.data)) for each in functions if each.terms]
    if scaled.followers.hessian is not None:
        slopes.append(_least(scaled.followers.hessian.diagonal()))
    return min(slopes) / MAGNIFICATION.flattest if slopes else MAGNIFICATION.largest_size


def _least(sizes: Array) -> float:
    return np.min(sizes, where=sizes > 2.0**NOISE_BITS, initial=1.0)
