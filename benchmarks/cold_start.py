"""The first solve of a new process, with an empty cache of compiled kernels and with a full one."""

import argparse
import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pyomo.environ as pyo

from benchmarks.families import Shape, random_model
from benchmarks.harness.measures import name
from benchmarks.harness.tables import Row, print_table

EASY = ("linear", 28, 24, 12)  # solved before the kernels are wanted
HARD = ("linear", 12, 96, 48)

Options = dict[str, float]


def measure_here(shape: Shape, options: Options) -> Row:
    start = time.perf_counter()
    importlib.import_module("pyomo_gaoc")
    row = {"Import after Pyomo's, s": time.perf_counter() - start}
    row["First solve, s"], row["Status"] = _timed_solve(shape, options)
    row["Numba imported"] = "numba" in sys.modules
    if shape == HARD:  # which also leaves no compiler running beside the next measurement
        importlib.import_module("pyomo_gaoc.backends.compiled.loading").wait_for_kernels()
        row["Kernels at hand after, s"] = time.perf_counter() - start
    row["Warm solve, s"], _ = _timed_solve(shape, options)
    return row


def measure_in_a_new_process(shape: Shape, options: Options, cache: str) -> Row:
    call = f"measure_here({shape}, {options})"
    script = f"import json; from {__spec__.name} import measure_here; print(json.dumps({call}))"
    output = subprocess.check_output(
        [sys.executable, "-c", script],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"XDG_CACHE_HOME": cache},
    )
    return json.loads(output)


def _timed_solve(shape: Shape, options: Options) -> tuple[float, str]:
    model = random_model(*shape)
    start = time.perf_counter()
    results = pyo.SolverFactory("gaoc").solve(model, **options)
    return time.perf_counter() - start, str(results.solver.termination_condition)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cap", type=float, default=60, help="the time limit, where there is one")
    cap = parser.parse_args().cap
    rows = []
    cases = [(EASY, {}), (HARD, {}), (HARD, {"time_limit": cap}), (HARD, {"seed": 0})]
    for shape, options in cases:
        with tempfile.TemporaryDirectory() as cache:
            for state in ("empty", "full") if shape == HARD else ("empty",):
                row = {"Instance": name(shape), "Options": ", ".join(options), "Cache": state}
                rows.append(row | measure_in_a_new_process(shape, options, cache))
    print_table("The first solve of a process", rows)


if __name__ == "__main__":
    main()
