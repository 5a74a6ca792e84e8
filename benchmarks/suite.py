"""Models of every kind, by name, for the benchmarks that compare gaoc with itself."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet

from benchmarks import models
from benchmarks.case import Builder, Case, at_hand, drawn
from benchmarks.families import random_model
from benchmarks.instances import library, linear, pricing, quadratic, tolls
from benchmarks.models.attacks import path_attack
from benchmarks.models.grids import RTS_24, grid_attack
from benchmarks.models.roads import new_roads
from benchmarks.solvers.parts import prices_of, variables_of

OTHER_SIZES = (
    drawn("new-roads-9", "a smaller town", partial(new_roads, side=3, candidates=8, budget=3)),
    drawn("path-7", "a smaller grid", partial(path_attack, side=7, budget=7)),
    Case("grid-24-k4", "one more line cut", partial(grid_attack, budget=4), file=RTS_24),
)
AS_ROWS = "-bounds-as-rows"
RANDOM_SHAPES = (
    ("linear", 12, 96, 48),
    ("linear", 20, 160, 80),
    ("linear", 20, 180, 90),
    ("linear", 20, 200, 100),
    ("linear", 50, 300, 150),
    ("quadratic", 30, 120, 72),
    ("parametric", 20, 130, 50),
)
RANDOM = [
    drawn("-".join(map(str, shape)), "a random instance", partial(random_model, *shape))
    for shape in RANDOM_SHAPES
]
PUBLIC = [case for each in (linear, quadratic, tolls, library, pricing) for case in each.CASES]
CASES = models.CASES | {case.name: case for case in (*OTHER_SIZES, *RANDOM, *PUBLIC)}


def builders(names: Iterable[str], folder: Path) -> dict[str, Builder]:
    """Return those whose data are there.

    A case's name may be followed by an instance seed, as in `@2`, and then by `-bounds-as-rows`.
    """
    models = {}
    variants = {name: name.removesuffix(AS_ROWS).partition("@") for name in names}
    found = at_hand(dict.fromkeys(CASES[case] for case, _, _ in variants.values()), folder)
    for name, (case, _, seed) in variants.items():
        if CASES[case] in found:
            build = CASES[case].builder(folder, int(seed or 1))
            models[name] = partial(_with_bounds_as_rows, build) if name.endswith(AS_ROWS) else build
    return models


def _with_bounds_as_rows(build: Builder) -> pyo.ConcreteModel:
    """State the bounds of the leader's continuous variables as constraints, as many users do."""
    model = build()
    model.leader.bounds = pyo.ConstraintList()
    priced = ComponentSet(prices_of(model).values())
    for variable in variables_of(model.leader):
        is_bounded = variable.has_lb() or variable.has_ub()
        if is_bounded and variable.is_continuous() and variable not in priced:
            model.leader.bounds.add((variable.lb, variable, variable.ub))
            variable.bounds = (None, None)
    return model
