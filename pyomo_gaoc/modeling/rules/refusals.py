"""The class of models that the solver takes, and what to write instead of anything else."""

import math
from typing import Any

from ..components import is_dual
from ..errors import ModelError, quoted
from ..reading.levels import LEADER, Level
from ..reading.ownership import Ownership
from ..reading.statement import Statement
from ..walks import variables_in
from .integers import HOW_TO_LINEARISE, refuse_square
from .nonlinear_terms import NonlinearTerm

MOST_COMPONENTS = 2_000_000  # variables, and constraints
MOST_NONZEROS = 20_000_000
USE_A_COPY = (  # the leader then chooses nothing: the equality decides the copy
    "put a new variable of the leader's in its place, and make the two equal in a constraint of "
    "the leader's"
)


def check_size(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise ModelError(f"The model has over {limit:,} {what}, which is gaoc's limit. Reduce it.")


def check_product_sizes(statement: Statement) -> None:
    for left, right in statement.terms.products:
        if len(left.variables) * len(right.variables) <= MOST_NONZEROS:
            continue
        if len(left.merged().variables) * len(right.merged().variables) > MOST_NONZEROS:
            raise ModelError(
                f"'{statement.component.name}' multiplies long sums, which gives over "
                f"{MOST_NONZEROS:,} nonzeros. Define a variable equal to each, and multiply those."
            )


def check_follower_row(row: Statement, ownership: Ownership) -> None:
    if not row.nonlinear:
        return
    number = ownership.owner(row.component)
    term = _refused_term(row, number, ownership)
    advice = _if_the_limit_is_convex(row) if term.is_curve() else ""
    raise ModelError(
        f"Follower constraint '{row.component.name}' has {term}, but must be linear, "
        f"except that one binary of the leader's may multiply a variable.{advice}"
        f"{_if_misplaced(term, ownership.followers[number])}"
    )


def refuse_product(row: Statement, first: Any, second: Any, ownership: Ownership) -> ModelError:
    """Return the error for a product in a follower's row that has no binary of the leader's."""
    number = ownership.owner(row.component)
    for variable in (first, second):
        if _is_foreign(variable, number, ownership):
            return refuse_foreign(row, variable, ownership)
    leaders = [each for each in (first, second) if ownership.owner(each) == LEADER]
    if not leaders:
        variables = [first] if first is second else [first, second]
        is_integer = first.is_integer() or second.is_integer()
        advice = f" {HOW_TO_LINEARISE}" if is_integer else _if_the_limit_is_convex(row)
        advice += if_the_leader_decides(variables, ownership.followers[number])
        rule = "it must be linear"
    else:
        level = ownership.followers[number]
        advice = _if_it_holds_the_cost(row, level) or _if_few_levels(leaders[0])
        rule = "only a binary of the leader's may multiply a variable there"
    return ModelError(
        f"Follower constraint '{row.component.name}' has the product {first.name}*{second.name}, "
        f"but {rule}.{advice}"
    )


def _if_it_holds_the_cost(row: Statement, level: Level) -> str:
    """Return the advice for a row that sets the only variable of the follower's objective."""
    held = list(variables_in(level.objective.expr))
    in_products = {id(each) for factor in row.terms.factors() for each in factor.variables}
    if len(held) != 1 or id(held[0]) not in set(map(id, row.terms.variables)) - in_products:
        return ""
    return (
        f" If '{held[0].name}' only holds the follower's cost, make it an Expression, or else "
        "leave it without bounds and out of every other statement of the followers."
    )


def _if_few_levels(factor: Any) -> str:
    if factor.parent_block() is None:  # it stands for a function, which has no domain to declare
        return " If that is a ratio, multiply the whole row by its denominator."
    return (
        f" If '{factor.name}' is only ever 0 or 1, give it the domain Binary. If a few "
        "levels will do, write in its place the sum of each level times a Binary of its own, "
        "and let the leader choose one."
    )


def refuse_missing_bound(row: Statement, variable: Any, is_upper: bool) -> ModelError:
    ((switch, _),) = row.terms.products
    return ModelError(
        f"'{variable.name}' needs {'an upper' if is_upper else 'a lower'} bound, since "
        f"'{switch.variables[0].name}' multiplies it in follower constraint "
        f"'{row.component.name}', and the follower's own constraints imply none. "
        "Give it one that the follower never needs to pass."
    )


def check_follower_objective(objective: Statement, number: int, ownership: Ownership) -> None:
    variables = (each for argument in objective.arguments for each in argument.variables)
    if not any(ownership.owner(each) == number for each in variables):
        return
    term = _refused_term(objective, number, ownership)
    if term.is_curve():
        shape = "convex" if term.weight * int(objective.component.sense) > 0 else "concave"
        advice = f"If that term is {shape}, linear pieces can approximate it."
    else:
        advice = "For a convex follower, give its optimality conditions to a global solver."
    raise ModelError(
        f"Follower objective '{objective.component.name}' has {term}, but a term in the follower's "
        f"variables must be f(x) * y, or a constant times two of them. {advice}"
        f"{_if_misplaced(term, ownership.followers[number])}"
    )


def check_domain(variable: Any) -> None:
    if not (variable.is_continuous() or variable.is_integer()):
        raise ModelError(
            f"Variable '{variable.name}' has a domain that is no range of reals or integers. "
            "Use Integers with bounds, or one Binary for each value."
        )


def refuse_without_variables(level: Level) -> ModelError:
    return ModelError(
        f"No unfixed variable is used by {level.name}. "
        f"{level.how_to_own} the variables that it decides, and leave them unfixed."
    )


def refuse_foreign(statement: Statement, variable: Any, ownership: Ownership) -> ModelError:
    """Return the error for a follower's use of a variable that is neither its own nor in x."""
    if is_dual(variable):
        found = "a DualOf. A follower may use only the duals of an earlier one"
    else:
        found = (
            f"a variable of {ownership.level_of(variable).name}, which in turn "
            "depends on this one. Such followers may share only products in their objectives"
        )
    return ModelError(
        f"'{statement.component.name}' belongs to a follower but uses '{variable.name}', {found}. "
        f"For an equilibrium in which the follower takes it as given, {USE_A_COPY}."
    )


def refuse_unequal_rivals(own: Any, rival: Any, ownership: Ownership) -> ModelError:
    first = ownership.level_of(own).objective
    second = ownership.level_of(rival).objective
    return ModelError(
        f"The product {own.name}*{rival.name} weighs differently in '{first.name}' and in "
        f"'{second.name}', and no positive factors on the objectives make all such products weigh "
        "the same, as they do in a Cournot market. For an equilibrium, wherever a follower uses a "
        f"rival's variable, {USE_A_COPY}."
    )


def refuse_nonconvex(variables: list[Any], ownership: Ownership) -> ModelError:
    """Return the error for a followers' cost that curves down in these variables."""
    owners = sorted({ownership.owner(each) for each in variables})
    levels = [ownership.followers[owner] for owner in owners]
    objectives = [level.objective for level in levels]
    for integer in (each for each in variables if each.is_integer()):
        objective = ownership.level_of(integer).objective
        return refuse_square(objective, variables[0], integer)
    if len(levels) > 1:
        return ModelError(
            f"Follower objectives {quoted(objectives)} are together not convex in "
            f"{quoted(variables)}, so the rivals' equilibria are no convex set. Each follower's "
            "own squares must outweigh its products with its rivals' variables."
        )
    is_minimised = objectives[0].is_minimizing()
    shape = "minimised but not convex" if is_minimised else "maximised but not concave"
    return ModelError(
        f"Follower objective '{objectives[0].name}' is {shape} in {quoted(variables)}. Check its "
        f"sense and the signs of its squares.{if_the_leader_decides(variables, levels[0])}"
    )


def if_the_leader_decides(variables: list[Any], level: Level) -> str:
    """Return a sentence to end a refusal whose cause may be a variable on the wrong level."""
    which = f"'{variables[0].name}'" if len(variables) == 1 else f"one of {quoted(variables)}"
    remedy = "list it in fixed=" if level.is_submodel else "declare it outside the follower"
    return f" If the leader decides {which}, {remedy}."


def _refused_term(statement: Statement, number: int, ownership: Ownership) -> NonlinearTerm:
    """Return the nonlinear term to name. Raises ModelError if it has a foreign variable."""
    term = NonlinearTerm.worst_of(statement.nonlinear, lambda each: ownership.owner(each) == number)
    for variable in term.others:
        if _is_foreign(variable, number, ownership):
            raise refuse_foreign(statement, variable, ownership)
    return term


def _is_foreign(variable: Any, number: int, ownership: Ownership) -> bool:
    return is_dual(variable) or ownership.owner(variable) not in (LEADER, number)


def _if_the_limit_is_convex(row: Statement) -> str:
    """Return a sentence of advice, but none for a row with two sides, which cannot be convex."""
    if math.isfinite(row.lower) and math.isfinite(row.upper):
        return ""
    return " If the constraint is convex, linear pieces can approximate it."


def _if_misplaced(term: NonlinearTerm, level: Level) -> str:
    """Return a sentence of advice, if the term may have a variable meant for the leader."""
    is_likely = len(term.own) > 1 or (term.own and level.is_submodel)
    return if_the_leader_decides(term.own, level) if is_likely else ""
