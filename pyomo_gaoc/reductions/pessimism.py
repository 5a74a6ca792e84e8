"""The problems through which a leader guards against the followers' ties.

The objective, and each side of a leader's constraint on y, has a worst optimal answer of its own.
So each gets a copy of the followers (Zeng, 2020), whose *harm* is its slope in y. A copy minimises
its cost first, and then maximises its harm. With multipliers m for the first aim and u for the
second, an answer is worst exactly when (see sides.py)

    on_y' m = gradient,   on_y' u + hessian v = -harm,   and for each pair:
    m = u = 0,   or the slack is 0 and either m > 0, or m = 0 and u >= 0.

That m > 0 is strict, which is why the best value may not be attained.
"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ..expressions.compact import Compact, Constraint
from ..numerics.arrays import Array, Sparse
from ..problem.bilevel import Bilevel, Followers, Rows
from ..problem.sides import Sides
from ..problem.solution import Solution, is_pair, source_limits
from .elimination import selection
from .exposure import exposures


class Copies:
    """The copies of the followers, joined in one problem, and their harm to the leader.

    `problem` has the followers for the objective, and then the parts that each side sees.
    """

    def __init__(self, given: Bilevel, sides: Sides) -> None:
        self._given = given
        limits = list(exposures(given))
        sources = [np.arange(len(sides.source_part))]
        for limit in limits:
            parts = sides.column_part[limit.support()[given.y]]
            sources.append(np.flatnonzero(np.isin(sides.source_part, parts)))
        self._columns = [each[each < given.y_count] for each in sources]
        self._rows = [each[each >= given.y_count] - given.y_count for each in sources]

        views = [self._view(number) for number in range(len(sources))]
        objective = given.objective.after(views[0])
        guards = [limit.after(view) for limit, view in zip(limits, views[1:], strict=True)]
        own_constraints = _constraints_after(given, views[0])
        guarding = [Constraint(Compact.whole(each), -np.inf, 0.0) for each in guards]
        nonlinear = [each for each in guarding if not each.body.is_linear]
        linear = [Rows.of_constraint(each) for each in guarding if each.body.is_linear]
        origin = np.concatenate([np.arange(given.x_count), given.x_count + self._y_origin])
        self.problem = replace(
            given,
            lower=given.lower[origin],
            upper=given.upper[origin],
            objective=objective,
            rows=_stacked([given.rows.after(views[0]), *linear]),
            constraints=(*own_constraints, *nonlinear),
            followers=self._followers(views),
        )

        # harm + harm_slope @ x
        x = self.problem.x
        y = self.problem.y
        self.harm = sum((each.linear[y] for each in guards), objective.linear[y])
        self.harm_slope = sparse.csr_array(self.problem.followers.cost_slope.shape)
        for function in (objective, *guards):
            if function.hessian is not None:
                self.harm_slope = self.harm_slope + function.hessian[y, x]

    def harm_at(self, primal: Array) -> Array:
        return self.harm + self.harm_slope @ primal[self.problem.x]

    def tight(self, solution: Solution) -> Array:
        """Mark the pairs that are tight if each copy has the pattern of this one answer."""
        rows = self._given.y_count + np.concatenate(self._rows)
        by_source = solution.tight[np.concatenate([self._y_origin, rows])]
        return by_source[is_pair(source_limits(self.problem))]

    def tilted(self, tilt: float) -> Bilevel:
        """Return an optimistic problem, whose followers would pay `tilt` for a unit of harm."""
        followers = self.problem.followers
        cost = followers.cost - tilt * self.harm
        slope = sparse.csr_array(followers.cost_slope - tilt * self.harm_slope)
        return replace(self.problem, followers=replace(followers, cost=cost, cost_slope=slope))

    def with_second_multipliers(self, sides: Sides) -> Bilevel:
        """Return the problem with u and v after x, and their equations among the leader's rows."""
        problem = self.problem
        followers = problem.followers
        blocks = [sides.on_y.T] if followers.hessian is None else [sides.on_y.T, followers.hessian]
        count = sum(block.shape[1] for block in blocks)
        places = np.full(count, problem.x_count)
        view = selection(np.insert(np.ones(problem.primal_count, bool), places, False)).T.tocsr()
        not_y = sparse.csr_array((problem.y_count, problem.y_count))
        equations = sparse.hstack([self.harm_slope, *blocks, not_y], format="csr")
        return replace(
            problem,
            lower=np.insert(problem.lower, places, -np.inf),
            upper=np.insert(problem.upper, places, np.inf),
            objective=problem.objective.after(view),
            rows=_stacked([problem.rows.after(view), Rows(equations, -self.harm, -self.harm)]),
            constraints=_constraints_after(problem, view),
            followers=replace(
                followers,
                cost_slope=followers.cost_slope @ view[problem.x, : problem.x_count + count],
                rows=followers.rows.after(view),
            ),
        )

    @property
    def _y_origin(self) -> Array:
        return np.concatenate(self._columns)

    def _view(self, number: int) -> Sparse:
        """Return the matrix from the columns of all copies to (x, y), with this copy as y."""
        x = np.arange(self._given.x_count)
        sizes = [len(x), *map(len, self._columns)]
        own = self._columns[number]
        given = np.concatenate([x, len(x) + own])
        copied = np.concatenate([x, sum(sizes[: number + 1]) + np.arange(len(own))])
        shape = (self._given.primal_count, sum(sizes))
        return sparse.csr_array((np.ones(len(given)), (given, copied)), shape=shape)

    def _followers(self, views: list[Sparse]) -> Followers:
        followers = self._given.followers
        rows = [followers.rows.take(each) for each in self._rows]
        blocks = [each.after(view) for each, view in zip(rows, views, strict=True)]
        hessian = followers.hessian
        if hessian is not None:
            copied = [hessian[each][:, each] for each in self._columns]
            hessian = sparse.csr_array(sparse.block_diag(copied))
        return replace(
            followers,
            cost=followers.cost[self._y_origin],
            cost_slope=followers.cost_slope[self._y_origin],
            rows=_stacked(blocks),
            column_owner=followers.column_owner[self._y_origin],
            row_owner=followers.row_owner[np.concatenate(self._rows)],
            hessian=hessian,
        )


def _constraints_after(problem: Bilevel, view: Sparse) -> tuple[Constraint, ...]:
    return tuple(each.after(view.tocsr()) for each in problem.constraints)


def _stacked(blocks: list[Rows]) -> Rows:
    rows = Rows.stacked(*blocks)
    rows.matrix.sort_indices()
    return rows
