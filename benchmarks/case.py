"""A named model with its known value, and the public file that it may need."""

import sys
from collections.abc import Callable, Iterable
from enum import Enum, auto
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import pyomo.environ as pyo

INSTALL_EXTRA = 'Run pip install ".[benchmarks]".'

Builder = Callable[[], pyo.ConcreteModel]


class Status(Enum):
    """What is known of a case's value, apart from this benchmark's own runs."""

    PROVED = auto()  # a gap was closed to 1e-6
    INFIMUM = auto()  # the same, but no point attains it
    BEST_KNOWN = auto()
    REFUSED = auto()  # it is the optimum, but the model is outside gaoc's class


class PublicFile(NamedTuple):
    pattern: str  # of the end of its path, as its source publishes it
    source: str | None = None  # where to get it, unless the package ships it
    package: str | None = None  # of the benchmarks extra, which ships it or reads it

    def find(self, folder: Path) -> Path | None:
        if self.source is None:
            folder = Path(find_spec(self.package).origin).parent
        return min(folder.resolve().rglob(self.pattern), default=None)

    def remedy(self, folder: Path) -> str | None:
        """Say how to get it, or return None if it can be read."""
        remedies = []
        if self.source and not self.find(folder):
            remedies.append(f"Put the files of {self.source} anywhere under {folder}.")
        if self.package and not find_spec(self.package):
            remedies.append(INSTALL_EXTRA)
        return " ".join(remedies) or None


class Case(NamedTuple):
    name: str
    about: str  # a few words that say what it is
    build: Callable[..., pyo.ConcreteModel]  # from the file's path, an instance seed, or nothing
    value: float | None = None  # at instance seed 1
    status: Status = Status.PROVED
    file: PublicFile | None = None
    is_drawn: bool = False  # whether it has random data, and so takes a seed
    same_as: str | None = None  # a plainer form of the model, which is the one that rivals get

    def builder(self, folder: Path, seed: int = 1) -> Builder:
        if self.file:
            return partial(self.build, self.file.find(folder))
        return partial(self.build, seed) if self.is_drawn else self.build


drawn = partial(Case, is_drawn=True)


def at_hand(cases: Iterable[Case], folder: Path) -> list[Case]:
    """Return the cases whose data are there, and say where to get those of the others."""
    found = []
    missing: dict[str, list[str]] = {}
    for case in cases:
        if remedy := case.file and case.file.remedy(folder):
            missing.setdefault(remedy, []).append(case.name)
        else:
            found.append(case)
    for remedy, names in missing.items():
        say_skipped(_some_of(names), remedy)
    return found


def say_skipped(what: str, remedy: str = INSTALL_EXTRA) -> None:
    print(f"Skipped: {what}. {remedy}", file=sys.stderr)


def _some_of(names: list[str], most: int = 6) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
