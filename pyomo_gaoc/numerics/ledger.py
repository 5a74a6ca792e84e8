"""The account of what each mechanism has spent, and what it has gained."""

import math
from dataclasses import dataclass

Path = tuple[str, ...]  # a mechanism's name, after those of the mechanisms that called it


@dataclass
class Account:
    """One mechanism's totals, which include those of the mechanisms that it called."""

    work: float = 0.0
    points: int = 0  # that were better than all before them
    bound_rise: float = 0.0
    gave_first_bound: bool = False

    def add(self, other: "Account") -> None:
        self.work += other.work
        self.points += other.points
        self.bound_rise += other.bound_rise
        self.gave_first_bound |= other.gave_first_bound


class Ledger:
    def __init__(self) -> None:
        self.accounts: dict[Path, Account] = {}
        self._path: Path = ()  # of the mechanism that is at work

    def enter(self, name: str) -> None:
        self._path += (name,)
        if self._path not in self.accounts:
            self.accounts[self._path] = Account()

    def leave(self, work: float) -> None:
        self.accounts[self._path].work += work
        self._path = self._path[:-1]

    def note_point(self) -> None:
        self._credit(Account(points=1))

    def note_bound(self, before: float, after: float) -> None:
        if math.isfinite(after - before):
            self._credit(Account(bound_rise=after - before))
        elif before == -math.inf:
            self._credit(Account(gave_first_bound=True))

    def add(self, other: "Ledger") -> None:
        """Take in another core's accounts, as if the mechanism at work had called theirs."""
        for path, account in other.accounts.items():
            self.accounts.setdefault(self._path + path, Account()).add(account)

    def _credit(self, gain: Account) -> None:
        for length in range(1, len(self._path) + 1):
            self.accounts[self._path[:length]].add(gain)
