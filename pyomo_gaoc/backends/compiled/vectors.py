"""Loops over vectors, written so that they vectorise and allocate nothing."""

import numpy as np

from ...numerics.arrays import Array
from .jit import inlined, kernel

Block = tuple[float, float, float, float]
BLOCK = 4  # vectors that one pass takes; the loops below are written out for this many


@kernel
def copy(source: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@kernel
def copy_masked(source: Array, factor: float, mask: Array, target: Array) -> None:
    for index in range(len(source)):
        target[index] = factor * mask[index] * source[index]


@kernel
def mask_in_place(vector: Array, factor: float, mask: Array) -> None:
    for index in range(len(vector)):
        vector[index] *= factor * mask[index]


@kernel
def fill(vector: Array, value: float) -> None:
    for index in range(len(vector)):
        vector[index] = value


@kernel
def clear(vector: Array) -> None:
    for index in range(len(vector)):
        vector[index] = 0


@kernel
def dot(first: Array, second: Array) -> float:
    """Return the dot product, over the length of the first vector."""
    total = 0.0
    for index in range(len(first)):
        total += first[index] * second[index]
    return total


@kernel
def add_multiple(target: Array, factor: float, source: Array) -> None:
    for index in range(len(source)):
        target[index] += factor * source[index]


@kernel
def largest_size(vector: Array) -> float:
    largest = 0.0
    for index in range(len(vector)):
        largest = max(largest, abs(vector[index]))
    return largest


@kernel
def take_largest(vector: Array) -> tuple[int, float]:
    """Return the place and the value of the largest entry, and set that entry to 0.

    The place is -1 if none is positive.
    """
    place = place_of_largest(vector)
    if place < 0:
        return place, 0.0
    largest = vector[place]
    vector[place] = 0.0
    return place, largest


@kernel
def place_of_largest(vector: Array) -> int:
    """Return the place of the first of the largest entries, or -1 if none is positive.

    Positive floats have the order of their bits, and only the greatest of integers vectorises.
    """
    largest = 0
    for index in range(len(vector)):
        largest = max(largest, _bits(vector[index]))
    if largest == 0:
        return -1
    place = len(vector)
    for index in range(len(vector)):
        place = min(place, index if _bits(vector[index]) == largest else len(vector))
    return place


@inlined
def _bits(number: float) -> int:
    return np.float64(number).view(np.int64)  # type: ignore[return-value]


@kernel
def subtract_updates(target: Array, factors: Array, at: int, vectors: Array, count: int) -> None:
    """Subtract factors[:count, at] @ vectors[:count] from the target, several vectors to a pass."""
    whole = count - count % BLOCK
    for first in range(0, whole, BLOCK):
        a = factors[first, at]
        b = factors[first + 1, at]
        c = factors[first + 2, at]
        d = factors[first + 3, at]
        if a == 0.0 and b == 0.0 and c == 0.0 and d == 0.0:
            continue
        of_a = vectors[first]
        of_b = vectors[first + 1]
        of_c = vectors[first + 2]
        of_d = vectors[first + 3]
        for index in range(len(target)):
            target[index] -= a * of_a[index] + b * of_b[index] + c * of_c[index] + d * of_d[index]
    for update in range(whole, count):
        if factors[update, at] != 0.0:
            add_multiple(target, -factors[update, at], vectors[update])


@kernel
def subtract_block(target: Array, row: int, factors: Array, vectors: Array, update: int) -> None:
    """Subtract BLOCK updates from BLOCK rows of the target, from this update and this row on.

    It does what `subtract_updates` does, but a load serves several products.
    """
    factors_of_0 = _block_of(factors, update, row)
    factors_of_1 = _block_of(factors, update, row + 1)
    factors_of_2 = _block_of(factors, update, row + 2)
    factors_of_3 = _block_of(factors, update, row + 3)
    for index in range(target.shape[1]):
        entries = _block_of(vectors, update, index)
        target[row, index] -= _block_dot(factors_of_0, entries)
        target[row + 1, index] -= _block_dot(factors_of_1, entries)
        target[row + 2, index] -= _block_dot(factors_of_2, entries)
        target[row + 3, index] -= _block_dot(factors_of_3, entries)


@inlined
def _block_of(vectors: Array, first: int, at: int) -> Block:
    return (
        vectors[first, at],
        vectors[first + 1, at],
        vectors[first + 2, at],
        vectors[first + 3, at],
    )


@inlined
def _block_dot(left: Block, right: Block) -> float:
    return left[0] * right[0] + left[1] * right[1] + left[2] * right[2] + left[3] * right[3]
