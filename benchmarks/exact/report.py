"""The tables of the comparison, losses included."""

from collections.abc import Iterator
from statistics import geometric_mean

from benchmarks.exact.contests import GOALS, TITLES, Contest, shared
from benchmarks.harness.job import Record
from benchmarks.harness.tables import Row, count, exactly, outcome, print_table

HARD = 1  # seconds that SCIP must need for an instance to count as hard


def print_tables(contests: list[Contest], cap: float, every_run: bool) -> None:
    print_table(
        f"Against SCIP, which needs over {HARD} s on a hard instance",
        against_scip(shared(contests, "scip"), cap),
    )
    title = f"Each peer beside gaoc: geometric means, with times capped at {cap:g} s"
    print_table(title, beside_peers(contests, cap))
    runs = [run for contest in contests for run in contest.values()]
    lists = {
        "Where gaoc is over 0.1 s behind SCIP": [
            contest[solver]
            for contest in shared(contests, "scip")
            if any(contest["gaoc"][measure] > contest["scip"][measure] + 0.1 for measure in GOALS)
            for solver in ("gaoc", "scip")
        ],
        "Wrong claims": [run for run in runs if run["wrong"]],
        "Better than the reference": [run for run in runs if run["better"]],
        "Every run": runs if every_run else [],
    }
    for title, some in lists.items():
        print_table(title, map(details, some))


def against_scip(contests: list[Contest], cap: float) -> Iterator[Row]:
    groups: dict[str, list[Contest]] = {}
    for title in ("all", "{family}", "seed {instance_seed}"):
        for contest in contests:
            groups.setdefault(title.format_map(contest["gaoc"]), []).append(contest)
    for title, group in groups.items():
        hard = [c for c in group if c["scip"]["proof"] > HARD]
        easy = [c for c in group if c["scip"]["proof"] <= HARD]
        row = {"Instances": title, "Hard": len(hard)}
        for measure, goal in GOALS.items():
            peer, own = (
                capped_mean(hard, s, measure, cap) if hard else 0 for s in ("scip", "gaoc")
            )
            row[f"Times faster to {goal}"] = peer / own if hard else None
        lags = [c["gaoc"]["proof"] - c["scip"]["proof"] for c in easy]
        matched = count(c["gaoc"]["proof"] <= cap for c in group if c["scip"]["proof"] <= cap)
        row |= {"Easy": len(easy), "Worst lag on them, s": max(lags, default=None)}
        yield row | {"SCIP's proofs matched": matched}


def beside_peers(contests: list[Contest], cap: float) -> Iterator[Row]:
    for peer in list(TITLES)[1:]:
        both = shared(contests, peer)
        for solver in (peer, "gaoc") if both else ():
            runs = [contest[solver] for contest in both]
            yield {
                "Solver": TITLES[peer] if solver == peer else "gaoc, same instances",
                "Proved": count(run["proof"] <= cap for run in runs),
                "Optimum reached": count(run["reach"] <= cap for run in runs),
                "Wrong claims": sum(run["wrong"] for run in runs),
                "Proof, s": capped_mean(both, solver, "proof", cap),
                "Optimum, s": capped_mean(both, solver, "reach", cap),
                "Peak MB": max(run["megabytes"] for run in runs),
            }


def details(run: Record) -> Row:
    row = {"Instance": run["instance"], "Seed": run["instance_seed"]} | outcome(run)
    return row | {"Reference": exactly(run["optimum"]), "Reached in, s": run["reach"]}


def capped_mean(contests: list[Contest], solver: str, measure: str, cap: float) -> float:
    return geometric_mean(min(contest[solver][measure], cap) for contest in contests)
