"""Name what keeps a run from any bound or from a proof, and what would help."""

import numpy as np

from ...backends.linear import LinearProgram
from ...expressions.curvature import is_convex
from ...numerics.arrays import Array, finite_or_zero
from ...numerics.effort import WORK_PER_SECOND, Effort, Stop
from ...numerics.tolerances import LP_FEASIBILITY
from ...problem.bilevel import Bilevel
from ...problem.mip import are_in_range
from ...reductions.conditions import Conditions
from ...reductions.propagation import propagated_bounds
from ..translation import Translation

WORK_FOR_A_RAY = 0.2 * WORK_PER_SECOND
NEEDS_TIME = "There is no bound, since the relaxation was not solved. Give it a longer time_limit."


def obstacle_to_a_bound(translation: Translation, is_vouched_convex: bool) -> str:
    plain = translation.without_presolve()
    conditions = translation.conditions
    objective = conditions.program.objective
    columns = conditions.layout.columns
    if is_vouched_convex and objective.terms:
        return _unbounded(plain) or NEEDS_TIME
    has_only_products = objective.hessian is not None and not objective.terms
    if (
        len(plain.scaled.integer_y)
        and has_only_products
        and not _unbounded_factors(plain.scaled).any()
    ):
        return NEEDS_TIME  # SCIP bounds such products
    if not is_convex(objective, conditions.lower[columns], conditions.upper[columns]):
        return _nonconvex(plain)
    if objective.terms and conditions.program.constraints:
        bounds = propagated_bounds(plain.scaled)
        for component, constraint in zip(
            plain.extraction.leader_constraints, plain.scaled.constraints, strict=True
        ):
            if not all(is_convex(side, *bounds) for side in constraint.sides()):
                return (
                    f"There is no bound, since '{component.name}' is not known to be convex. "
                    "Write it as a convex inequality, or pass convex=True if it is one."
                )
    return _unbounded(plain) or NEEDS_TIME


def obstacle_to_branching(translation: Translation) -> str | None:
    """Name a function whose numbers keep SCIP's spatial branching from counting as a proof."""
    components = translation.extraction.leader_statements
    for component, compact in zip(components, translation.scaled.functions, strict=True):
        if compact.function.terms and not are_in_range(compact.function.numbers_in_terms()):
            return (
                f"A function in '{component.name}' has numbers too far from 1 for a proof. "
                "Choose units that bring both its arguments and its value near 1."
            )
    return None


def _nonconvex(translation: Translation) -> str:
    problem = translation.scaled
    name = translation.extraction.ownership.leader.objective.name
    shape = "convex" if translation.extraction.sense > 0 else "concave"
    cause = f"There is no bound, since objective '{name}' is not known to be {shape}."
    is_open = _unbounded_factors(problem)
    remedies = []
    if is_open.any():
        remedies.append(_advice_to_bound(translation, int(is_open.argmax())))
    if problem.objective.terms:
        remedies.append(f"If the objective is {shape}, pass convex=True.")
    remedies = remedies or ["Narrow the bounds of its variables, or give it a longer time_limit."]
    return " ".join([cause, *remedies])


def _unbounded_factors(problem: Bilevel) -> Array:
    """Mark the variables without a bound that are in a nonlinear part of the objective."""
    lower, upper = propagated_bounds(problem)
    return problem.objective.nonlinear_support() & (np.isinf(lower) | np.isinf(upper))


def _unbounded(translation: Translation) -> str | None:
    ray = _falling_ray(translation.conditions)
    if ray is None:
        return None
    conditions = translation.conditions
    moves = np.abs(conditions.to_columns[:, conditions.layout.columns] @ ray)
    if not moves.any():  # only multipliers do, which the user cannot bound
        return None
    gains = moves * conditions.problem.objective.support()
    column = int((gains if gains.any() else moves).argmax())
    return (
        "There is no bound, since the leader could gain without limit if the followers did not "
        f"optimise. {_advice_to_bound(translation, column)}"
    )


def _falling_ray(conditions: Conditions) -> Array | None:
    """Find a direction that no linear limit stops, along which the objective starts to fall."""
    program = conditions.program
    down, up = program.ray_bounds(conditions.lower, conditions.upper)
    start = np.clip(1.0, conditions.lower, conditions.upper)[program.columns]
    slope = finite_or_zero(program.objective.gradient(start))
    lp = LinearProgram(program.matrix, Effort(work_limit=WORK_FOR_A_RAY))
    try:
        found = lp.solve(slope, down, up, slopes=False)
    except Stop:
        return None
    return found.values[program.columns] if found.value < -LP_FEASIBILITY else None


def _advice_to_bound(translation: Translation, column: int) -> str:
    name = translation.extraction.variables[column].name
    if column < translation.scaled.x_count:
        return f"Give '{name}' finite bounds."
    if column < translation.scaled.primal_count:
        return f"Give '{name}' finite bounds that no optimal answer of the follower reaches."
    return f"Bound the price '{name}', with DualOf(constraint, bounds=(low, high))."
