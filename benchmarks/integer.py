"""A folder of public instances with integer followers, beside their published times.

It has a folder for each family, with MPS or LP + aux pairs or the JSON files of a pricing problem.
The table values.csv has the columns family, instance, value, status (proved, best_known or
infimum), mibs_seconds and fischetti_seconds. A time is `inf` if an hour gave no proof.
"""

import csv
import json
import math
from argparse import Namespace
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean

import numpy as np
import pyomo.environ as pyo

import pyomo_gaoc
from benchmarks.families import dot
from benchmarks.harness import runner
from benchmarks.harness.job import Job, Record
from benchmarks.harness.measures import MARGIN, gap, reached, seconds_to_reach, value
from benchmarks.harness.tables import Row, count, exactly, grouped, outcome, percent, print_table
from benchmarks.solvers import gaoc

PRICING = "pricing-knapsack"
NEAR = 0.01  # of a pricing problem's value
SLOW = 1  # seconds; the published times are compared where they are longer
RIVALS = {"mibs_seconds": "MibS", "fischetti_seconds": "Fischetti"}


def read_model(folder: Path, family: str, instance: str) -> pyo.ConcreteModel:
    if family == PRICING:
        return pricing_model(folder / family / f"{instance}.json")
    return pyomo_gaoc.read_mibs(next((folder / family).glob(f"{instance}.[ml]p*")))


def pricing_model(path: Path) -> pyo.ConcreteModel:
    """The leader earns a toll on each of its items that the follower packs."""
    problem = json.loads(path.read_text())["problem"]
    worth = problem["base_values"]
    tolled = [item - 1 for item in problem["tolled"]]
    model = pyo.ConcreteModel()
    model.leader = pyo.Block()
    model.follower = pyo.Block()
    model.leader.toll = toll = pyo.Var(tolled, bounds=lambda _, item: (0, worth[item]))
    model.follower.packs = packs = pyo.Var(range(len(worth)), within=pyo.Binary)
    load = dot(np.array(problem["weights"]), packs.values())
    model.follower.capacity = pyo.Constraint(expr=load <= problem["capacity"])
    revenue = sum(toll[item] * packs[item] for item in tolled)
    gain = dot(np.array(worth), packs.values()) - revenue
    model.follower.gain = pyo.Objective(expr=gain, sense=pyo.maximize)
    model.leader.revenue = pyo.Objective(expr=revenue, sense=pyo.maximize)
    return model


def read_values(folder: Path) -> dict[str, dict[str, str]]:
    with (folder / "values.csv").open() as table:
        return {row["instance"]: row for row in csv.DictReader(table)}


def jobs(rows: list[dict[str, str]], flags: Namespace) -> Iterator[Job]:
    for row in rows:
        build = partial(read_model, flags.folder, row["family"], row["instance"])
        for seed in range(flags.seeds if row["family"] == PRICING else 1):
            solve = partial(gaoc.solve, seed=seed)
            yield Job.capped({"instance": row["instance"], "seed": seed}, build, solve, flags.cap)


def with_published(run: Record, row: dict[str, str]) -> Record:
    """Add the table's entries, and judge the run by them."""
    known = float(row["value"])
    is_proved = run["status"] == "optimal" and run.get("verified") and run["seconds"] <= run["cap"]
    is_better = reached(run, known, -MARGIN)
    bound = run.get("bound")
    passes_it = bound is not None and run["sense"] * (bound - known) > MARGIN * max(1, abs(known))
    return (
        run
        | {"family": row["family"], "known": known, "solver": "gaoc", "is_better": is_better}
        | {"proof": run["seconds"] if is_proved else math.inf}
        | {"contradicts": passes_it or (is_better and row["status"] != "best_known")}
        | {column: float(row[column] or "nan") for column in RIVALS}
    )


def by_family(family: str, runs: list[Record]) -> Row:
    row: Row = {"Family": family, "Files": len(runs)}
    row["With a point"] = sum(value(run) is not None for run in runs)
    row["Proved"] = sum(run["proof"] < math.inf for run in runs)
    for column, name in RIVALS.items():
        row[f"By {name}"] = sum(run[column] <= run["cap"] for run in runs)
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
    parser = runner.parser(__doc__.splitlines()[0])
    add = parser.add_argument
    add("folder", type=Path, help="holds values.csv and the families' folders")
    add("--cap", type=float, default=20, help="seconds for each run")
    add("--only", nargs="+", default=["*"], help="patterns of names, as 'K50*'")
    add("--seeds", type=int, default=3, help="solver seeds on each pricing problem")
    add("--details", action="store_true", help="list every run")
    flags = parser.parse_args()
    values = read_values(flags.folder)
    wanted = {name: values[name] for name in runner.matching(values, flags.only)}

    records = runner.run("integer", jobs(list(wanted.values()), flags), flags)
    runs = [
        with_published(run, wanted[run["instance"]]) for run in records if run["instance"] in wanted
    ]
    runs.sort(key=lambda run: list(wanted).index(run["instance"]))
    files = [run for run in runs if run["family"] != PRICING]
    families = grouped(files, "family") | ({"all": files} if files else {})
    print("The rivals' times are published ones. A run with no proof counts as its cap.\n")
    print_table("Library files", (by_family(*each) for each in families.items()))
    pricing = grouped((run for run in runs if run["family"] == PRICING), "instance")
    print_table("Pricing problems", map(by_pricing_problem, pricing.values()))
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
