"""Network pricing on the instances of Bui, Gendron & Carvalho, beside SCIP in the same time."""

import csv
from functools import partial
from pathlib import Path
from statistics import fmean

from benchmarks.applications import toll_model
from benchmarks.harness import runner
from benchmarks.harness.bounds import beside_scip
from benchmarks.harness.job import Job, Record
from benchmarks.harness.measures import value
from benchmarks.harness.tables import Row, exactly, grouped, percent, print_table
from benchmarks.solvers import gaoc, scip

SOLVERS = ("gaoc", "scip")


def by_instance(own: Record, peer: Record | None) -> Row:
    row = {"Instance": own["instance"], "Seed": own["seed"], "Best known": exactly(own["best"])}
    row |= beside_scip(own, peer)
    return row | {
        "Shortfall": percent(shortfall(own)),
        "SCIP's shortfall": peer and percent(shortfall(peer)),
    }


def by_solver(runs: list[Record]) -> Row:
    return {
        "Solver": runs[0]["solver"],
        "Runs": len(runs),
        "Mean": percent(fmean(map(shortfall, runs))),
        "Worst": percent(max(map(shortfall, runs))),
    }


def shortfall(run: Record) -> float:
    return 1 - (value(run) or 0) / run["best"]


def main() -> None:
    parser = runner.parser(__doc__, SOLVERS)
    runner.add_caps(parser, cap=45)
    add = parser.add_argument
    add("folder", type=Path, help="holds NAME.json, and best-known.csv (instance,best_revenue)")
    add("--only", nargs="+", default=["*"], help="patterns of the instances' names, as 'g30-*'")
    add("--seeds", type=int, default=1, help="how many solver seeds gaoc gets")
    flags = parser.parse_args()
    with (flags.folder / "best-known.csv").open() as table:
        best = {row["instance"]: float(row["best_revenue"]) for row in csv.DictReader(table)}
    jobs = [
        Job.capped(
            {"instance": instance, "solver": solver, "seed": seed},
            partial(toll_model, flags.folder / f"{instance}.json"),
            partial(gaoc.solve, seed=seed) if solver == "gaoc" else scip.solve,
            runner.cap_of(solver, flags),
        )
        for instance in runner.matching(best, flags.only)
        for solver in flags.solvers
        for seed in range(flags.seeds if solver == "gaoc" else 1)
    ]
    runs = [run | {"best": best[run["instance"]]} for run in runner.run("tolls", jobs, flags)]
    runs.sort(key=lambda run: (run["instance"], run["solver"], run["seed"]))
    peers = {run["instance"]: run for run in runs if run["solver"] == "scip"}
    own_runs = [run for run in runs if run["solver"] == "gaoc"]
    print_table("Toll revenue", (by_instance(run, peers.get(run["instance"])) for run in own_runs))
    grids = [run for run in runs if run["instance"].startswith("g30")]
    print_table("Shortfall on the g30 instances", map(by_solver, grouped(grids, "solver").values()))


if __name__ == "__main__":
    main()
