"""Network pricing on the instances of Bui, Gendron & Carvalho, beside SCIP in the same time."""

import csv
from functools import partial
from operator import itemgetter
from pathlib import Path
from statistics import fmean

from benchmarks.applications import toll_model
from benchmarks.harness import runner
from benchmarks.harness.job import Job
from benchmarks.harness.measures import value
from benchmarks.harness.tables import exactly, outcome, print_table
from benchmarks.solvers import gaoc, scip

SOLVERS = {"gaoc": gaoc.solve, "scip": scip.solve}


def main() -> None:
    parser = runner.parser(__doc__, SOLVERS)
    add = parser.add_argument
    add("folder", type=Path, help="holds NAME.json, and best-known.csv (instance,best_revenue)")
    add("--cap", type=float, default=45, help="seconds for each run")
    add("--only", default="", help="run the instances whose name starts with this")
    flags = parser.parse_args()
    with (flags.folder / "best-known.csv").open() as table:
        best = {row["instance"]: float(row["best_revenue"]) for row in csv.DictReader(table)}
    jobs = [
        Job(
            {"instance": instance, "solver": solver},
            partial(toll_model, flags.folder / f"{instance}.json"),
            partial(SOLVERS[solver], time_limit=flags.cap),
        )
        for instance in best
        for solver in flags.solvers
        if instance.startswith(flags.only)
    ]
    rows, grid_shortfalls = [], {}
    for run in sorted(runner.run("tolls", jobs, flags), key=itemgetter("instance", "solver")):
        known = best[run["instance"]]
        shortfall = 1 - (value(run) or 0) / known
        row = {"Instance": run["instance"], "Best known": exactly(known)} | outcome(run)
        rows.append(row | {"Shortfall": f"{shortfall:z.2%}"})
        if run["instance"].startswith("g30"):
            grid_shortfalls.setdefault(run["solver"], []).append(shortfall)
    print_table("Toll revenue", rows)
    rows = [
        {
            "Solver": solver,
            "Instances": len(some),
            "Mean": f"{fmean(some):z.2%}",
            "Worst": f"{max(some):z.2%}",
        }
        for solver, some in grid_shortfalls.items()
    ]
    print_table("Shortfall on the g30 instances", rows)


if __name__ == "__main__":
    main()
