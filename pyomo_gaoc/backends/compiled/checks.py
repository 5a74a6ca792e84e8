"""Confirm a result from the original data. The tableau only suggests the multipliers or the ray."""

import math

from ...numerics.tolerances import CERTIFICATE_NOISE, LP_FEASIBILITY, ZERO
from .jit import inlined, kernel
from .pivots import count_pass
from .state import Tableau
from .vectors import add_multiple, clear, copy, dot, largest_size


@kernel
def confirmed_bound(tableau: Tableau) -> float:
    """Return the Lagrangian bound of the rows' `slopes`, and fill in the columns' slopes.

    A convex quadratic lies above its tangent at w, which is (c + H w)'v - w'H w / 2 at v.
    """
    copy(tableau.cost, tableau.slopes)
    curvature = 0.0
    for column in range(len(tableau.hessian)):
        bend = dot(tableau.hessian[column], tableau.value)
        tableau.slopes[column] += bend
        curvature += bend * tableau.value[column]
    count_pass(tableau, tableau.hessian.size)
    return _least_lagrangian(tableau, ZERO) - curvature / 2


@kernel
def confirms_infeasibility(tableau: Tableau) -> bool:
    """Tell whether the rows' `slopes` combine them into a row that the bounds rule out (Farkas)."""
    width = len(tableau.cost)
    clear(tableau.slopes[:width])
    size = max(1.0, largest_size(tableau.slopes))
    return _least_lagrangian(tableau, CERTIFICATE_NOISE * size) > LP_FEASIBILITY * size


@inlined
def _least_lagrangian(tableau: Tableau, tolerance: float) -> float:
    """Return the Lagrangian's least value, for a cost that stands in the columns' slopes.

    A slope within the tolerance moves nothing.
    """
    height, width = tableau.matrix.shape
    for row in range(height):
        multiplier = tableau.slopes[width + row]
        if multiplier != 0.0:
            add_multiple(tableau.slopes, -multiplier, tableau.matrix[row])
    count_pass(tableau, tableau.matrix.size)
    total = 0.0
    for variable, slope in enumerate(tableau.slopes):
        if slope > tolerance:
            total += slope * tableau.lower[variable]
        elif slope < -tolerance:
            total += slope * tableau.upper[variable]
        else:
            total += slope * tableau.value[variable]
    return total if math.isfinite(total) else -math.inf


@kernel
def confirms_point(tableau: Tableau) -> bool:
    """Tell whether the values keep their bounds, and the rows' values follow from the columns'."""
    height, width = tableau.matrix.shape
    for variable in range(height + width):
        value = tableau.value[variable]
        is_inside = tableau.lower[variable] - value <= LP_FEASIBILITY
        is_inside &= value - tableau.upper[variable] <= LP_FEASIBILITY
        if not is_inside:
            return False
    count_pass(tableau, tableau.matrix.size)
    for row in range(height):
        error = dot(tableau.matrix[row], tableau.value) - tableau.value[width + row]
        if not abs(error) <= LP_FEASIBILITY:
            return False
    return True


@kernel
def confirms_ray(tableau: Tableau) -> bool:
    """Tell whether the cost falls along the columns' `ray`, and no bound stops it.

    It fills in the rows' part of the ray, and clears what is noise.
    """
    height, width = tableau.matrix.shape
    ray = tableau.ray
    size = largest_size(ray[:width])
    for row in range(height):
        ray[width + row] = dot(tableau.matrix[row], ray)
    count_pass(tableau, tableau.matrix.size)
    is_endless = dot(tableau.cost, ray) < -LP_FEASIBILITY * size
    for variable in range(height + width):
        if abs(ray[variable]) <= CERTIFICATE_NOISE * size:
            ray[variable] = 0.0
        elif ray[variable] > 0:
            is_endless &= tableau.upper[variable] == math.inf
        else:
            is_endless &= tableau.lower[variable] == -math.inf
    return is_endless
