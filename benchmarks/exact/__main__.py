"""Time to a proof, and to the optimum, against exact solvers on the random families."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial

from benchmarks.exact.contests import TITLES, judged_contests, shared
from benchmarks.exact.report import print_tables
from benchmarks.families import SIZES, random_model, spread
from benchmarks.harness import runner
from benchmarks.harness.job import Job
from benchmarks.harness.measures import name
from benchmarks.solvers import big_m, gaoc, pao, scip

BIG_M_FAMILIES = {"highs": ("linear", "parametric"), "pao": ("linear",)}


def jobs(flags: Namespace) -> Iterator[Job]:
    for seed in flags.seeds:
        big_m_shapes = spread(flags.big_m_every) if seed in flags.big_m_seeds else []
        for shape in spread(flags.every, flags.families):
            solvers = {"gaoc": gaoc.solve, "scip": scip.solve, "highs": big_m.solve}
            if flags.pao_python:
                solvers["pao"] = partial(pao.solve, python=flags.pao_python, draw=(*shape, seed))
            for solver in filter(solvers.get, flags.solvers):
                families = BIG_M_FAMILIES.get(solver)
                if families is None or (shape[0] in families and shape in big_m_shapes):
                    label = {"instance": name(shape), "family": shape[0], "instance_seed": seed}
                    yield Job(
                        label | {"solver": solver},
                        partial(random_model, *shape, seed),
                        partial(solvers[solver], time_limit=flags.cap),
                    )


def main() -> None:
    parser = runner.parser(__doc__, TITLES)
    add = parser.add_argument
    add("--families", nargs="+", choices=SIZES, default=list(SIZES), help="which to run")
    add("--seeds", nargs="+", type=int, default=[1, 2], help="instance seeds")
    add("--cap", type=float, default=60, help="seconds for each run")
    add("--every", type=int, default=1, help="run one size in this many")
    add("--big-m-every", type=int, default=1, help="the same, for HiGHS and PAO")
    add("--big-m-seeds", nargs="+", type=int, default=[1, 2], help="seeds for HiGHS and PAO")
    add("--pao-python", help="an interpreter that has PAO and highspy")
    add("--details", action="store_true", help="list every run")
    flags = parser.parse_args()

    contests = judged_contests(runner.run("exact", jobs(flags), flags), flags.cap)
    print_tables(contests, flags.cap, flags.details)
    if shared(contests):
        from benchmarks.exact.plot import draw  # not before the jobs, whose memory would count it

        draw(contests, flags.images / "performance-profile.png")


if __name__ == "__main__":
    main()
