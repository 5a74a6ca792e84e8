"""Recombination by a small exact solve: SCIP searches a neighbourhood of the best point.

A neighbourhood is a pattern that leaves some *choices* free: pairs, or integer variables. Each kind
has its own size, which grows while SCIP exhausts it and shrinks while SCIP does not finish.
"""

from dataclasses import dataclass

import numpy as np

from ..fitness.individuals import Individual
from ..mip.formulation import Formulation
from ..numerics.arrays import Array
from ..numerics.effort import WORK_PER_SECOND
from ..numerics.tolerances import ZERO
from ..problem.pattern import Pattern
from ..problem.point import Point
from .climbing import Climber
from .engine import Search, Weight


@dataclass(frozen=True)
class Recombining:
    wait: float = 0.5 * WORK_PER_SECOND  # an easy model ends before this
    wait_per_size: float = 300  # for each row and column; a large one first gains more by climbs
    work: float = 0.2 * WORK_PER_SECOND  # for one solve
    work_per_size: float = 20  # for each row and column
    growth: float = 1.25
    largest: float = 100
    least_gain: float = 1e-6  # relative

    # At size 1:
    free_choices: int = 120
    free_parts: tuple[float, float] = (0.15, 0.5)  # as a share of all

    noise: float = 1.0  # the deviation of the logarithm of each choice's distance from a tie
    least_distance: float = 0.01  # so that the noise orders the ties too


RECOMBINING = Recombining()


@dataclass
class Size:
    factor: float = 1.0


class FreeTies(Search):
    """Free the choices that are nearest to a tie, where slack and multiplier are both 0."""

    weight = Weight(0.5, per_gain=10.0)

    def is_ready(self) -> bool:
        wait = RECOMBINING.wait + RECOMBINING.wait_per_size * sum(
            self.conditions.program.matrix.shape
        )
        has_waited = self.context.effort.total_work > wait
        has_parents = self.context.incumbent.points and self.island.population.best()
        return has_waited and bool(has_parents)

    def step(self) -> None:
        population = self.island.population
        mates = population.members or population.offspring
        if child := self.breed(mates[self.random.integers(len(mates))]):
            population.add(child)
            population.add(Climber(self.island).start_from(child.outcome.values))

    def breed(self, parent: Individual) -> Individual | None:
        from ..backends.scip import Scip

        effort = self.context.effort
        value, best = self.context.incumbent.points[-1]
        size = self.island.memory(self, Size)
        within = self.neighbourhood(best, parent, size.factor)
        formulation = Formulation(self.context, within)
        mixed = formulation.mixed
        if not mixed.has_narrow_range():
            size.factor /= RECOMBINING.growth
            return None

        scip = Scip(mixed, effort, is_quick=True)
        work = RECOMBINING.work + RECOMBINING.work_per_size * sum(mixed.program.matrix.shape)
        scip.advance(work, cutoff=value - RECOMBINING.least_gain * (1 + abs(value)))
        columns = scip.new_solution()
        if not scip.is_finished:
            size.factor /= RECOMBINING.growth
        elif columns is None:
            size.factor = min(size.factor * RECOMBINING.growth, RECOMBINING.largest)
        return None if columns is None else self._child(formulation.point(columns))

    def _child(self, point: Point) -> Individual | None:
        """Return the better child: with the point's own pattern, or the followers' at its x."""
        pattern = self.conditions.pattern(point)
        children = [self.context.fitness.evaluate(pattern), self.island.neighbours.at(point.primal)]
        solved = [each for each in children if each and each.outcome.solved]
        return min(solved, key=lambda each: each.rank, default=None)

    def neighbourhood(self, best: Point, mate: Individual, size: float) -> Pattern:
        distances = self.distances(best, mate)
        is_free = np.zeros(len(distances), bool)
        is_free[np.argsort(distances)[: round(size * RECOMBINING.free_choices)]] = True
        free_pairs, free_integers = np.split(is_free, [self.conditions.sides.pairs])
        root = self.conditions.root()
        integers = best.primal[self.problem.integer]
        return Pattern(
            tight=best.tight & ~free_pairs,
            released=~best.tight & ~free_pairs,
            integer_lower=np.where(free_integers, root.integer_lower, integers),
            integer_upper=np.where(free_integers, root.integer_upper, integers),
        )

    def distances(self, best: Point, mate: Individual) -> Array:
        """Return each choice's distance from a tie, with noise: the pairs', then the integers'.

        An integer that is off its lower bound counts as tied.
        """
        sides = self.conditions.sides
        integer = self.problem.integer
        of_pairs = _relative(sides.slacks(best.primal)[sides.of_pairs])
        of_pairs += _relative(best.multipliers[sides.of_pairs])
        is_at_lower = best.primal[integer] <= self.problem.lower[integer]
        of_integers = is_at_lower * self.random.random(len(integer))
        distances = np.r_[of_pairs, of_integers] + RECOMBINING.least_distance
        return distances * self.random.lognormal(0, RECOMBINING.noise, len(distances))


class FreeDifferences(FreeTies):
    """Free first the choices on which the best point and its mate differ."""

    def distances(self, best: Point, mate: Individual) -> Array:
        distances = super().distances(best, mate)
        integers = best.primal[self.problem.integer]
        agrees = np.r_[best.tight == mate.pattern.tight, integers == mate.pattern.integer_lower]
        return distances + agrees * distances.max()


class FreeParts(FreeTies):
    """Free first the choices of a few followers, or independent parts of one."""

    def distances(self, best: Point, mate: Individual) -> Array:
        sides = self.conditions.sides
        distances = super().distances(best, mate)
        share = self.random.uniform(*RECOMBINING.free_parts)
        is_left_out = self.random.random(sides.parts) > share
        distances[: sides.pairs] += is_left_out[sides.part[sides.of_pairs]] * distances.max()
        return distances


def _relative(amounts: Array) -> Array:
    positive = amounts[amounts > ZERO]
    return np.maximum(amounts, 0) / (positive.mean() if len(positive) else 1.0)
