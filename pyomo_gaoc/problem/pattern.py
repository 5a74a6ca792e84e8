"""Patterns: what is decided about each complementary pair and each integer variable."""

from dataclasses import dataclass, replace
from hashlib import blake2b

import numpy as np

from .arrays import Array


@dataclass(frozen=True)
class Pattern:
    """A basis decides every pair, a node of the proof tree some, and the root none."""

    tight: Array  # the pair's slack z is 0: nonbasic
    released: Array  # its multiplier r is 0: basic
    integer_lower: Array
    integer_upper: Array

    @staticmethod
    def deciding(tight: Array, integers: Array) -> "Pattern":
        integers = np.round(integers) + 0.0  # -0.0 would give another key
        return Pattern(tight, ~tight, integers, integers)

    @property
    def undecided(self) -> Array:
        return ~(self.tight | self.released)

    def key(self) -> bytes:
        decisions = np.packbits(self.tight).tobytes() + np.packbits(self.released).tobytes()
        integers = self.integer_lower.tobytes() + self.integer_upper.tobytes()
        return blake2b(decisions + integers, digest_size=16).digest()

    def split_pair(self, pair: int) -> tuple["Pattern", "Pattern"]:
        """With the pair tight, and with it released."""
        tight, released = self.tight.copy(), self.released.copy()
        tight[pair] = released[pair] = True
        return (
            Pattern(tight, self.released, self.integer_lower, self.integer_upper),
            Pattern(self.tight, released, self.integer_lower, self.integer_upper),
        )

    def split_integer(self, position: int, at_most: float) -> tuple["Pattern", "Pattern"]:
        """With the variable at most this value, and with it above."""
        lower, upper = self.integer_lower.copy(), self.integer_upper.copy()
        upper[position], lower[position] = at_most, at_most + 1
        return replace(self, integer_upper=upper), replace(self, integer_lower=lower)
