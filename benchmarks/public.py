"""Public instances with linear and with quadratic followers, beside SCIP."""

import math

from benchmarks.harness import runner
from benchmarks.harness.job import Job, Record
from benchmarks.harness.measures import capped_mean, gap, judged
from benchmarks.harness.tables import Row, caps, count, exactly, grouped, percent, print_table
from benchmarks.instances import linear, quadratic
from benchmarks.solvers import gaoc, scip

SOLVERS = {"gaoc": gaoc.solve, "scip": scip.solve}
SETS = {"Linear followers": linear.CASES, "Quadratic followers": quadratic.CASES}
QUICK = 5  # seconds


def by_instance(runs: list[Record]) -> Row:
    row = {"Instance": runs[0]["instance"], "Reference": exactly(runs[0]["optimum"])}
    for run in runs:
        row[f"{run['solver']}: value"] = exactly(run["objective"])
        row[f"{run['solver']}: verified"] = run.get("verified")
        row[f"{run['solver']}: gap"] = percent(gap(run))
        row[f"{run['solver']}: proof, s"] = run["proof"]
    return row


def totals(solver: str, runs: list[Record], own_runs: list[Record]) -> Row:
    """The lead is gaoc's over this solver, on the instances that both ran."""
    own = {run["instance"]: run for run in own_runs}
    both = [run for run in runs if run["instance"] in own]
    lead = None
    if both:
        own_mean = capped_mean((own[run["instance"]] for run in both), "proof")
        lead = capped_mean(both, "proof") / own_mean
    return {
        "Solver": solver,
        "Reference reached": count(run["reach"] < math.inf for run in runs),
        "Proved": count(run["proof"] < math.inf for run in runs),
        f"Within {QUICK} s": sum(run["proof"] <= QUICK for run in runs),
        "Wrong claims": sum(run["wrong"] for run in runs),
        "Better than the reference": sum(run["better"] for run in runs),
        "Proof, s": capped_mean(runs, "proof"),
        "Times gaoc's": lead,
    }


def main() -> None:
    parser = runner.parser(__doc__, SOLVERS)
    runner.add_caps(parser, cap=60)
    runner.add_choice_of_cases(parser)
    flags = parser.parse_args()
    chosen = runner.chosen_cases(linear.CASES + quadratic.CASES, flags)
    jobs = [
        Job.capped(
            {"instance": case.name, "solver": solver},
            case.builder(flags.folder),
            SOLVERS[solver],
            runner.cap_of(solver, flags),
        )
        for case in chosen
        for solver in flags.solvers
    ]
    records = sorted(runner.run("public", jobs, flags), key=lambda run: run["solver"])
    by_name = grouped(records, "instance")
    print(f"{caps(records)} A run that fails counts as its cap. Means are geometric.\n")
    for title, cases in SETS.items():
        wanted = (case for case in cases if case in chosen)
        runs = [judged(run, case.value) for case in wanted for run in by_name.get(case.name, [])]
        by_solver = grouped(runs, "solver")
        own_runs = by_solver.get("gaoc", [])
        print_table(title, (totals(name, some, own_runs) for name, some in by_solver.items()))
        print_table(f"{title}, by instance", map(by_instance, grouped(runs, "instance").values()))


if __name__ == "__main__":
    main()
