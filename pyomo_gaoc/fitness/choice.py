"""Choose the evaluator that suits a program."""

from dataclasses import replace

import numpy as np

from ..backends.ipopt import Ipopt
from ..backends.outcome import LocalSolver
from ..expressions.curvature import is_convex
from ..expressions.function import Function
from ..numerics.arrays import Array
from ..numerics.effort import Effort
from ..problem.program import Program
from .convex import ConvexEvaluator
from .evaluator import Evaluator
from .linear import LinearEvaluator
from .nonconvex import NonconvexEvaluator
from .quadratic import QuadraticEvaluator


def is_convex_program(program: Program, lower: Array, upper: Array, vouched: bool = False) -> bool:
    box = (lower[program.columns], upper[program.columns])

    def are_convex(sides: list[Function]) -> bool:
        # The user's word does not make an indefinite quadratic convex, or a nonlinear equality.
        if vouched and len(sides) == 1 and sides[0].terms:
            return True
        return all(is_convex(side, *box) for side in sides)

    if not are_convex([program.objective]):
        return False
    return all(are_convex(each.sides()) for each in program.constraints)


def choose_evaluator(
    program: Program, effort: Effort, is_known_convex: bool, local: LocalSolver | None = None
) -> Evaluator:
    """Return the evaluator for this program, in which `local` stands in for Ipopt."""
    local = local or Ipopt(program, effort)
    objective = program.objective
    if not is_known_convex:
        return NonconvexEvaluator(program, effort, local, _convex_part(program, effort))
    if program.constraints or objective.terms:
        return ConvexEvaluator(program, effort, local)
    if objective.is_linear:
        return LinearEvaluator(program, effort)
    return QuadraticEvaluator(program, effort, local)


def _convex_part(program: Program, effort: Effort) -> Evaluator | None:
    """Return the evaluator without the nonlinear constraints, if that needs no nonlinear solve."""
    objective = program.objective
    unlimited = np.full(program.width, np.inf)
    if (
        not program.constraints
        or objective.terms
        or not is_convex(objective, -unlimited, unlimited)
    ):
        return None
    return choose_evaluator(replace(program, constraints=()), effort, is_known_convex=True)
