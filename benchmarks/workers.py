"""The time to a proof on one worker and on two, their start included. It needs an idle machine."""

from functools import partial
from statistics import geometric_mean

from benchmarks.harness import runner
from benchmarks.harness.job import Job, Record
from benchmarks.harness.tables import Row, grouped, print_table
from benchmarks.solvers import gaoc
from benchmarks.suite import builders

# The longest proofs of the other benchmarks, and larger sizes of two kinds
MODELS = (
    "linear-20-160-80@3",
    "linear-20-180-90",
    "linear-20-180-90@3",
    "linear-20-200-100@2",
    "unscaled-100-2",
    "sparse-200-1",
    "bil75_25_50_50",
    "storage-week",
    "storage-week@2",
    "path-10",
    "path-10@2",
    "wide-integers-20",
    "grid-24-k4",
    "genome-k1",
    "three-prices-365",
)
LONG_PROOF = 5  # seconds on one worker


def by_model(runs: list[Record]) -> Row:
    one, several = sorted(runs, key=lambda run: run["workers"])
    is_proved = one["status"] == several["status"] == "optimal"
    return {
        "Model": one["model"],
        "One worker, s": one["seconds"],
        "Several, s": several["seconds"],
        "Times sooner": one["seconds"] / several["seconds"] if is_proved else None,
    }


def main() -> None:
    parser = runner.parser(__doc__, side_by_side=1)
    runner.add_folder(parser)
    add = parser.add_argument
    add("--models", nargs="+", default=MODELS, help="their names, as in benchmarks/suite.py")
    add("--cap", type=float, default=60, help="seconds for each run")
    add("--workers", type=int, default=2, help="to compare with one")
    flags = parser.parse_args()
    models = builders(flags.models, flags.folder)
    jobs = [
        Job.capped(
            {"model": name, "workers": workers},
            models[name],
            partial(gaoc.solve, workers=workers),
            flags.cap,
        )
        for name in models
        for workers in (1, flags.workers)
    ]
    runs = [
        run for run in runner.run("workers", jobs, flags) if run["workers"] in (1, flags.workers)
    ]
    rows = [by_model(pair) for pair in grouped(runs, "model").values() if len(pair) == 2]
    print_table("Proofs", rows)
    long = [row["Times sooner"] for row in rows if row["One worker, s"] >= LONG_PROOF]
    if ratios := list(filter(None, long)):
        print(
            f"{len(ratios)} proofs of {LONG_PROOF} s or more: {geometric_mean(ratios):.2f} times."
        )


if __name__ == "__main__":
    main()
