"""Time to a proof, and to the optimum, against exact solvers on the random families."""

from argparse import Namespace
from collections.abc import Iterator
from functools import partial

from benchmarks.exact.contests import TITLES, judged_contests, shared
from benchmarks.exact.report import print_tables
from benchmarks.families import LARGER_SHAPES, SIZES, Shape, random_model, spread
from benchmarks.harness import runner
from benchmarks.harness.job import Job
from benchmarks.harness.measures import name
from benchmarks.solvers import big_m, gaoc, pao, scip

BIG_M_FAMILIES = {"highs": ("linear", "parametric"), "pao": ("linear",)}


def shapes(flags: Namespace) -> list[Shape]:
    larger = [shape for shape in LARGER_SHAPES if shape[0] in flags.families]
    return flags.sizes or spread(flags.every, flags.families) + larger


def takes_part(solver: str, shape: Shape, seed: int, flags: Namespace) -> bool:
    if solver not in BIG_M_FAMILIES:
        return True
    if solver == "pao" and not flags.pao_python:
        return False
    return seed in flags.big_m_seeds and shape in spread(flags.big_m_every, BIG_M_FAMILIES[solver])


def jobs(flags: Namespace) -> Iterator[Job]:
    for seed in flags.seeds:
        for shape in shapes(flags):
            label = {"instance": name(shape), "family": shape[0], "instance_seed": seed}
            solvers = {"gaoc": gaoc.solve, "scip": scip.solve, "highs": big_m.solve}
            solvers["pao"] = partial(pao.solve, python=flags.pao_python, draw=(*shape, seed))
            for solver in flags.solvers:
                if takes_part(solver, shape, seed, flags):
                    yield Job.capped(
                        label | {"solver": solver},
                        partial(random_model, *shape, seed),
                        solvers[solver],
                        runner.cap_of(solver, flags),
                    )


def shape(text: str) -> Shape:
    family, n, m, q = text.split(",")
    return family, int(n), int(m), int(q)


def main() -> None:
    parser = runner.parser(__doc__, TITLES)
    runner.add_caps(parser, cap=60)
    add = parser.add_argument
    add("--families", nargs="+", choices=SIZES, default=list(SIZES), help="which to run")
    add("--sizes", nargs="+", type=shape, help="run these instead, each as in linear,20,160,80")
    add("--seeds", nargs="+", type=int, default=[1, 2], help="instance seeds")
    add("--every", type=int, default=1, help="run one of the paper's sizes in this many")
    add("--big-m-every", type=int, default=5, help="the same, for HiGHS and PAO")
    add("--big-m-seeds", nargs="+", type=int, default=[1], help="seeds for HiGHS and PAO")
    add("--pao-python", help="an interpreter that has PAO and highspy")
    add("--details", action="store_true", help="list every run")
    flags = parser.parse_args()

    chosen = set(map(name, shapes(flags)))
    contests = judged_contests(
        [
            record
            for record in runner.run("exact", jobs(flags), flags)
            if record["instance"] in chosen and record["instance_seed"] in flags.seeds
        ]
    )
    print_tables(contests, flags.details)
    if shared(contests, "scip") and not flags.sizes and runner.can_plot():
        from benchmarks.exact.plot import draw  # not before the jobs, whose memory would count it

        draw(contests, flags.results / "performance-profile.png")


if __name__ == "__main__":
    main()
