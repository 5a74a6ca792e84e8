"""The cases of the benchmark, and the rivals that apply to each."""

import csv
import runpy
import sys
from collections.abc import Callable
from fnmatch import fnmatch
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pyomo.environ as pyo

from benchmarks.applications import by_answers, by_hand, interdiction_model, market_model, min_cut
from benchmarks.solvers import big_m, designs, dual, enumeration, relaxed, scan, scip

# Shedding a unit of load costs 1, and loops of lines make some duals a few times that. No bound
# follows from the data, so this is a guess, and a wrong optimum counts against the rival.
LARGEST_GRID_DUAL = 5

MERIT_ORDER = partial(big_m.solve, duals=big_m.merit_order)
MESHED_GRID = partial(big_m.solve, duals=big_m.meshed_grid)
# By the pattern of a case's name, the likely winner first.
RIVALS: dict[str, dict[str, Callable]] = {
    "tariff-*": {"scip": scip.solve, "big-m": MERIT_ORDER},
    "three-prices-*": {"big-m": MERIT_ORDER, "scip": scip.solve},
    "storage-*": {"big-m": MERIT_ORDER, "scip": scip.solve},
    "investment-*": {"big-m": MESHED_GRID, "scip": scip.solve},
    "charging-*": {"scip": scip.solve, "big-m": MERIT_ORDER},
    "wide-integers-*": {"scip": scip.solve},
    "path-*": {"dual": dual.solve},
    "grid-*": {
        "enumeration": enumeration.solve,
        "dual": partial(dual.solve, largest_dual=LARGEST_GRID_DUAL),
    },
    "core-*": {"enumeration": enumeration.solve, "scip": scip.solve},
    "genome-*": {"enumeration": enumeration.solve},
    "market-*": {"scip": scip.solve},
    "interdiction-*": {"scip": scip.solve, "min-cut": min_cut.solve},
    "heat-*": {"scan": scan.solve},
    "worst-demand-*": {"dual": by_hand.binary_dual},
    "new-roads": {"enumeration": designs.solve},
    "rival-stores-*": {"enumeration": designs.solve},
    "switching-attack-*": {"enumeration": designs.solve},
    "carbon-tax": {"breakpoints": by_answers.tax_breakpoints},
    "appliances-30-homes": {"scan": by_answers.price_grids, "menus": by_answers.every_answer_mip},
    "appliances-24-prices": {"menus": by_answers.every_answer_mip},
    "reactive_prices": {"relaxed": relaxed.solve},
    "risk_rows": {"fixed prices": by_hand.fixed_prices},
    "separate_hours": {"hour by hour": by_hand.hour_by_hour},
}
RIVAL_NAMES = sorted({name for rivals in RIVALS.values() for name in rivals})

# The models of reported.py, with the kind of each one's value, and that value.
DRAWN = {"risk_rows": ("best_known", 59677.696), "separate_hours": ("proved", 405128.304)}
STATED = {
    "reactive_prices": ("best_known", 1760.2176),
    "chain_of_followers": ("proved", 20937.5),
    "fleets_of_unequal_size": ("proved", 0.0),
    "integer_follower": ("proved", -41.0),
    "square_in_a_limit": ("proved", -12.678711),
}
WITHOUT_RANDOM_DATA = ("grid-*", "core-*", "genome-*", "switching-attack-*", *STATED)
TABLES = {
    "applications.py": "data/application-values.csv",
    "more_applications.py": "data/more-application-values.csv",
}
LEVERS = {"heat-tax": "subsidy", "heat-subsidy": "tax"}  # the lever that each goes without


class Case(NamedTuple):
    name: str
    build: Callable[[int], pyo.ConcreteModel]  # from an instance seed
    kind: str  # "proved" or "best_known", as its value is; "products"; or "generated"
    value: float | None = None  # at seed 1
    same_as: str | None = None  # a plainer form of the model, which is the one that rivals get

    @property
    def rivals(self) -> dict[str, Callable]:
        fitting = (rivals for pattern, rivals in RIVALS.items() if fnmatch(self.name, pattern))
        return {} if self.same_as else next(fitting, {})

    def seeds(self, wanted: list[int]) -> list[int]:
        is_fixed = any(fnmatch(self.name, pattern) for pattern in WITHOUT_RANDOM_DATA)
        return [seed for seed in wanted if seed == 1 or not (is_fixed or self.kind == "generated")]


def read_cases(folder: Path) -> list[Case]:
    """The folder holds the files of TABLES, each with `build(name, seed)`, and reported.py."""
    sys.path.append(str(folder))  # the files import each other
    sources = {file: runpy.run_path(str(folder / file)) for file in [*TABLES, "reported.py"]}
    cases = []
    for file, values in TABLES.items():
        cases += _tabled_cases(sources[file]["build"], folder / values)
    cases += _reported_cases(sources["reported.py"])
    for name, lever in LEVERS.items():
        build = partial(_without_lever, sources["more_applications.py"]["build"], lever)
        cases.append(Case(name, build, "best_known"))
    for grid in [case for case in cases if fnmatch(case.name, "grid-*")]:
        build = partial(_with_products, *sources["applications.py"]["CASES"][grid.name])
        cases.append(Case(f"{grid.name}-products", build, "products", grid.value, grid.name))
    cases.append(Case("market-24", lambda seed: market_model(seed=seed), "generated"))
    cases.append(Case("interdiction-500", lambda seed: interdiction_model(seed=seed), "generated"))
    return cases


def _tabled_cases(build: Callable, values: Path) -> list[Case]:
    with values.open() as table:
        rows = list(csv.DictReader(table))
    cases = []
    for row in rows:
        name = row["case"]
        same_as = name.removesuffix("-named") if name.endswith("-named") else None
        cases.append(Case(name, partial(build, name), row["status"], float(row["value"]), same_as))
    return [case for case in cases if case.rivals or case.same_as]


def _reported_cases(source: dict) -> list[Case]:
    cases = [Case(name, partial(_drawn, source[name]), *known) for name, known in DRAWN.items()]
    cases += [Case(name, partial(_stated, source[name]), *known) for name, known in STATED.items()]
    return cases


def _drawn(build: Callable, seed: int) -> pyo.ConcreteModel:
    model = build(seed - 1)  # its seeds begin at 0
    model.rebuild = partial(build, seed - 1)
    return model


def _stated(build: Callable, _seed: int) -> pyo.ConcreteModel:
    return build()


def _without_lever(build: Callable, lever: str, seed: int) -> pyo.ConcreteModel:
    model = build("heat-policy", seed)
    model.leader.component(lever).fix(0)
    return model


def _with_products(grid_attack: Callable, grid: str, budget: int, _seed: int) -> pyo.ConcreteModel:
    return grid_attack(None, grid, budget, products=True)
