"""A plan lists mechanisms, each with the facts that it needs. run/table.py lists them all."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from typing import Any

from .structure import Structure

Fact = Any  # a property of Structure, like Structure.has_pairs


class Entry:
    """A mechanism, which is valid and useful only where all its facts are true."""

    def __init__(self, name: str, mechanism: Any, *needs: Fact) -> None:
        self.name = name
        self.mechanism = mechanism
        self.needs = needs

    def suits(self, structure: Structure) -> bool:
        return all(getattr(structure, fact.attrname) for fact in self.needs)


Entries = tuple[Entry, ...]


@dataclass(frozen=True)
class Plan:
    scalings: Entries = ()
    reductions: Entries = ()
    searches: Entries = ()
    moves: Entries = ()
    jumps: Entries = ()
    provers: Entries = ()
    rules: Entries = ()
    tie_rules: Entries = ()
    tightenings: Entries = ()

    def sections(self) -> dict[str, Entries]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    def entries(self) -> Iterator[Entry]:
        for section in self.sections().values():
            yield from section

    def where(self, is_kept: Callable[[Entry], bool]) -> "Plan":
        sections = {name: tuple(filter(is_kept, each)) for name, each in self.sections().items()}
        return replace(self, **sections)

    def __contains__(self, mechanism: object) -> bool:
        return any(entry.mechanism is mechanism for entry in self.entries())
