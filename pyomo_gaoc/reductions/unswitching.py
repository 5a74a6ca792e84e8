"""Make linear a follower's row in which a binary x, its *switch*, multiplies a sum g'w:

    lower <= a'w + x g'w <= upper.

Each side of the row gets a copy for x = 0 and a copy for x = 1. The copy whose turn it is not is
*idle*: a big-M lifts its limit beyond all that its body can reach. That reach is derived from the
variables' bounds and the followers' rows, which hold at every x. The leader's rows on y do not bind
a follower, so they are not used.

An idle copy is strictly slack and has no multiplier. So the row's dual is the sum of its copies'.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..backends.linear import LinearProgram
from ..backends.outcome import Status
from ..numerics.arrays import Array, Sparse
from ..numerics.effort import Effort
from ..numerics.entries import largest_in_rows
from ..numerics.intervals import row_ranges
from ..numerics.tolerances import NEGLIGIBLE_COPY, ZERO
from ..problem.bilevel import Bilevel, Rows
from .noise import cleared_of_lone_noise, separate_noise
from .propagation import propagated_bounds

NO_COPY = -1
IDLE_SLACK = 0.01  # of an idle copy's size: the least slack that it keeps


@dataclass(frozen=True)
class Switches:
    """The products x g'w, one for each of the followers' rows that has one."""

    rows: Array  # among the followers'
    columns: Array  # of x
    sums: Sparse  # g, on (x, y)


@dataclass(frozen=True)
class Unswitched:
    """The problem with copies in place of the switched rows.

    The arrays have an entry for each of its followers' rows.
    """

    problem: Bilevel
    origin: Array  # the row that it came from, whose dual it adds to
    state: Array  # of the switch, when it is this copy's turn; or NO_COPY


class MissingBound(Exception):
    """Nothing limits a column that a switch multiplies."""

    def __init__(self, row: int, column: int, is_upper: bool) -> None:
        super().__init__(row, column, is_upper)
        self.row = row
        self.column = column
        self.is_upper = is_upper


def unswitch(problem: Bilevel, switches: Switches, effort: Effort) -> Unswitched:
    """Replace each switched row by its linear copies.

    The problem's rows hold a'w. No entry of d may be the dual of a switched one.
    """
    followers = problem.followers
    plain = np.setdiff1d(np.arange(len(followers.rows)), switches.rows)
    plain_rows = followers.rows.take(plain)
    followers_alone = replace(
        problem,
        rows=problem.rows.take(np.zeros(0, int)),
        followers=replace(followers, rows=plain_rows, row_owner=followers.row_owner[plain]),
        dual_rows=plain.searchsorted(problem.dual_rows),
    )
    copies = _Copies(followers.rows, switches)
    copies.clear_noise(followers_alone)
    lower, upper = propagated_bounds(separate_noise(followers_alone)[0])
    reach = _Reach(copies, plain_rows, lower[problem.primal], upper[problem.primal], effort)
    lifted = copies.lifted(reach.beyond_limits())

    origin = np.r_[plain, copies.row]
    order = np.argsort(origin, kind="stable")
    origin = origin[order]
    rows = Rows.stacked(plain_rows, lifted)
    reduced = replace(
        problem,
        followers=replace(followers, rows=rows.take(order), row_owner=followers.row_owner[origin]),
        dual_rows=origin.searchsorted(problem.dual_rows),
    )
    state = np.r_[np.full(len(plain), NO_COPY), copies.state]
    return Unswitched(reduced, origin, state[order])


class _Copies:
    """The copies of the switched rows, one for each side and each state of the switch.

    Each is body @ w <= limit, while the switch is in its state. A lower side is negated.
    """

    def __init__(self, rows: Rows, switches: Switches) -> None:
        limits = np.c_[-rows.lower, rows.upper][switches.rows]
        has_limit = np.isfinite(limits)
        number, self.state, side = np.nonzero(np.stack([has_limit, has_limit], axis=1))
        self.row = switches.rows[number]
        self.switch = switches.columns[number]
        self.sign = 2.0 * side - 1
        self.limit = limits[number, side]
        sums = switches.sums[number]
        self.body = _times(self.sign, rows.matrix[self.row] + _times(self.state, sums))
        # The body less that of the other state's copy, which holds while this one is idle.
        self.difference = _times(self.sign * (2 * self.state - 1), sums)

    def clear_noise(self, problem: Bilevel) -> None:
        """Clear the copies in which a switch leaves nothing but noise.

        What the switch multiplies tells the row's size.
        """
        stated = Rows(self.body, np.full(len(self.limit), -np.inf), self.limit)
        sizes = largest_in_rows(self.difference, np.abs(self.difference.data))
        cleared = cleared_of_lone_noise(stated, sizes, problem)
        self.body = cleared.matrix
        self.limit = cleared.upper

    def lifted(self, reach: Array) -> Rows:
        """Return the rows body @ w <= limit + M * (1 - x or x), each in its own direction."""
        margin = IDLE_SLACK * self._sizes(reach)
        big_m = np.where(reach + margin > 0, np.maximum(reach, 0) + margin, 0.0)
        entries = (big_m * (2 * self.state - 1), self.switch, np.arange(len(reach) + 1))
        on_switch = sparse.csr_array(entries, shape=self.body.shape)
        limit = self.sign * (self.limit + big_m * self.state)
        return Rows(
            _times(self.sign, self.body + on_switch),
            np.where(self.sign < 0, limit, -np.inf),
            np.where(self.sign > 0, limit, np.inf),
        )

    def _sizes(self, reach: Array) -> Array:
        """Return the size of each copy, which is in its row's units and is never 0."""
        own = np.maximum(np.abs(reach), np.abs(self.limit))
        largest = np.zeros(self.row.max() + 1)
        np.maximum.at(largest, self.row, own)
        sizes = np.where(own > NEGLIGIBLE_COPY * largest[self.row], own, largest[self.row])
        unit = largest_in_rows(self.difference, np.abs(self.difference.data))
        return np.where(sizes > ZERO * unit, sizes, np.where(unit > 0, unit, 1.0))


class _Reach:
    """The amount by which each copy's body can pass its limit while it is idle."""

    def __init__(
        self, copies: _Copies, plain_rows: Rows, lower: Array, upper: Array, effort: Effort
    ) -> None:
        self._copies = copies
        self._plain_rows = plain_rows
        self._lower = lower
        self._upper = upper
        self._effort = effort
        _, most = row_ranges(copies.body, lower, upper)
        _, most_difference = row_ranges(copies.difference, lower, upper)
        self._reach = np.minimum(most - copies.limit, most_difference)

    def beyond_limits(self) -> Array:
        """Return each copy's reach, by linear programs where the bounds do not tell.

        Each answer may help the next.
        """
        if np.isfinite(self._reach).all():
            return self._reach
        copies = self._copies
        matrix = sparse.vstack([self._plain_rows.matrix, copies.body], format="csr")
        program = LinearProgram(matrix, self._effort)
        while len(unknown := np.flatnonzero(~np.isfinite(self._reach))):
            for copy in unknown.tolist():
                most = self._most(program, copies.body[[copy]].toarray()[0], copy)
                self._reach[copy] = 0.0 if most == -np.inf else most - copies.limit[copy]
            if not np.isfinite(self._reach[unknown]).any():
                raise self._missing_bound(program, int(unknown[0]))
        return self._reach

    def _most(self, program: LinearProgram, gain: Array, copy: int) -> float:
        """Return the greatest gain @ w while the copy is idle, or -inf if it never is."""
        copies = self._copies
        switch = copies.switch[copy]
        state = 1 - copies.state[copy]
        has_turn = (copies.switch == switch) & (copies.state == state)
        limits = copies.limit + np.where(has_turn, 0.0, np.maximum(self._reach, 0.0))
        lower = np.r_[self._lower, self._plain_rows.lower, np.full(len(limits), -np.inf)]
        upper = np.r_[self._upper, self._plain_rows.upper, limits]
        lower[switch] = state
        upper[switch] = state
        size = np.abs(gain).max() or 1.0
        outcome = program.solve(-gain / size, lower, upper, slopes=False)
        if outcome.status is Status.INFEASIBLE:
            return -np.inf
        return -outcome.value * size if outcome.solved else np.inf

    def _missing_bound(self, program: LinearProgram, copy: int) -> MissingBound:
        difference = self._copies.difference[[copy]]
        for column, coefficient in zip(difference.indices, difference.data, strict=True):
            gain = np.zeros(len(self._lower))
            gain[column] = coefficient
            if self._most(program, gain, copy) == np.inf:
                break
        return MissingBound(int(self._copies.row[copy]), int(column), bool(coefficient > 0))


def _times(factors: Array, matrix: Sparse) -> Sparse:
    """Multiply each row by its factor, and drop the zeros."""
    product = sparse.csr_array(sparse.diags_array(factors.astype(float)) @ matrix)
    product.sort_indices()
    return product
