"""The paper's Figures 1, 3 and 4, with its own figures beside ours."""

import math
from pathlib import Path
from statistics import fmean

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.study import printed
from benchmarks.study.plan import METHODS
from benchmarks.study.scores import Column, Score

COLOURS = {"paper": "C3", "feasible": "C1", "guided": "C0"}
PUBLISHED = {"color": "0.4", "label": "The paper's figure"}


def draw(parameters: dict[tuple, Score], columns: dict[str, dict[str, Column]], path: Path) -> None:
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    (levels, rates), times = figure.subplots(2, 2)
    _draw_levels(levels, parameters)
    _draw_rates(rates, columns["linear"])
    for axes, (family, methods) in zip(times, columns.items(), strict=True):
        _draw_times(axes, family, methods)
    figure.legend(*times[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(path, dpi=110)


def _draw_levels(axes: Axes, scores: dict[tuple, Score]) -> None:
    published = [
        (levels, fmean(pair) / printed.PARAMETER_RUNS)
        for levels, pair in printed.PARAMETER_SUCCESSES.items()
    ]
    series = [(published, PUBLISHED["color"], "o-")] + [
        (
            [(key[2:], getattr(s, measure)) for key, s in scores.items() if key[0] == method],
            colour,
            line,
        )
        for method, colour in COLOURS.items()
        for measure, line in (("own", "o-"), ("true", "x--"))
    ]
    ticks = []
    for position, symbol in enumerate(("$p_c$", "$p_m$", "$N$")):
        both = sorted({levels[position] for levels, _ in published})
        ticks += [f"{symbol} = {level}" for level in both]
        for rates, colour, line in series:
            samples = ([rate for at, rate in rates if at[position] == level] for level in both)
            means = [fmean(sample or [math.nan]) for sample in samples]
            axes.plot([2 * position, 2 * position + 1], means, line, color=colour)
    axes.set_xticks(range(len(ticks)), ticks)
    axes.set(title="Parameter levels on G1 (solid: own best; dashed: reference)")
    axes.set(ylabel="Success rate", ylim=(-0.05, 1.05))


def _draw_rates(axes: Axes, methods: dict[str, Column]) -> None:
    samples = {"GA/OC,\npaper": printed.RATES["linear"], "GABB,\npaper": printed.GABB_RATES}
    colours = [PUBLISHED["color"]] * 2
    for method, column in methods.items():
        for measure, word in (("own", "own"), ("true", "ref.")):
            title = "\n".join([*METHODS[method].split(), word])
            samples[title] = [getattr(score, measure) for score in column if score]
            colours.append(COLOURS[method])
    boxes = axes.boxplot(list(samples.values()), tick_labels=list(samples), showmeans=True)
    for median, mean, colour in zip(boxes["medians"], boxes["means"], colours, strict=True):
        median.set(color=colour, linewidth=3)
        mean.set(markerfacecolor=colour, markeredgecolor=colour)
    axes.tick_params("x", labelsize=8.5)
    axes.set(title="Success on the linear sizes (triangle: mean)")
    axes.set(ylabel="Success rate", ylim=(-0.05, 1.05))


def _draw_times(axes: Axes, family: str, methods: dict[str, Column]) -> None:
    numbers = range(1, len(printed.SECONDS[family]) + 1)
    axes.plot(numbers, printed.SECONDS[family], ".-", **PUBLISHED)
    for method, column in methods.items():
        seconds = [score.seconds if score else math.nan for score in column]
        axes.plot(numbers, seconds, ".-", color=COLOURS[method], label=METHODS[method])
    axes.set(title=f"Time, {family} leaders (guided stops at the reference)", yscale="log")
    axes.set(xlabel="Row of the paper's table", ylabel="Seconds a run")
    axes.grid(alpha=0.3)
