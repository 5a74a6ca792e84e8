"""Names that do not collide."""

from collections.abc import Iterable


def distinct(names: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Return the names, with a number added to any that is taken or came before."""
    used = set(taken)
    chosen = []
    for position, name in enumerate(names):
        while name in used:
            name += f"_{position}"
        used.add(name)
        chosen.append(name)
    return chosen
