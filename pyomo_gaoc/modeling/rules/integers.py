"""What an integer follower rules out, and what to do instead."""

from typing import Any

from ..errors import ModelError

HOW_TO_LINEARISE = (
    "Write a square as linear pieces, and a product with a binary as a new variable with "
    "big-M rows."
)
HOW_TO_SEE_THE_REST = (
    "If the follower has continuous variables too, call fix() on its integer ones to see the rest."
)
SINGLE_LEVEL = (
    "single_level writes optimality conditions, and an integer follower has none",
    f"Solve the model with gaoc. {HOW_TO_SEE_THE_REST}",
)
SUBPROBLEM = (
    "subproblem needs a basis, and an integer follower has none",
    HOW_TO_SEE_THE_REST,
)
PLOT = (
    "plot_regions draws the bases of continuous followers",
    HOW_TO_SEE_THE_REST,
)
PESSIMISTIC = (
    "ties='pessimistic' takes only continuous followers",
    "Use ties='optimistic', and read what a tie could cost at its point from worst_objective, in "
    "the results or under --json.",
)


def check_continuous(integer_answers: list[Any], limit: tuple[str, str]) -> None:
    """Refuse the followers' integer variables, with this limit's cause and remedy."""
    cause, remedy = limit
    for variable in integer_answers:
        raise ModelError(f"Follower variable '{variable.name}' is integer, but {cause}. {remedy}")


def refuse_dual(dual: Any, integer: Any) -> ModelError:
    return ModelError(
        f"'{dual.name}' is the dual of a follower's row, but that follower has the integer "
        f"variable '{integer.name}', and so has no duals. For prices at its integer decisions, add "
        "a second, continuous follower that takes those as given, and take DualOf from that, "
        "with bounds=."
    )


def refuse_square(objective: Any, curved: Any, integer: Any) -> ModelError:
    cause = "which is" if curved is integer else f"and '{integer.name}' is"
    return ModelError(
        f"Follower objective '{objective.name}' has a square or a product of '{curved.name}', "
        f"{cause} integer. An integer follower's objective must be linear in its variables. "
        f"{HOW_TO_LINEARISE}"
    )
