"""What the scheduler asks of an engine. To add one, subclass Prover or Search, and list it."""

import math
from abc import ABC, abstractmethod
from typing import Any

from .context import Context


class Engine(ABC):
    """A search or a prover, which works in turns and offers its points to the incumbent."""

    def __init__(self, context: Context) -> None:
        self.context = context

    @abstractmethod
    def take_turn(self, work: float) -> None:
        """Do about this much work, or less. A longer turn is paid for by a longer wait."""

    def is_ready(self) -> bool:
        return True

    def work_to_save(self) -> float:
        """Return the work that the engine must save up from its share, before a long turn."""
        return 0.0

    def least_share(self, spent: float) -> float:
        """Return the share of the work that it claims, after this much, whatever its weight."""
        return 0.0

    # An engine can lend some of its work to its twin on another core. A *loan* is plain data.

    def can_lend(self) -> bool:
        return False

    def lend(self) -> Any:
        """Return a loan for the twin."""
        raise NotImplementedError

    def borrow(self, loan: Any) -> None:
        """Take up a loan, as the twin."""
        raise NotImplementedError

    def give_back(self) -> Any:
        """Return what has become of the loan, as the twin."""
        raise NotImplementedError

    def take_back(self, loan: Any) -> None:
        """Take in what the twin gave back or, if that was lost, the loan as it was lent."""
        raise NotImplementedError


class Prover(Engine):
    """An engine that bounds the leader's objective."""

    @abstractmethod
    def bound(self) -> float:
        """Return a proved bound for the whole problem."""

    @abstractmethod
    def work_to_finish(self, spent: float) -> float:
        """Guess the work that its proof will yet take, after this much; infinite if hopeless."""

    def may_finish(self, spent: float) -> bool:
        """Tell whether a run with no time limit should wait for it, once the search has stalled."""
        return self.work_to_finish(spent) < math.inf
