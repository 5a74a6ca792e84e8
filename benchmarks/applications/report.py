"""The tables of the application models, losses included."""

import math
from collections.abc import Iterator

from benchmarks.applications.contests import NEAR, Contest
from benchmarks.harness.bounds import beside_scip
from benchmarks.harness.job import Record
from benchmarks.harness.measures import capped_mean, gap, seconds_to_reach, value
from benchmarks.harness.tables import Row, count, exactly, outcome, percent, print_table

# A run keeps pace if it takes at most FACTOR times the best rival's seconds, plus ALLOWANCE.
FACTOR = 2
ALLOWANCE = 1
PACE = f"Within {FACTOR} times that, plus {ALLOWANCE} s"


def print_tables(contests: list[Contest], every_run: bool) -> None:
    def of_kind(kind: str) -> list[Contest]:
        return [contest for contest in contests if contest.own and contest.case.kind == kind]

    print_table(
        "Cases with a proved value: geometric means, where a run with no proof counts as its cap",
        totals(of_kind("proved")),
    )
    print_table("Seconds to a proof", map(proved_case, of_kind("proved")))
    print_table("Cases with a best known value", map(best_known_case, of_kind("best_known")))
    print_table("A grid's lines as products, and as big-Ms", map(two_forms, of_kind("products")))
    print_table("Generated models", map(generated_case, of_kind("generated")))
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
    seeds = sorted({contest.seed for contest in contests})
    groups = {f"seed {seed}": [one for one in contests if one.seed == seed] for seed in seeds}
    if len(groups) > 1:
        groups["all"] = contests
    for title, group in groups.items():
        rivalled = [contest for contest in group if contest.rivals]
        lead = None
        if rivalled:
            own = capped_mean((contest.own[0] for contest in rivalled), "proof")
            lead = capped_mean((contest.best_rival for contest in rivalled), "proof") / own
        yield {
            "Instances": title,
            "Proved": count(contest.own[0]["proof"] < math.inf for contest in group),
            "By some rival": count(one.best_rival["proof"] < math.inf for one in rivalled),
            "Keeps pace with the best": count(map(_keeps_pace, rivalled)),
            "Times ahead of the best": lead,
        }


def proved_case(contest: Contest) -> Row:
    own = contest.own[0]
    rival = contest.best_rival
    has_proof = rival is not None and rival["proof"] < math.inf
    return _heading(contest) | {
        "gaoc": _ending(own),
        "Best rival": rival["solver"] if has_proof else None,
        "Its time": rival and _ending(rival),
        PACE: rival and _keeps_pace(contest),
        "Times ahead": rival and capped_mean([rival], "proof") / capped_mean([own], "proof"),
    }


def best_known_case(contest: Contest) -> Row:
    own = contest.own[0]
    rival = contest.best_rival
    times = [_seconds_to_near(run) for run in contest.own]
    return _heading(contest) | {
        f"Seeds within {NEAR:.1%}": count(time < math.inf for time in times),
        "Slowest, s": max(times),
        "First point, s": own["history"][0][0] if own["history"] else None,
        "Value": exactly(value(own)),
        "Gap": percent(gap(own)),
        "Proof, s": own["proof"],
        "Best rival": rival and rival["solver"],
        "Its value": rival and exactly(value(rival)),
        "Its seconds": rival and rival["seconds"],
        "Its gap": rival and percent(gap(rival)),
        "Its proof, s": rival and rival["proof"],
    }


def two_forms(contest: Contest) -> Row:
    row = _heading(contest)
    for form, run in (("Products", contest.own[0]), ("Big-M", contest.plain_form)):
        row[f"{form}: value"] = run and exactly(value(run))
        row[f"{form}: reached, s"] = run and _seconds_to_near(run)
        row[f"{form}: proof, s"] = run and run["proof"]
    return row


def generated_case(contest: Contest) -> Row:
    rivals = {run["solver"]: run for run in contest.rivals}
    row = {"Case": contest.case.name} | beside_scip(contest.own[0], rivals.get("scip"))
    return row | {"Min-cut MIP's proof, s": rivals.get("min-cut", {}).get("proof")}


def details(run: Record) -> Row:
    row = {"Case": run["case"], "Seed": run["instance_seed"], "Solver's seed": run.get("seed")}
    return row | outcome(run) | {"Cap, s": run["cap"], "Reference": exactly(run["optimum"])}


def _heading(contest: Contest) -> Row:
    return {
        "Case": contest.case.name,
        "Seed": contest.seed,
        "Reference": exactly(contest.reference),
    }


def _ending(run: Record) -> float | str:
    if run["proof"] < math.inf:
        return run["proof"]
    if run["wrong"] or run["status"] == "error":
        return "wrong" if run["wrong"] else "error"
    remaining = percent(gap(run))
    return f"open at {run['cap']:.3g}" + (f", gap {remaining}" if remaining else "")


def _keeps_pace(contest: Contest) -> bool:
    seconds = contest.own[0]["proof"]
    return seconds < math.inf and seconds <= FACTOR * contest.best_rival["proof"] + ALLOWANCE


def _seconds_to_near(run: Record) -> float:
    return math.inf if run["optimum"] is None else seconds_to_reach(run, run["optimum"], NEAR)
