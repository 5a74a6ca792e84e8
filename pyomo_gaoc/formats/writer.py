"""Write a Pyomo model as an MPS + aux pair."""

import logging
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..modeling.errors import ModelError
from ..modeling.extraction.extract import Extraction, extract
from ..numerics.arrays import Array
from ..numerics.tolerances import INFINITE, SMALLEST_KEPT
from ..problem.bilevel import Rows
from .auxiliary import beside
from .compression import write_bytes
from .mps import SECTIONS
from .mps_lines import OBJECTIVE_ROW, mps_lines
from .names import distinct
from .relaxation import HighPointRelaxation

logger = logging.getLogger(__name__)

RESERVED = (OBJECTIVE_ROW, "MARKER", "BOUND", *SECTIONS)
UNSAFE_CHARACTER = re.compile(r"[^A-Za-z0-9_.,\[\]]")  # it may mean something to some reader
LONGEST_NAME = 80


def write_mibs(model: Any, path: str | os.PathLike[str], follower: Any = None) -> None:
    """Write the MPS file `path`, compressed if it ends in .gz, .bz2 or .xz, and an .aux beside it.

    Raises ModelError, before anything is written, for a model that the format cannot hold.
    """
    mps = Path(path)
    if mps == beside(mps):
        raise ValueError(f"{mps} is the name that the aux file gets. Name the MPS file.")
    if ".lp" in map(str.lower, mps.suffixes):
        logger.warning("%s gets the MPS format, which other solvers expect in an .mps file.", mps)
    extraction = extract(model, follower)
    _check_is_linear(extraction)
    relaxation = _relaxation(extraction)
    (title,) = _names([model])
    aux = [*_aux_lines(extraction, relaxation), "@NAME", title, "@MPS", " ".join(mps.name.split())]
    write_bytes(mps, _as_bytes([f"NAME {title}", *mps_lines(relaxation)]))
    write_bytes(beside(mps), _as_bytes(aux))


def _relaxation(extraction: Extraction) -> HighPointRelaxation:
    """Return the program for the MPS file, with the followers' rows first."""
    problem = extraction.problem
    rows = Rows.stacked(problem.followers.rows, problem.rows)
    kept = _limited(rows)
    rows = rows.take(kept)
    every_constraint = extraction.follower_rows + extraction.leader_rows
    constraints = [every_constraint[row] for row in kept]
    _check_numbers(rows, constraints)
    objective = problem.objective.times(extraction.sense)
    return HighPointRelaxation(
        column_names=_names(extraction.variables),
        row_names=_names(constraints),
        lower=problem.lower,
        upper=problem.upper,
        is_integer=problem.is_integer,
        rows=rows,
        cost=objective.linear,
        constant=objective.constant,
        sense=extraction.sense,
    )


def _limited(rows: Rows) -> Array:
    """Return the numbers of the rows that have a limit, which alone are written.

    Readers disagree on whether a row without limits counts.
    """
    return np.flatnonzero(np.isfinite(rows.lower) | np.isfinite(rows.upper))


def _aux_lines(extraction: Extraction, relaxation: HighPointRelaxation) -> Iterator[str]:
    followers = extraction.problem.followers
    columns = relaxation.column_names[extraction.problem.y]
    rows = relaxation.row_names[: len(_limited(followers.rows))]
    yield from ("@NUMVARS", str(len(columns)))
    yield from ("@NUMCONSTRS", str(len(rows)))
    yield "@VARSBEGIN"
    for name, cost in zip(columns, followers.cost.tolist(), strict=True):
        yield f"{name} {cost + 0.0!r}"
    yield "@VARSEND"
    yield from ("@CONSTRSBEGIN", *rows, "@CONSTRSEND")


def _as_bytes(lines: list[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def _check_is_linear(extraction: Extraction) -> None:
    problem = extraction.problem
    ownership = extraction.ownership
    for variable, _ in extraction.all_duals:
        raise _refuse(variable, "is a DualOf")
    for constraint in extraction.switched_rows:
        raise _refuse(constraint, "multiplies a variable by a binary")
    if level := extraction.quadratic_follower:
        raise _refuse(level.objective, "is quadratic")
    followers = problem.followers
    for column in followers.cost_slope.nonzero()[0]:
        owner = ownership.followers[followers.column_owner[column]]
        raise _refuse(owner.objective, "has costs set by the leader")
    if not problem.objective.is_linear:
        raise _refuse(ownership.leader.objective, "is nonlinear")
    for constraint in extraction.leader_constraints:
        raise _refuse(constraint, "is nonlinear")


def _check_numbers(rows: Rows, constraints: list[Any]) -> None:
    entries = rows.matrix.tocoo()
    sizes = np.abs(entries.data)
    for row in entries.row[(sizes <= SMALLEST_KEPT) | (sizes >= INFINITE)]:
        span = f"{SMALLEST_KEPT:g} to {INFINITE:g}"
        raise _refuse(constraints[row], f"has a coefficient outside {span}")
    for row in np.flatnonzero(rows.lower > rows.upper):
        raise _refuse(constraints[row], "has a lower limit above its upper one")


def _refuse(component: Any, cause: str) -> ModelError:
    return ModelError(
        f"'{component.name}' {cause}, which MPS + aux files cannot hold. "
        "Share this model as a Python file."
    )


def _names(components: list[Any]) -> list[str]:
    safe = (UNSAFE_CHARACTER.sub("_", each.name) for each in components)
    return distinct((name[:LONGEST_NAME] or "_" for name in safe), RESERVED)
