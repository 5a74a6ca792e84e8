"""The leader's problem over the followers' folded program, for given flips or for a range of them.

It leaves out the nonlinear constraints, the rows on flips alone, and the integrality of other
variables. So its values are bounds, and its points are only candidates.
"""

import math

import numpy as np
from scipy import sparse

from ...backends.linear import LinearProgram
from ...backends.outcome import Outcome
from ...follower.flipped import FlippedFollowers
from ...numerics.arrays import Array
from ...numerics.effort import Effort
from ...numerics.tolerances import LP_FEASIBILITY, ZERO
from ...reductions.conditions import Conditions, leader_rows
from ...reductions.flips import Flips

Bounds = tuple[Array, Array]


class FlippedLeader:
    def __init__(
        self, conditions: Conditions, flips: Flips, followers: FlippedFollowers, effort: Effort
    ) -> None:
        problem = conditions.problem
        objective = conditions.program.objective
        self._flips = flips
        self._followers = followers
        others = np.setdiff1d(np.arange(problem.x_count), flips.columns)
        self._columns = np.r_[others, np.r_[problem.y]]  # of (x, y)

        rows = leader_rows(conditions)
        rows = rows.take(np.diff(rows.matrix[:, self._columns].indptr) > 0)
        on_flips = rows.matrix[:, flips.columns]
        self._row_effects = on_flips @ sparse.diags_array(flips.steps)
        self._objective = objective.linear[self._columns]
        self._objective_at_rest = objective.constant + objective.linear[flips.columns] @ flips.rest
        self._flip_costs = objective.linear[flips.columns] * flips.steps
        self._followers_cost = np.r_[np.zeros(len(others)), followers.cost]

        # The values: other x, then y and the followers' rows, the leader's rows, and both costs.
        no_x = sparse.csr_array((followers.matrix.shape[0], len(others)))
        blocks = [
            sparse.hstack([no_x, followers.matrix]),
            rows.matrix[:, self._columns],
            sparse.csr_array(np.array([self._followers_cost, self._objective])),
        ]
        self._lp = LinearProgram(sparse.vstack(blocks, format="csr"), effort)
        self._other_bounds = (problem.lower[others], problem.upper[others])
        at_rest = on_flips @ flips.rest
        self._row_bounds = (rows.lower - at_rest, rows.upper - at_rest)

        loosens_rows = np.isfinite(rows.lower) @ (self._row_effects > 0).astype(float)
        loosens_rows += np.isfinite(rows.upper) @ (self._row_effects < 0).astype(float)
        helps = followers.loosens | (loosens_rows > 0) | (self._flip_costs < 0)
        self.flips_only_restrict = not helps.any()

    def best_tie(self, flipped: Array, answer: Outcome) -> tuple[float, Array | None]:
        """Return the least objective over the followers' optimal face, and its (x, y)."""
        lower, upper = self._followers.bounds(flipped)
        is_held = np.abs(answer.slopes) > ZERO
        held = answer.values.clip(lower, upper)[is_held]
        lower[is_held] = held
        upper[is_held] = held
        shift = self._row_effects @ flipped.astype(float)
        found = self._solve(self._objective, (lower, upper), (shift, shift))
        bound = found.bound + self._objective_at_rest + self._flip_costs @ flipped
        if not found.solved:
            return bound, None
        primal = np.zeros(len(self._columns) + len(flipped))
        primal[self._columns] = found.values[: len(self._columns)]
        primal[self._flips.columns] = self._flips.values(flipped)
        return bound, primal

    def bound_on_supersets(self, flipped: Array, followers_cost: float) -> float:
        """Bound the objective over the supersets under which the followers can pay this little."""
        most = followers_cost + ZERO * (1 + abs(followers_cost))
        found = self._solve(self._objective, *self._loosest(flipped), most_cost=most)
        return found.bound + self._least_from_flips(flipped)

    def floor(self, flipped: Array, cutoff: float) -> float:
        """Return the least that the followers pay at a superset that beats the cutoff."""
        least = self._least_below(self._followers_cost, flipped, cutoff)
        return least - ZERO * (1 + abs(least)) if math.isfinite(least) else least

    def ceiling(self, flipped: Array, cutoff: float) -> float:
        """Return the most that the followers pay at a superset that beats the cutoff."""
        most = -self._least_below(-self._followers_cost, flipped, cutoff)
        return most + LP_FEASIBILITY * (1 + abs(most)) if math.isfinite(most) else most

    def _least_below(self, cost: Array, flipped: Array, cutoff: float) -> float:
        most = cutoff - self._least_from_flips(flipped)
        return self._solve(cost, *self._loosest(flipped), most_objective=most).bound

    def _loosest(self, flipped: Array) -> tuple[Bounds, Bounds]:
        """Return the followers' bounds and the range of each row's shift, over all supersets."""
        middle = self._row_effects @ np.where(flipped, 1.0, 1 / 2)
        reach = abs(self._row_effects) @ np.where(flipped, 0.0, 1 / 2)
        return self._followers.loosest_bounds(flipped), (middle - reach, middle + reach)

    def _least_from_flips(self, flipped: Array) -> float:
        return self._objective_at_rest + self._flip_costs @ (flipped | (self._flip_costs < 0))

    def _solve(
        self,
        cost: Array,
        followers: Bounds,
        shifts: Bounds,
        most_cost: float = math.inf,
        most_objective: float = math.inf,
    ) -> Outcome:
        other_lower, other_upper = self._other_bounds
        follower_lower, follower_upper = followers
        row_lower, row_upper = self._row_bounds
        least_shift, most_shift = shifts
        lower = [other_lower, follower_lower, row_lower - most_shift, [-np.inf, -np.inf]]
        upper = [other_upper, follower_upper, row_upper - least_shift, [most_cost, most_objective]]
        return self._lp.solve(cost, np.concatenate(lower), np.concatenate(upper), slopes=False)
