"""Ten times the paper's size, and a large sparse follower, beside SCIP."""

from functools import partial
from operator import itemgetter

from benchmarks.families import build_model, generate_sparse, random_model
from benchmarks.harness import runner
from benchmarks.harness.job import Job, Record
from benchmarks.harness.tables import exactly, outcome, print_table
from benchmarks.solvers import gaoc, scip

SOLVERS = {"gaoc": gaoc.solve, "scip": scip.solve}
MODELS = {
    "linear (200, 1600, 800)": partial(random_model, "linear", 200, 1600, 800),
    "sparse, 20,000 columns": lambda: build_model(generate_sparse()),
}


def value_at(run: Record | None, seconds: float) -> str | None:
    if run is None or run["status"] == "error":
        return None
    held = (objective for time, objective in run["history"] if time <= seconds)
    return exactly(min(held, default=None)) or "no point"


def main() -> None:
    parser = runner.parser(__doc__, SOLVERS)
    parser.add_argument("--limits", nargs="+", type=float, default=[10, 60], help="seconds")
    parser.add_argument("--only", nargs="+", default=["*"], help="patterns, as 'sparse*'")
    flags = parser.parse_args()
    # SCIP runs once: its incumbents tell what it held at the shorter limits.
    jobs = [
        Job(
            {"model": title, "solver": solver, "limit": limit},
            MODELS[title],
            partial(SOLVERS[solver], time_limit=limit),
        )
        for limit in sorted(flags.limits, reverse=True)
        for title in runner.matching(MODELS, flags.only)
        for solver in flags.solvers
        if solver == "gaoc" or limit == max(flags.limits)
    ]
    runs = sorted(runner.run("large", jobs, flags), key=itemgetter("model", "solver", "limit"))
    peer = {run["model"]: run for run in runs if run["solver"] == "scip"}
    rows = [
        {"Model (min)": run["model"], "Limit, s": run["limit"]}
        | outcome(run)
        | {"SCIP's value by the limit": value_at(peer.get(run["model"]), run["limit"])}
        for run in runs
    ]
    print_table("Large followers", rows)


if __name__ == "__main__":
    main()
