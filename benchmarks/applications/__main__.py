"""Markets, tariffs, grids and knockouts, beside the rivals that a specialist would try."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.applications.contests import NEAR, Contest, contests
from benchmarks.applications.report import print_refusals, print_tables
from benchmarks.applications.rivals import RIVAL_NAMES, RIVALS, rivals_of
from benchmarks.case import Status, say_skipped
from benchmarks.harness import runner
from benchmarks.harness.job import Job
from benchmarks.harness.measures import target
from benchmarks.models import CASES
from benchmarks.solvers import gaoc, relaxed

NAME = "applications"


def job(contest: Contest, solver: str, solve: Callable, cap: float, **label: int) -> Job:
    label = {"case": contest.case.name, "instance_seed": contest.seed, "solver": solver} | label
    return Job.capped(label, contest.build, solve, cap)


def first_runs(so_far: list[Contest], flags: Namespace) -> Iterator[Job]:
    if "gaoc" in flags.solvers:
        yield from (job(contest, "gaoc", gaoc.solve, flags.cap, seed=0) for contest in so_far)


def rival_runs(place: int, so_far: list[Contest], flags: Namespace) -> Iterator[Job]:
    """Each case's rival of this place. Once one has a proof, the next gets no longer than it."""
    for contest in so_far:
        rivals = rivals_of(contest.case)
        names = list(rivals)
        if place >= len(names) or names[place] not in flags.solvers:
            continue
        name = names[place]
        proofs = [run["proof"] for run in contest.rivals if run["solver"] in names[:place]]
        cap = min([runner.cap_of(name, flags), *proofs])
        yield job(contest, name, rivals[name], cap)


def repeats(so_far: list[Contest], flags: Namespace) -> Iterator[Job]:
    """More solver seeds for the cases with a best known value, each ending once it is near."""
    for contest in so_far if "gaoc" in flags.solvers else ():
        is_open = contest.case.status is Status.BEST_KNOWN and not contest.case.same_as
        if is_open and contest.own and contest.reference is not None:
            near = target(contest.reference, NEAR, contest.own[0]["sense"])
            for seed in range(1, flags.repeats):
                solve = partial(gaoc.solve, seed=seed, target=near)
                yield job(contest, "gaoc", solve, flags.cap, seed=seed)


def main() -> None:
    parser = runner.parser(__doc__, ["gaoc", *RIVAL_NAMES])
    runner.add_caps(parser, cap=20)
    runner.add_choice_of_cases(parser)
    add = parser.add_argument
    add("--seeds", nargs="+", type=int, default=[1, 2, 3], help="instance seeds")
    add("--repeats", type=int, default=5, help="solver seeds where the value is only best known")
    add("--rivals", type=int, default=max(map(len, RIVALS.values())), help="most for each case")
    add("--details", action="store_true", help="list every run")
    flags = parser.parse_args()
    chosen = runner.chosen_cases(CASES.values(), flags)
    print_refusals([case for case in chosen if case.status is Status.REFUSED])
    cases = [case for case in chosen if case.status is not Status.REFUSED]
    if not cases:
        return
    if relaxed.nonlinear_solver() is None and any("relaxed" in rivals_of(case) for case in cases):
        say_skipped("the rival `relaxed`, which needs a local solver")
        flags.solvers = [name for name in flags.solvers if name != "relaxed"]

    # Each stage takes its caps or its targets from the records of those before it.
    for stage in (first_runs, *(partial(rival_runs, n) for n in range(flags.rivals)), repeats):
        so_far = contests(cases, flags, runner.load(NAME, flags))
        runner.execute(NAME, stage(so_far, flags), flags)
    print_tables(contests(cases, flags, runner.run(NAME, [], flags)), flags.details)


if __name__ == "__main__":
    main()
