"""The tables of the application models, losses included. Slashes part a cell's instance seeds."""

import math
from collections.abc import Iterable, Iterator

import pyomo.environ as pyo

from benchmarks.applications.contests import NEAR, Contest
from benchmarks.case import Case, Status
from benchmarks.harness.job import Record
from benchmarks.harness.measures import capped_mean, gap, seconds_to_reach, value
from benchmarks.harness.tables import Row, count, exactly, outcome, print_table
from pyomo_gaoc import ModelError

PRODUCTS = "-products"  # ends the name of a grid whose lines are written with switches


def print_refusals(cases: list[Case]) -> None:
    print_table("Refused", ({"Model": case.name, "Message": _refusal(case)} for case in cases))


def print_tables(contests: list[Contest], every_run: bool) -> None:
    contests = [contest for contest in contests if contest.own]
    products = [each for each in contests if each.case.name.endswith(PRODUCTS)]
    plain = [each for each in contests if not each.case.name.endswith(PRODUCTS)]
    proved = [each for each in plain if each.case.status is Status.PROVED]
    best_known = [each for each in plain if each.case.status is Status.BEST_KNOWN]

    print_table("Models with a proved value: totals", totals(proved))
    print_table("Seconds to a proof, or how the run ended", map(proved_case, _by_case(proved)))
    print_table("Models with a best known value", map(best_known_case, _by_case(best_known)))
    print_table("A grid's lines as products, and as big-Ms", map(two_forms, products))
    runs = [run for contest in contests for run in contest.own + contest.rivals]
    runs = list({str(run["label"]): run for run in runs}.values())  # two forms share their rivals
    lists = {
        "Wrong claims": [run for run in runs if run["wrong"]],
        "Points that fail the check": [run for run in runs if run.get("verified") is False],
        "Better than the reference": [run for run in runs if run["better"]],
        "Every run": runs if every_run else [],
    }
    for title, some in lists.items():
        print_table(title, map(details, some))


def totals(contests: list[Contest]) -> Iterator[Row]:
    """A race is an instance that a rival proves. The lead is a geometric mean over those."""
    seeds = sorted({contest.seed for contest in contests})
    groups = {f"seed {seed}": [one for one in contests if one.seed == seed] for seed in seeds}
    if len(groups) > 1:
        groups["all"] = contests
    for title, group in groups.items():
        rivalled = [contest for contest in group if contest.rivals]
        races = [contest for contest in rivalled if _is_proved(contest.best_rival)]
        yield {
            "Instances": title,
            "Proved": count(_is_proved(contest.own[0]) for contest in group),
            "Of those with a rival": count(_is_proved(contest.own[0]) for contest in rivalled),
            "Races": len(races),
            "Lost": sum(_lead([race]) < 1 for race in races),
            "Times ahead": _lead(races) if races else None,
        }


def proved_case(seeds: list[Contest]) -> Row:
    leads = (
        _lead([each]) if each.rivals and _is_proved(each.best_rival) else None for each in seeds
    )
    return _heading(seeds) | _endings(seeds) | {"Times ahead": _joined(map(_figure, leads))}


def best_known_case(seeds: list[Contest]) -> Row:
    times = [
        _seconds_to_near(run) for each in seeds for run in each.own if each.reference is not None
    ]
    near = {f"Runs within {NEAR:.1%}": count(time < math.inf for time in times)}
    return _heading(seeds) | _endings(seeds) | near


def two_forms(contest: Contest) -> Row:
    forms = {"Products": contest.own[0], "Big-M": contest.plain_form}
    return {"Model": contest.case.name} | {
        form: run and _ending(run) for form, run in forms.items()
    }


def details(run: Record) -> Row:
    row = {"Model": run["case"], "Seed": run["instance_seed"], "Solver's seed": run.get("seed")}
    return row | outcome(run) | {"Cap, s": run["cap"], "Reference": exactly(run["optimum"])}


def _by_case(contests: list[Contest]) -> Iterator[list[Contest]]:
    for name in dict.fromkeys(contest.case.name for contest in contests):
        yield [contest for contest in contests if contest.case.name == name]


def _heading(seeds: list[Contest]) -> Row:
    return {"Model": seeds[0].case.name, "What it is": seeds[0].case.about}


def _endings(seeds: list[Contest]) -> Row:
    rivals = [contest.best_rival for contest in seeds if contest.rivals]
    return {
        "gaoc": _joined(_ending(contest.own[0]) for contest in seeds),
        "Best rival": ", ".join(dict.fromkeys(run["solver"] for run in rivals)) or None,
        "Its run": _joined(map(_ending, rivals)) or None,
    }


def _ending(run: Record) -> str:
    """Return the seconds to a proof; or else those to the reference, and the gap that was left."""
    if run["wrong"] or run["status"] == "error":
        return "wrong" if run["wrong"] else "error"
    if _is_proved(run):
        return ("infeasible in " if run["status"] == "infeasible" else "") + _figure(run["proof"])
    if value(run) is None or run["optimum"] is None:
        return "no point"
    seconds = _seconds_to_near(run)
    if seconds == math.inf:
        return f"{_figure(100 * abs(value(run) / run['optimum'] - 1))}% short"
    left = f", gap {_figure(100 * gap(run))}%" if gap(run) < math.inf else ""
    return f"found in {_figure(seconds)}{left}"


def _refusal(case: Case) -> str:
    try:
        pyo.SolverFactory("gaoc").solve(case.build())
    except ModelError as error:
        return str(error)
    return "It was not refused."


def _is_proved(run: Record) -> bool:
    return run["proof"] < math.inf


def _lead(races: list[Contest]) -> float:
    own = capped_mean((race.own[0] for race in races), "proof")
    return capped_mean((race.best_rival for race in races), "proof") / own


def _seconds_to_near(run: Record) -> float:
    return seconds_to_reach(run, run["optimum"], NEAR)


def _figure(number: float | None) -> str:
    return "-" if number is None else f"{float(f'{number:.2g}'):g}"


def _joined(cells: Iterable[str]) -> str:
    return " / ".join(cells)
