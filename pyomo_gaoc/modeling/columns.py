"""Number the variables in use, and turn what was read into matrices over them."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from ..expressions.function import Function
from ..numerics.arrays import Sparse
from ..problem.bilevel import Rows
from .levels import LEADER
from .ownership import Ownership
from .reading import Statement
from .terms import Terms


class Columns:
    """The leader's variables x, then each follower's y, then the duals d."""

    def __init__(self, primal: list[Any], duals: list[Any], ownership: Ownership) -> None:
        owners = np.fromiter(map(ownership.owner, primal), int)
        order = np.argsort(owners, kind="stable")
        self.variables = [primal[position] for position in order.tolist()] + duals
        # Of each column: LEADER, a follower's number, or for a dual one more than the last.
        self.level = np.append(owners[order], np.full(len(duals), len(ownership.followers)))
        self._column = {id(each): column for column, each in enumerate(self.variables)}

        x_count = int(np.count_nonzero(self.level == LEADER))
        self.x = slice(0, x_count)
        self.y = slice(x_count, len(primal))
        self.primal = slice(0, len(primal))
        self.duals = slice(len(primal), len(self.variables))

    def index(self, variable: Any) -> int:
        return self._column[id(variable)]

    def matrix(self, sums: Sequence[Terms]) -> Sparse:
        """A row for the linear part of each."""
        variables = chain.from_iterable(each.variables for each in sums)
        columns = np.fromiter(map(self._column.__getitem__, map(id, variables)), np.int32)
        data = np.fromiter(chain.from_iterable(each.coefficients for each in sums), float)
        starts = np.cumsum([0, *(len(each.variables) for each in sums)], dtype=np.int32)
        matrix = sparse.csr_array((data, columns, starts), shape=(len(sums), len(self.variables)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    def rows(self, statements: Sequence[Statement]) -> Rows:
        """Without their products."""
        constants = np.array([each.terms.constant for each in statements])
        return Rows(
            self.matrix([each.terms for each in statements]),
            np.array([each.lower for each in statements]) - constants,
            np.array([each.upper for each in statements]) - constants,
        )

    def function(self, statement: Statement) -> Function:
        terms = statement.terms
        return Function(
            terms.constant,
            self.matrix([terms]).toarray()[0],
            self._hessian(terms),
            statement.nodes,
            self.matrix(statement.arguments) if statement.nodes else None,
            np.array([argument.constant for argument in statement.arguments]),
            statement.tape,
        )

    def _hessian(self, terms: Terms) -> Sparse | None:
        if not terms.products:
            return None
        left = self.matrix([first for first, _ in terms.products])
        right = self.matrix([second for _, second in terms.products])
        half = left.T @ right
        hessian = (half.T + half).tocsr()
        hessian.sort_indices()
        return hessian if hessian.nnz else None
