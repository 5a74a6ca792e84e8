"""When to give up the listing of regions."""

import numpy as np

from ...numerics.arrays import Array
from ...numerics.effort import Effort
from .bases import Bases
from .scope import Declined
from .settings import BOXES

WORK_PER_LISTING_STEP = 2000
WORK_PER_LISTED_BASIS = 15
ANSWER_DECIMALS = 7  # answers that agree to so many are the same


class ListingBudget:
    """The limits on a listing, whose work must stay in bounds and keep bringing new answers.

    A degenerate part, such as a network with ties, has very many bases for each of its answers.
    """

    def __init__(self, parts: int, with_multipliers: bool, effort: Effort) -> None:
        self._with_multipliers = with_multipliers
        self._effort = effort
        self._work = np.zeros(parts)
        self._most_per_part = BOXES.most_work * min(1, BOXES.unevenness / parts)
        self._answers: set[tuple[int, float]] = set()
        self._tried = 0
        self._numbers = 0

    def charge(self, bases: Bases, is_kept: Array, numbers: int) -> None:
        """Charge a step that tried these bases, and stored so many numbers.

        Raises Declined once the budget is spent.
        """
        parts = bases.group.parts[bases.members]
        work = WORK_PER_LISTING_STEP + WORK_PER_LISTED_BASIS * len(parts) + bases.work
        self._effort.spend(work)
        np.add.at(self._work, parts, work / len(parts))
        self._tried += len(parts)
        self._numbers += numbers

        keys = _fingerprints(bases.y)
        if self._with_multipliers:
            keys += _fingerprints(bases.multipliers)
        keys = keys[is_kept].round(ANSWER_DECIMALS)
        self._answers.update(zip(parts[is_kept].tolist(), keys.tolist(), strict=True))
        if (
            self._tried > BOXES.free_bases + BOXES.bases_per_answer * len(self._answers)
            or self._work.max() > self._most_per_part
            or self._work.sum() > BOXES.most_work
            or self._numbers > BOXES.most_numbers
        ):
            raise Declined


def _fingerprints(stack: Array) -> Array:
    rows = stack.reshape(len(stack), -1)
    return rows @ np.cos(np.arange(rows.shape[1]))  # no simple relation holds between these
