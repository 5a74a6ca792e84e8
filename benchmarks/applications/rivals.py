"""The rivals that a specialist would try on each model."""

from collections.abc import Callable
from fnmatch import fnmatch
from functools import partial

from benchmarks.applications import by_answers, by_hand, min_cut
from benchmarks.case import Case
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
    "interdiction-*": {"min-cut": min_cut.solve, "scip": scip.solve},
    "heat-*": {"scan": scan.solve},
    "worst-demand-*": {"dual": by_hand.binary_dual},
    "new-roads": {"enumeration": designs.solve},
    "rival-stores-*": {"enumeration": designs.solve},
    "switching-attack-*": {"enumeration": designs.solve},
    "carbon-tax": {"breakpoints": by_answers.tax_breakpoints},
    "appliances-30-homes": {"scan": by_answers.price_grids, "menus": by_answers.every_answer_mip},
    "appliances-24-prices": {"menus": by_answers.every_answer_mip},
    "reactive-prices": {"relaxed": relaxed.solve},
    "risk-rows": {"fixed prices": by_hand.fixed_prices},
    "separate-hours": {"hour by hour": by_hand.hour_by_hour},
}
RIVAL_NAMES = sorted({name for rivals in RIVALS.values() for name in rivals})


def rivals_of(case: Case) -> dict[str, Callable]:
    fitting = (rivals for pattern, rivals in RIVALS.items() if fnmatch(case.name, pattern))
    return {} if case.same_as else next(fitting, {})
