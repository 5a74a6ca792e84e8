"""Turn an MPS or LP file and its aux file into a Pyomo model."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from .auxiliary import Auxiliary, beside, find_beside, locate
from .compression import uncompressed
from .interdiction import with_interdiction
from .lp import LP_OPENING, read_lp
from .mps import MPS_OPENING, read_mps
from .relaxation import HighPointRelaxation
from .sizes import check_aux_size, check_lp_size, check_mps_size
from .text import Line, TextFile

READERS = {"MPS": read_mps, "LP": read_lp}
SIZE_CHECKS = {"MPS": check_mps_size, "LP": check_lp_size}


def read_mibs(
    mps: str | os.PathLike[str],
    aux: str | os.PathLike[str] | None = None,
    relax_follower: bool = False,
) -> Any:
    """Return a model with `leader.x`, `follower.y`, and `cost` and `rows` on both blocks.

    `mps` is an MPS or an LP file. Variables and rows are indexed by their names in it. `aux`
    defaults to its name with .aux or .txt. `relax_follower` makes the follower's integer
    variables continuous.
    """
    path = Path(mps)
    file = TextFile(path)
    file_format = _format(next(iter(file)))
    SIZE_CHECKS[file_format](file)
    relaxation = READERS[file_format](file)
    aux_file = TextFile(_find_auxiliary(path) if aux is None else Path(aux))
    check_aux_size(aux_file)
    marks = Auxiliary(aux_file)
    if marks.budget is not None:
        relaxation = with_interdiction(relaxation, marks.interdiction_costs, marks.budget)
    columns = locate(marks.columns, relaxation.column_names, "column", file_format)
    rows = locate(marks.rows, relaxation.row_names, "constraint row", file_format)
    if relax_follower:
        relaxation.is_integer[columns] = False

    model = pyo.ConcreteModel()
    model.name = beside(path).stem
    model.leader = pyo.Block()
    model.follower = pyo.Block()
    variables = _add_variables(model, relaxation, set(columns))
    leader_cost = _sum(variables, range(len(variables)), relaxation.cost) + relaxation.constant
    model.leader.cost = pyo.Objective(expr=leader_cost, sense=relaxation.sense)
    follower_cost = _sum(variables, columns, marks.costs)
    model.follower.cost = pyo.Objective(expr=follower_cost, sense=marks.sense)
    _add_rows(model, relaxation, variables, set(rows))
    return model


def _format(first: Line) -> str:
    """Tell a file's format by how it opens or, failing that, by its name."""
    if MPS_OPENING.match(first.text):
        return "MPS"
    if LP_OPENING.match(first.text):
        return "LP"
    return "LP" if uncompressed(first.path).suffix.lower() == ".lp" else "MPS"


def _find_auxiliary(path: Path) -> Path:
    if found := find_beside(path):
        return found
    raise FileNotFoundError(
        f"{path} has no aux file: neither {beside(path)} nor {beside(path, '.txt')} exists. "
        "Name it with aux=, or as the command's second file."
    )


def _add_variables(
    model: Any, relaxation: HighPointRelaxation, follower_columns: set[int]
) -> list[Any]:
    """Add the variables of both levels to the model, and return them in the file's order."""
    numbered = list(enumerate(relaxation.column_names))
    model.leader.x = pyo.Var([name for column, name in numbered if column not in follower_columns])
    model.follower.y = pyo.Var([name for column, name in numbered if column in follower_columns])
    variables = []
    for column, name in numbered:
        is_leaders = column not in follower_columns
        variable = model.leader.x[name] if is_leaders else model.follower.y[name]
        variable.setlb(_finite(relaxation.lower[column]))
        variable.setub(_finite(relaxation.upper[column]))
        if relaxation.is_integer[column]:
            variable.domain = pyo.Integers
        variables.append(variable)
    return variables


def _add_rows(
    model: Any, relaxation: HighPointRelaxation, variables: list[Any], follower_rows: set[int]
) -> None:
    model.leader.rows = pyo.Constraint(pyo.Any)
    model.follower.rows = pyo.Constraint(pyo.Any)
    matrix = relaxation.rows.matrix
    for row, name in enumerate(relaxation.row_names):
        lower = _finite(relaxation.rows.lower[row])
        upper = _finite(relaxation.rows.upper[row])
        if lower is None and upper is None:
            continue
        entries = slice(matrix.indptr[row], matrix.indptr[row + 1])
        body = _sum(variables, matrix.indices[entries], matrix.data[entries])
        block = model.follower if row in follower_rows else model.leader
        block.rows[name] = body == lower if lower == upper else (lower, body, upper)


def _sum(variables: list[Any], columns: Iterable[int], coefficients: Iterable[float]) -> Any:
    terms = [
        MonomialTermExpression((float(coefficient), variables[column]))
        for column, coefficient in zip(columns, coefficients, strict=True)
        if coefficient
    ]
    # Pyomo takes no constraint on a bare number, so an empty sum gets a term of zero.
    return LinearExpression(terms or [MonomialTermExpression((0.0, variables[0]))])


def _finite(bound: float) -> float | None:
    return float(bound) if np.isfinite(bound) else None
