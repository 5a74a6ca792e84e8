"""A linear program on the compiled dense tableau."""

import math
from types import ModuleType

import numpy as np

from ..numerics.arrays import Array, Sparse
from ..numerics.effort import WORK_PER_SECOND, Effort
from ..numerics.tolerances import SMALLEST_ENTRY
from ..problem.program import Program
from .compiled.state import Ending, new_tableau
from .outcome import FAILED, INFEASIBLE, UNBOUNDED, Outcome, Status

SMALL_ENTRIES = 150_000  # up to here a dense pivot beats a sparse one, however sparse the matrix
MOST_ENTRIES = 4_000_000
LEAST_DENSITY = 0.1  # of a matrix between those sizes
LARGEST_ENTRY = 1e6  # the pivots' tolerances are absolute, so HiGHS takes wider data
WORK_PER_CALL = 25
WORK_BETWEEN_CHECKS = 0.05 * WORK_PER_SECOND  # of the clock
MOST_PIVOTS_PER_VARIABLE = 20  # of one solve, over all its pauses


def suits_tableau(matrix: Sparse, small_entries: int = SMALL_ENTRIES) -> bool:
    entries = matrix.shape[0] * matrix.shape[1]
    is_dense = entries <= MOST_ENTRIES and matrix.nnz >= LEAST_DENSITY * entries
    if not entries or (entries > small_entries and not is_dense):
        return False
    sizes = np.abs(matrix.data[matrix.data != 0])
    return bool(((sizes >= SMALLEST_ENTRY) & (sizes <= LARGEST_ENTRY)).all())


def tableau_shape(program: Program) -> tuple[int, int]:
    """Return the shape of the tableau. A quadratic's has a slope for each of the values too."""
    variables = sum(program.matrix.shape)
    return program.matrix.shape if program.objective.is_linear else (variables, variables)


class TableauProgram:
    """A back end on the tableau, which gives what the original data confirm, and else FAILED."""

    def __init__(self, matrix: Array, kernels: ModuleType, effort: Effort, levels: int = 1) -> None:
        self._kernels = kernels
        self._effort = effort
        self._tableau = new_tableau(matrix, levels=levels)
        self._counters = self._tableau.counters[0]
        self._start_afresh()

    @property
    def is_basic(self) -> Array:
        """A mask of the values that are basic."""
        return self._tableau.place >= 0

    @property
    def pivots(self) -> int:
        return int(self._counters["pivots"])

    def solve(
        self, cost: Array, lower: Array, upper: Array, cutoff: float = math.inf, slopes: bool = True
    ) -> Outcome:
        tableau = self._tableau
        tableau.cost[:] = cost
        tableau.lower[:] = lower
        tableau.upper[:] = upper
        ending = self._run(cutoff)
        if ending == Ending.DOUBTFUL and self._kernels.factorise(tableau, self.is_basic):
            ending = self._run(cutoff)  # rounding errors had built up
        bound = float(self._counters["bound"])
        match ending:
            case Ending.OPTIMAL:
                value = float(cost @ tableau.value[: len(cost)])
                found = tableau.slopes.copy() if slopes else np.zeros(0)
                return Outcome(Status.SOLVED, min(bound, value), value, tableau.value.copy(), found)
            case Ending.ABOVE_CUTOFF:
                return Outcome(Status.ABOVE_CUTOFF, bound)
            case Ending.INFEASIBLE:
                return INFEASIBLE
            case Ending.UNBOUNDED:
                return UNBOUNDED
        self._start_afresh()
        return FAILED

    def replace_rows(self, first: int, rows: Array) -> None:
        """Let these rows, and then empty ones, take the place of all from the first on."""
        matrix = self._tableau.matrix
        matrix[first : first + len(rows)] = rows
        matrix[first + len(rows) :] = 0.0
        is_basic = self.is_basic
        is_basic[len(self._tableau.cost) + first + len(rows) :] = True
        self._kernels.factorise(self._tableau, is_basic)

    def _run(self, cutoff: float) -> int:
        counters = self._counters
        last_pivot = self.pivots + MOST_PIVOTS_PER_VARIABLE * len(self._tableau.value)
        while counters["pivots"] < last_pivot:
            counters["work_limit"] = counters["work"] + WORK_BETWEEN_CHECKS
            ending = self._kernels.solve(self._tableau, float(cutoff))
            self._spend_counted_work()
            if ending != Ending.PAUSED:
                return ending
        return Ending.DOUBTFUL

    def _spend_counted_work(self) -> None:
        """Move the work of a call of the kernels from their counter to the effort."""
        work = float(self._counters["work"])
        self._counters["work"] = 0.0
        self._effort.spend(WORK_PER_CALL + work)

    def _start_afresh(self) -> None:
        tableau = self._tableau
        tableau.value[:] = 0.0
        is_row = np.arange(len(tableau.value)) >= len(tableau.cost)
        self._kernels.factorise(tableau, is_row)
