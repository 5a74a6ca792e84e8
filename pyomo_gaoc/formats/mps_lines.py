"""The lines of a free-format MPS file, written so that all readers take them alike."""

import math
from collections.abc import Iterator

from .relaxation import MAXIMISE, HighPointRelaxation

OBJECTIVE_ROW = "objective"


def mps_lines(relaxation: HighPointRelaxation) -> Iterator[str]:
    """Yield all the lines of the file but its NAME."""
    rows = relaxation.rows
    limits = list(zip(relaxation.row_names, rows.lower.tolist(), rows.upper.tolist(), strict=True))
    if relaxation.sense == MAXIMISE:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {OBJECTIVE_ROW}")
    for name, lower, upper in limits:
        yield f" {_kind(lower, upper)}  {name}"
    yield from _columns(relaxation)

    yield "RHS"
    if relaxation.constant:
        yield _entry("RHS", OBJECTIVE_ROW, -relaxation.constant)
    for name, lower, upper in limits:
        yield _entry("RHS", name, upper if _kind(lower, upper) == "L" else lower)
    ranges = [
        _entry("RANGES", name, upper - lower)
        for name, lower, upper in limits
        if 0 < upper - lower < math.inf
    ]
    if ranges:
        yield from ("RANGES", *ranges)
    yield from _bounds(relaxation)
    yield "ENDATA"


def _kind(lower: float, upper: float) -> str:
    """Return a row's type, by its smaller limit, which a wide range would otherwise round away."""
    if lower == upper:
        return "E"
    return "L" if abs(upper) < abs(lower) else "G"


def _columns(relaxation: HighPointRelaxation) -> Iterator[str]:
    yield "COLUMNS"
    matrix = relaxation.rows.matrix.tocsc()
    for column, name in enumerate(relaxation.column_names):
        if relaxation.is_integer[column]:
            yield "    MARKER 'MARKER' 'INTORG'"
        yield _entry(name, OBJECTIVE_ROW, relaxation.cost[column])  # even 0: it declares the column
        for entry in range(matrix.indptr[column], matrix.indptr[column + 1]):
            yield _entry(name, relaxation.row_names[matrix.indices[entry]], matrix.data[entry])
        if relaxation.is_integer[column]:
            yield "    MARKER 'MARKER' 'INTEND'"


def _bounds(relaxation: HighPointRelaxation) -> Iterator[str]:
    """Yield the section BOUNDS, with both sides of each column, since readers' defaults differ."""
    yield "BOUNDS"
    for column, name in enumerate(relaxation.column_names):
        lower = float(relaxation.lower[column])
        upper = float(relaxation.upper[column])
        yield f" MI BOUND {name}" if math.isinf(lower) else f" LO BOUND {name} {lower!r}"
        yield f" PL BOUND {name}" if math.isinf(upper) else f" UP BOUND {name} {upper!r}"


def _entry(owner: str, row: str, value: float) -> str:
    return f"    {owner} {row} {float(value) + 0.0!r}"
