"""Number the variables in use, and turn what was read into matrices over them."""

from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np
from scipy import sparse

from ...expressions.compact import Compact, on_used_columns
from ...expressions.function import Function
from ...numerics.arrays import Sparse
from ...problem.bilevel import Rows
from ..reading.levels import LEADER
from ..reading.ownership import Ownership
from ..reading.statement import Statement
from ..reading.terms import Terms


class Columns:
    """The variables in order: the leader's x, then each follower's y, then the duals d."""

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
        """Return a matrix with a row for the linear part of each sum."""
        variables = chain.from_iterable(each.variables for each in sums)
        columns = np.fromiter(map(self._column.__getitem__, map(id, variables)), np.int32)
        data = np.fromiter(chain.from_iterable(each.coefficients for each in sums), float)
        starts = np.cumsum([0, *(len(each.variables) for each in sums)], dtype=np.int32)
        matrix = sparse.csr_array((data, columns, starts), shape=(len(sums), len(self.variables)))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        return matrix

    def rows(self, statements: Sequence[Statement]) -> Rows:
        """Return the statements as linear rows, without their products."""
        constants = np.array([each.terms.constant for each in statements])
        return Rows(
            self.matrix([each.terms for each in statements]),
            np.array([each.lower for each in statements]) - constants,
            np.array([each.upper for each in statements]) - constants,
        )

    def compact(self, statement: Statement) -> Compact:
        """Return the statement's function, on the columns that it uses."""
        terms = statement.terms
        sums, columns = on_used_columns(self.matrix(list(statement.sums())))
        factors_end = 1 + 2 * len(terms.products)  # the linear part is first, the arguments last
        function = Function(
            terms.constant,
            sums[:1].toarray()[0],
            _hessian(sums[1:factors_end]),
            statement.nodes,
            sums[factors_end:] if statement.nodes else None,
            np.array([argument.constant for argument in statement.arguments]),
            statement.tape,
        )
        return Compact(function, columns, len(self.variables))


def _hessian(factors: Sparse) -> Sparse | None:
    """Return the Hessian of the sum of the products of each two neighbouring rows."""
    if not factors.shape[0]:
        return None
    half = factors[::2].T @ factors[1::2]
    hessian = (half.T + half).tocsr()
    hessian.sort_indices()
    return hessian if hessian.nnz else None
