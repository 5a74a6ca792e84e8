"""Compare the solver with the oracle on many random models, each as drawn and rewritten.

python -m tests.long_run --models 5000 [--first-seed N]
python -m tests.long_run --show SEED
"""

import argparse
import sys
from collections import Counter

from tests.random_models import describe, generate
from tests.test_differential import examine, least_cost
from tests.test_invariance import REWRITINGS, examine_rewritten, rewritten


def rewriting_of(seed):
    return REWRITINGS[seed % len(REWRITINGS)]


def run(seeds):
    """Print each fault as it is found, then the counts; return the seeds that failed."""
    outcomes, failed = Counter(), set()
    for seed in seeds:
        for form, outcome, faults in _trials(seed):
            outcomes[form, outcome] += 1
            for fault in faults:
                print(f"seed {seed}, {form}: {fault}", flush=True)
                failed.add(seed)
    for (form, outcome), count in sorted(outcomes.items()):
        print(f"{form:<27}{outcome:<24}{count:>6}")
    print(f"{len(failed)} of {len(seeds)} seeds failed:", *sorted(failed))
    return failed


def show(seed):
    rewriting = rewriting_of(seed)
    print(describe(generate(seed)), end="\n\n")
    print(f"After {rewriting.__name__}:", describe(rewritten(seed, rewriting)[0]), sep="\n")


def _trials(seed):
    problem, rewriting = generate(seed), rewriting_of(seed)
    try:
        least = least_cost(problem)
    except Exception as error:  # PySCIPOpt raises nothing narrower
        yield "no oracle", problem.kind, [repr(error)]
        return
    trials = {
        "as drawn": lambda: examine(problem, least),
        rewriting.__name__: lambda: examine_rewritten(seed, rewriting, least),
    }
    for form, trial in trials.items():
        try:
            claim, faults = trial()
        except Exception as error:  # one crash must not hide the rest of a long run
            yield form, f"{problem.kind} error", [repr(error)]
        else:
            yield form, f"{problem.kind} {claim.condition}", faults


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--models", type=int, default=5000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--show", type=int, metavar="SEED", help="print one model and stop")
    arguments = parser.parse_args()
    if arguments.show is not None:
        show(arguments.show)
    elif run(range(arguments.first_seed, arguments.first_seed + arguments.models)):
        sys.exit(1)


if __name__ == "__main__":
    main()
