"""The class of models that the solver takes, and what to write instead of anything else."""

from typing import Any

from .components import dual_source
from .errors import ModelError
from .ownership import LEADER, Ownership
from .reading import Statement

MOST_COMPONENTS = 2_000_000  # variables, and constraints
MOST_NONZEROS = 20_000_000


def check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ModelError(f"The model has over {limit:,} {what}, which is gaoc's limit. Reduce it.")


def check_follower_row(row: Statement) -> None:
    if not row.is_linear:
        term = _product(*row.terms.products[0][:2]) if row.terms.products else "a nonlinear term"
        raise ModelError(
            f"Follower constraint '{row.component.name}' has {term}, but must be linear in the "
            "variables of both levels. To switch y off with a binary x, write y <= capacity * x. "
            "For a term in the leader's variables alone, define a leader variable equal to it."
        )


def check_follower_objective(objective: Statement, number: int, ownership: Ownership) -> None:
    def is_own(variable: Any) -> bool:
        return ownership.owner.get(id(variable), LEADER) == number

    name = objective.component.name
    for first, second, _ in objective.terms.products:
        if is_own(first) and is_own(second):
            raise ModelError(
                f"Follower objective '{name}' has {_product(first, second)}, but must be linear in "
                "the follower's variables. Replace a convex cost by linear pieces."
            )
    for variable in (each for argument in objective.arguments for each in argument.variables):
        if is_own(variable):
            raise ModelError(
                f"Follower objective '{name}' has a nonlinear term in '{variable.name}', but each "
                "term must be (a + b * x) * y. Replace a convex cost by linear pieces; for a cost "
                "that is nonlinear in x, define a leader variable equal to it."
            )


def refuse_foreign(statement: Statement, variable: Any, ownership: Ownership) -> ModelError:
    """A follower uses a variable that is neither its own nor a decision of the leader's."""
    start = f"'{statement.component.name}' belongs to a follower but uses '{variable.name}'"
    if dual_source(variable.parent_component()) is not None:
        return ModelError(f"{start}, a DualOf. Only the leader may use duals: move it there.")
    owner = ownership.followers[ownership.owner[id(variable)]]
    return ModelError(
        f"{start}, a variable of {owner.name}. Followers must be independent: "
        "merge the two into one block, or let the leader own what they share."
    )


def check_domain(variable: Any, owner: int) -> None:
    if variable.is_continuous():
        return
    if owner != LEADER:
        raise ModelError(
            f"Follower variable '{variable.name}' is integer, but a follower must be a linear "
            "program. Give it a continuous domain, such as UnitInterval for Binary, or declare it "
            "outside the follower if the leader decides it."
        )
    if not variable.is_integer():
        raise ModelError(
            f"Variable '{variable.name}' has a domain that is no range of reals or integers. "
            "Use Integers with bounds, or one Binary for each value."
        )


def _product(first: Any, second: Any) -> str:
    return f"the product {first.name}*{second.name}"
