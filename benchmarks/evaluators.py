"""Evaluations a second: the automatic evaluators against the cloned model."""

from functools import partial

import pyomo.environ as pyo

from benchmarks.families import random_model
from benchmarks.harness import runner
from benchmarks.harness.job import Job
from benchmarks.harness.measures import name, rate
from benchmarks.harness.tables import grouped, print_table
from benchmarks.solvers import gaoc

# On smaller sizes the search soon meets little but cached bases, which are not evaluations.
SHAPES = [
    ("linear", 30, 78, 48),
    ("linear", 50, 130, 80),
    ("quadratic", 40, 60, 36),
    ("quadratic", 60, 90, 54),
    ("nonlinear", 30, 78, 48),
    ("nonlinear", 50, 130, 80),
]
LEADER_SOLVERS = {"Automatic": None, "Cloned": "highs"}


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
    jobs = [
        Job(
            {"instance": name(shape), "evaluator": evaluator},
            partial(build, *shape),
            partial(gaoc.solve, prove=False, time_limit=flags.cap, leader_solver=leader_solver),
        )
        for shape in SHAPES
        for evaluator, leader_solver in LEADER_SOLVERS.items()
        if leader_solver is None or shape[0] != "nonlinear"  # HiGHS takes no nonlinear leader
    ]
    rows = []
    for instance, runs in grouped(runner.run("evaluators", jobs, flags), "instance").items():
        rates = {run["evaluator"]: rate(run, "evaluations") for run in runs}
        automatic = rates.get("Automatic", 0)
        cloned = rates.get("Cloned")
        ratio = automatic / cloned if cloned else None
        rows.append(
            {"Instance": instance, "Automatic": automatic, "Cloned": cloned, "Ratio": ratio}
        )
    print_table("Evaluations a second, over the whole of solve()", rows)


if __name__ == "__main__":
    main()
