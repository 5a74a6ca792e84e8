"""Run jobs side by side, each in a process of its own, and keep their records."""

import argparse
import gc
import json
import math
import os
import signal
import sys
import tempfile
import time
import traceback
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from fnmatch import fnmatch
from importlib.util import find_spec
from pathlib import Path
from resource import struct_rusage
from typing import IO, Any

import highspy

from benchmarks.case import Case, at_hand, say_skipped
from benchmarks.harness.job import Job, Record, peak_megabytes, resident_megabytes
from benchmarks.solvers import gaoc
from benchmarks.solvers.parts import leaders_objective

ROOT = Path(__file__).parents[2]
START = time.monotonic()


def parser(
    description: str | None, solvers: Collection[str] = (), side_by_side: int = 2
) -> argparse.ArgumentParser:
    """The flags that every benchmark takes."""
    flags = argparse.ArgumentParser(
        description=description, formatter_class=argparse.ArgumentDefaultsHelpFormatter
    )
    add = flags.add_argument
    add("--report", action="store_true", help="run nothing: report the saved records")
    add("--resume", action="store_true", help="skip the jobs that have a saved record")
    add("--minutes", type=float, default=math.inf, help="start no job after this long")
    add("--jobs", type=int, default=side_by_side, help="how many jobs run side by side")
    add("--results", type=Path, default=ROOT / "benchmarks/results", help="folder of the records")
    if solvers:
        add("--solvers", nargs="+", choices=solvers, default=list(solvers), help="which to run")
    return flags


def add_caps(flags: argparse.ArgumentParser, cap: float) -> None:
    flags.add_argument("--cap", type=float, default=cap, help="seconds for each run")
    flags.add_argument("--rival-cap", type=float, help="another cap for every solver but gaoc")


def add_folder(flags: argparse.ArgumentParser) -> None:
    flags.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=ROOT / "benchmarks/data",
        help="holds the public files, at any depth",
    )


def add_choice_of_cases(flags: argparse.ArgumentParser) -> None:
    add_folder(flags)
    flags.add_argument("--only", nargs="+", default=["*"], help="patterns of names, as 'grid-*'")
    flags.add_argument("--skip", nargs="+", default=[], help="patterns of names to leave out")


def chosen_cases(cases: Iterable[Case], flags: argparse.Namespace) -> list[Case]:
    """Return those that the flags ask for and whose data are there, or exit if there is none."""
    named = {case.name: case for case in cases}
    skipped = matching(named, flags.skip)
    wanted = [named[name] for name in matching(named, flags.only) if name not in skipped]
    if not wanted:
        sys.exit(f"No model is chosen. Their names are {', '.join(named)}.")
    found = at_hand(wanted, flags.folder)
    if not found:
        print("Nothing was run.")
        sys.exit()
    return found


def can_plot() -> bool:
    if find_spec("matplotlib") is None:
        say_skipped("the plot")
        return False
    return True


def cap_of(solver: str, flags: argparse.Namespace) -> float:
    return flags.cap if solver == "gaoc" else flags.rival_cap or flags.cap


def matching(names: Iterable[str], patterns: Collection[str]) -> list[str]:
    """The names that fit one of the shell's patterns, such as `grid-*`."""
    return [name for name in names if any(fnmatch(name, pattern) for pattern in patterns)]


def run(name: str, jobs: Iterable[Job], flags: argparse.Namespace) -> list[Record]:
    """Run the jobs in order, and return every record saved under `name`, earlier runs' too."""
    execute(name, jobs, flags)
    records = load(name, flags)
    if not records:
        sys.exit(f"No {name} records in {flags.results}: run the benchmark first.")
    if errors := sum(record["status"] == "error" for record in records):
        print(f"**{errors} runs ended in an error, and count as failures.**\n")
    return records


def execute(name: str, jobs: Iterable[Job], flags: argparse.Namespace) -> None:
    """Run the jobs in order, and save their records under `name`."""
    done = {_key(record["label"]) for record in load(name, flags)} if flags.resume else set()
    waiting = deque(job for job in jobs if _key(job.label) not in done)
    if waiting and not flags.report:
        total = len(waiting)
        flags.results.mkdir(parents=True, exist_ok=True)
        for count, record in enumerate(_run_all(waiting, flags.jobs, flags.minutes), 1):
            with (flags.results / f"{name}.jsonl").open("a") as saved:
                print(json.dumps(record), file=saved)
            outcome = f"{record['status']} {record['objective']} in {record['seconds']:.3f} s"
            print(f"[{count}/{total}]", *record["label"].values(), outcome, file=sys.stderr)


def load(name: str, flags: argparse.Namespace) -> list[Record]:
    """The last saved record of each job."""
    path = flags.results / f"{name}.jsonl"
    records = map(json.loads, path.read_text().splitlines() if path.exists() else [])
    return list({_key(record["label"]): record["label"] | record for record in records}.values())


def _key(label: Record) -> str:
    return json.dumps(label, sort_keys=True)


def _run_all(waiting: deque[Job], side_by_side: int, minutes: float) -> Iterator[Record]:
    _keep_highs_to_one_thread()
    gaoc.warm_up()
    gc.freeze()  # or each child's first collection would copy the parent's whole heap
    last_start = START + 60 * minutes
    running: dict[int, tuple[Job, IO[str], float]] = {}
    try:
        while True:
            while waiting and len(running) < side_by_side and time.monotonic() < last_start:
                job = waiting.popleft()
                reports = tempfile.TemporaryFile("w+")  # noqa: SIM115
                running[_fork(job, reports)] = job, reports, time.monotonic()
            if not running:
                return
            pid, status, usage = os.wait4(-1, 0)
            if pid not in running:
                continue
            _end_group(pid)
            yield _record(*running.pop(pid), status, usage)
    finally:
        for pid in running:
            _end_group(pid)


def _keep_highs_to_one_thread() -> None:
    """HiGHS has one pool of threads for the process, sized by the first run."""
    highspy.Highs.resetGlobalScheduler(True)
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("threads", 1)
    highs.minimize(highs.addVariable())


def _fork(job: Job, reports: IO[str]) -> int:
    sys.stdout.flush()
    resident = resident_megabytes()
    if pid := os.fork():
        return pid

    def report(**fields: Any) -> None:
        os.write(reports.fileno(), f"{json.dumps(fields)}\n".encode())

    try:
        os.setpgid(0, 0)  # so that whatever the job starts can be ended with it
        os.dup2(2, 1)  # standard output is for the tables alone
        # A child is not charged for its parent's libraries, as a fresh process would be.
        report(uncharged=resident - resident_megabytes())
        model = job.build()
        report(sense=int(leaders_objective(model).sense))
        job.solve(model, report)
    except Exception:
        traceback.print_exc()
        report(status="error")
    finally:
        os._exit(0)


def _record(job: Job, reports: IO[str], start: float, status: int, usage: struct_rusage) -> Record:
    """What the job reported, over what can be seen from outside if it did not get that far."""
    overran = os.waitstatus_to_exitcode(status) == -signal.SIGALRM
    record = {"label": job.label, "status": "killed" if overran else "error"}
    record |= {"objective": None, "history": [], "cap": job.cap, "sense": 1}
    record |= {"seconds": time.monotonic() - start, "megabytes": peak_megabytes(usage)}
    with reports:
        reports.seek(0)
        for line in reports:
            record |= json.loads(line)
    record["megabytes"] += record.pop("uncharged", 0)
    return record


def _end_group(pid: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(pid, signal.SIGTERM)
