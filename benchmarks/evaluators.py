"""Evaluations a second: the automatic evaluators against the cloned model."""

from functools import partial

import pyomo.environ as pyo

from benchmarks.case import say_skipped
from benchmarks.families import random_model
from benchmarks.harness import runner
from benchmarks.harness.job import Job
from benchmarks.harness.measures import name, rate
from benchmarks.harness.tables import grouped, print_table
from benchmarks.solvers import gaoc, relaxed

# On smaller sizes the search soon meets little but cached bases, which are not evaluations.
SHAPES = [
    ("linear", 30, 78, 48),
    ("linear", 50, 130, 80),
    ("quadratic", 40, 60, 36),
    ("quadratic", 60, 90, 54),
    ("nonlinear", 30, 78, 48),
    ("nonlinear", 50, 130, 80),
]


def build(family: str, *size: int) -> pyo.ConcreteModel:
    if family != "nonlinear":
        return random_model(family, *size)
    model = random_model("linear", *size)
    model.leader.cost.expr += sum(pyo.exp(x / 10) for x in model.leader.x.values())
    return model


def main() -> None:
    parser = runner.parser(__doc__)
    parser.add_argument("--cap", type=float, default=4, help="seconds for each run")
    flags = parser.parse_args()
    # Loading Ipopt is paid once in a process, and would swamp the rate of so short a run.
    pyo.SolverFactory("gaoc").solve(build("nonlinear", 2, 4, 2))
    cloning = {"linear": "highs", "quadratic": "highs"}
    if relaxed.is_available():
        cloning["nonlinear"] = relaxed.nonlinear_solver()
    else:
        say_skipped("the nonlinear leaders")
    jobs = [
        Job(
            {"instance": name(shape), "leader_solver": leader_solver},
            partial(build, *shape),
            partial(gaoc.solve, prove=False, time_limit=flags.cap, leader_solver=leader_solver),
        )
        for shape in SHAPES
        if shape[0] in cloning
        for leader_solver in (None, cloning[shape[0]])
    ]
    rows = []
    for instance, runs in grouped(runner.run("evaluators", jobs, flags), "instance").items():
        rates = {run["leader_solver"]: rate(run, "evaluations") for run in runs}
        automatic = rates.pop(None, 0)
        for solver, cloned in rates.items():
            row = {"Instance": instance, "Automatic": automatic, "Cloned model": cloned}
            rows.append(
                row | {"Its solver": solver, "Ratio": automatic / cloned if cloned else None}
            )
    print_table("Evaluations a second, over the whole of solve()", rows)


if __name__ == "__main__":
    main()
