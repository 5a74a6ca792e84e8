"""A named model with its known value, and the public file that it may need."""

import importlib.util
import sys
from collections.abc import Callable, Iterable
from enum import Enum, auto
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pyomo.environ as pyo

Builder = Callable[[], pyo.ConcreteModel]


class Status(Enum):
    """What is known of a case's value, apart from this benchmark's own runs."""

    PROVED = auto()  # a gap was closed to 1e-6
    INFIMUM = auto()  # the same, but no point attains it
    BEST_KNOWN = auto()
    REFUSED = auto()  # it is the optimum, but the model is outside gaoc's class


class PublicFile(NamedTuple):
    pattern: str  # of the end of its path, as its source publishes it
    source: str  # where to get it
    package: str | None = None  # that ships it; if none does, it is under the folder of data

    def find(self, folder: Path) -> Path | None:
        if self.package:
            installed = importlib.util.find_spec(self.package)
            if installed is None:
                return None
            folder = Path(installed.origin).parent
        return min(folder.resolve().rglob(self.pattern), default=None)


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
        if case.file is None or case.file.find(folder):
            found.append(case)
        elif case.file.package:
            missing.setdefault(f"Run {case.file.source}.", []).append(case.name)
        else:
            remedy = f"Put the files of {case.file.source} anywhere under {folder}."
            missing.setdefault(remedy, []).append(case.name)
    for remedy, names in missing.items():
        print(f"Skipped, for lack of data: {_some_of(names)}. {remedy}", file=sys.stderr)
    return found


def _some_of(names: list[str], most: int = 6) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest
