"""A move to the leader's best among an integer follower's tied answers."""

import numpy as np
from scipy import sparse

from ..backends.integer import Aim, IntegerProgram
from ..fitness.individuals import Individual
from ..follower.integer.parts import cost_rows
from ..numerics.effort import WORK_PER_SECOND
from ..numerics.tolerances import ZERO
from .island import Island
from .operator import Operator

WORK_FOR_A_TIE = 0.005 * WORK_PER_SECOND
WORK_TO_BUILD = 1000
MOST_REMEMBERED = 100_000


class BestTie(Operator):
    """Hold what the followers see of x, and solve for the rest. A tangent stands in for a curve."""

    def __init__(self, island: Island) -> None:
        super().__init__(island)
        self._links = np.flatnonzero(self.context.structure.linking)
        self._tried: set[bytes] = island.memory(self, set)

    def breed(self, parent: Individual) -> Individual | None:
        problem = self.problem
        x = problem.rounded(parent.outcome.values)[problem.x]
        if x[self._links].tobytes() in self._tried:
            return None
        if len(self._tried) >= MOST_REMEMBERED:
            self._tried.clear()
        self._tried.add(x[self._links].tobytes())
        answer = self.context.oracle.at(x)
        if not answer.solved or parent.multipliers is None:
            return None
        lower, upper = self.conditions.bounds(parent.pattern)
        lower[problem.integer] = problem.lower[problem.integer]
        upper[problem.integer] = problem.upper[problem.integer]
        lower[self._links] = upper[self._links] = x[self._links]

        program = self.conditions.program
        columns = parent.outcome.values[program.columns]
        cost = np.nan_to_num(program.objective.gradient(columns), posinf=0, neginf=0)
        costs = cost_rows(self.context.referee.parts, x, program.width)
        paid = costs[:, problem.y] @ answer.step
        self.context.effort.spend(WORK_TO_BUILD)
        ties = IntegerProgram(
            sparse.vstack([program.matrix, costs]),
            problem.integer_mask(program.width),
            self.context.effort,
        )
        cutoff = np.inf if parent.violation else cost @ columns - ZERO * (1 + abs(cost @ columns))
        bounds = (np.r_[lower, np.full(len(paid), -np.inf)], np.r_[upper, paid])
        found = ties.solve(cost, *bounds, Aim(cutoff, work=WORK_FOR_A_TIE))
        if not found.solved:
            return None
        return self.neighbours.evaluate(parent.pattern.tight, parent.multipliers, found.values)
