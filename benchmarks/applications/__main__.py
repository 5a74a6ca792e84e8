"""Markets, tariffs, grids and knockouts, beside the rivals that a specialist would try."""

from argparse import Namespace
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from benchmarks.applications.cases import RIVAL_NAMES, RIVALS, read_cases
from benchmarks.applications.contests import NEAR, Contest, contests
from benchmarks.applications.report import print_tables
from benchmarks.harness import runner
from benchmarks.harness.job import Job
from benchmarks.harness.measures import target
from benchmarks.solvers import gaoc
from benchmarks.suite import FOLDER_HELP

NAME = "applications"


def job(contest: Contest, solver: str, solve: Callable, cap: float, **label: int) -> Job:
    label = {"case": contest.case.name, "instance_seed": contest.seed, "solver": solver} | label
    return Job.capped(label, partial(contest.case.build, contest.seed), solve, cap)


def first_runs(so_far: list[Contest], flags: Namespace) -> Iterator[Job]:
    if "gaoc" in flags.solvers:
        yield from (job(contest, "gaoc", gaoc.solve, flags.cap, seed=0) for contest in so_far)


def rival_runs(place: int, so_far: list[Contest], flags: Namespace) -> Iterator[Job]:
    """Each case's rival of this place. Once one has a proof, the next gets no longer than it."""
    for contest in so_far:
        names = list(contest.case.rivals)
        if place >= len(names) or names[place] not in flags.solvers:
            continue
        name = names[place]
        proofs = [run["proof"] for run in contest.rivals if run["solver"] in names[:place]]
        cap = min([runner.cap_of(name, flags), *proofs])
        yield job(contest, name, contest.case.rivals[name], cap)


def repeats(so_far: list[Contest], flags: Namespace) -> Iterator[Job]:
    """More solver seeds for the cases with a best known value, each ending once it is near."""
    for contest in so_far if "gaoc" in flags.solvers else ():
        if contest.case.kind == "best_known" and contest.own and contest.reference is not None:
            near = target(contest.reference, NEAR, contest.own[0]["sense"])
            for seed in range(1, flags.repeats):
                solve = partial(gaoc.solve, seed=seed, target=near)
                yield job(contest, "gaoc", solve, flags.cap, seed=seed)


def main() -> None:
    parser = runner.parser(__doc__, ["gaoc", *RIVAL_NAMES])
    runner.add_caps(parser, cap=20)
    add = parser.add_argument
    add("folder", type=Path, help=FOLDER_HELP)
    add("--only", nargs="+", default=["*"], help="patterns of the cases' names, as 'grid-*'")
    add("--skip", nargs="+", default=[], help="patterns of the cases to leave out")
    add("--seeds", nargs="+", type=int, default=[1, 2], help="instance seeds")
    add("--repeats", type=int, default=5, help="solver seeds where the value is only best known")
    add("--rivals", type=int, default=max(map(len, RIVALS.values())), help="most for each case")
    add("--details", action="store_true", help="list every run")
    flags = parser.parse_args()
    named = {case.name: case for case in read_cases(flags.folder)}
    skipped = runner.matching(named, flags.skip)
    cases = [named[name] for name in runner.matching(named, flags.only) if name not in skipped]

    # Each stage takes its caps or its targets from the records of those before it.
    for stage in (first_runs, *(partial(rival_runs, n) for n in range(flags.rivals)), repeats):
        so_far = contests(cases, flags.seeds, runner.load(NAME, flags))
        runner.execute(NAME, stage(so_far, flags), flags)
    print_tables(contests(cases, flags.seeds, runner.run(NAME, [], flags)), flags.details)


if __name__ == "__main__":
    main()
