"""A program's vector form in casadi's symbols, with its derivatives. Importing this imports casadi.

casadi would derive a dense Hessian column by column, for seconds. So it derives only the terms,
in their own arguments. All else is the chain rule, on matrices that we hold.
"""

import operator
from functools import reduce
from typing import Any, NamedTuple

import casadi
import numpy as np
from scipy import sparse

from ..expressions.function import Function
from ..expressions.tape import Step
from ..numerics.arrays import Array, Sparse
from ..numerics.effort import Effort
from .vector_form import VectorForm

MOST_DERIVED_PER_ROW = 20  # entries of the terms' Hessian, on average


class Summand(NamedTuple):
    """A summand of the outputs, with its Jacobian and the Hessian of weights'(its values)."""

    values: Any
    jacobian: Any
    hessian: Any


def problem_with_derivatives(form: VectorForm, effort: Effort) -> tuple[dict, dict]:
    """Return the problem for nlpsol, and the options that give it the derivatives."""
    outputs, width = form.linear.shape
    point = casadi.MX.sym("v", width)
    objective_weight = casadi.MX.sym("objective_weight")
    row_weights = casadi.MX.sym("row_weights", outputs - 1)
    weights = casadi.vertcat(objective_weight, row_weights)

    linear = _matrix(form.linear)
    summands = [Summand(linear @ point + form.constant, linear, casadi.MX(width, width))]
    if any(each.hessian is not None for each in form.functions):
        summands.append(_squares(form, point, weights))
    effort.spend(0)
    if any(each.terms for each in form.functions):
        summands.append(_terms(form, point, weights, effort))
    values, jacobian, hessian = (reduce(operator.add, each) for each in zip(*summands, strict=True))

    objective, rows = casadi.vertsplit(casadi.densify(values), [0, 1, outputs])
    gradient, row_slopes = casadi.vertsplit(casadi.MX(jacobian), [0, 1, outputs])
    inputs = [point, casadi.MX.sym("no_parameters", 0)]
    derivatives = {
        "grad_f": casadi.Function("grad_f", inputs, [objective, casadi.densify(gradient.T)]),
        "jac_g": casadi.Function("jac_g", inputs, [rows, row_slopes]),
        "hess_lag": casadi.Function(
            "hess_lag", [*inputs, objective_weight, row_weights], [casadi.triu(hessian)]
        ),
    }
    return {"x": point, "f": objective, "g": rows}, derivatives


def _squares(form: VectorForm, point: Any, weights: Any) -> Summand:
    """Return the summand of the outputs' v'Hv / 2.

    A row of the Jacobian is v'H, and the Hessian a sum of the H.
    """
    entries = []
    for output, function in zip(form.outputs, form.functions, strict=True):
        if function.hessian is not None:
            each = function.hessian.tocoo()
            entries.append((np.full(each.nnz, output), each.row, each.col, each.data))
    outputs, rows, columns, data = map(np.concatenate, zip(*entries, strict=True))
    height, width = form.linear.shape
    jacobian = _linear_in(point, (height, width), outputs, rows, columns, data)
    hessian = _linear_in(weights, (width, width), rows, columns, outputs, data)
    return Summand(jacobian @ point / 2, jacobian, hessian)


def _linear_in(
    vector: Any, shape: tuple[int, int], rows: Array, columns: Array, sources: Array, data: Array
) -> Any:
    """Return the matrix to which each entry adds data * vector[source] at its row and column."""
    height, width = shape
    places, nonzero = np.unique(columns.astype(np.int64) * height + rows, return_inverse=True)
    starts = np.searchsorted(places, height * np.arange(width + 1, dtype=np.int64))
    pattern = casadi.Sparsity(height, width, starts.tolist(), (places % height).tolist())
    to_nonzeros = sparse.coo_array((data, (nonzero, sources)), (len(places), vector.numel()))
    return casadi.MX(pattern, _matrix(to_nonzeros) @ vector)


def _terms(form: VectorForm, point: Any, weights: Any, effort: Effort) -> Summand:
    """Return the outputs' nonlinear terms. No two outputs share an argument."""
    symbols = casadi.SX.sym("argument", len(form.offsets))
    arguments = casadi.vertsplit(symbols)
    totals = []
    outputs = []
    owners: list[int] = []  # the output of each argument
    for output, function in zip(form.outputs.tolist(), form.functions, strict=True):
        if function.terms:
            own = arguments[len(owners) : len(owners) + len(function.offsets)]
            totals.append(_total(function, own))
            outputs.append(output)
            owners += [output] * len(own)
            effort.spend(0)
    total = casadi.vertcat(*totals)
    slopes = casadi.densify(casadi.gradient(casadi.sum1(total), symbols))

    inner = _matrix(form.arguments)
    at = inner @ point + form.offsets
    to_outputs = sparse.eye_array(weights.numel(), format="csc")
    to_owners = _matrix(to_outputs[:, owners])
    values = _matrix(to_outputs[:, outputs]) @ _call(total, symbols, at)
    jacobian = to_owners @ casadi.diag(_call(slopes, symbols, at)) @ inner
    bends = casadi.diag(to_owners.T @ weights) @ _bends(slopes, symbols, at)
    return Summand(values, jacobian, inner.T @ (bends @ inner))


def _bends(slopes: Any, symbols: Any, at: Any) -> Any:
    """Return the Jacobian of the slopes. A dense one is evaluated by columns, and never derived."""
    pattern = casadi.jacobian_sparsity(slopes, symbols)
    size = symbols.numel()
    if pattern.nnz() <= MOST_DERIVED_PER_ROW * size:
        return _call(casadi.jacobian(slopes, symbols), symbols, at)
    groups = pattern.uni_coloring()  # of columns that share no row, so that one product gives all
    direction = casadi.SX.sym("direction", size)
    along = casadi.densify(casadi.jtimes(slopes, symbols, direction))
    product = casadi.Function("bend", [symbols, direction], [along]).map(groups.size2())
    products = product(at, casadi.densify(casadi.DM(groups, 1.0)))
    group = np.array(groups.T.row())  # of each column
    rows, columns = pattern.get_triplet()
    return casadi.MX(pattern, casadi.vec(products)[(size * group[columns] + rows).tolist()])


def _call(formula: Any, symbols: Any, at: Any) -> Any:
    return casadi.Function("terms", [symbols], [formula])(at)


def _total(function: Function, arguments: list[Any]) -> Any:
    steps: list[Any] = []
    for step in function.tape:
        steps.append(_step(step, [steps[each] for each in step.children], arguments))
    return sum(weight * steps[place] for weight, place in function.terms)


def _step(step: Step, children: list[Any], arguments: list[Any]) -> Any:
    match step.operation:
        case "argument":
            return arguments[step.data]
        case "constant":
            return casadi.SX(step.data)
        case "sum":
            return reduce(operator.add, children)
        case "product":
            return children[0] * children[1]
        case "power":
            return children[0] ** children[1]
        case "abs":
            return casadi.fabs(children[0])
    return getattr(casadi, step.operation)(children[0])


def _matrix(matrix: Sparse) -> Any:
    columns = sparse.csc_array(matrix)
    columns.sum_duplicates()
    shape = casadi.Sparsity(*columns.shape, columns.indptr.tolist(), columns.indices.tolist())
    return casadi.DM(shape, columns.data.tolist())
