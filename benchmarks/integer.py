"""Public instances with integer followers, beside their published times."""

import math
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean

from benchmarks.case import Case, Status
from benchmarks.harness import runner
from benchmarks.harness.job import Job, Record
from benchmarks.harness.measures import MARGIN, gap, reached, seconds_to_reach, value
from benchmarks.harness.tables import Row, count, exactly, grouped, outcome, percent, print_table
from benchmarks.instances import library, pricing
from benchmarks.solvers import gaoc

PRICING = "pricing"  # the family of the problems that are no library files
NEAR = 0.01  # of a pricing problem's value
SLOW = 1  # seconds; the published times are compared where they are longer
RIVALS = {"mibs_seconds": "MibS", "fischetti_seconds": "Fischetti"}


def jobs(cases: list[Case], flags: Namespace) -> Iterator[Job]:
    for case in cases:
        build = case.builder(flags.folder)
        for seed in range(flags.seeds if case in pricing.CASES else 1):
            solve = partial(gaoc.solve, seed=seed)
            yield Job.capped({"instance": case.name, "seed": seed}, build, solve, flags.cap)


def with_published(run: Record, case: Case) -> Record:
    """Add what is published, and judge the run by it."""
    entry = library.ENTRIES.get(case.name, library.Entry(case, PRICING))
    known = case.value
    is_proved = run["status"] == "optimal" and run.get("verified") and run["seconds"] <= run["cap"]
    is_better = reached(run, known, -MARGIN)
    bound = run.get("bound")
    passes_it = bound is not None and run["sense"] * (bound - known) > MARGIN * max(1, abs(known))
    return (
        run
        | {"family": entry.family, "known": known, "solver": "gaoc", "is_better": is_better}
        | {"proof": run["seconds"] if is_proved else math.inf}
        | {"contradicts": passes_it or (is_better and case.status is not Status.BEST_KNOWN)}
        | {column: getattr(entry, column) for column in RIVALS}
    )


def by_family(family: str, runs: list[Record]) -> Row:
    row: Row = {"Family": family, "Files": len(runs)}
    row["With a point"] = sum(value(run) is not None for run in runs)
    row["Proved"] = sum(run["proof"] < math.inf for run in runs)
    for column, name in RIVALS.items():
        published = [run for run in runs if not math.isnan(run[column])]
        proofs = sum(run[column] <= run["cap"] for run in published)
        row[f"By {name}"] = proofs if published else None
    slow = [run for run in runs if SLOW < run["fischetti_seconds"] < math.inf]
    leads = [run["fischetti_seconds"] / min(run["proof"], run["cap"]) for run in slow]
    return row | {
        f"Fischetti over {SLOW} s": len(slow),
        "Times sooner": geometric_mean(leads) if leads else None,
        "Later or open": sum(run["proof"] > run["fischetti_seconds"] for run in slow),
        "Peak MB": max(run["megabytes"] for run in runs),
    }


def by_pricing_problem(runs: list[Record]) -> Row:
    known = runs[0]["known"]
    times = [seconds_to_reach(run, known, NEAR) for run in runs]
    return {
        "Instance": runs[0]["instance"],
        f"Seeds within {NEAR:.0%}": count(time < math.inf for time in times),
        "Slowest, s": max(times),
        "Worst shortfall": percent(max(1 - (value(run) or 0) / known for run in runs)),
        "Least gap": percent(min(map(gap, runs))),
    }


def details(run: Record) -> Row:
    published = {"Published": exactly(run["known"]), "Fischetti, s": run["fischetti_seconds"]}
    return {"Instance": run["instance"]} | outcome(run) | published


def main() -> None:
    parser = runner.parser(__doc__)
    runner.add_choice_of_cases(parser)
    add = parser.add_argument
    add("--cap", type=float, default=20, help="seconds for each run")
    add("--seeds", type=int, default=3, help="solver seeds on each pricing problem")
    add("--details", action="store_true", help="list every run")
    flags = parser.parse_args()
    chosen = runner.chosen_cases(library.CASES + pricing.CASES, flags)

    by_name = grouped(runner.run("integer", jobs(chosen, flags), flags), "instance")
    runs = [with_published(run, case) for case in chosen for run in by_name.get(case.name, [])]
    files = [run for run in runs if run["family"] != PRICING]
    families = grouped(files, "family") | ({"all": files} if files else {})
    print("The rivals' times are published ones. A run with no proof counts as its cap.\n")
    print_table("Library files", (by_family(*each) for each in families.items()))
    problems = grouped((run for run in runs if run["family"] == PRICING), "instance")
    print_table("Pricing problems", map(by_pricing_problem, problems.values()))
    lists = {
        "Against a published value": [run for run in runs if run["contradicts"]],
        "Better than a published value": [run for run in runs if run["is_better"]],
        "Points that fail the check": [run for run in runs if run.get("verified") is False],
        "Files that stay open": [run for run in files if run["proof"] == math.inf],
        "Every run": runs if flags.details else [],
    }
    for title, some in lists.items():
        print_table(title, map(details, some))


if __name__ == "__main__":
    main()
