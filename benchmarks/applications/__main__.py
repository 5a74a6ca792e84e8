"""A strategic bid in a power market, and network interdiction, beside SCIP in the same time."""

from functools import partial
from operator import itemgetter

from benchmarks.applications import interdiction_model, market_model, min_cut
from benchmarks.harness import runner
from benchmarks.harness.job import Job
from benchmarks.harness.tables import outcome, print_table
from benchmarks.solvers import gaoc, scip

SOLVERS = {"gaoc": gaoc.solve, "scip": scip.solve, "min-cut": min_cut.solve}
MODELS = {
    "market, 24 periods, 30 buses (max)": market_model,
    "interdiction, 500 arcs (min)": interdiction_model,
}


def main() -> None:
    parser = runner.parser(__doc__, SOLVERS)
    parser.add_argument("--cap", type=float, default=60, help="seconds for each run")
    flags = parser.parse_args()
    jobs = [
        Job(
            {"model": title, "solver": solver},
            build,
            partial(SOLVERS[solver], time_limit=flags.cap),
        )
        for title, build in MODELS.items()
        for solver in flags.solvers
        if solver != "min-cut" or build is interdiction_model
    ]
    runs = sorted(runner.run("applications", jobs, flags), key=itemgetter("model", "solver"))
    print_table("Applications", ({"Model": run["model"]} | outcome(run) for run in runs))


if __name__ == "__main__":
    main()
