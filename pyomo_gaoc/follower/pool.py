"""The answers that the followers have given, which the search, the tree and the cuts all draw on.

Wherever a known answer is still feasible, its follower pays no more than that answer costs. Each
independent part has its own *entries*, and any choice of one for each part is an answer too.
"""

from dataclasses import dataclass
from hashlib import blake2b
from itertools import pairwise

import numpy as np
from scipy import sparse

from ..numerics.arrays import Array, Sparse
from ..numerics.tolerances import ZERO
from ..problem.bilevel import Bilevel
from ..problem.pattern import KEY_BYTES
from ..problem.sides import Sides

MOST_NUMBERS = 4_000_000  # about 50 MB
NUMBERS_PER_ENTRY = 40  # for Python's objects
KEY_DECIMALS = 9  # entries that agree to so many are the same
NO_ENTRY = -1


@dataclass(frozen=True)
class Entry:
    """One part's share of an answer: its nonzero amounts."""

    columns: Array
    amounts: Array


@dataclass(frozen=True, eq=False)
class Answer:
    x: Array  # at which it was given
    choices: Array  # an entry for each part


class Pool:
    """The pool, as plain data that can travel between processes. It only grows."""

    def __init__(self, problem: Bilevel, sides: Sides) -> None:
        followers = problem.followers
        self.priced = np.unique(followers.cost_slope.indices)  # the entries of x in the costs
        slope = followers.cost_slope[:, self.priced]
        self._cost_of_y = sparse.hstack([slope, followers.cost[:, None]], format="csr")
        self._column_part = sides.column_part
        self._by_part = np.argsort(sides.column_part, kind="stable")
        self.parts = int(sides.column_part.max()) + 1

        self.answers: list[Answer] = []  # each brought a new entry
        self.part = np.zeros(0, int)  # of each entry
        self.costs = np.zeros((0, len(self.priced) + 1))  # linear ones; they multiply `prices`
        self._entries: list[Entry] = []
        self._numbers = 0
        self._by_key: dict[bytes, int] = {}
        self._table: Array = np.zeros((self.parts, 0), int)  # each part's entries, then NO_ENTRY

    def __len__(self) -> int:
        return len(self.part)

    @property
    def is_full(self) -> bool:
        return self._numbers + self.costs.size + self._table.size > MOST_NUMBERS

    def add(self, x: Array, y: Array) -> None:
        """Add each part's share of an answer, if it is new."""
        used = self._by_part[np.abs(y[self._by_part]) > ZERO]
        ends = self._column_part[used].searchsorted(np.arange(self.parts + 1)).tolist()
        named = np.c_[used, y[used].round(KEY_DECIMALS)]
        known = len(self)
        choices = np.zeros(self.parts, int)
        for part, (start, end) in enumerate(pairwise(ends)):
            key = blake2b(b"%d" % part + named[start:end].tobytes(), digest_size=KEY_BYTES).digest()
            choices[part] = self._by_key.setdefault(key, len(self._entries))
            if choices[part] == len(self._entries):
                columns = used[start:end].astype(np.int32)
                self._entries.append(Entry(columns, y[columns]))
                self._numbers += NUMBERS_PER_ENTRY + len(columns)
        if len(self._entries) == known:
            return
        self.answers.append(Answer(x.copy(), choices))
        self._numbers += NUMBERS_PER_ENTRY + len(x) + len(choices)
        self.part = np.r_[self.part, np.flatnonzero(choices >= known)]
        self.costs = np.vstack([self.costs, (self.shares(known) @ self._cost_of_y).toarray()])
        self._tabulate()

    def prices(self, x: Array) -> Array:
        """Return the vector that the costs multiply: the priced entries of x, and 1."""
        return np.append(x[self.priced], 1.0)

    def cheapest(self, scores: Array) -> Array:
        """Return each part's entry with the least score."""
        scores = np.append(scores, np.inf)  # for NO_ENTRY
        return self._table[np.arange(self.parts), scores[self._table].argmin(axis=1)]

    def shares(self, first: int) -> Sparse:
        """Return a row on y for each entry, from this one on."""
        entries = self._entries[first:]
        columns = np.concatenate([each.columns for each in entries])
        amounts = np.concatenate([each.amounts for each in entries])
        starts = np.cumsum([0, *(len(each.columns) for each in entries)])
        return sparse.csr_array((amounts, columns, starts), (len(entries), len(self._column_part)))

    def y(self, choices: Array) -> Array:
        y = np.zeros(len(self._column_part))
        for entry in map(self._entries.__getitem__, choices):
            y[entry.columns] = entry.amounts
        return y

    def _tabulate(self) -> None:
        sizes = np.bincount(self.part)
        is_filled = np.arange(sizes.max()) < sizes[:, None]
        self._table = np.full(is_filled.shape, NO_ENTRY)
        self._table[is_filled] = np.argsort(self.part, kind="stable")
