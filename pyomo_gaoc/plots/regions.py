"""The plot of a model's critical regions."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np

from ..modeling.errors import ModelError
from ..modeling.extraction.extract import Extraction, extract
from ..modeling.rules import integers
from ..modeling.translation import Translation
from ..numerics.arrays import Array, finite_or_zero
from ..numerics.tolerances import THIN
from ..problem.bilevel import Bilevel
from . import shapes
from .axes import add_legend, given_or_new
from .tiling import polygons
from .tiling.critical import Region, critical_regions

WINDOW_REACH = 1e4  # how far, in scaled units, regions are sought where x has no bound
BEYOND_CORNERS = 0.2  # of their spread: how much more the view shows where x has no bound
MARKER_ROOM = 0.03  # of an axis, for a marker on its edge
LARGEST_DRAWN = 1000  # bounds and rows of the followers; the work is dense
# Inside the axes, the legend's star would look like a second point.
LEGEND = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.13), "ncols": 3, "frameon": False}


def plot_regions(
    model: Any, ax: Any = None, *, limits: Sequence[Any] | None = None, follower: Any = None
) -> Any:
    """Draw the critical regions of a model with one or two leader variables; return the Axes.

    A star marks the variables' current values. `limits` is (low, high), for all leader variables
    or one pair for each. `follower` is as in `solve`.
    """
    extraction = extract(model, follower)
    _check_can_draw(extraction)
    translation = Translation(extraction)
    _check_size(translation)
    problem = translation.conditions.problem
    leaders = extraction.variables[problem.x]
    units = translation.scaling.columns[problem.x]
    values = np.array([each.value for each in extraction.variables], float)  # None becomes NaN
    point = values / translation.scaling.columns
    bounds = np.array([problem.lower[problem.x], problem.upper[problem.x]])
    if limits is not None:
        bounds = _read_limits(limits, len(leaders)) / units
    with _one_thread():
        regions, view = _regions_in_view(translation, bounds, point)

    ax = given_or_new(ax)
    star = values[problem.x]
    if len(leaders) == 1:
        shapes.draw_intervals(ax, translation, regions)
        value = np.nan if np.isnan(point).any() else problem.objective.value(point)
        star = np.append(star, translation.objective(value))
        ax.set_ylabel(extraction.ownership.leader.objective.name)
    else:
        shapes.draw_polygons(ax, translation, regions)
        ax.set(ylabel=leaders[1].name, ylim=_widened(view[:, 1] * units[1]))
    if np.isfinite(star).all():
        shapes.draw_star(ax, star)
    ax.set(xlabel=leaders[0].name, xlim=_widened(view[:, 0] * units[0]))
    ax.set_title(f"{len(regions)} critical region{'' if len(regions) == 1 else 's'}")
    add_legend(ax, **LEGEND)
    return ax


def _one_thread() -> AbstractContextManager:
    """Hold BLAS to one thread. On such small matrices, threads mostly wait for each other."""
    try:
        from threadpoolctl import threadpool_limits
    except ImportError:  # matplotlib was installed without the extra
        return nullcontext()
    return threadpool_limits(1)


def _check_can_draw(extraction: Extraction) -> None:
    integers.check_continuous(extraction.integer_answers, integers.PLOT)
    for constraint in extraction.switched_rows:
        raise ModelError(
            f"plot_regions cannot draw '{constraint.name}', which multiplies a variable by a "
            "binary. Call fix() on the binary."
        )
    if owner := extraction.quadratic_follower:
        raise ModelError(
            f"plot_regions draws the bases of linear followers, but '{owner.objective.name}' is "
            "quadratic. Replace it by linear pieces for the plot."
        )
    count = extraction.problem.x_count
    if count not in (1, 2):
        raise ModelError(
            f"plot_regions needs one or two leader variables, but the model has {count}. "
            "To see a slice of a larger model, call fix() on the others."
        )


def _check_size(translation: Translation) -> None:
    conditions = translation.conditions
    if max(len(conditions.sides), conditions.problem.y_count) > LARGEST_DRAWN:
        raise ModelError(
            f"plot_regions is limited to followers with {LARGEST_DRAWN} bounds and rows."
        )


def _read_limits(limits: Sequence[Any], count: int) -> Array:
    pairs = np.array(limits, float)
    if pairs.shape not in ((2,), (count, 2)) or not (pairs[..., 0] < pairs[..., 1]).all():
        raise ValueError(f"limits must be (low, high), or one such pair a variable, not {limits}.")
    return np.broadcast_to(pairs, (count, 2)).T


def _regions_in_view(
    translation: Translation, bounds: Array, point: Array
) -> tuple[list[Region], Array]:
    """Return the regions from left to right, and the view.

    Like `bounds`, the view is a lower and an upper row.
    """
    problem = translation.conditions.problem
    centre = np.nan_to_num(point[problem.x]).clip(*bounds)
    is_open = np.isinf(bounds)
    window = np.where(is_open, [centre - WINDOW_REACH, centre + WINDOW_REACH], bounds)
    lower, upper = window
    regions = critical_regions(translation.conditions, lower, upper, _gradient(problem, point))
    view = window
    if is_open.any():
        view = _view(window, is_open, regions, point[problem.x])
        in_view = polygons.box_rows(*view)
        regions = [replace(each, corners=polygons.clip(each.corners, in_view)) for each in regions]
        regions = [each for each in regions if not polygons.is_thin(each.corners)]
    regions.sort(key=lambda region: region.corners[:, 0].mean())
    return regions, view


def _gradient(problem: Bilevel, point: Array) -> Array:
    """Return the gradient in y of the leader's objective, as far as it has one."""
    with np.errstate(all="ignore"):
        gradient = problem.objective.gradient(np.nan_to_num(point))
    return finite_or_zero(gradient[problem.y])


def _view(window: Array, is_open: Array, regions: list[Region], star: Array) -> Array:
    """Return the window, with its open sides drawn in to a little beyond the last true corner."""
    corners = np.vstack([polygons.box(*window), *(each.corners for each in regions), star])
    is_far = (np.isclose(corners[:, None], window) & is_open).any(axis=(1, 2))
    corners = corners[~is_far & np.isfinite(corners).all(axis=1)]
    if not len(corners):
        corners = np.zeros((1, len(star))).clip(*window)
    spread = np.ptp(corners, axis=0)
    margin = np.where(spread > THIN, BEYOND_CORNERS * spread, 1.0)
    drawn_in = [corners.min(axis=0) - margin, corners.max(axis=0) + margin]
    return np.where(is_open, drawn_in, window)


def _widened(ends: Array) -> Array:
    room = MARKER_ROOM * (np.ptp(ends) or 1.0)
    return ends + np.array([-room, room])
