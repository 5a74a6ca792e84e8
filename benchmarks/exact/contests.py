"""The runs on each instance, judged against its optimum."""

import math

from benchmarks.harness.job import Record
from benchmarks.harness.measures import optima, reached, seconds_to_reach
from benchmarks.harness.tables import grouped

TITLES = {"gaoc": "gaoc", "scip": "SCIP, SOS1", "highs": "HiGHS, big-M", "pao": "PAO"}
MARGIN = 1e-5  # wider than the gap, so that no solver is called wrong for its rounding
GOALS = {"proof": "a proof", "reach": "the optimum"}
Contest = dict[str, Record]  # the runs on one instance, by solver


def judged_contests(records: list[Record], cap: float) -> list[Contest]:
    best = optima(records)
    return [
        {run["solver"]: _judge(run, best.get(key, -math.inf), cap) for run in runs}
        for key, runs in grouped(records, "instance", "instance_seed").items()
    ]


def shared(contests: list[Contest], *solvers: str) -> list[Contest]:
    return [contest for contest in contests if contest.keys() >= {"gaoc", *solvers}]


def _judge(record: Record, optimum: float, cap: float) -> Record:
    """Add whether a run's claim is wrong, and its two times, which are infinite past the cap."""
    right = reached(record, optimum, MARGIN)
    wrong = record["status"] in ("optimal", "infeasible", "unbounded") and not right
    better = reached(record, optimum, -MARGIN) and record.get("verified", False)
    proof = record["seconds"] if record["status"] == "optimal" and right else math.inf
    reach = min(seconds_to_reach(record, optimum), proof)
    times = {"proof": proof, "reach": reach}
    times = {measure: time if time <= cap else math.inf for measure, time in times.items()}
    return record | times | {"wrong": wrong, "better": better, "optimum": optimum}
