"""Refuse the leaders whose worst case over the followers' ties is not a linear program."""

from typing import Any

import numpy as np
import pyomo.environ as pyo

from ...reductions.exposure import is_equality, is_linear_in_y, is_reacting
from ..errors import ModelError
from ..extraction.extract import Extraction
from ..reading.levels import LEADER
from ..reading.ownership import Ownership
from ..reading.reader import Reader
from ..rules import integers
from ..rules.nonlinear_terms import NonlinearTerm
from ..translation import Translation
from ..walks import variables_in


def check_pessimistic(translation: Translation) -> None:
    extraction = translation.extraction
    integers.check_continuous(extraction.integer_answers, integers.PESSIMISTIC)
    for price in extraction.variables[translation.scaled.duals]:
        raise ModelError(
            f"ties='pessimistic' takes no leader that uses a dual, like '{price.name}'. "
            "Only ties='optimistic' does."
        )
    _check_no_follower_reads_another(extraction)
    problem = translation.conditions.problem
    components = [extraction.ownership.leader.objective]
    components += [extraction.leader_constraints[each.origin] for each in problem.constraints]
    for component, function in zip(components, problem.functions, strict=True):
        if not is_linear_in_y(function.expanded(), problem):
            raise ModelError(
                f"ties='pessimistic' needs a leader that is linear in the follower's variables "
                f"at a fixed x, with factors that are linear in x, and '{component.name}' is not"
                f"{_term_at_fault(component, extraction.ownership)} With ties='optimistic', "
                "follower_unique says whether the follower has ties at the point that is found."
            )
    _check_nothing_waits_for_y(translation)


def _check_no_follower_reads_another(extraction: Extraction) -> None:
    """Refuse a copy of an answer, since the leader would choose that before it knew the answer."""
    hidden = set(map(id, extraction.hidden))
    for definition in extraction.definitions:
        variables = [each for each in variables_in(definition.body) if not each.fixed]
        answers = [each for each in variables if not extraction.ownership.is_x(each)]
        if answers and hidden.intersection(map(id, variables)):
            raise ModelError(
                f"ties='pessimistic' takes no follower that reads another, as '{definition.name}' "
                f"reads '{answers[0].name}'. Only ties='optimistic' does."
            )


def _term_at_fault(component: Any, ownership: Ownership) -> str:
    """Return the end of a sentence that names the term at fault, with a remedy if there is one."""

    def is_followers(variable: Any) -> bool:
        return ownership.owner(variable) != LEADER

    body = component.expr if component.ctype is pyo.Objective else component.body
    terms, nonlinear = Reader().terms(body)
    if nonlinear and (term := NonlinearTerm.worst_of(nonlinear, is_followers)).own:
        advice = " Constrain a new variable to equal the factor in x."
        return f": it has {term}.{advice if term.is_price_times_quantity() else ''}"
    for factors in terms.products:
        first, second = (next(filter(is_followers, each.variables), None) for each in factors)
        if first is not None and second is not None:
            return f": it has the product {first.name}*{second.name}."
    return "."  # the term is in a variable that an equality defines by the follower's


def _check_nothing_waits_for_y(translation: Translation) -> None:
    """Refuse an equality that makes x wait for y, since the leader chooses x before it knows y.

    Presolve has removed what y plainly defines.
    """
    problem = translation.conditions.problem
    can_wait = ~problem.linking()
    can_wait[problem.integer] = False
    for number in np.flatnonzero(is_reacting(problem) & is_equality(problem)):
        if number < len(problem.rows):
            is_used = problem.rows.matrix[[number]].toarray()[0] != 0
        else:
            is_used = problem.constraints[number - len(problem.rows)].body.support()
        for column in np.flatnonzero(is_used[problem.x] & can_wait):
            name = translation.primal_variables()[column].name
            raise ModelError(
                f"An equality ties the leader's '{name}' to the follower's variables, but with "
                "ties='pessimistic' the leader decides before it knows the follower's answer. "
                "If the variable only names a quantity, make it an Expression."
            )
