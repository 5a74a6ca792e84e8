"""Find the followers that read an earlier one's answer, with nothing flowing back."""

from collections.abc import Container, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..reading.levels import LEADER
from ..reading.ownership import Ownership
from ..reading.statement import Statement
from ..reading.terms import Terms, variables_by_id
from .duals import constraint_of


def earlier_answers(levels: Sequence[Sequence[Statement]], ownership: Ownership) -> list[set[int]]:
    """Return the ids of the earlier followers' variables and duals that each follower reads.

    `levels` holds each follower's statements.
    """
    if len(levels) == 1:
        return [set()]
    of_duals = {id(each): ownership.owner(constraint_of(each)) for each in ownership.duals}

    def source(variable: Any) -> int:
        return of_duals.get(id(variable), ownership.owner(variable))

    read = []  # by each follower: the source of each answer, by id
    for number, statements in enumerate(levels):
        sums = [terms for statement in statements for terms in statement.sums()]
        sources = {key: source(each) for key, each in variables_by_id(sums).items()}
        sources = {key: each for key, each in sources.items() if each not in (LEADER, number)}
        read.append({key: sources[key] for key in _weighted(sums, sources)} if sources else {})
    links = [(reader, each) for reader, sources in enumerate(read) for each in sources.values()]
    readers, writers = np.array(links, int).reshape(-1, 2).T
    graph = sparse.coo_array((np.ones(len(links)), (readers, writers)), (len(read), len(read)))
    _, circle = connected_components(graph, connection="strong")
    return [
        {key for key, writer in sources.items() if circle[writer] != circle[reader]}
        for reader, sources in enumerate(read)
    ]


def _weighted(sums: list[Terms], keys: Container[int]) -> set[int]:
    """Return those of the ids whose variables have a weight other than 0 in some sum."""
    entries = (entry for terms in sums for entry in terms.merged().entries())
    return {id(variable) for variable, weight in entries if weight and id(variable) in keys}
