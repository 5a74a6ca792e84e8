"""Starts the `gaoc` command.

This lies outside the package, because importing any part of the package imports Pyomo. That takes
long enough for a Ctrl-C to fall in it.
"""

import os
import signal
import sys

INTERRUPTED = 130


def main() -> int:
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler  # a shell may ignore it
    if is_ours:
        signal.signal(signal.SIGINT, _leave)
    from pyomo_gaoc import cli

    if not is_ours:
        return cli.main()
    try:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        return cli.main()
    finally:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's shutdown would print a traceback


def _leave(*_: object) -> None:
    """Exit at once. An import may swallow a KeyboardInterrupt, or turn it into an ImportError."""
    over_the_echo = "\r" if sys.stderr.isatty() else ""
    print(f"{over_the_echo}gaoc: interrupted", file=sys.stderr, flush=True)
    os._exit(INTERRUPTED)
