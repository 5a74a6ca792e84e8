"""Performance profiles: one row against SCIP, one on the instances that every solver ran."""

import math
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.exact.contests import GOALS, TITLES, Contest, shared


def draw(contests: list[Contest], path: Path) -> None:
    present = [solver for solver in TITLES if shared(contests, solver)]
    fields = [present[:2], present] if len(present) > 2 else [present]
    figure = Figure(figsize=(10, 3.6 * len(fields)), layout="constrained")
    for solvers, panels in zip(fields, figure.subplots(len(fields), 2, squeeze=False), strict=True):
        for axes, measure in zip(panels, GOALS, strict=True):
            _draw_profile(axes, shared(contests, *solvers), solvers, measure)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=len(present))
    figure.savefig(path, dpi=110)


def _draw_profile(axes: Axes, contests: list[Contest], solvers: list[str], measure: str) -> None:
    ratios: dict[str, list[float]] = {solver: [] for solver in solvers}
    for contest in contests:
        times = {s: contest[s][measure] for s in solvers if contest[s][measure] < math.inf}
        for solver, time in times.items():
            ratios[solver].append(time / min(times.values()))
    end = 2 * max(max(some, default=1) for some in ratios.values())
    for solver, some in ratios.items():
        steps = [1, *sorted(some), end]
        shares = [sum(ratio <= step for ratio in some) / max(1, len(contests)) for step in steps]
        colour = f"C{list(TITLES).index(solver)}"
        axes.step(steps, shares, where="post", label=TITLES[solver], color=colour)
    axes.set(title=f"Time to {GOALS[measure]}, {len(contests)} instances")
    axes.set(xlabel="Within this factor of the fastest solver", xscale="log", xlim=(1, end))
    axes.set(ylabel="Share of instances", ylim=(-0.02, 1.02))
    axes.grid(alpha=0.3)
