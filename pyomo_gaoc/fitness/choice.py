"""Choose the evaluator that suits a program."""

from dataclasses import replace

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


def choose_evaluator(
    program: Program,
    lower: Array,
    upper: Array,
    effort: Effort,
    vouched: bool = False,
    local: LocalSolver | None = None,
) -> Evaluator:
    """The evaluator for this program, in which `local` stands in for Ipopt."""

    def are_convex(sides: list[Function]) -> bool:
        # The user's word does not make an indefinite quadratic convex, or a nonlinear equality.
        if vouched and len(sides) == 1 and sides[0].terms:
            return True
        box = (lower[program.columns], upper[program.columns])
        return all(is_convex(side, *box) for side in sides)

    local = local or Ipopt(program, effort)
    objective = program.objective
    has_convex_objective = are_convex([objective])
    if not (has_convex_objective and all(are_convex(each.sides()) for each in program.constraints)):
        convex_part = None
        if has_convex_objective and not objective.terms:  # so that it needs no nonlinear solve
            convex_part = choose_evaluator(replace(program, constraints=()), lower, upper, effort)
        return NonconvexEvaluator(program, effort, local, convex_part)
    if program.constraints or objective.terms:
        return ConvexEvaluator(program, effort, local)
    if objective.is_linear:
        return LinearEvaluator(program, effort)
    return QuadraticEvaluator(program, effort, local)
