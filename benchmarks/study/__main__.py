"""The paper's Tables 3 to 5, its analysis of variance and its plots, for three methods."""

from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np
from scipy import stats

from benchmarks.families import SIZES
from benchmarks.harness import runner
from benchmarks.harness.measures import name
from benchmarks.harness.tables import Row, print_table
from benchmarks.study import plan, printed
from benchmarks.study.plan import METHODS
from benchmarks.study.scores import Column, Score, parameter_scores, size_scores


def totals(columns: dict[str, dict[str, Column]]) -> Iterator[Row]:
    means = ("Finds a point", "Own best", "Reference", "Mean s")
    for family, methods in columns.items():
        row = {"Leader": family, "Method": "The paper's figure", "Sizes": 27, "Runs": 270}
        published = None, fmean(printed.RATES[family]), None, fmean(printed.SECONDS[family])
        yield row | dict(zip(means, published, strict=True))
        for method, column in methods.items():
            runs, *fields = zip(*filter(None, column), strict=True)
            row |= {"Method": METHODS[method], "Sizes": len(runs), "Runs": sum(runs)}
            yield row | dict(zip(means, map(fmean, fields), strict=True))


def by_levels(scores: dict[tuple, Score]) -> Iterator[Row]:
    runs = {(method, family): score.runs for (method, family, *_), score in sorted(scores.items())}
    for levels, successes in printed.PARAMETER_SUCCESSES.items():
        row = dict(zip(("p_c", "p_m", "N"), levels, strict=True))
        for family, count in zip(printed.RATES, successes, strict=True):
            heading = f"The paper's figure, {family}, {printed.PARAMETER_RUNS} runs"
            row[heading] = f"{count / printed.PARAMETER_RUNS:.2f}"
        for (method, family), count in runs.items():
            score = scores.get((method, family, *levels))
            row[f"{METHODS[method]}, {family}, {count} runs"] = _rates(score)
        yield row


def by_size(family: str, methods: dict[str, Column]) -> Iterator[Row]:
    for index, size in enumerate(SIZES[family]):
        row = {"(n, m, q)": size}
        if family == "linear":
            row["GABB"] = f"{printed.GABB_RATES[index]:.2f}"
        row["The paper's GA/OC"] = f"{printed.RATES[family][index]:.2f}"
        row["The paper's s"] = printed.SECONDS[family][index]
        for method, column in methods.items():
            score = column[index]
            row |= {
                METHODS[method]: _rates(score),
                f"{METHODS[method]}, s": score and score.seconds,
            }
        yield row


def variance_analysis(linear: dict[str, Column]) -> Iterator[Row]:
    samples: dict[str, Sequence[float]] = {"The paper's GA/OC": printed.RATES["linear"]}
    for method, column in linear.items():
        samples[f"{METHODS[method]}, own best"] = [score.own for score in column if score]
        samples[f"{METHODS[method]}, reference"] = [score.true for score in column if score]
    for title, rates in samples.items():
        pooled = [*rates, *printed.GABB_RATES]
        within = sum(len(group) * np.var(group) for group in (rates, printed.GABB_RATES))
        test = stats.f_oneway(rates, printed.GABB_RATES)
        yield {
            "Success rates": title,
            "Mean": fmean(rates),
            "GABB's mean": fmean(printed.GABB_RATES),
            "SS between": len(pooled) * np.var(pooled) - within,
            "SS within": within,
            "df": f"1, {len(pooled) - 2}",
            "F": test.statistic,
            "p": test.pvalue,
        }


def _rates(score: Score | None) -> str | None:
    return score and f"{score.own:.2f} / {score.true:.2f}".replace("nan", "-")


def main() -> None:
    parser = runner.parser(__doc__)
    add = parser.add_argument
    add("--repeats", type=int, default=10, help="Tables 4 and 5: the method as printed")
    add("--feasible-repeats", type=int, default=10, help="the same, from a feasible population")
    add("--guided-repeats", type=int, default=10, help="the same, guided")
    add("--parameter-repeats", type=int, default=5, help="Table 3: the method as printed")
    add("--guided-parameter-repeats", type=int, default=5, help="Table 3: guided")
    add("--every", type=int, default=1, help="run the two slow methods on one size in this many")
    add("--budget-share", type=float, default=1, help="of the paper's budget of individuals")
    flags = parser.parse_args()

    records = runner.run("study", plan.jobs(flags), flags)
    sizes, parameters = size_scores(records), parameter_scores(records)
    columns = {
        family: {
            method: column
            for method in METHODS
            if any(column := [sizes.get((method, name((family, *s)))) for s in SIZES[family]])
        }
        for family in printed.RATES
    }
    print_table("Means over the sizes", totals(columns))
    print_table("Table 3: success on G1, as own best / reference", by_levels(parameters))
    for table, (family, methods) in enumerate(columns.items(), 4):
        title = f"Table {table}: success with a {family} leader, as own best / reference"
        print_table(title, by_size(family, methods))
    print_table("Analysis of variance against GABB", variance_analysis(columns["linear"]))

    if runner.can_plot():
        from benchmarks.study.plots import draw  # not before the jobs, whose memory would count it

        draw(parameters, columns, flags.results / "study.png")


if __name__ == "__main__":
    main()
