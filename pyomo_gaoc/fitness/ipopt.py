"""Ipopt from the casadi wheel, built once for a program; a pattern changes only its bounds."""

import importlib.util
import operator
from functools import cached_property, reduce
from typing import Any

import numpy as np
from scipy import sparse

from ..problem.arrays import Array, Sparse
from ..problem.effort import Effort
from ..problem.expression import Node
from ..problem.function import Function
from ..problem.program import Program
from ..problem.substitution import dependent_equalities

OPTIONS = {
    "print_time": False,
    "show_eval_warnings": False,
    "calc_lam_p": False,
    "error_on_fail": False,
    "iteration_callback_ignore_errors": True,
    "ipopt.print_level": 0,
    "ipopt.sb": "yes",
    "ipopt.tol": 1e-10,
    "ipopt.max_iter": 150,
    "ipopt.mu_strategy": "adaptive",
    "ipopt.bound_relax_factor": 1e-10,
    "ipopt.honor_original_bounds": "yes",
}
LARGEST_DENSE = 500  # variables
WATCHED_NONZEROS = 5000  # a larger program looks at the clock in each iteration


def is_installed() -> bool:
    return importlib.util.find_spec("casadi") is not None


class Ipopt:
    def __init__(self, program: Program, effort: Effort) -> None:
        self._program, self._effort = program, effort

    def __call__(self, lower: Array, upper: Array, start: Array) -> Array | None:
        program, width = self._program, self._program.width
        if not is_installed():
            return start  # tangents alone still solve a convex program
        lower, upper = lower.copy(), upper.copy()
        if width <= LARGEST_DENSE:  # Ipopt gives up on more equalities than variables
            implied = dependent_equalities(program, lower, upper)
            lower[implied], upper[implied] = -np.inf, np.inf
        try:
            found = self._solver(
                x0=start,
                lbx=lower[:width],
                ubx=upper[:width],
                lbg=np.r_[lower[width:], [each.lower for each in program.constraints]],
                ubg=np.r_[upper[width:], [each.upper for each in program.constraints]],
            )
            iterations = self._solver.stats()["iter_count"]
        except RuntimeError:
            found, iterations = None, 0
        self._effort.spend(1500 + iterations * (250 + 3 * len(lower) + 0.4 * program.matrix.nnz))
        return None if found is None else np.array(found["x"]).ravel()

    @cached_property
    def _solver(self) -> Any:
        import casadi

        program, options = self._program, dict(OPTIONS)
        point = casadi.MX.sym("w", program.width)
        bodies = [_function(casadi, each.body, point) for each in program.constraints]
        rows = casadi.densify(casadi.vertcat(_matrix(casadi, program.matrix) @ point, *bodies))
        if program.matrix.nnz + 10 * program.width > WATCHED_NONZEROS:
            self._watch = options["iteration_callback"] = _watch(casadi, self._effort)
        problem = {"x": point, "f": _function(casadi, program.objective, point), "g": rows}
        return casadi.nlpsol("leader", "ipopt", problem, options)


def _matrix(casadi: Any, matrix: Sparse) -> Any:
    columns = sparse.csc_array(matrix)
    columns.sum_duplicates()
    shape = casadi.Sparsity(*columns.shape, columns.indptr.tolist(), columns.indices.tolist())
    return casadi.DM(shape, columns.data)


def _function(casadi: Any, function: Function, point: Any) -> Any:
    value = function.constant + _matrix(casadi, function.linear[None]) @ point
    if function.hessian is not None:
        value += casadi.bilin(_matrix(casadi, function.hessian), point, point) / 2
    if function.terms:
        symbols = casadi.SX.sym("a", len(function.offsets))
        total = sum(weight * _node(casadi, node, symbols) for weight, node in function.terms)
        arguments = _matrix(casadi, function.arguments) @ point + function.offsets
        value += casadi.Function("terms", [symbols], [total])(arguments)
    return value


def _node(casadi: Any, node: Node, arguments: Any) -> Any:
    children = [_node(casadi, child, arguments) for child in node.children]
    match node.operation:
        case "argument":
            return arguments[node.data]
        case "constant":
            return casadi.SX(node.data)
        case "sum":
            return reduce(operator.add, children)
        case "product":
            return children[0] * children[1]
        case "power":
            return children[0] ** children[1]
        case "abs":
            return casadi.fabs(children[0])
    return getattr(casadi, node.operation)(children[0])


def _watch(casadi: Any, effort: Effort) -> Any:
    class Watch(casadi.Callback):
        def get_n_in(self) -> int:
            return casadi.nlpsol_n_out()

        def get_sparsity_in(self, index: int) -> Any:
            return casadi.Sparsity(0, 0)

        def eval(self, arguments: Any) -> list[int]:
            return [int(effort.seconds_left() <= 0)]

    watch = Watch()
    watch.construct("watch", {})
    return watch
