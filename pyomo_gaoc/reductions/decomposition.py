"""Split a problem into subproblems that no row, product or entry of x joins.

Their optimal values add up to the whole problem's, but for the objective's constant.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..expressions.compact import Compact
from ..numerics.arrays import Array, Sparse
from ..numerics.entries import widened
from ..problem.bilevel import Bilevel, Followers
from ..problem.point import Point
from ..problem.sides import Sides

# A run has a fixed cost, so where there are many small subproblems, several share one.
MANY = 30
LARGEST_SHARED = 16  # sides


@dataclass(frozen=True)
class Subproblem:
    problem: Bilevel
    columns: Array  # of the whole problem's (x, y)
    sides: Array  # of its sides
    pairs: Array

    def share_of(self, whole: Point) -> Point:
        return Point(
            whole.primal[self.columns], whole.multipliers[self.sides], whole.tight[self.pairs]
        )

    def write_into(self, whole: Point, own: Point) -> None:
        whole.primal[self.columns] = own.primal
        whole.multipliers[self.sides] = own.multipliers
        whole.tight[self.pairs] = own.tight


class Decomposition:
    """The subproblems, each of which has some y. What has none belongs to the first."""

    def __init__(self, problem: Bilevel, sides: Sides) -> None:
        self._problem = problem
        self._sides = sides
        followers = problem.followers
        term_count = len(problem.objective.terms)
        links = [
            widened(followers.rows.matrix, problem.column_count),
            problem.rows.matrix,
            _marking([each.compact.support() for each in problem.constraints], problem),
            _marking(list(map(problem.objective.term_columns, range(term_count))), problem),
        ]
        ends = np.cumsum([problem.column_count, *(each.shape[0] for each in links)])
        labels = self._grouped(_components(problem, sparse.vstack(links, format="coo")))
        self.count = int(labels.max()) + 1
        by_kind = np.split(labels, ends[:-1])
        self._column, self._follower_row, self._row, self._constraint, self._term = by_kind

    def subproblem(self, number: int) -> Subproblem:
        problem = self._problem
        columns = np.flatnonzero(self._column == number)
        primal = columns[columns < problem.primal_count]
        own_rows = np.flatnonzero(self._follower_row == number)
        has_dual = self._column[problem.duals] == number
        picking = sparse.eye_array(problem.column_count, format="csr")[columns].T.tocsr()
        objective = problem.objective.with_only_terms(np.flatnonzero(self._term == number).tolist())
        objective = objective.after(picking)
        is_curved = objective.hessian is not None and objective.hessian.nnz
        own = Bilevel(
            lower=problem.lower[primal],
            upper=problem.upper[primal],
            integer=np.flatnonzero(np.isin(primal, problem.integer)),
            objective=replace(
                objective, constant=0.0, hessian=objective.hessian if is_curved else None
            ),
            rows=problem.rows.take(np.flatnonzero(self._row == number)).after(picking),
            constraints=tuple(
                problem.constraints[each].after(picking)
                for each in np.flatnonzero(self._constraint == number)
            ),
            followers=self._followers(primal, own_rows),
            dual_rows=own_rows.searchsorted(problem.dual_rows[has_dual]),
            dual_factor=problem.dual_factor[has_dual],
        )
        sides = np.flatnonzero(self._of_sides == number)
        return Subproblem(own, primal, sides, sides[sides < self._sides.pairs])

    @cached_property
    def _of_sides(self) -> Array:
        return np.r_[self._column[self._problem.y], self._follower_row][self._sides.source]

    def _followers(self, primal: Array, own_rows: Array) -> Followers:
        problem = self._problem
        followers = problem.followers
        x = primal[primal < problem.x_count]
        y = primal[len(x) :] - problem.x_count
        rows = followers.rows.take(own_rows)
        hessian = followers.hessian_or_zeros()[y][:, y]
        return Followers(
            cost=followers.cost[y],
            cost_slope=followers.cost_slope[y][:, x],
            rows=replace(rows, matrix=rows.matrix[:, primal]),
            column_owner=followers.column_owner[y],
            row_owner=followers.row_owner[own_rows],
            hessian=hessian if hessian.nnz else None,
        )

    def _grouped(self, labels: Array) -> Array:
        """Number the components that have y from 0, and put small ones together."""
        problem = self._problem
        of_sources = np.r_[labels[problem.y], labels[problem.column_count :]]
        sizes = np.bincount(of_sources[self._sides.source], minlength=labels.max() + 1)
        with_y = np.unique(labels[problem.y])
        sizes = sizes[with_y] + 1
        shared = min(LARGEST_SHARED, sizes.sum() / MANY)
        group = np.zeros(labels.max() + 1, int)
        group[with_y] = np.unique((np.cumsum(sizes) - sizes) // shared, return_inverse=True)[1]
        return group[labels]


def _components(problem: Bilevel, links: Sparse) -> Array:
    """Label the columns and then the links, which are rows that begin with the followers'."""
    followers = problem.followers
    width = problem.column_count
    priced, price = followers.cost_slope.nonzero()
    first, second = followers.hessian_or_zeros().nonzero()
    edges = [
        (width + links.row, links.col),
        (problem.x_count + priced, price),
        (problem.x_count + first, problem.x_count + second),
        (np.r_[problem.duals], width + problem.dual_rows),
        Compact.whole(problem.objective).products(),
    ]
    tails, heads = (np.concatenate(ends, dtype=np.int32) for ends in zip(*edges, strict=True))
    nodes = width + links.shape[0]
    graph = sparse.csr_array((np.ones(len(tails), bool), (tails, heads)), shape=(nodes, nodes))
    return connected_components(graph, directed=False)[1]


def _marking(supports: list[Array], problem: Bilevel) -> Sparse:
    """Return a row for each set of columns."""
    columns = np.concatenate([np.zeros(0, int), *supports])
    starts = np.cumsum([0, *map(len, supports)])
    shape = (len(supports), problem.column_count)
    return sparse.csr_array((np.ones(len(columns)), columns, starts), shape)
