"""Ipopt from the casadi wheel, built once for a program; a pattern changes only its bounds."""

import importlib.util
from functools import cached_property
from typing import Any

import numpy as np

from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..numerics.tolerances import INSIDE_DOMAIN
from ..problem.program import Program
from ..problem.substitution import without_implied_equalities
from .vector_form import VectorForm

IPOPT_OPTIONS = {  # an executable gets these too
    "print_level": 0,
    "tol": 1e-10,
    "max_iter": 150,
    "mu_init": 1e-3,  # a larger barrier would push a start out of its valley
    "bound_relax_factor": INSIDE_DOMAIN,
    "honor_original_bounds": "yes",
}
CASADI_OPTIONS = {
    "ipopt": {**IPOPT_OPTIONS, "sb": "yes", "option_file_name": ""},  # no banner, and no ipopt.opt
    "print_time": False,
    "show_eval_warnings": False,
    "inputs_check": False,  # it prints a warning whenever equalities outnumber variables
    "calc_lam_p": False,
    "no_nlp_grad": True,  # it would derive what nothing uses
    "error_on_fail": False,
    "iteration_callback_ignore_errors": True,
}
LARGEST_DENSE = 500  # variables
WORK_PER_IPOPT_SOLVE = 1500
WORK_PER_IPOPT_ITERATION = 250
WORK_PER_VALUE = 3  # in each iteration
WORK_PER_NONZERO = 0.4  # likewise
WATCHED_WORK = 2000  # with longer iterations, Ipopt looks at the clock in each


def is_installed() -> bool:
    return importlib.util.find_spec("casadi") is not None


def iteration_work(program: Program) -> float:
    matrix = program.matrix
    size = WORK_PER_VALUE * sum(matrix.shape) + WORK_PER_NONZERO * matrix.nnz
    return WORK_PER_IPOPT_ITERATION + size


class Ipopt:
    def __init__(self, program: Program, effort: Effort) -> None:
        self._program = program
        self._effort = effort
        self._iteration_work = iteration_work(program)

    def __call__(self, lower: Array, upper: Array, start: Array) -> Array | None:
        if not is_installed():
            return start  # tangents alone still solve a convex program
        try:
            found = self._solver(**self._inputs(lower, upper, start))
        except RuntimeError:
            self._effort.spend(WORK_PER_IPOPT_SOLVE)
            return None
        # Not "iter_count", which holds garbage if Ipopt ends before its first iteration.
        iterations = len(self._solver.stats().get("iterations", {}).get("obj", ()))
        self._effort.spend(WORK_PER_IPOPT_SOLVE + iterations * self._iteration_work)
        return found["x"].full().ravel()[self._program.columns]

    def _inputs(self, lower: Array, upper: Array, start: Array) -> dict[str, Array]:
        """Return the start and the bounds of Ipopt's variables, and the bounds of its rows."""
        program = self._program
        if program.width <= LARGEST_DENSE:
            lower, upper = without_implied_equalities(program, lower, upper)
        form = self._form
        links = np.zeros(len(form.is_positive))
        least_copies = np.where(form.is_positive, INSIDE_DOMAIN, -np.inf)
        return {
            "x0": np.r_[start, form.copies(start)],
            "lbx": np.r_[lower[program.columns], least_copies],
            "ubx": np.r_[upper[program.columns], np.full(len(links), np.inf)],
            "lbg": np.r_[lower[program.rows], [each.lower for each in program.constraints], links],
            "ubg": np.r_[upper[program.rows], [each.upper for each in program.constraints], links],
        }

    @cached_property
    def _form(self) -> VectorForm:
        return VectorForm(self._program)

    @cached_property
    def _solver(self) -> Any:
        import casadi

        from .symbolic import problem_with_derivatives

        problem, derivatives = problem_with_derivatives(self._form, self._effort)
        options = CASADI_OPTIONS | derivatives
        if self._iteration_work > WATCHED_WORK:
            self._watch = _watch(casadi, self._effort)  # casadi keeps no reference to it
            options["iteration_callback"] = self._watch
        return casadi.nlpsol("leader", "ipopt", problem, options)


def _watch(casadi: Any, effort: Effort) -> Any:
    """Make a callback that ends the solve at the time limit or on Ctrl-C."""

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
