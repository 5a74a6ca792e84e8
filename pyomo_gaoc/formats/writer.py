"""From a Pyomo model to an MPS + aux pair."""

import gzip
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ..modeling.errors import ModelError
from ..modeling.extraction import Extraction, extract
from ..modeling.reading import INFINITE
from ..problem.bilevel import Rows
from .auxiliary import beside
from .mps import SECTIONS, TINY
from .names import distinct

OBJECTIVE = "objective"
RESERVED = (OBJECTIVE, "MARKER", "BOUND", *SECTIONS)


def write_mibs(model: Any, path: str | os.PathLike[str], follower: Any = None) -> None:
    """Write the MPS file `path`, gzipped if it ends in .gz, and an .aux file beside it.

    Raises ModelError, before anything is written, for a model that the format cannot hold.
    """
    mps = Path(path)
    if mps == beside(mps):
        raise ValueError(f"{mps} is the name that the aux file gets. Name the MPS file.")
    extraction = extract(model, follower)
    _check_is_linear(extraction)
    problem, followers = extraction.problem, extraction.problem.followers
    rows = Rows(
        sparse.vstack([followers.rows.matrix, problem.rows.matrix], format="csr"),
        np.r_[followers.rows.lower, problem.rows.lower],
        np.r_[followers.rows.upper, problem.rows.upper],
    )
    # Readers disagree on whether a row without limits counts, so none is written.
    kept = np.flatnonzero(np.isfinite(rows.lower) | np.isfinite(rows.upper))
    components = extraction.follower_rows + extraction.leader_rows
    rows, constraints = rows.take(kept), [components[row] for row in kept]
    _check_numbers(rows, constraints)

    title, column_names, row_names = map(_names, ([model], extraction.variables, constraints))
    own_rows = row_names[: np.count_nonzero(kept < len(followers.rows))]
    costs = zip(column_names[problem.y], followers.cost.tolist(), strict=True)
    aux = [
        *("@NUMVARS", str(len(followers.cost)), "@NUMCONSTRS", str(len(own_rows))),
        *("@VARSBEGIN", *(f"{name} {cost + 0.0!r}" for name, cost in costs), "@VARSEND"),
        *("@CONSTRSBEGIN", *own_rows, "@CONSTRSEND"),
        *("@NAME", *title, "@MPS", " ".join(mps.name.split())),
    ]
    lines = [f"NAME {title[0]}", *_mps_lines(extraction, rows, column_names, row_names), ""]
    data = "\n".join(lines).encode()
    mps.write_bytes(gzip.compress(data, mtime=0) if mps.suffix.lower() == ".gz" else data)
    beside(mps).write_bytes("\n".join([*aux, ""]).encode())


def _check_is_linear(extraction: Extraction) -> None:
    problem, ownership = extraction.problem, extraction.ownership
    duals = extraction.variables[problem.y.stop :] + [each for each, _ in extraction.unused_duals]
    priced = problem.followers.column_owner[problem.followers.cost_slope.nonzero()[0]]
    nonlinear = [] if problem.objective.is_linear else [ownership.leader.objective]
    for components, cause in (
        (duals, "is a DualOf"),
        ([ownership.followers[each].objective for each in priced], "has costs set by the leader"),
        (nonlinear + extraction.leader_constraints, "is nonlinear"),
    ):
        for component in components:
            raise _refuse(component, cause)


def _check_numbers(rows: Rows, constraints: list[Any]) -> None:
    entries = rows.matrix.tocoo()
    for row in entries.row[(np.abs(entries.data) <= TINY) | (np.abs(entries.data) >= INFINITE)]:
        raise _refuse(constraints[row], f"has a coefficient outside {TINY:g} to {INFINITE:g}")
    for row in np.flatnonzero(rows.lower > rows.upper):
        raise _refuse(constraints[row], "has a lower limit above its upper one")


def _refuse(component: Any, cause: str) -> ModelError:
    return ModelError(
        f"'{component.name}' {cause}, which MPS + aux files cannot hold. "
        "Share this model as a Python file."
    )


def _names(components: list[Any]) -> list[str]:
    """Only characters that mean nothing to any reader."""
    names = (re.sub(r"[^A-Za-z0-9_.,\[\]]", "_", each.name)[:80] or "_" for each in components)
    return distinct(names, RESERVED)


def _mps_lines(
    extraction: Extraction, rows: Rows, column_names: list[str], row_names: list[str]
) -> Iterator[str]:
    problem = extraction.problem
    objective = problem.objective.times(extraction.sense)
    limits = list(zip(row_names, rows.lower.tolist(), rows.upper.tolist(), strict=True))
    if extraction.sense < 0:
        yield from ("OBJSENSE", "    MAX")
    yield from ("ROWS", f" N  {OBJECTIVE}")
    for name, lower, upper in limits:
        yield f" {'E' if lower == upper else 'L' if _by_upper(lower, upper) else 'G'}  {name}"

    yield "COLUMNS"
    matrix, integers = rows.matrix.tocsc(), set(problem.integer.tolist())
    for column, name in enumerate(column_names):
        if column in integers:
            yield "    MARKER 'MARKER' 'INTORG'"
        yield _entry(name, OBJECTIVE, objective.linear[column])  # even 0: it declares the column
        for entry in range(*matrix.indptr[column : column + 2]):
            yield _entry(name, row_names[matrix.indices[entry]], matrix.data[entry])
        if column in integers:
            yield "    MARKER 'MARKER' 'INTEND'"

    yield "RHS"
    if objective.constant:
        yield _entry("RHS", OBJECTIVE, -objective.constant)
    for name, lower, upper in limits:
        yield _entry("RHS", name, upper if _by_upper(lower, upper) else lower)
    if ranges := [(name, high - low) for name, low, high in limits if 0 < high - low < np.inf]:
        yield from ("RANGES", *(_entry("RANGES", *each) for each in ranges))

    yield "BOUNDS"  # both sides, since readers disagree on the defaults
    for name, lower, upper in zip(column_names, problem.lower, problem.upper, strict=True):
        yield f" MI BOUND {name}" if np.isinf(lower) else f" LO BOUND {name} {float(lower)!r}"
        yield f" PL BOUND {name}" if np.isinf(upper) else f" UP BOUND {name} {float(upper)!r}"
    yield "ENDATA"


def _by_upper(lower: float, upper: float) -> bool:
    """A row is stated by its smaller limit, which a wide range would otherwise round away."""
    return abs(upper) < abs(lower)


def _entry(owner: str, row: str, value: float) -> str:
    return f"    {owner} {row} {float(value) + 0.0!r}"
