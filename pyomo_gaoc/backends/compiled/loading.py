"""Decide when the kernels may be used, and load them.

Another process compiles them, so no clock or Ctrl-C waits on that.

HiGHS works until they are ready. Without a time limit, a run takes them at a set amount of work,
whether or not they are loaded already, so that it repeats exactly. If they are not compiled by
then, only a run that must repeat waits for them at once.
"""

import atexit
import logging
import math
import os
import shutil
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import ModuleType

from ...numerics.effort import WORK_PER_SECOND, Effort
from . import cache

logger = logging.getLogger(__name__)

WORK_BEFORE_COMPILING = 0.3 * WORK_PER_SECOND  # a model that is solved by then never meets Numba
SECONDS_TO_LOAD = 2.0  # loading takes under half of this, and cannot be cut short
POLLING_SECONDS = 0.02
SHARE_WITHOUT_KERNELS = 0.5  # of a budget of work; to spend more on HiGHS could cost the proof


class _Loader:
    """The loader of the kernels, of which each process has one."""

    def __init__(self) -> None:
        self.kernels: ModuleType | None = None
        self.has_failed = False
        self._folder: Path | None = None
        self.forget_compiler()

    def forget_compiler(self) -> None:
        """Forget the compiler's process and renew the lock: after a fork they are the parent's."""
        self._lock = threading.Lock()
        self._compiler: subprocess.Popen | None = None

    def advance(self) -> None:
        """Start the compiler, or load what it has made."""
        with self._lock:
            try:
                if self.kernels is None and not self.has_failed:
                    self._advance()
            except Exception as error:  # whatever is wrong with Numba, HiGHS can do its work
                self.has_failed = True
                logger.warning("gaoc goes on without its compiled pivots: %r", error)

    def _advance(self) -> None:
        if self._folder is None:
            self._folder = cache.choose_folder()
        if self._compiler is not None and self._compiler.poll() is None:
            return
        if self._folder.is_dir():
            self.kernels = _load(self._folder)
        elif self._compiler is None:
            self._compiler = _start_compiler(self._folder)
        else:
            raise subprocess.CalledProcessError(self._compiler.returncode, self._compiler.args)


_loader = _Loader()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _loader.forget_compiler())


def kernels_for(effort: Effort) -> ModuleType | None:
    """Return the kernels, if this run may use them now."""
    effort = effort.outermost
    has_time_limit = effort.deadline < math.inf
    if effort.total_work < WORK_BEFORE_COMPILING:
        return _loader.kernels if has_time_limit else None
    if _loader.kernels is None and effort.seconds_left() > SECONDS_TO_LOAD:
        _loader.advance()
    if _loader.kernels is not None or _loader.has_failed or has_time_limit:
        return _loader.kernels
    if effort.must_repeat:
        purpose = "so that this seed gives the same run each time"
    elif effort.counts.work > SHARE_WITHOUT_KERNELS * effort.work_limit:
        purpose = "since this model needs them"
    else:
        return None
    effort.spend(0)
    if not effort.earlier_work:  # a worker leaves it to the calling process to say so
        logger.warning("gaoc waits while its pivots are compiled, this once, %s.", purpose)
    return wait_for_kernels(effort)


def wait_for_kernels(effort: Effort | None = None) -> ModuleType | None:
    """Wait for the kernels, or return None if they cannot be had. The effort's Ctrl-C ends it."""
    while _loader.kernels is None:
        _loader.advance()
        if _loader.kernels is not None or _loader.has_failed:
            break
        if effort is not None:
            effort.spend(0)
        time.sleep(POLLING_SECONDS)
    return _loader.kernels


def _load(folder: Path) -> ModuleType:
    try:
        return cache.import_kernels(folder)
    except Exception:
        shutil.rmtree(folder, ignore_errors=True)  # so that the next process starts afresh
        raise


def _start_compiler(folder: Path) -> subprocess.Popen:
    """Start the process that compiles the kernels into the folder.

    If the folder lasts, the process outlives a short run, so that the next one finds the kernels.
    """
    package_parent = str(Path(__file__).parents[3])
    search_path = os.pathsep.join([*filter(None, sys.path), package_parent])
    compiler = subprocess.Popen(
        [sys.executable, "-m", str(__package__), str(folder)],
        cwd=package_parent,
        env=os.environ | {"PYTHONPATH": search_path},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
    if cache.is_temporary(folder):
        atexit.register(compiler.wait)
        atexit.register(compiler.kill)  # the last comes first
    return compiler
