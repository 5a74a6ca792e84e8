"""Compare the solver with the oracle on many random models, each in three forms.

python -m tests.long_run --models 5000 [--first-seed N] [--families NAME ...] [--force PART ...]
python -m tests.long_run --show SEED [--families NAME]
"""

import argparse
import logging
import random
import sys
from collections import Counter
from contextlib import ExitStack

from tests.forcing import FORCINGS
from tests.random_models import FAMILIES, describe, generate, lopsided
from tests.test_differential import PROOFS, examine, least_cost
from tests.test_invariance import REWRITINGS, examine_rewritten, rewritten
from tests.test_units import examine_in_new_units, examine_lopsided

OUTCOMES = (*PROOFS, "unproved", "error")
LOPSIDED = "lopsided"  # a family that only rational arithmetic can judge
ALL_FAMILIES = [*FAMILIES, LOPSIDED]
# The oracle is stricter than the solver's tolerances, and these two fall between them.
# docs/reliability.md tells how. Their faults are printed, but do not fail the run.
WITHIN_TOLERANCES = {("thresholds", 202), ("thresholds", 347)}


def draw(seed, family):
    if family != LOPSIDED:
        return generate(seed, family)
    kinds = list(lopsided.KINDS.values())
    return kinds[seed % len(kinds)](random.Random(seed))


def rewriting_of(seed):
    return REWRITINGS[seed % len(REWRITINGS)]


def run(seeds, families):
    """Print each fault as it is found, then the counts; return the models that failed.

    A bilinear model that ends unproved is printed and counted, but does not fail.
    """
    outcomes = Counter()
    failed = set()
    for seed in seeds:
        for family in families:
            problem = draw(seed, family)
            for form, outcome, faults in _trials(problem, seed, family):
                for group in (family, f"{problem.kind} leaders", "all"):
                    outcomes[group, outcome] += 1
                is_unproved = outcome == "unproved"
                for remark in faults + is_unproved * [f"a {problem.kind} leader is unproved"]:
                    print(f"{family} {seed}, {form}: {remark}", flush=True)
                may_stay_open = problem.kind == "bilinear" or family == LOPSIDED
                if faults or (is_unproved and not may_stay_open):
                    failed.add((family, seed))
    failed -= WITHIN_TOLERANCES
    _print_counts(outcomes, [*families, "linear leaders", "convex leaders", "bilinear leaders"])
    names = ", ".join(f"{family} {seed}" for family, seed in sorted(failed))
    print(f"{len(failed)} of {len(seeds) * len(families)} models failed: {names}")
    return failed


def show(seed, family):
    print(describe(draw(seed, family)))
    if family != LOPSIDED:
        rewriting = rewriting_of(seed)
        print(f"\nAfter {rewriting.__name__}:")
        print(describe(rewritten(seed, rewriting, family)[0]))


def _forms(problem, seed, family):
    """Each form of a problem, with the function that solves and judges it."""
    if family == LOPSIDED:
        return {"as drawn": lambda: examine_lopsided(problem)}
    rewriting = rewriting_of(seed)
    least = least_cost(problem)
    return {
        "as drawn": lambda: examine(problem, least),
        rewriting.__name__: lambda: examine_rewritten(seed, rewriting, least, family),
        "in new units": lambda: examine_in_new_units(problem, least, seed),
    }


def _trials(problem, seed, family):
    """Yield the form, the outcome and the faults of each solve. No crash hides the rest."""
    try:
        forms = _forms(problem, seed, family)
    except Exception as error:
        yield "the oracle", "error", [repr(error)]
        return
    for form, trial in forms.items():
        try:
            claim, faults = trial()
        except Exception as error:
            yield form, "error", [repr(error)]
        else:
            yield form, claim.condition if claim.condition in PROOFS else "unproved", faults


def _print_counts(outcomes, groups):
    print(f"{'Solves':<18}", *(f"{outcome:>11}" for outcome in OUTCOMES), " unproved share")
    for group in [*groups, "all"]:
        counts = [outcomes[group, outcome] for outcome in OUTCOMES]
        if total := sum(counts):
            share = outcomes[group, "unproved"] / total
            print(f"{group:<18}", *(f"{count:>11}" for count in counts), f"{share:>15.2%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("--models", type=int, default=5000, help="in all, shared equally among the families")
    add("--first-seed", type=int, default=0)
    add("--families", nargs="+", choices=ALL_FAMILIES, default=ALL_FAMILIES)
    add("--force", nargs="+", choices=FORCINGS, default=[], help="use these from the start")
    add("--show", type=int, metavar="SEED", help="print one model of the first family, and stop")
    flags = parser.parse_args()
    if flags.show is not None:
        show(flags.show, flags.families[0])
        return
    logging.getLogger("pyomo_gaoc").setLevel(logging.ERROR)  # random models make slips
    seeds = range(flags.first_seed, flags.first_seed + flags.models // len(flags.families))
    with ExitStack() as forced:
        for part in flags.force:
            forced.enter_context(FORCINGS[part]())
        if run(seeds, flags.families):
            sys.exit(1)


if __name__ == "__main__":
    main()
