"""The runs on each instance of each case, judged against its reference value."""

import math
from argparse import Namespace
from typing import NamedTuple

from benchmarks.case import Builder, Case
from benchmarks.harness.job import Record
from benchmarks.harness.measures import best_verified, judged
from benchmarks.harness.tables import grouped

NEAR = 1e-3  # relative: a best known value counts as reached by one this close to it


class Contest(NamedTuple):
    case: Case
    seed: int  # of the instance
    build: Builder
    reference: float | None  # the case's value at seed 1, else the best verified one of any run
    own: list[Record]  # gaoc's runs, by solver seed; only the first has no target
    rivals: list[Record]
    plain_form: Record | None  # gaoc's first run on the case that this one is the same as

    @property
    def best_rival(self) -> Record | None:
        """The first to a proof, or failing that, the one with the best value."""
        return min(self.rivals, key=_rank, default=None)


def contests(cases: list[Case], flags: Namespace, records: list[Record]) -> list[Contest]:
    runs = grouped(records, "case", "instance_seed")
    found = []
    for case in cases:
        for seed in flags.seeds if case.is_drawn else [1]:
            here = runs.get((case.name, seed), [])
            plain = runs.get((case.same_as, seed), [])
            reference = case.value if seed == 1 else None
            if reference is None:
                reference = best_verified(here + plain)
            own = [judged(run, reference) for run in _own_runs(here)]
            rivals = [judged(run, reference) for run in here + plain if run["solver"] != "gaoc"]
            plain_form = next((judged(run, reference) for run in _own_runs(plain)), None)
            build = case.builder(flags.folder, seed)
            found.append(Contest(case, seed, build, reference, own, rivals, plain_form))
    return found


def _own_runs(runs: list[Record]) -> list[Record]:
    return sorted((run for run in runs if run["solver"] == "gaoc"), key=lambda run: run["seed"])


def _rank(run: Record) -> tuple[float, float]:
    cost = run["sense"] * run["objective"] if run.get("verified") else math.inf
    return run["proof"], cost
