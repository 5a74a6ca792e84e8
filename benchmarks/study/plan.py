"""Which runs make up the study."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial

from benchmarks.families import SIZES, Shape, random_model, spread
from benchmarks.harness.job import Job
from benchmarks.harness.measures import name, target
from benchmarks.reference import REFERENCE
from benchmarks.solvers import gaoc
from benchmarks.study import feasible_start, printed

METHODS = {"paper": "As printed", "feasible": "Feasible start", "guided": "Guided"}
PARAMETERS = ("crossover_probability", "mutation_probability", "population_size")
CHOSEN = (0.5, 0.2, 50)
GROUP_SIZE = 9
BUDGETS = (10_000, 30_000, 30_000)  # individuals, for G1 to G3
GUIDED_LIMIT = 5  # seconds; a guided individual is a whole climb, so the budget takes minutes


def jobs(flags: Namespace) -> Iterator[Job]:
    """One repeat of everything before the next, so that a run cut short stays balanced."""
    repeats = {
        "paper": flags.repeats,
        "feasible": flags.feasible_repeats,
        "guided": flags.guided_repeats,
    }
    parameter_repeats = {"paper": flags.parameter_repeats, "guided": flags.guided_parameter_repeats}
    sample = spread(flags.every)
    for seed in range(max(*repeats.values(), *parameter_repeats.values())):
        for family in printed.RATES:
            for index, size in enumerate(SIZES[family]):
                job = partial(_job, (family, *size), index // GROUP_SIZE, seed, flags.budget_share)
                for method in METHODS if (family, *size) in sample else ["guided"]:
                    if index < GROUP_SIZE and seed < parameter_repeats.get(method, 0):
                        yield from (job(method, levels) for levels in printed.PARAMETER_SUCCESSES)
                    elif seed < repeats[method]:
                        yield job(method, CHOSEN)


def _job(shape: Shape, group: int, seed: int, share: float, method: str, levels: tuple) -> Job:
    options = dict(zip(PARAMETERS, levels, strict=True)) | {"seed": seed}
    label = {"method": method, "instance": name(shape), "family": shape[0]} | options
    options |= {"max_individuals": round(share * BUDGETS[group]), "prove": False, "check": False}
    solve = {
        "paper": partial(gaoc.solve, method="paper"),
        "feasible": feasible_start.solve,
        "guided": partial(gaoc.solve, target=target(REFERENCE[shape]), time_limit=GUIDED_LIMIT),
    }[method]
    return Job(label, partial(random_model, *shape), partial(solve, **options))
