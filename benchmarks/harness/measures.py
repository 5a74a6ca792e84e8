"""What a record says about a run."""

import math
from collections.abc import Iterable

from benchmarks.harness.job import Record
from benchmarks.reference import REFERENCE

TOLERANCE = 1e-6


def target(optimum: float, tolerance: float = TOLERANCE) -> float:
    """The worst value of a minimising leader that still counts as the optimum."""
    return optimum + tolerance * max(1, abs(optimum))


def value(record: Record) -> float | None:
    """The leader's value, unless the point failed the independent check."""
    return record["objective"] if record.get("verified", True) else None


def reached(record: Record, optimum: float, tolerance: float = TOLERANCE) -> bool:
    return value(record) is not None and record["objective"] <= target(optimum, tolerance)


def seconds_to_reach(record: Record, optimum: float) -> float:
    """When a minimising run first held the optimum; infinite if it never did."""
    if not reached(record, optimum):
        return math.inf
    times = (time for time, objective in record["history"] if objective <= target(optimum))
    return min(times, default=record["seconds"])


def optima(exact_records: Iterable[Record]) -> dict[tuple[str, int], float]:
    """By instance and seed: the reference value, or else the best verified one of any solver."""
    best: dict[tuple[str, int], float] = {}
    for record in exact_records:
        if record.get("verified"):
            key = record["instance"], record["instance_seed"]
            best[key] = min(best.get(key, math.inf), record["objective"])
    return best | {(name(shape), 1): known.value for shape, known in REFERENCE.items()}


def name(shape: tuple[str, int, int, int]) -> str:
    return f"{shape[0]} {shape[1:]}"


def rate(record: Record, counter: str) -> float:
    return record.get(counter, 0) / record["seconds"]
