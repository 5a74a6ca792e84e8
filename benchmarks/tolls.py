"""Network pricing on the instances of Bui, Gendron & Carvalho, beside SCIP in the same time."""

from functools import partial
from statistics import fmean

from benchmarks.harness import runner
from benchmarks.harness.job import Job, Record
from benchmarks.harness.measures import gap, value
from benchmarks.harness.tables import Row, exactly, grouped, percent, print_table
from benchmarks.instances import tolls
from benchmarks.solvers import gaoc, scip

SOLVERS = ("gaoc", "scip")


def by_instance(runs: list[Record]) -> Row:
    row = {"Instance": runs[0]["instance"], "Best known": exactly(runs[0]["best"])}
    for solver, some in grouped(runs, "solver").items():
        row[f"{solver}: worst shortfall"] = percent(max(map(shortfall, some)))
        row[f"{solver}: bound"] = exactly(some[0].get("bound"))
    return row


def by_solver(runs: list[Record]) -> Row:
    return {
        "Solver": runs[0]["solver"],
        "Runs": len(runs),
        "Mean shortfall": percent(fmean(map(shortfall, runs))),
        "Worst": percent(max(map(shortfall, runs))),
        "Least gap": percent(min(map(gap, runs))),
    }


def shortfall(run: Record) -> float:
    return 1 - (value(run) or 0) / run["best"]


def main() -> None:
    parser = runner.parser(__doc__, SOLVERS)
    runner.add_caps(parser, cap=45)
    runner.add_choice_of_cases(parser)
    parser.add_argument("--seeds", type=int, default=1, help="how many solver seeds gaoc gets")
    flags = parser.parse_args()
    chosen = runner.chosen_cases(tolls.CASES, flags)
    jobs = [
        Job.capped(
            {"instance": case.name, "solver": solver, "seed": seed},
            case.builder(flags.folder),
            partial(gaoc.solve, seed=seed) if solver == "gaoc" else scip.solve,
            runner.cap_of(solver, flags),
        )
        for case in chosen
        for solver in flags.solvers
        for seed in range(flags.seeds if solver == "gaoc" else 1)
    ]
    best = {case.name: case.value for case in chosen}
    records = runner.run("tolls", jobs, flags)
    runs = [run | {"best": best[run["instance"]]} for run in records if run["instance"] in best]
    runs.sort(key=lambda run: (run["instance"], run["solver"], run["seed"]))
    print_table("Against the best known revenue", map(by_solver, grouped(runs, "solver").values()))
    print_table("By instance", map(by_instance, grouped(runs, "instance").values()))


if __name__ == "__main__":
    main()
