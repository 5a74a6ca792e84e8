"""The two uses of a clone: for the user to look at, and for a leader_solver to solve."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...numerics.arrays import Array
from ...numerics.effort import Effort
from ...problem.pattern import Pattern
from ...problem.substitution import LARGEST_SUBSTITUTED
from ..errors import ModelError
from ..extraction.extract import extract
from ..rules import integers
from ..translation import Translation
from .clone import Clone
from .interior import keep_in_domain
from .subsolver import Ending, Subsolver

WORK_PER_CLONE = 10_000
WORK_PER_CLONED_NONZERO = 10
EXAMPLES = 3  # of names, in a message


def subproblem(model: Any, basis: Iterable[Any], follower: Any = None) -> Any:
    """Return a clone of the model whose followers are replaced by what one basis says of them.

    `basis` lists the basic variables, and the rows whose slacks are basic, as components or by
    name, like `results.solver.basis`. The rows of (4) are in the clone's `basis.region`.
    """
    translation = Translation(extract(model, follower), with_multipliers=True)
    integers.check_continuous(translation.extraction.integer_answers, integers.SUBPROBLEM)
    check_size(translation)
    conditions = translation.conditions
    lower, upper = conditions.bounds(_pattern(translation, basis))
    lower[conditions.layout.leader_rows] = -np.inf
    upper[conditions.layout.leader_rows] = np.inf
    clone = Clone(translation, lower, upper, Effort())
    clone.keep_linear_rows()
    return clone.model


def _pattern(translation: Translation, basis: Iterable[Any]) -> Pattern:
    conditions = translation.conditions
    names = translation.pair_names(range(conditions.sides.pairs))
    basic = {each if isinstance(each, str) else each.name for each in basis}
    if unknown := sorted(basic.difference(names)):
        raise ModelError(
            f"'{unknown[0]}' cannot be in a basis. Name a follower's bounded variable or "
            f"inequality, with .lb or .ub if it has both sides, such as {names[:EXAMPLES]}."
        )
    released = np.array([name in basic for name in names], bool)
    root = conditions.root()
    return Pattern(~released, released, root.integer_lower, root.integer_upper)


def check_size(translation: Translation) -> None:
    if max(translation.conditions.program.matrix.shape) > LARGEST_SUBSTITUTED:
        raise ModelError(
            f"A cloned subproblem is dense, and limited to {LARGEST_SUBSTITUTED} variables, "
            "multipliers and rows. Solve this model with casadi installed and no leader_solver."
        )


class ClonedSolver:
    """A proposer of points, which solves clones with a Pyomo solver."""

    def __init__(self, translation: Translation, solver: Any, effort: Effort) -> None:
        self._translation = translation
        self._subsolver = Subsolver(solver, effort)
        self._effort = effort

    def solve(self, lower: Array, upper: Array, start: Array) -> tuple[Array | None, Ending] | None:
        """Return the solver's point, if it has one, and how it ended; None if there is no clone."""
        conditions = self._translation.conditions
        self._effort.spend(WORK_PER_CLONE + WORK_PER_CLONED_NONZERO * conditions.program.matrix.nnz)
        clone = Clone(self._translation, lower, upper, self._effort, is_feasible=True)
        clone.relax_x(lower[conditions.layout.x], upper[conditions.layout.x])
        clone.set_point(start)
        _ask_for_no_duals(clone.model)
        try:
            keep_in_domain(clone)
        except (ValueError, ArithmeticError):  # the pattern holds a function where it is undefined
            return None
        ending = self._subsolver.solve(clone.model)
        return clone.point() if ending.has_point else None, ending


def _ask_for_no_duals(model: Any) -> None:
    """Drop the requests of the user's `dual` and `rc`. A solver that has none would raise."""
    for suffix in model.component_objects(pyo.Suffix):
        suffix.direction = suffix.direction & pyo.Suffix.EXPORT
