"""Patterns: what is decided about each complementary pair, and where x may lie."""

from dataclasses import dataclass, replace
from hashlib import blake2b

import numpy as np

from ..expressions.function import Function
from ..numerics.arrays import Array
from ..numerics.intervals import Intervals
from ..numerics.tolerances import LP_FEASIBILITY

KEY_BYTES = 16


@dataclass(frozen=True)
class Pattern:
    """A choice of the pairs that are tight or released, and of the integer variables' ranges.

    A basis decides every pair, and a node of the proof tree some.
    """

    tight: Array  # the pair's slack z is 0: nonbasic
    released: Array  # its multiplier r is 0: basic
    integer_lower: Array
    integer_upper: Array
    box: Intervals | None = None  # narrows x further
    # Linear in (x, y), from an integer follower. None may be positive.
    limits: tuple[Function, ...] = ()

    @staticmethod
    def deciding(tight: Array, integers: Array) -> "Pattern":
        """Make the pattern that releases all but the tight pairs, and fixes the integers."""
        integers = np.round(integers) + 0.0  # -0.0 would give another key
        return Pattern(tight, ~tight, integers, integers)

    @property
    def undecided(self) -> Array:
        return ~(self.tight | self.released)

    @property
    def is_leaf(self) -> bool:
        """Whether the pattern decides every pair, and fixes every integer variable."""
        return not self.undecided.any() and not (self.integer_lower < self.integer_upper).any()

    def key(self) -> bytes:
        """Return a digest of all but the limits. Patterns that differ only in those share it."""
        parts = [np.packbits(self.tight), np.packbits(self.released)]
        parts += [self.integer_lower, self.integer_upper]
        if self.box is not None:
            parts += [self.box.lower, self.box.upper]
        data = b"".join(part.tobytes() for part in parts)
        return blake2b(data, digest_size=KEY_BYTES).digest()

    def with_tight(self, pair: int) -> "Pattern":
        tight = self.tight.copy()
        tight[pair] = True
        return replace(self, tight=tight)

    def with_released(self, pair: int) -> "Pattern":
        released = self.released.copy()
        released[pair] = True
        return replace(self, released=released)

    def with_integers(self, positions: Array, values: Array) -> "Pattern":
        """Return the pattern with these of the integer variables fixed."""
        lower = self.integer_lower.copy()
        upper = self.integer_upper.copy()
        lower[positions] = upper[positions] = values
        return replace(self, integer_lower=lower, integer_upper=upper)

    def with_limit(self, limit: Function, integer: Array) -> "Pattern":
        """Return the pattern with this limit, as a bound if it has just one of these integers."""
        columns = np.flatnonzero(limit.linear)
        if len(columns) != 1 or columns[0] not in integer:
            return replace(self, limits=(*self.limits, limit))
        position = integer.searchsorted(columns[0])
        slope = limit.linear[columns[0]]
        end = (LP_FEASIBILITY - limit.constant) / slope
        lower = self.integer_lower.copy()
        upper = self.integer_upper.copy()
        if slope > 0:
            upper[position] = min(upper[position], np.floor(end))
        else:
            lower[position] = max(lower[position], np.ceil(end))
        return replace(self, integer_lower=lower, integer_upper=upper)

    def within(self, box: Intervals, integer: Array) -> "Pattern":
        """Return the pattern with x in this box. `integer` lists the integer entries."""
        of_x = integer[integer < len(box.lower)]
        lower = np.concatenate([box.lower[of_x], self.integer_lower[len(of_x) :]])
        upper = np.concatenate([box.upper[of_x], self.integer_upper[len(of_x) :]])
        return replace(self, integer_lower=lower, integer_upper=upper, box=box)

    def split_integer(self, position: int, at_most: float) -> tuple["Pattern", "Pattern"]:
        """Split the pattern in two: an integer variable is at most this value, or is above it."""
        upper = self.integer_upper.copy()
        upper[position] = at_most
        lower = self.integer_lower.copy()
        lower[position] = at_most + 1
        return replace(self, integer_upper=upper), replace(self, integer_lower=lower)
