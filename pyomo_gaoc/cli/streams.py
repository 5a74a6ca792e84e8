"""The standard streams, which may be terminals, pipes or files."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

STDOUT = 1  # descriptors
STDERR = 2


@contextmanager
def output_to_stderr() -> Iterator[None]:
    """Send standard output to standard error for a while.

    It goes by descriptor too, which catches Pyomo's logger, compiled solvers and child processes.
    """
    stdout = sys.stdout
    saved = os.dup(STDOUT)
    os.dup2(STDERR, STDOUT)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        stdout.flush()
        os.dup2(saved, STDOUT)
        os.close(saved)


def print_safely(text: str) -> None:
    """Print text with an escape for any letter of a name that the output's encoding lacks."""
    encoding = sys.stdout.encoding or "utf-8"
    print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)


def erase_echo() -> None:
    """Erase the ^C that a terminal shows for each Ctrl-C. A run takes two at most."""
    if sys.stderr.isatty():
        print("\r" + " " * len("^C^C"), end="\r", file=sys.stderr, flush=True)


def silence() -> None:
    """Point both streams at nothing, after a closed pipe.

    Python flushes them on its way out, and would complain again.
    """
    for stream in (sys.stdout, sys.stderr):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
