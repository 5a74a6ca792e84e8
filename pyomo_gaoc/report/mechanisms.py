"""The log's lines on what ran: the plan at the start, and each mechanism's account at the end."""

from collections.abc import Iterator

from ..numerics.effort import Effort
from ..numerics.ledger import Account, Path
from ..numerics.tolerances import ZERO
from ..plan.entries import Plan

INDENT = "  "
TITLES = ("work", "points", "bound")
WIDTHS = (6, 6, 9)


def plan_lines(reductions: list[str], plan: Plan, is_pessimistic: bool, cores: int) -> list[str]:
    sections = {
        "Reductions": reductions,
        "Engines": [entry.name for entry in plan.searches + plan.provers],
        "Operators": [entry.name for entry in plan.moves + plan.jumps],
        "Rules": [entry.name for entry in plan.rules],
        "Rules for ties": [entry.name for entry in plan.tie_rules if is_pessimistic],
        "Tightenings": [entry.name for entry in plan.tightenings],
        "Cores": [str(cores)] if cores > 1 else [],
    }
    return [f"{title}: {', '.join(names)}" for title, names in sections.items() if names]


def account_lines(effort: Effort, unit: float) -> Iterator[str]:
    """Yield a table of the mechanisms that did any work. `unit` is the scaled objective's."""
    accounts = dict(effort.ledger.accounts)  # an abandoned run may still add to them
    paths = list(_under((), accounts))
    if not paths:
        return
    names = [INDENT * (len(path) - 1) + path[-1] for path in paths]
    width = max(map(len, names))
    yield ""
    yield _line("", width, TITLES)
    for name, path in zip(names, paths, strict=True):
        yield _line(name, width, _cells(accounts[path], effort.counts.work, unit))
    yield ""


def _under(caller: Path, accounts: dict[Path, Account]) -> Iterator[Path]:
    """Yield the mechanisms under a caller, the costliest first, each before those it called."""
    called = [path for path, each in accounts.items() if path[:-1] == caller and _counts(each)]
    for path in sorted(called, key=lambda path: -accounts[path].work):
        yield path
        yield from _under(path, accounts)


def _counts(account: Account) -> bool:
    return account != Account()


def _cells(account: Account, all_work: float, unit: float) -> tuple[str, str, str]:
    bound = "first" if account.gave_first_bound else "-"
    if account.bound_rise > ZERO:
        bound = f"{account.bound_rise * unit:.3g}"
    return f"{account.work / max(all_work, 1):.1%}", str(account.points or "-"), bound


def _line(name: str, width: int, cells: tuple[str, ...]) -> str:
    aligned = [cell.rjust(each) for cell, each in zip(cells, WIDTHS, strict=True)]
    return " ".join([name.ljust(width), *aligned])
