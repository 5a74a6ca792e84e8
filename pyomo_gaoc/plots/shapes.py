"""Draw regions, in the model's units."""

from itertools import cycle
from typing import Any

import numpy as np

from ..modeling.translation import Translation
from ..numerics.arrays import Array
from ..numerics.tolerances import FEASIBILITY
from ..problem.bilevel import Bilevel
from .tiling import polygons
from .tiling.critical import Region

COLOURS = ("#8ecae6", "#ffd08a", "#a7d7a0", "#d0b8e8", "#f4b0b0", "#8fd6cc", "#e6dc8a", "#b0bff0")
INK = "#1d3557"
BAND = {"edgecolor": "white", "alpha": 0.6, "gid": "region"}
TILE = {"edgecolor": INK, "gid": "region"}
HATCHING = {"facecolor": "#ffffff80", "edgecolor": "grey", "linewidth": 0, "hatch": "///"}
STAR = {"marker": "*", "ls": "", "ms": 17, "color": "#d62828", "mec": "white", "zorder": 5}
BROKEN = "breaks a leader constraint"
OUTLINE = 0.7  # points; thinner beyond FEW_REGIONS, or there would be nothing but outlines
FEW_REGIONS = 200
MOST_SAMPLES = 200  # of the leader's value in one interval; the more intervals, the fewer
FEWEST_SAMPLES = 5
SAMPLES_IN_ALL = 2000


def draw_star(ax: Any, place: Array) -> None:
    """Mark the variables' current values with a star.

    The model cannot show whether its values are optimal, so the label does not say so.
    """
    ax.plot(*place, **STAR, label="current values")


def draw_intervals(ax: Any, translation: Translation, regions: list[Region]) -> None:
    unit = translation.scaling.columns[0]
    for region, colour in zip(regions, cycle(COLOURS)):
        ax.axvspan(*region.corners[:, 0] * unit, facecolor=colour, **BAND)
        samples = np.clip(SAMPLES_IN_ALL // len(regions), FEWEST_SAMPLES, MOST_SAMPLES)
        x, values, holds = _sample(translation, region, samples)
        if holds.any():
            ax.plot(x * unit, np.where(holds, values, np.nan), color=INK, label="leader's value")
        if not holds.all():
            ax.plot(x * unit, values, ":", color=INK, label=BROKEN)


def draw_polygons(ax: Any, translation: Translation, regions: list[Region]) -> None:
    from matplotlib.patches import Polygon

    problem = translation.conditions.problem
    units = translation.scaling.columns[problem.x]
    outline = OUTLINE * np.sqrt(FEW_REGIONS / max(len(regions), FEW_REGIONS))
    # Unlike `fill`, `add_artist` does not work out the axes' limits anew for each.
    for region, colour in zip(regions, cycle(COLOURS)):
        ax.add_artist(Polygon(region.corners * units, facecolor=colour, linewidth=outline, **TILE))
        if len(problem.rows):
            for piece in polygons.outside(region.corners, _leader_rows(problem, region)):
                ax.add_artist(Polygon(piece * units, **HATCHING, label=BROKEN))


def _sample(translation: Translation, region: Region, count: int) -> tuple[Array, Array, Array]:
    """Sample an interval, and return the x, the leader's values and where its constraints hold."""
    problem = translation.conditions.problem
    start, end = region.corners[:, 0]
    allowed = polygons.clip(region.corners, _leader_rows(problem, region))[:, 0]
    x = np.union1d(np.linspace(start, end, count), allowed)
    holds = (x >= allowed.min(initial=np.inf)) & (x <= allowed.max(initial=-np.inf))
    points = polygons.heights(region.response, x[:, None]).T
    with np.errstate(all="ignore"):
        values = [translation.objective(problem.objective.value(point)) for point in points]
        for constraint in problem.constraints:
            holds &= np.array([constraint.violation(point) <= FEASIBILITY for point in points])
    return x, np.array(values), holds


def _leader_rows(problem: Bilevel, region: Region) -> Array:
    """Return the leader's linear constraints within a region, as rows @ (x, 1) >= 0."""
    body = problem.rows.matrix @ region.response
    rows = np.concatenate([body, -body])
    rows[:, -1] += np.concatenate([-problem.rows.lower, problem.rows.upper])
    return rows[np.isfinite(rows[:, -1])]
