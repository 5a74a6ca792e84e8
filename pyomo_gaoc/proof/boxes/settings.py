"""The limits and tuning numbers of the boxes. None of them bears on what a run may claim."""

from dataclasses import dataclass

from ...numerics.effort import WORK_PER_SECOND


@dataclass(frozen=True)
class BoxSettings:
    # The searches' work before a long listing, which finds no point
    quickly_listed: int = 20_000  # nonzeros
    wait_per_nonzero: float = 30  # beyond those

    # For how long the searches then wait
    head_start: float = 2 * WORK_PER_SECOND
    head_start_per_nonzero: float = 400

    # When the listing of regions gives up
    most_work: float = 10 * WORK_PER_SECOND
    unevenness: float = 5  # one part may take this many times an even share of that
    free_bases: int = 300  # that may be tried, and more for each distinct answer found
    bases_per_answer: int = 8
    most_numbers: int = 20_000_000  # in one table
    numbers_per_step: int = 250_000  # in the tableaus that are handled at once

    # Branching
    most_idle_splits: int = 4  # that drop no region and close no half; then pairs take over
    most_idle_splits_if_nonlinear: int = 12  # since pairs may then get no bound at all
    narrowest: float = 1e-9  # of a box that is still split, relative to the size of u
    width_weight: float = 0.1  # of an entry's relative width, beside its share of the borders
    most_copies: int = 300  # of regions, in the linear program of their hull
    boxes_per_climb: int = 25


BOXES = BoxSettings()
