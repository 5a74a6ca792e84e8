"""Mutations that move x, and take the followers' pattern there."""

import numpy as np

from ..fitness.individuals import Individual
from ..numerics.arrays import Array
from ..numerics.tolerances import ZERO
from .operator import Operator
from .settings import SETTINGS


class Towards(Operator):
    def part_way(self, parent: Individual, goal: Array | None, share: float) -> Individual | None:
        if goal is None:
            return None
        start = self.primal(parent)
        return self.neighbours.at(start + share * (goal[self.problem.primal] - start), parent)


class Soften(Towards):
    """Let the leader break the parent's complementarity at a price, and go where it would."""

    def breed(self, parent: Individual) -> Individual | None:
        relaxation = self.island.relaxation
        penalty = self._penalty(parent)
        gradient = relaxation.gradient(parent.outcome.values[self.conditions.layout.columns])
        price = np.abs(gradient).sum() / max(np.abs(penalty).sum(), ZERO)
        price *= 10 ** self.random.uniform(*SETTINGS.penalty_decades)
        is_integer = self.random.random() < SETTINGS.integer_penalty_chance
        vertex = relaxation.vertex(gradient + price * penalty, is_integer)
        if self.conditions.program.objective.is_linear:
            return self.part_way(parent, vertex, 1.0)
        return self.part_way(parent, vertex, self.random.uniform(*SETTINGS.vertex_share))

    def _penalty(self, parent: Individual) -> Array:
        """Return the gradient of the sum of z r, with noise."""
        assert parent.multipliers is not None
        conditions = self.conditions
        sides = conditions.sides
        weights = parent.multipliers * self.random.lognormal(0, SETTINGS.penalty_noise, len(sides))
        weights[sides.of_equalities] = 0
        penalty = np.zeros(conditions.program.width)
        penalty[conditions.layout.primal] = weights @ sides.matrix
        if conditions.has_multipliers:
            penalty[conditions.layout.multipliers] = conditions.slacks(parent.outcome.values)
        return penalty


class TowardsMate(Towards):
    """Go part of the way to another member, or take some entries of its x."""

    def breed(self, parent: Individual) -> Individual | None:
        members = self.island.population.members or [parent]
        mate = members[self.random.integers(len(members))].outcome.values
        if self.random.random() < SETTINGS.blend_chance:
            return self.part_way(parent, mate, self.random.uniform(*SETTINGS.mate_share))
        draws = self.random.random(self.problem.x_count)
        copied = np.flatnonzero(draws < self.random.uniform(*SETTINGS.copied_share))
        point = self.primal(parent)
        point[copied] = mate[copied]
        return self.neighbours.at(point, parent)


class TowardsVertex(Towards):
    """Go part of the way to a vertex of the relaxation."""

    def breed(self, parent: Individual) -> Individual | None:
        vertex = self.island.vertex(parent.outcome.values[self.conditions.layout.columns])
        return self.part_way(parent, vertex, self.random.uniform(*SETTINGS.vertex_share))


class Shake(Operator):
    """Move a few entries of x."""

    def breed(self, parent: Individual) -> Individual | None:
        point = self.primal(parent)
        x = point[self.problem.x]
        lower = self.problem.lower[self.problem.x]
        upper = self.problem.upper[self.problem.x]
        shaken = (x + self._step(x, lower, upper)).clip(lower, upper)
        droppable = np.flatnonzero((x > lower) & np.isfinite(lower))
        count = min(len(x), self.random.geometric(SETTINGS.shake_stop_chance))
        chosen = self.random.choice(len(x), count, replace=False)
        x[chosen] = shaken[chosen]
        if len(droppable) and self.random.random() < SETTINGS.drop_chance:
            dropped = self.random.choice(droppable)  # optima tend to have many entries at a bound
            x[dropped] = lower[dropped]
        return self.neighbours.at(point, parent)

    def _step(self, x: Array, lower: Array, upper: Array) -> Array:
        """Draw a random step, which leads away from any bound that x is at."""
        integer = self.problem.integer_x
        reach = np.minimum(upper - lower, _usual_size(x) + np.abs(x))
        reach *= 10 ** self.random.uniform(*SETTINGS.shake_decades)
        reach[integer] = np.maximum(reach[integer], 1.0)
        step = reach * self.random.normal(size=len(x))
        step = np.where(x >= upper, -np.abs(step), step)
        return np.where(x <= lower, np.abs(step), step)


class Scan(Operator):
    """Try several values for one entry of the best x, solving only the followers for each."""

    climbs = False

    def breed(self, parent: Individual) -> Individual | None:
        problem = self.problem
        best = self.island.population.best() or parent
        point = self.primal(best)
        entry = self.random.integers(problem.x_count)
        reach = SETTINGS.scan_reach * _usual_size(point[problem.x]) * self.random.lognormal()
        low = max(point[entry] - reach, problem.lower[entry])
        high = min(point[entry] + reach, problem.upper[entry])
        count = SETTINGS.scanned_values
        answers = []
        for place in np.arange(count) + self.random.random(count):
            point[entry] = low + (high - low) * place / count
            answers.append(self.neighbours.answer_at(point, best))
        chosen = min(filter(None, answers), key=self.conditions.value, default=None)
        return self.neighbours.around(chosen)


class FollowLead(Operator):
    """Go to the latest point that the tree has branched on."""

    def is_ready(self) -> bool:
        return bool(self.context.leads)

    def breed(self, parent: Individual) -> Individual | None:
        return self.neighbours.at(self.context.leads.pop())


def _usual_size(x: Array) -> float:
    return float(np.abs(x[x != 0]).mean()) if x.any() else 1.0
