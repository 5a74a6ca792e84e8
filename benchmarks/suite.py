"""Models of every kind, by name, for the benchmarks that compare gaoc with itself."""

import runpy
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import pyomo.environ as pyo

from benchmarks.applications import interdiction_model, market_model, toll_model
from benchmarks.families import random_model
from benchmarks.public import read_model

Builders = dict[str, Callable[[], pyo.ConcreteModel]]

FOLDER_HELP = "holds applications.py, more_applications.py, reported.py and the data"
SEEDS = (1, 2, 3)
REPORTED = ("risk_rows", "reactive_prices", "separate_hours")
RANDOM_SHAPES = (
    ("linear", 12, 96, 48),
    ("linear", 20, 160, 80),
    ("linear", 20, 180, 90),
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
        drawn |= {name: partial(source["build"], name) for name in source["CASES"]}

    models: Builders = {}
    for name, build in drawn.items():
        for seed in SEEDS:
            models[name if seed == 1 else f"{name}@{seed}"] = partial(build, seed)
    reported = runpy.run_path(str(folder / "reported.py"))
    models |= {name: reported[name] for name in REPORTED}
    models |= {path.stem: partial(read_model, path) for path in folder.glob("data/*/*.npz")}
    models |= {path.stem: partial(toll_model, path) for path in folder.glob("data/tolls/*.json")}
    return models
