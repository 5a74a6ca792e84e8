"""From an MPS + aux pair to a Pyomo model."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression
from scipy import sparse

from ..problem.bilevel import Rows
from .auxiliary import Auxiliary, Token, beside, locate
from .mps import Mps, read_mps
from .names import distinct


def read_mibs(
    mps: str | os.PathLike[str],
    aux: str | os.PathLike[str] | None = None,
    relax_follower: bool = False,
) -> Any:
    """A model with `leader.x`, `follower.y`, and `cost` and `rows` on both blocks.

    Variables and rows are indexed by their names in the file. `aux` defaults to the MPS file's
    name with .aux or .txt. `relax_follower` makes the follower's integer variables continuous.
    """
    path = Path(mps)
    program = read_mps(path)
    marks = Auxiliary(_find_auxiliary(path) if aux is None else Path(aux))
    if marks.budget is not None:
        program = _with_interdiction(program, marks.interdiction_costs, marks.budget)
    columns = locate(marks.columns, program.column_names, "column")
    rows = locate(marks.rows, program.row_names, "constraint row")
    for column, token in zip(columns, marks.columns, strict=True):
        if program.is_integer[column] and not relax_follower:
            raise token.line.fault(
                f"follower variable {program.column_names[column]!r} is integer, but a follower "
                "must be a linear program. To solve the different problem in which it is "
                "continuous, pass relax_follower=True, or --relax-follower to the command."
            )
    model = _build(program, dict(zip(columns, marks.costs, strict=True)), set(rows), marks.sense)
    model.name = beside(path).stem
    return model


def _find_auxiliary(mps: Path) -> Path:
    candidates = [beside(mps, suffix) for suffix in (".aux", ".txt", ".AUX", ".TXT")]
    for path in (*candidates, *(Path(f"{each}.gz") for each in candidates)):
        if path != mps and path.is_file():
            return path
    raise FileNotFoundError(
        f"{mps} has no aux file: neither {candidates[0]} nor {candidates[1]} exists. "
        "Name it with aux=, or with --aux to the command."
    )


def _with_interdiction(program: Mps, costs: list[float], budget: Token) -> Mps:
    """Put binaries x before y, the budget before the rows, and y + u x <= u after them."""
    names, upper, rows, count = program.column_names, program.upper, program.rows, len(costs)
    if len(names) != count:
        raise budget.line.fault(
            f"interdiction needs a cost for each of the MPS file's {len(names)} columns, "
            f"but there are {count}."
        )
    for column in np.flatnonzero(np.isinf(upper)):
        raise budget.line.fault(f"interdiction needs an upper bound on {names[column]!r}.")
    blocks = [
        [sparse.csr_array([costs]), None],
        [None, rows.matrix],
        [sparse.diags_array(upper), sparse.eye_array(count)],
    ]
    first, *links = distinct(["budget", *(f"link_{name}" for name in names)], program.row_names)
    return Mps(
        distinct((f"interdict_{name}" for name in names), names) + names,
        [first, *program.row_names, *links],
        np.r_[np.zeros(count), program.lower],
        np.r_[np.ones(count), upper],
        np.r_[np.ones(count, bool), program.is_integer],
        Rows(
            sparse.block_array(blocks, format="csr"),
            np.r_[-np.inf, rows.lower, np.full(count, -np.inf)],
            np.r_[budget.number(), rows.upper, upper],
        ),
        np.r_[np.zeros(count), -program.cost],
        -program.constant,
        program.sense,
    )


def _build(program: Mps, costs: dict[int, float], follower_rows: set[int], sense: int) -> Any:
    model, names, rows = pyo.ConcreteModel(), program.column_names, program.rows
    model.leader, model.follower = leader, follower = pyo.Block(), pyo.Block()
    leader.x = pyo.Var([name for column, name in enumerate(names) if column not in costs])
    follower.y = pyo.Var([name for column, name in enumerate(names) if column in costs])
    variables = [(follower.y if j in costs else leader.x)[name] for j, name in enumerate(names)]
    for column, variable in enumerate(variables):
        variable.bounds = _finite(program.lower[column]), _finite(program.upper[column])
        if program.is_integer[column] and column not in costs:
            variable.domain = pyo.Integers

    def total(terms: Iterable[tuple[Any, Any]]) -> Any:
        # Pyomo takes no constraint on a bare number, so an empty sum gets a term of zero.
        kept = [(float(value), variables[column]) for column, value in terms if value]
        return LinearExpression(list(map(MonomialTermExpression, kept or [(0.0, variables[0])])))

    objective = total(enumerate(program.cost)) + program.constant
    leader.cost = pyo.Objective(expr=objective, sense=program.sense)
    follower.cost = pyo.Objective(expr=total(costs.items()), sense=sense)
    leader.rows, follower.rows = pyo.Constraint(pyo.Any), pyo.Constraint(pyo.Any)
    for row, name in enumerate(program.row_names):
        lower, upper = _finite(rows.lower[row]), _finite(rows.upper[row])
        if lower is None and upper is None:
            continue
        span = slice(*rows.matrix.indptr[row : row + 2])
        body = total(zip(rows.matrix.indices[span], rows.matrix.data[span], strict=True))
        block = follower if row in follower_rows else leader
        block.rows[name] = body == lower if lower == upper else (lower, body, upper)
    return model


def _finite(bound: float) -> float | None:
    return float(bound) if np.isfinite(bound) else None
