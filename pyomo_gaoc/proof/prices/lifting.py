"""The problem with a column for each product of an entry of u and a sum of other columns."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ...expressions.function import Function
from ...numerics.arrays import Array
from ...numerics.entries import widened, without_zeros
from ...numerics.tolerances import CANCELLATION
from ...problem.bilevel import Bilevel, Rows

MOST_PRODUCTS = 30  # each takes two solves at a node; constraints that need more are left out


@dataclass(frozen=True)
class Lifted:
    """A function of (x, y), as a linear part, weights on the products, and what is neither."""

    constant: float
    linear: Array
    weights: dict[int, float]  # by the product's number
    rest: Function | None


class Lifting:
    """Linear rows on (x, y, factors, products, the followers' fixed cost c'y, the convex rest).

    They leave out the leader's constraints that the products do not make linear.
    """

    def __init__(self, problem: Bilevel, branched: Array) -> None:
        self._problem = problem
        self._branched = branched
        self._entries: list[int] = []  # of x, in each product
        self.sums: list[Array] = []  # each product's other factor, on (x, y)

        followers = problem.followers
        no_x = np.zeros(problem.x_count)
        paid: dict[int, float] = {}
        for entry in branched.tolist():
            paid |= self._product(
                entry, np.r_[no_x, followers.cost_slope[:, [entry]].toarray()[:, 0]]
            )
        objective = self._lifted(problem.objective)
        self.convex_rest = objective.rest
        constraints = []
        for constraint in problem.constraints:
            if len(self.sums) >= MOST_PRODUCTS:
                break
            lifted = self._lifted(constraint.body)
            if lifted.rest is None:
                constraints.append((lifted, constraint))

        count = len(self.sums)
        self.entries = np.array(self._entries, int)
        self.factors = problem.primal_count + np.arange(count)
        self.products = count + self.factors
        self.fixed_cost = problem.primal_count + 2 * count
        self.rest = self.fixed_cost + 1
        self.width = self.rest + 1

        self.objective = self._row(objective)
        self.objective[self.rest] = objective.rest is not None
        self.constant = objective.constant
        self.paid = self._row(Lifted(0.0, np.zeros(problem.primal_count), paid, None))
        self.paid[self.fixed_cost] = 1.0

        sums = widened(
            sparse.csr_array(np.array([*self.sums, np.r_[no_x, followers.cost]])), self.width
        )
        named = sparse.eye_array(self.width, format="csr")[np.r_[self.factors, self.fixed_cost]]
        blocks = [self._widened(followers.rows), self._widened(problem.rows)]
        blocks.append(Rows(sums - named, np.zeros(count + 1), np.zeros(count + 1)))
        for lifted, constraint in constraints:
            limits = np.array([[constraint.lower], [constraint.upper]]) - lifted.constant
            blocks.append(Rows(sparse.csr_array(self._row(lifted)[None]), *limits))
        self.rows = Rows.stacked(*blocks)

    def _lifted(self, function: Function) -> Lifted:
        problem = self._problem
        weights: dict[int, float] = {}
        hessian = function.hessian
        is_left = np.ones(problem.primal_count)
        if hessian is not None:
            is_x = np.arange(problem.primal_count) < problem.x_count
            for entry in self._branched.tolist():
                partners = hessian[[entry]].toarray()[0] * is_left
                partners[entry] /= 2
                is_left[entry] = 0.0
                weights |= self._product(entry, partners * is_x)
                weights |= self._product(entry, partners * ~is_x)
            left = sparse.diags_array(is_left)
            hessian = without_zeros(left @ hessian @ left)
            hessian = hessian if hessian.nnz else None
        rest = replace(function, constant=0.0, linear=np.zeros(len(is_left)), hessian=hessian)
        return Lifted(function.constant, function.linear, weights, None if rest.is_linear else rest)

    def _product(self, entry: int, factor: Array) -> dict[int, float]:
        """Return the product of an entry of x and a sum, as a weight on a product's number."""
        if not factor.any():
            return {}
        place = np.abs(factor).argmax()
        for number, known in enumerate(self.sums):
            if self._entries[number] == entry and known[place]:
                weight = factor[place] / known[place]
                if np.allclose(weight * known, factor, rtol=CANCELLATION, atol=0):
                    return {number: weight}
        self._entries.append(entry)
        self.sums.append(factor / factor[place])
        return {len(self.sums) - 1: factor[place]}

    def _row(self, lifted: Lifted) -> Array:
        row = np.zeros(self.width)
        row[self._problem.primal] = lifted.linear
        row[self.products[list(lifted.weights)]] = list(lifted.weights.values())
        return row

    def _widened(self, rows: Rows) -> Rows:
        return replace(rows, matrix=widened(rows.matrix, self.width))
