"""Models of every kind, by name, for the benchmarks that compare gaoc with itself."""

import runpy
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pyomo.environ as pyo
from pyomo.common.collections import ComponentSet

from benchmarks import integer
from benchmarks.applications import interdiction_model, market_model, toll_model
from benchmarks.families import random_model
from benchmarks.public import read_model
from benchmarks.solvers.parts import prices_of, variables_of

Builders = dict[str, Callable[[], pyo.ConcreteModel]]

FOLDER_HELP = "holds applications.py, more_applications.py, reported.py and the data"
SEEDS = (1, 2, 3)
REPORTED = ("risk_rows", "reactive_prices", "separate_hours")
OTHER_SIZES = {
    "new-roads-9": ("new_roads", 3, 8, 3),
    "new-roads-16": ("new_roads", 4, 6, 2),
    "path-7": ("path_attack", 7, 7),
    "grid-24-k4": ("grid_attack", "24_ieee_rts__api", 4),
}
RESTATED = ("tariff-5", "storage-day", "investment-20", "linear-20-160-80", "quadratic-30-120-72")
RANDOM_SHAPES = (
    ("linear", 12, 96, 48),
    ("linear", 20, 160, 80),
    ("linear", 20, 180, 90),
    ("linear", 20, 200, 100),
    ("linear", 50, 300, 150),
    ("quadratic", 30, 120, 72),
    ("parametric", 20, 130, 50),
)


def every_model(folder: Path) -> Builders:
    """A name that ends in @2 is drawn at instance seed 2."""
    drawn = {"market-24": lambda seed: market_model(seed=seed)}
    drawn["interdiction-500"] = lambda seed: interdiction_model(seed=seed)
    for shape in RANDOM_SHAPES:
        drawn["-".join(map(str, shape))] = partial(random_model, *shape)
    sys.path.append(str(folder))  # the files import each other
    for file in ("applications.py", "more_applications.py"):
        source = runpy.run_path(str(folder / file))
        for name, (build, *sizes) in source["CASES"].items():
            drawn[name] = partial(_at_seed, build, sizes)
        for name, (build, *sizes) in OTHER_SIZES.items():
            if build in source:
                drawn[name] = partial(_at_seed, source[build], sizes)

    models: Builders = {}
    for name, build in drawn.items():
        for seed in SEEDS:
            models[name if seed == 1 else f"{name}@{seed}"] = partial(build, seed)
    for name in RESTATED:
        models[f"{name}-bounds-as-rows"] = partial(_with_bounds_as_rows, models[name])
    reported = runpy.run_path(str(folder / "reported.py"))
    models |= {name: reported[name] for name in REPORTED}
    models |= {path.stem: partial(read_model, path) for path in folder.glob("data/*/*.npz")}
    models |= {path.stem: partial(toll_model, path) for path in folder.glob("data/tolls/*.json")}
    library = folder / "data/integer"
    for name, row in integer.read_values(library).items():
        models[name] = partial(integer.read_model, library, row["family"], name)
    return models


def _at_seed(build: Callable, sizes: list, seed: int) -> pyo.ConcreteModel:
    return build(np.random.default_rng(seed), *sizes)


def _with_bounds_as_rows(build: Callable[[], pyo.ConcreteModel]) -> pyo.ConcreteModel:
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
