"""The one interface for integer programs, over the back end that suits each."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, Sparse, zero_within
from ..numerics.effort import WORK_PER_SECOND, Effort
from ..numerics.intervals import Intervals, row_ranges
from ..numerics.lattice import ALLOWANCE
from ..numerics.tolerances import CANCELLATION, COST_TIE, INTEGRALITY, LP_FEASIBILITY, ZERO
from .compiled.dive_state import Pause
from .compiled.loading import kernels_for
from .highs import HighsProgram
from .knapsack import Knapsack
from .mip import solve_exactly
from .outcome import FAILED, INFEASIBLE, UNBOUNDED, Outcome, Status
from .tableau import suits_tableau
from .tableau_tree import OpenBox, TableauTree

WORK_PER_SOLVE = 30
WORK_PER_NODE = 50  # of HiGHS's, where a search is limited
FIRST_PATIENCE = 0.05 * WORK_PER_SECOND  # with the tableau, before HiGHS has shown its pace
LARGE = 20_000  # entries; such a program is first stripped of the rows that cannot bind
MOST_KEPT_SHARE = 0.4  # of its rows, or else stripping gains too little
WORK_TO_STRIP = 600


@dataclass(frozen=True)
class Aim:
    """What a solve must do. By default, that is to prove an optimum."""

    cutoff: float = math.inf  # only points below it are wanted
    enough: float = -math.inf  # a point with this value ends the solve
    work: float = math.inf  # after this much, the best point so far will do
    least_step: float = 0.0  # of the cost


PROOF = Aim()


class IntegerProgram:
    """The program min cost'w subject to lower <= (w, matrix @ w) <= upper, with some w integer.

    The compiled tableau takes it while that is the quicker, and HiGHS takes whatever is left. An
    outcome's values are the columns, and its integers are exactly whole. If the work runs out with
    no point found, the outcome may be ABOVE_CUTOFF with a bound that is below the cutoff.
    """

    def __init__(
        self, matrix: Sparse, is_integer: Array, effort: Effort, by_highs: bool = False
    ) -> None:
        self._matrix = matrix.tocsr()
        self._width = matrix.shape[1]
        self._is_integer = is_integer
        self._effort = effort
        self._by_highs = by_highs
        self._suits_tableau = not by_highs and suits_tableau(self._matrix)
        self._is_large = math.prod(matrix.shape) > LARGE
        is_one_row = not by_highs and matrix.shape[0] == 1 and is_integer.all()
        self._knapsack = Knapsack(self._matrix, effort) if is_one_row else None
        self._tree: TableauTree | None = None
        self._patience = FIRST_PATIENCE  # the work that the tableau gets for one solve
        self._lead = 0.0  # the work that the tableau has saved so far, beside HiGHS

    def solve(self, cost: Array, lower: Array, upper: Array, aim: Aim = PROOF) -> Outcome:
        self._effort.spend(WORK_PER_SOLVE)
        if (lower > upper).any():
            return INFEASIBLE
        if self._is_large and (stripped := self._stripped(cost, lower, upper, aim)) is not None:
            return stripped
        outcome = self._knapsack.solve(cost, lower, upper) if self._knapsack else FAILED
        if outcome is FAILED and (tree := self._tree_if_ready()) is not None:
            outcome = self._on_tableau(tree, cost, lower, upper, aim)
        if outcome is FAILED:
            outcome = self._on_highs(cost, lower, upper, aim)
        is_above = outcome.value >= aim.cutoff and outcome.bound >= aim.cutoff
        if is_above and math.isfinite(aim.cutoff):
            return Outcome(Status.ABOVE_CUTOFF, aim.cutoff)
        return outcome

    def _stripped(self, cost: Array, lower: Array, upper: Array, aim: Aim) -> Outcome | None:
        """Solve without the rows that the bounds imply, if those are most."""
        width = self._width
        least, most = row_ranges(self._matrix, lower[:width], upper[:width])
        can_bind = (least < lower[width:]) | (most > upper[width:])
        if can_bind.mean() > MOST_KEPT_SHARE:
            self._is_large = False
            return None
        self._effort.spend(WORK_TO_STRIP)
        is_kept = np.concatenate([np.ones(width, bool), can_bind])
        matrix = self._matrix[can_bind]
        program = IntegerProgram(matrix, self._is_integer, self._effort, self._by_highs)
        program._is_large = False
        return program.solve(cost, lower[is_kept], upper[is_kept], aim)

    def _on_tableau(
        self, tree: TableauTree, cost: Array, lower: Array, upper: Array, aim: Aim
    ) -> Outcome:
        counts = self._effort.counts
        before = counts.work
        root = tree.anchor(cost, lower, upper, aim.cutoff)
        if not root.solved and root is not FAILED:
            return FAILED if root is UNBOUNDED else root
        tally = tree.tally
        tally["cutoff"] = aim.cutoff
        tally["best"] = math.inf
        tally["least_gain"] = (1 - ALLOWANCE) * aim.least_step
        tally["enough"] = aim.enough
        tree.start(OpenBox(root.bound, Intervals(lower, upper)))
        end = before + min(aim.work, self._patience)
        pause = Pause.WORK_LIMIT
        while pause is Pause.WORK_LIMIT and counts.work < end:
            pause = tree.explore(end - counts.work)
        is_proved = not tree.open_count
        if not (is_proved or pause is Pause.FOUND or aim.work < math.inf):
            self._lead -= counts.work - before
            self._suits_tableau = self._lead > -FIRST_PATIENCE - 2 * self._patience
            return FAILED
        self._lead += self._patience - (counts.work - before)
        value = float(tally["best"])
        if value < math.inf:
            found = Outcome(Status.SOLVED, value if is_proved else root.bound, value, tree.mip.best)
            return self._exact(found, cost, lower, upper)
        if is_proved and aim.cutoff == math.inf:
            return INFEASIBLE
        return Outcome(Status.ABOVE_CUTOFF, aim.cutoff if is_proved else root.bound)

    def _on_highs(self, cost: Array, lower: Array, upper: Array, aim: Aim) -> Outcome:
        relaxed = self._relaxation.solve(cost, lower, upper, aim.cutoff, slopes=False)
        if relaxed is UNBOUNDED:  # with rational data, so is the program if it has a point
            anywhere = self._on_highs(np.zeros(self._width), lower, upper, Aim(work=aim.work))
            return UNBOUNDED if anywhere.solved else anywhere
        if not relaxed.solved:
            return relaxed
        columns = relaxed.values[: self._width]
        if np.abs(columns - columns.round())[self._is_integer].max(initial=0) <= INTEGRALITY:
            outcome = self._exact(replace(relaxed, values=columns), cost, lower, upper)
            if outcome.solved:
                return outcome
        options = {"objective_target": aim.enough}
        if aim.work < math.inf:
            options["mip_max_nodes"] = math.ceil(aim.work / WORK_PER_NODE)
        before = self._effort.counts.work
        integer = np.flatnonzero(self._is_integer)
        found = solve_exactly(self._matrix, cost, lower, upper, integer, self._effort, **options)
        if aim.work == math.inf:
            self._patience = (self._patience + self._effort.counts.work - before) / 2
        return self._exact(found, cost, lower, upper) if found.solved else found

    def _exact(self, found: Outcome, cost: Array, lower: Array, upper: Array) -> Outcome:
        """Round the point's integers, and return FAILED unless it then holds, at its value."""
        width = self._width
        columns = np.where(self._is_integer, found.values.round(), found.values)
        columns = zero_within(columns, CANCELLATION).clip(lower[:width], upper[:width])
        rows = self._matrix @ columns
        if np.maximum(lower[width:] - rows, rows - upper[width:]).max(initial=0) > LP_FEASIBILITY:
            held_lower = lower.copy()
            held_upper = upper.copy()
            held_lower[:width][self._is_integer] = columns[self._is_integer]
            held_upper[:width][self._is_integer] = columns[self._is_integer]
            rest = self._relaxation.solve(cost, held_lower, held_upper, slopes=False)
            if not rest.solved:
                return FAILED
            columns = np.where(self._is_integer, columns, rest.values[:width])
        value = float(cost @ columns)
        if value > found.value + COST_TIE + ZERO * abs(value):
            return FAILED
        return Outcome(Status.SOLVED, value - (found.value - found.bound), value, columns + 0.0)

    @cached_property
    def _relaxation(self) -> HighsProgram:
        return HighsProgram(self._matrix, self._effort)

    def _tree_if_ready(self) -> TableauTree | None:
        if not self._suits_tableau:
            return None
        if self._tree is None and (kernels := kernels_for(self._effort)) is not None:
            self._tree = TableauTree(
                self._matrix.toarray(), self._is_integer, kernels, self._effort
            )
            self._tree.tally["keeps_points"] = True
        return self._tree
