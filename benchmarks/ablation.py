"""What each entry of run/table.py gains, measured by switching it off.

Runs are compared by counted work, which repeats exactly, and are cut short by it too.
"""

import io
import math
from collections.abc import Iterator
from functools import partial
from statistics import geometric_mean
from unittest import mock

import pyomo.environ as pyo

from benchmarks.case import Builder
from benchmarks.harness import runner
from benchmarks.harness.job import Job, Record, Report
from benchmarks.harness.measures import gap, value
from benchmarks.harness.tables import Row, grouped, print_table
from benchmarks.solvers import gaoc
from benchmarks.suite import builders
from pyomo_gaoc import solver
from pyomo_gaoc.numerics.effort import WORK_PER_SECOND, Effort
from pyomo_gaoc.run import table

MODELS = (
    *("tariff-5", "tariff-5-named", "tariff-15", "three-prices-30", "charging-3", "path-10"),
    *("storage-day", "storage-day-modes", "storage-week", "investment-20", "investment-200"),
    *("wide-integers-10", "wide-integers-20", "grid-24-k2", "grid-24-k3", "grid-240-k1"),
    *("grid-240-k4", "core-k2", "core-k4", "genome-k1", "market-24", "interdiction-500"),
    *("g30-01", "v30-01", "heat-policy", "worst-demand-30", "new-roads", "separate-hours"),
    *("risk-rows", "linear-12-96-48", "linear-20-160-80", "linear-50-300-150"),
    *("quadratic-30-120-72", "parametric-20-130-50", "dense-100-3", "sparse-100-2"),
    *("unscaled-100-52", "unscaled-200-1", "bil50_25_150_25", "bil50_50_50_25"),
    *("tariff-15@2", "tariff-15@3", "path-7", "path-10@2", "wide-integers-20@2", "market-24@2"),
    *("new-roads-9", "storage-day-bounds-as-rows", "quadratic-30-120-72-bounds-as-rows"),
    # With integer followers
    *("miblp_20_20_50_0110_10_10", "miblp_20_20_50_0110_15_6", "bmilplib_160_2", "bmilplib_260_4"),
    *("p0201-0.900000", "p0282-0.500000", "lseu-0.900000", "T1-8-3", "general30-20-10-20-20-4"),
    *("K5050W02.KNP", "interdiction45-3", "weish22.dat-50", "tree-50_1-3-3_004", "rival-stores-20"),
    *("switching-attack-k2", "appliances-24-prices", "appliances-30-homes", "carbon-tax"),
    *("kpp4-n40-r55-01", "kpp4-n60-r50-01"),
)
# These serve the search on hard models, where it has no time to gain within the usual cap.
LATE_ENTRIES = ("free differences", "free parts", "cut off answers", "alternation", "answer walk")
LATE_MODELS = (
    *("tariff-15", "tariff-15@2", "tariff-15@3", "market-24", "market-24@2"),
    *("grid-240-k2", "grid-240-k4", "genome-k3"),
    *("worst-demand-70", "worst-demand-70@2", "worst-demand-70@3"),
    *("kpp4-n50-r55-01", "kpp4-n60-r55-01", "kpp4-n60-r60-01"),
)
LATE_CAP = 12
NOTHING = ""  # what the first run of each model switches off
TIGHTENED = {"SCIP", "answer tree"}  # the engines whose tightenings count no work of their own
FIXED_COST = 0.02  # seconds that any solve takes, and no work counts
SLOWEST = 3  # times the first run's work, after which a proof is given up
SECONDS_PER_WORK = 5  # a time limit, in case some work is not counted

# What counts as a difference
WORK_FACTOR = 1.2
VALUE_SHARE = 2e-3
GAP_FACTOR = 1.2


def solve(model: pyo.ConcreteModel, report: Report, off: str, cap: float) -> None:
    effort = Effort(work_limit=cap * WORK_PER_SECOND)

    def new_effort(deadline: float | None = None, **_: object) -> Effort:
        if deadline is None:
            return Effort()
        effort.deadline = deadline
        return effort

    log = io.StringIO()
    plan = table.TABLE.where(lambda entry: entry.name != off)
    with mock.patch.object(table, "TABLE", plan), mock.patch.object(solver, "Effort", new_effort):
        gaoc.solve(model, report, time_limit=1 + SECONDS_PER_WORK * cap, tee=log)
    report(work=effort.counts.work / WORK_PER_SECOND, ran=entries_that_ran(log.getvalue(), effort))


def entries_that_ran(log: str, effort: Effort) -> list[str]:
    """List those that did work, the reductions that changed the model, and the tightenings."""
    ran = {path[-1] for path, account in effort.ledger.accounts.items() if account.work}
    titles = ("Reductions", "Tightenings") if ran & TIGHTENED else ("Reductions",)
    for line in log.splitlines():
        title, _, names = line.partition(": ")
        if title in titles:
            ran.update(names.split(", "))
    return sorted(ran)


def job(models: dict[str, Builder], name: str, off: str, cap: float) -> Job:
    return Job({"model": name, "off": off}, models[name], partial(solve, off=off, cap=cap), cap)


def ablations(
    models: dict[str, Builder], first_runs: list[Record], entries: list[str]
) -> Iterator[Job]:
    for entry in entries:
        for run in first_runs:
            if entry in run.get("ran", ()):
                cap = min(run["cap"], SLOWEST * (run["work"] + FIXED_COST))
                yield job(models, run["model"], entry, cap)


def proof_factor(on: Record, off: Record) -> float | None:
    """Return how many times the work grows without the entry, if either run has a proof."""
    if "optimal" not in (on["status"], off["status"]):
        return None
    works = [run["work"] if run["status"] == "optimal" else run["cap"] for run in (on, off)]
    return (works[1] + FIXED_COST) / (works[0] + FIXED_COST)


def verdict(on: Record, off: Record) -> int:
    """Return 1 if the entry helps, -1 if it hurts, and else 0. A value goes before a gap."""
    if on["status"] != off["status"] and "optimal" in (on["status"], off["status"]):
        return 1 if on["status"] == "optimal" else -1
    if (factor := proof_factor(on, off)) is not None:
        return (factor > WORK_FACTOR) - (factor < 1 / WORK_FACTOR)
    with_it, without = (math.inf if value(r) is None else r["sense"] * value(r) for r in (on, off))
    if not math.isclose(with_it, without, rel_tol=VALUE_SHARE):
        return 1 if with_it < without else -1
    return (gap(off) > GAP_FACTOR * gap(on)) - (gap(on) > GAP_FACTOR * gap(off))


def by_entry(runs: list[Record], first: dict[str, Record], details: bool) -> Row:
    verdicts = {run["model"]: verdict(first[run["model"]], run) for run in runs}
    factors = list(filter(None, (proof_factor(first[run["model"]], run) for run in runs)))
    row = {"Entry": runs[0]["off"], "Runs on": len(runs)}
    for title, sign in (("Helps", 1), ("Hurts", -1)):
        names = [name for name, each in verdicts.items() if each == sign]
        row[title] = ", ".join(names) if details else len(names)
    return row | {"Work of proofs without it": geometric_mean(factors) if factors else None}


def main() -> None:
    every_entry = list(dict.fromkeys(entry.name for entry in table.TABLE.entries()))
    parser = runner.parser(__doc__.splitlines()[0])
    runner.add_folder(parser)
    add = parser.add_argument
    add("--models", nargs="+", default=MODELS, help="their names, as in benchmarks/suite.py")
    add("--entries", nargs="+", default=every_entry, help="those to switch off")
    add("--cap", type=float, default=5, help="seconds of counted work for each run")
    add("--details", action="store_true", help="name the models")
    add("--late", action="store_true", help="take the defaults for the entries that gain late")
    if parser.parse_args().late:
        parser.set_defaults(models=LATE_MODELS, entries=LATE_ENTRIES, cap=LATE_CAP)
    flags = parser.parse_args()
    name = "ablation-late" if flags.late else "ablation"
    models = builders(flags.models, flags.folder)

    runner.execute(name, (job(models, each, NOTHING, flags.cap) for each in models), flags)
    records = runner.load(name, flags)
    first_runs = [run for run in records if run["off"] == NOTHING and run["model"] in models]
    records = runner.run(name, ablations(models, first_runs, flags.entries), flags)
    first = {run["model"]: run for run in first_runs}
    runs = grouped((run for run in records if run["model"] in first), "off")
    rows = [by_entry(runs[entry], first, flags.details) for entry in flags.entries if entry in runs]
    print_table("Each entry, switched off", rows)


if __name__ == "__main__":
    main()
