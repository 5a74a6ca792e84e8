"""The Pyomo plugin: options in, one run, results out."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from pyomo.common.collections import Bunch
from pyomo.opt import SolverFactory
from pyomo.scripting.solve_config import default_config_block

from . import results as reporting
from .conclusion import Conclusion, conclude, without_point
from .modeling.checks.pessimistic import check_pessimistic
from .modeling.extraction.extract import extract
from .modeling.loading.answer import Answer, hand_over, read_answer
from .modeling.translation import Translation
from .numerics.effort import Effort, Stop, StopReason
from .numerics.supervision import supervised
from .options import Options
from .options.merging import Given, as_mapping, classic_options, stored_options
from .preparation import job_for
from .report.history import History, HistoryRecord
from .report.log import Stopwatch, open_log
from .report.mechanisms import account_lines, plan_lines
from .run.job import Job
from .run.pessimistic import PessimisticRun
from .run.processes import LocalProcess
from .run.run import Run

VERSION = (0, 1, 0)
VERIFYING = 0.5  # the time kept back to verify the point, as a share of that to read the model


@SolverFactory.register(
    "gaoc", doc="Bilevel solver for models whose followers are LPs, MILPs or convex QPs"
)
class GaocSolver:
    """The solver for Pyomo's classic interface. Only `options` survives from solve to solve."""

    name = "gaoc"

    def __init__(self, options: Given = None, **keywords: Any) -> None:
        self.options = Bunch()
        self.set_options(stored_options(options, keywords))

    def __enter__(self) -> "GaocSolver":
        return self

    def __exit__(self, *exception: object) -> None:
        pass

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return VERSION

    def config_block(self, init: bool = False) -> Any:
        """Return the flags of `pyomo solve`."""
        return default_config_block(self, init)[0]

    def set_options(self, options: Given) -> None:
        self.options.update(as_mapping(options))

    def solve(self, model: Any, options: Given = None, **keywords: Any) -> Any:
        """Solve a bilevel model. Keywords win over `options`, and those over `self.options`."""
        chosen = classic_options(self.options, options, keywords)
        stopwatch = Stopwatch(chosen.report_timing)
        results, answer = find_answer(model, chosen, stopwatch)
        with _noting_interrupts(Effort()):  # so that one Ctrl-C leaves no model half loaded
            hand_over(model, results, answer, chosen.load_solutions)
        stopwatch.lap("postsolve")
        results.solver.wallclock_time = stopwatch.seconds()
        return results


def find_answer(model: Any, options: Options, stopwatch: Stopwatch) -> tuple[Any, Answer | None]:
    """Return the results and their point, if there is one. The model stays as it was."""
    started = stopwatch.started
    deadline = math.inf if options.time_limit is None else started + options.time_limit
    effort = Effort(deadline, must_repeat=options.seed is not None)
    with _noting_interrupts(effort):
        try:
            translation, job = supervised(partial(_prepare, model, options, effort), effort)
        except Stop as stop:
            ended = without_point(stop.reason)
            stopwatch.lap("presolve")
            with open_log(options.tee, options.logfile) as log:
                log.close(ended.message)
            return reporting.describe_run(ended, effort.counts, [], stopwatch.seconds()), None
        stopwatch.lap("presolve")
        conclusion, history = _run(translation, job, options, effort, started)
        stopwatch.lap("solver")
        results = reporting.describe_run(conclusion, effort.counts, history, stopwatch.seconds())
        reporting.describe_problem(results, translation, conclusion)
        if conclusion.verified is None:
            return results, None
        return results, read_answer(translation, conclusion.verified.solution)


def _prepare(model: Any, options: Options, effort: Effort) -> tuple[Translation, Job]:
    translation = Translation(extract(model, options.follower, effort))
    effort.spend(0)
    # The paper's bases, and a clone of the model, need the model's own rows and columns.
    if options.method != "paper" and options.leader_solver is None:
        translation = translation.presolved(effort)
    job = job_for(translation, options)
    if job.local_solver is not None and options.leader_solver is None:  # Ipopt, on clones
        translation = translation.without_presolve()
        job = job_for(translation, options)
    if options.ties == "pessimistic":
        check_pessimistic(translation)
    job.plan()  # so that its facts are worked out while the time limit is watched
    return translation, job


def _run(
    translation: Translation, job: Job, options: Options, effort: Effort, started: float
) -> tuple[Conclusion, list[HistoryRecord]]:
    cores = max(options.workers or 1, 1 if options.executor is None else 2)
    effort.deadline -= VERIFYING * (time.monotonic() - started)
    with open_log(options.tee, options.logfile) as log:
        is_pessimistic = options.ties == "pessimistic"
        reductions = translation.corrections + translation.reductions
        log.open(plan_lines(reductions, job.plan(), is_pessimistic, cores))
        history = History(started, translation.objective, log.show)
        kind = PessimisticRun if is_pessimistic else Run
        run = kind(job, effort, history.observe)
        if options.time_limit is None and job.max_individuals is None:
            run.limit_work(cores)
        reason = _finish(run, options, cores)
        conclusion = conclude(translation, run, reason)
        history.close(run, conclusion.value, conclusion.bound)
        log.close(conclusion.message, account_lines(effort, 1 / translation.scaling.objective))
    return conclusion, history.records


def _finish(run: Run, options: Options, cores: int) -> StopReason:
    with ExitStack() as stack:
        needs_pyomo = run.job.local_solver is not None
        executors = [
            options.executor or stack.enter_context(LocalProcess(needs_pyomo))
            for _ in range(cores - 1)
        ]
        try:
            return supervised(partial(run.finish, executors), run.effort)
        except Stop as stop:
            return stop.reason


@contextmanager
def _noting_interrupts(effort: Effort) -> Iterator[None]:
    """Let the first Ctrl-C only set a flag, so that the run stops at a safe place.

    A second one raises KeyboardInterrupt.
    """

    def note(*_: object) -> None:
        if effort.interrupted:
            raise KeyboardInterrupt
        effort.interrupted = True

    is_ours = (
        threading.current_thread() is threading.main_thread()
        and signal.getsignal(signal.SIGINT) is signal.default_int_handler
    )
    if is_ours:
        signal.signal(signal.SIGINT, note)
    try:
        yield
    finally:
        if is_ours:
            signal.signal(signal.SIGINT, signal.default_int_handler)
