"""Tile a window with the sets on which one basis is optimal, by walking across their borders.

The x at which the followers have an optimum form a convex set, so the walk reaches every tile.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ...numerics.arrays import Array
from ...numerics.tolerances import BORDER_STEP, ZERO
from . import polygons
from .simplex import Verdict, reoptimise
from .tableau import ParametricTableau

LONGEST_STEP = 1e-2  # where the rows change too slowly for a shorter one to show
STEP_GROWTH = 10
OVERLAP = 4  # steps, by which a tile is taken to cover more of a border
DECIMALS = 6  # to which two borders must agree to be taken for one
KEPT_TABLEAUS = 32  # of the latest tiles; going back to an earlier one costs a factorisation
MOST_CROSSINGS = 100_000
# Where a border or a piece is probed. Off the middle, where a model's own corners are likely.
PROBE_WEIGHTS = np.random.default_rng(0).uniform(1, 2, 100)


@dataclass(frozen=True)
class Tile:
    corners: Array
    columns: Array  # the basic ones, then the others
    rows: Array  # for each of the columns, its value or its reduced cost, as terms in (x, 1)


@dataclass(frozen=True)
class Border:
    """A side of a polygon, a part of one, or an end of an interval."""

    ends: Array
    outwards: Array  # of length 1
    basic: Array  # of the tile that it bounds
    step: float = BORDER_STEP


def tiles(tableau: ParametricTableau, lower: Array, upper: Array) -> Iterator[Tile]:
    walk = _Walk(tableau, lower, upper)
    if (first := walk.start()) is not None:
        yield first
    for _ in range(MOST_CROSSINGS):
        if not walk.borders:
            return
        if (tile := walk.cross()) is not None:
            yield tile
    raise ValueError("There are too many regions to draw. Pass narrower limits.")


class _Walk:
    def __init__(self, tableau: ParametricTableau, lower: Array, upper: Array) -> None:
        self.borders: dict[bytes, Border] = {}  # with nothing known beyond them
        self._tableau = tableau
        self._window = polygons.box(lower, upper)
        self._window_rows = polygons.box_rows(lower, upper)
        self._seen: set[bytes] = set()
        self._latest: dict[bytes, ParametricTableau] = {}

    def start(self) -> Tile | None:
        """Find the first tile, by cutting off what has no optimum until a point has one."""
        piece = self._window
        while not polygons.is_thin(piece):
            x = _probe(piece)
            verdict = reoptimise(self._tableau, x)
            if verdict.has_optimum:
                return self._enter(self._tableau, verdict, x)
            piece = polygons.clip(piece, -verdict.rows)
        return None

    def cross(self) -> Tile | None:
        """Step over the latest border, and return the tile there if it is new."""
        _, border = self.borders.popitem()
        x = _probe(border.ends) + border.step * border.outwards
        if polygons.heights(self._window_rows, x[None]).min() < 0:
            return None
        tableau = self._tableau_of(border.basic)
        verdict = reoptimise(tableau, x)
        if verdict.has_optimum and _key(tableau.basic) == _key(border.basic):
            if border.step < LONGEST_STEP:
                self._open(replace(border, step=STEP_GROWTH * border.step))
            return None
        for rest in _uncovered(border, verdict.rows):
            self._open(rest)
        is_new = verdict.has_optimum and _key(tableau.basic) not in self._seen
        return self._enter(tableau, verdict, x, border) if is_new else None

    def _tableau_of(self, basic: Array) -> ParametricTableau:
        if (kept := self._latest.get(_key(basic))) is None:
            kept = self._tableau.copy()
            kept.factorise(basic)
            self._keep(kept)
        return kept.copy()

    def _keep(self, tableau: ParametricTableau) -> None:
        self._latest[_key(tableau.basic)] = tableau
        if len(self._latest) > KEPT_TABLEAUS:
            del self._latest[next(iter(self._latest))]

    def _enter(
        self, tableau: ParametricTableau, verdict: Verdict, x: Array, crossed: Border | None = None
    ) -> Tile | None:
        self._seen.add(_key(tableau.basic))
        self._keep(tableau)
        corners = polygons.clip(self._window, verdict.rows, inside=x)
        way_back = None if crossed is None else _place(crossed.ends)
        for border in _borders(corners, tableau.basic):
            place = _place(border.ends)
            # A border that two tiles share has nothing more to show.
            if self.borders.pop(place, None) is None and place != way_back:
                self.borders[place] = border
        if polygons.is_thin(corners):
            return None
        return Tile(corners, np.concatenate([tableau.basic, tableau.nonbasic]), verdict.rows)

    def _open(self, border: Border) -> None:
        self.borders[_place(border.ends)] = border


def _key(basic: Array) -> bytes:
    return np.sort(basic).tobytes()


def _place(ends: Array) -> bytes:
    """Return a key for a border: its middle, which is the same from both its sides."""
    middle = (ends[0] + ends[-1]) / 2
    return (middle.round(DECIMALS) + 0.0).tobytes()


def _probe(corners: Array) -> Array:
    weights = PROBE_WEIGHTS[np.arange(len(corners)) % len(PROBE_WEIGHTS)]
    return weights @ corners / weights.sum()


def _borders(corners: Array, basic: Array) -> Iterator[Border]:
    if corners.shape[1] == 1:
        if len(corners):
            yield Border(corners[:1], np.array([-1.0]), basic)
            yield Border(corners[-1:], np.array([1.0]), basic)
        return
    closed = np.concatenate([corners, corners[:1]])
    for corner in range(len(corners)):
        ends = closed[corner : corner + 2]
        right, up = (ends[1] - ends[0]).tolist()
        if (length := np.hypot(right, up)) > BORDER_STEP:
            yield Border(ends, np.array([up / length, -right / length]), basic)


def _uncovered(border: Border, rows: Array) -> list[Border]:
    """Return the parts of a border beyond which the rows fail, as where several tiles lie."""
    if len(border.ends) == 1:
        return []
    margins = OVERLAP * border.step * np.linalg.norm(rows[:, :-1], axis=1) + 2 * ZERO
    first, last = (polygons.heights(rows, border.ends) + margins[:, None]).T
    start, end = border.ends
    parts = []
    if (is_late := (first < 0) & (last > first)).any():
        share = (first[is_late] / (first - last)[is_late]).max()
        parts.append(np.array([start, start + share * (end - start)]))
    if (is_early := (last < 0) & (first > last)).any():
        share = (last[is_early] / (last - first)[is_early]).max()
        parts.append(np.array([end + share * (start - end), end]))
    return [replace(border, ends=ends) for ends in parts]
