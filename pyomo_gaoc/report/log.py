"""The progress table."""

import math
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TextIO

from .history import Record, relative_gap

HEADER = (
    f"{'seconds':>8} {'evaluations':>12} {'nodes':>10} {'objective':>16} {'bound':>16} {'gap':>9}"
)


class Log:
    """Rows come ever more rarely. On a terminal, the latest is always shown in the last line."""

    def __init__(self, streams: list[TextIO]) -> None:
        self._streams = streams
        self._next_time = 0.0
        self._pending: str | None = None
        self._write(HEADER)

    def show(self, record: Record) -> None:
        if not self._streams:
            return
        self._pending = _row(record)
        if record["time"] >= self._next_time:
            self._next_time = min(2 * record["time"] + 0.05, record["time"] + 10)
            self._write(self._pending)
            return
        for stream in self._streams:
            if stream.isatty():
                print(self._pending, end="\r", file=stream, flush=True)

    def close(self, message: str) -> None:
        if self._pending:
            self._write(self._pending)
        self._write(message)

    def _write(self, line: str) -> None:
        self._pending = None
        for stream in self._streams:
            print(line, file=stream, flush=True)


@contextmanager
def open_log(tee: bool, logfile: str | None) -> Iterator[Log]:
    with ExitStack() as files:
        streams: list[TextIO] = [sys.stdout] if tee else []
        if logfile is not None:
            streams.append(files.enter_context(open(logfile, "w", encoding="utf-8")))
        yield Log(streams)


def _row(record: Record) -> str:
    objective, bound = record["objective"], record["bound"]
    gap = relative_gap(objective, bound)
    return (
        f"{record['time']:8.2f} {record['evaluations']:12d} {record['nodes']:10d} "
        f"{'-' if objective is None else format(objective, '.9g'):>16} "
        f"{'-' if math.isinf(bound) else format(bound, '.9g'):>16} "
        f"{'-' if math.isinf(gap) else format(gap, '.2%'):>9}"
    )
