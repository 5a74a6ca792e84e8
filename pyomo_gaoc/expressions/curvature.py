"""Establish convexity: a quadratic by its matrix, anything else by the shapes of its terms."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..numerics.arrays import Array, Sparse
from ..numerics.tolerances import CANCELLATION
from .function import Function
from .operators import Interval
from .shapes import Shape, shapes_of

LARGEST_DENSE_BLOCK = 3000  # the eigenvalues of a larger one take too long


def is_convex(function: Function, lower: Array, upper: Array) -> bool:
    """Tell whether the function is known to be convex within the variables' bounds."""
    if function.hessian is not None and not _is_sparse_semidefinite(function.hessian):
        return False
    if not function.terms:
        return True
    return _terms_convex(function, _argument_shapes(function, lower, upper))


def is_convex_on(
    function: Function, lower: Array, upper: Array, point: Array, directions: Array
) -> bool:
    """Tell whether the function is known to be convex on a plane, within the variables' bounds.

    The plane passes through the point, and the orthonormal directions span it.
    """
    if function.hessian is not None:
        reduced = directions.T @ (function.hessian @ directions)
        if not _is_semidefinite(reduced, abs(function.hessian).max()):
            return False
    if not function.terms:
        return True
    shapes = _argument_shapes(function, lower, upper)
    movement = np.abs(function.arguments @ directions).sum(axis=1)
    is_constant = movement <= CANCELLATION * abs(function.arguments).sum(axis=1)
    values = function.argument_values(point)
    for argument in np.flatnonzero(is_constant):
        shapes[argument] = Shape.of_constant(float(values[argument]))
    return _terms_convex(function, shapes)


def term_ranges(function: Function, lower: Array, upper: Array) -> list[Interval]:
    """Return the range of each nonlinear term, without its weight, within the variables' bounds."""
    ranges = step_ranges(function, lower, upper)
    return [ranges[place] for _, place in function.terms]


def step_ranges(function: Function, lower: Array, upper: Array) -> list[Interval]:
    """Return the range of each step on the function's tape, within these bounds."""
    shapes = shapes_of(function.tape, _argument_shapes(function, lower, upper))
    return [shape.range for shape in shapes]


def _is_semidefinite(matrix: Array, size: float) -> bool:
    if not np.isfinite(matrix).all():
        return False
    return bool((np.linalg.eigvalsh(matrix) >= -CANCELLATION * size).all())


def _is_sparse_semidefinite(matrix: Sparse) -> bool:
    diagonal = matrix.diagonal()
    row_sums = abs(matrix).sum(axis=1)
    if not (np.isfinite(row_sums) & ((diagonal > 0) | (row_sums == 0))).all():
        return False
    is_dominant = 2 * diagonal >= row_sums
    _, block_of = connected_components(matrix != 0, directed=False)
    for block in np.unique(block_of[~is_dominant]):
        members = np.flatnonzero(block_of == block)
        if len(members) > LARGEST_DENSE_BLOCK:
            return False
        root = np.sqrt(diagonal[members])
        with_unit_diagonal = matrix[members][:, members].toarray() / np.outer(root, root)
        if not _is_semidefinite(with_unit_diagonal, len(members)):
            return False
    return True


def _argument_shapes(function: Function, lower: Array, upper: Array) -> list[Shape]:
    shapes = []
    for argument, offset in enumerate(function.offsets):
        columns, weights = function.argument_entries(argument)
        at_lower = weights * lower[columns]
        at_upper = weights * upper[columns]
        low = float(offset + np.minimum(at_lower, at_upper).sum())
        high = float(offset + np.maximum(at_lower, at_upper).sum())
        shapes.append(Shape(True, True, Interval(low, high), *_line(columns, weights, offset)))
    return shapes


def _line(columns: Array, weights: Array, offset: float) -> tuple[bytes, float]:
    """Return a key that an argument shares with its multiples, and which multiple it is."""
    if not len(columns):
        return b"", 0.0
    unit = np.append(weights, offset) / weights[0] + 0.0  # -0.0 has other bytes
    return columns.tobytes() + unit.tobytes(), float(weights[0])


def _terms_convex(function: Function, arguments: list[Shape]) -> bool:
    shapes = shapes_of(function.tape, arguments)
    return all(shapes[place].times(weight).convex for weight, place in function.terms)
