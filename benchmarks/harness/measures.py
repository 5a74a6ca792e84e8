"""What a record says about a run."""

import math
from collections.abc import Iterable
from statistics import geometric_mean

from benchmarks.harness.job import Record
from benchmarks.harness.tables import grouped
from benchmarks.reference import REFERENCE

TOLERANCE = 1e-6  # relative, and absolute below 1
MARGIN = 1e-5  # wider than that, so that no solver is called wrong for its rounding
PROOFS = ("optimal", "infeasible", "unbounded")


def target(optimum: float, tolerance: float = TOLERANCE, sense: int = 1) -> float:
    """The worst value that still counts as the optimum. A sense of -1 maximises."""
    return optimum + sense * tolerance * max(1, abs(optimum))


def value(record: Record) -> float | None:
    """The leader's value, unless the point failed the independent check."""
    return record["objective"] if record.get("verified", True) else None


def reached(record: Record, optimum: float, tolerance: float = TOLERANCE) -> bool:
    held = value(record)
    return held is not None and _is_within(held, optimum, tolerance, record["sense"])


def seconds_to_reach(record: Record, optimum: float, tolerance: float = TOLERANCE) -> float:
    """When a run first held the optimum; infinite if it did not within its cap."""
    if not reached(record, optimum, tolerance):
        return math.inf
    sense = record["sense"]
    times = (at for at, held in record["history"] if _is_within(held, optimum, tolerance, sense))
    return _within_cap(record, min(times, default=record["seconds"]))


def judged(record: Record, optimum: float | None) -> Record:
    """Add whether a run's claim is wrong, and its times to a proof and to the optimum."""
    right = optimum is not None and reached(record, optimum, MARGIN)
    proved = right and record["status"] == "optimal"
    if optimum is None and record["status"] == "infeasible":  # no run has a point to deny it
        right = proved = True
    proof = _within_cap(record, record["seconds"]) if proved else math.inf
    return record | {
        "optimum": optimum,
        "wrong": (record["status"] in PROOFS and not right) or _bound_is_wrong(record, optimum),
        "better": record.get("verified", False) and right and reached(record, optimum, -MARGIN),
        "proof": proof,
        "reach": min(seconds_to_reach(record, optimum), proof) if right else math.inf,
    }


def capped_mean(runs: Iterable[Record], measure: str) -> float:
    """The geometric mean of a judged time, where a run that failed counts as its cap."""
    return geometric_mean(min(run[measure], run["cap"]) for run in runs)


def best_verified(records: Iterable[Record]) -> float | None:
    verified = [record for record in records if record.get("verified")]
    if not verified:
        return None
    return min(verified, key=lambda record: record["sense"] * record["objective"])["objective"]


def gap(record: Record) -> float:
    """The distance from a run's value to its bound, over the larger of the two in size."""
    ends = (value(record), record.get("bound"))
    if None in ends or not all(map(math.isfinite, ends)):
        return math.inf
    return abs(ends[0] - ends[1]) / (max(map(abs, ends)) or 1)


def optima(exact_records: Iterable[Record]) -> dict[tuple[str, int], float | None]:
    """By instance and seed: the reference value, or else the best verified one of any solver."""
    groups = grouped(exact_records, "instance", "instance_seed")
    best = {key: best_verified(runs) for key, runs in groups.items()}
    return best | {(name(shape), 1): known for shape, known in REFERENCE.items()}


def name(shape: tuple[str, int, int, int]) -> str:
    return f"{shape[0]} {shape[1:]}"


def rate(record: Record, counter: str) -> float:
    return record.get(counter, 0) / record["seconds"]


def _is_within(held: float, optimum: float, tolerance: float, sense: int) -> bool:
    return sense * held <= sense * target(optimum, tolerance, sense)


def _within_cap(record: Record, seconds: float) -> float:
    return seconds if seconds <= record["cap"] else math.inf


def _bound_is_wrong(record: Record, optimum: float | None) -> bool:
    bound = record.get("bound")
    return None not in (bound, optimum) and not _is_within(bound, optimum, MARGIN, record["sense"])
