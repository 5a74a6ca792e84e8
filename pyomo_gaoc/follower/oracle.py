"""The one place to ask what the followers do at an x. It remembers what they said."""

from collections import deque
from dataclasses import dataclass, field, replace

import numpy as np

from ..numerics.arrays import Array
from ..reductions.conditions import Conditions
from .pool import Pool
from .protocol import FollowerSolver, Response

CACHE_BYTES = 10_000_000
BYTES_PER_SIDE = 24
BYTES_PER_RESPONSE = 800
MOST_WAITING = 50  # answers that nobody has yet looked for in the pool


@dataclass
class Knowledge:
    """What one core knows of the followers, as plain data that can travel between processes."""

    pool: Pool | None = None
    waiting: deque[tuple[Array, Array]] = field(default_factory=lambda: deque(maxlen=MOST_WAITING))


class Oracle:
    def __init__(self, conditions: Conditions, solver: FollowerSolver, known: Knowledge) -> None:
        self._conditions = conditions
        self._problem = conditions.problem
        self._solver = solver
        self._known = known
        self._linking = np.flatnonzero(self._problem.linking())
        self._cache: dict[bytes, Response] = {}  # with steps from y = 0; the latest used is last
        bytes_each = BYTES_PER_RESPONSE + BYTES_PER_SIDE * len(conditions.sides)
        self._capacity = 1 + CACHE_BYTES // bytes_each

    @property
    def pool(self) -> Pool:
        """The pool. Once it is full, a new one takes its place."""
        known = self._known
        if known.pool is None or known.pool.is_full:
            known.pool = Pool(self._problem, self._conditions.sides)
        while known.waiting:
            known.pool.add(*known.waiting.popleft())
        return known.pool

    def at(self, x: Array) -> Response:
        """Solve the followers at this x. The response's step is their answer."""
        return self.respond(np.concatenate([x, np.zeros(self._problem.y_count)]))

    def respond(
        self, primal: Array, known: Response | None = None, touched: Array | None = None
    ) -> Response:
        """Solve the followers as their solver does, unless they have seen this x already."""
        y = primal[self._problem.y]
        key = (primal[self._linking] + 0.0).tobytes()  # -0.0 would give another key
        whole = self._cache.pop(key, None)
        if whole is None:
            response = self._solver.respond(primal, known, touched)
            if not response.solved:
                return response
            whole = replace(response, step=y + response.step)
            self.tell(primal[self._problem.x], whole.step)
            if known is not None:  # its untouched parts are only as exact as the parent was
                return response
        self._cache[key] = whole
        if len(self._cache) > self._capacity:
            del self._cache[next(iter(self._cache))]
        return replace(whole, step=whole.step - y)

    def tell(self, x: Array, y: Array) -> None:
        """Note an answer for the pool."""
        self._known.waiting.append((x.copy(), y))
