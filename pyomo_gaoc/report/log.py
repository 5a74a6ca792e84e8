"""The progress table, and the time that each phase took."""

import math
import os
import textwrap
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import NamedTuple, TextIO

from .history import HistoryRecord, relative_gap

# The time between kept rows doubles, from the first to the longest.
FIRST_PAUSE = 0.05  # seconds
LONGEST_PAUSE = 10.0
USUAL_WIDTH = 80  # of a terminal that does not tell its own


class Column(NamedTuple):
    title: str
    width: int
    style: str


SECONDS = Column("seconds", 8, ".2f")
EVALUATIONS = Column("evaluations", 12, "d")
NODES = Column("nodes", 10, "d")
OBJECTIVE = Column("objective", 16, ".9g")
BOUND = Column("bound", 16, ".9g")
GAP = Column("gap", 9, ".2%")
SHORT_OBJECTIVE = Column("objective", 13, ".7g")
SHORT_BOUND = Column("bound", 13, ".7g")
LAYOUTS = (  # a terminal gets the first that fits
    (SECONDS, EVALUATIONS, NODES, OBJECTIVE, BOUND, GAP),
    (SECONDS, NODES, OBJECTIVE, BOUND, GAP),
    (SECONDS, SHORT_OBJECTIVE, SHORT_BOUND, GAP),
    (SECONDS, SHORT_OBJECTIVE, GAP),
)


class Table:
    """The progress table in plain lines, for a file or a pipe."""

    def __init__(self, stream: TextIO, columns: tuple[Column, ...] = LAYOUTS[0]) -> None:
        self._stream = stream
        self._columns = columns

    def begin(self) -> None:
        self._write(_header(self._columns))

    def keep(self, record: HistoryRecord) -> None:
        self._write(_row(self._columns, record))

    def preview(self, record: HistoryRecord) -> None:
        """Show a row that the next one replaces, if the stream can."""

    def say(self, message: str, indent: str = "") -> None:
        self._write(message)

    def tabulate(self, line: str) -> None:
        """Write a line of a table other than the progress table."""
        self._write(line)

    def close(self) -> None:
        """Leave no preview behind."""

    def _write(self, line: str) -> None:
        print(line, file=self._stream, flush=True)


class LiveTable(Table):
    """The progress table on a terminal, whose last line always shows the latest row."""

    def __init__(self, stream: TextIO) -> None:
        fitting = (each for each in LAYOUTS if len(_header(each)) <= _room(stream))
        super().__init__(stream, next(fitting, LAYOUTS[-1]))

    def preview(self, record: HistoryRecord) -> None:
        # A row that wrapped could not be written over.
        row = _row(self._columns, record)[: _room(self._stream)]
        print(self._erasure() + row, end="\r", file=self._stream, flush=True)

    def say(self, message: str, indent: str = "") -> None:
        room = _room(self._stream)
        for line in textwrap.wrap(message, room, subsequent_indent=indent, break_long_words=False):
            self._write(line)

    def tabulate(self, line: str) -> None:
        self._write(line[: _room(self._stream)])

    def close(self) -> None:
        print(self._erasure(), end="", file=self._stream, flush=True)

    def _write(self, line: str) -> None:
        super()._write(self._erasure() + line)

    def _erasure(self) -> str:
        """Return the text that erases the preview, and the ^C that Ctrl-C echoes.

        It is made of spaces, which work on every terminal.
        """
        return "\r" + " " * _room(self._stream) + "\r"


class Log:
    """The log of a run, which chooses the rows that its tables keep, ever more rarely."""

    def __init__(self, tables: list[Table]) -> None:
        self._tables = tables
        self._next_time = 0.0
        self._previewed: HistoryRecord | None = None

    def open(self, plan: list[str]) -> None:
        for table in self._tables:
            for line in plan:
                table.say(line, indent="  ")
            table.tabulate("")
            table.begin()

    def show(self, record: HistoryRecord) -> None:
        now = record["time"]
        if now >= self._next_time:
            self._next_time = now + min(now + FIRST_PAUSE, LONGEST_PAUSE)
            self._keep(record)
            return
        self._previewed = record
        for table in self._tables:
            table.preview(record)

    def close(self, message: str, accounts: Iterable[str] = ()) -> None:
        if self._previewed is not None:
            self._keep(self._previewed)
        for line in accounts:
            for table in self._tables:
                table.tabulate(line)
        for table in self._tables:
            table.say(message)

    def _keep(self, record: HistoryRecord) -> None:
        self._previewed = None
        for table in self._tables:
            table.keep(record)


class Stopwatch:
    """A clock for the phases of a solve, which prints the lines of Pyomo's `report_timing`."""

    def __init__(self, is_shown: bool) -> None:
        self.started = time.monotonic()
        self._lap_started = self.started
        self._is_shown = is_shown

    def seconds(self) -> float:
        return time.monotonic() - self.started

    def lap(self, phase: str) -> None:
        now = time.monotonic()
        if self._is_shown:
            print(f"{now - self._lap_started:12.2f} seconds required for {phase}")
        self._lap_started = now


@contextmanager
def open_log(tee: Iterable[TextIO] | None, logfile: str | None) -> Iterator[Log]:
    with ExitStack() as stack:
        streams = list(tee or ())
        if logfile is not None:
            streams.append(stack.enter_context(open(logfile, "w", encoding="utf-8")))
        tables = [LiveTable(each) if _is_terminal(each) else Table(each) for each in streams]
        yield Log([stack.enter_context(closing(table)) for table in tables])


def _is_terminal(stream: TextIO) -> bool:
    """Tell whether a stream is a terminal.

    A stand-in for sys.stdout may have only `write` and `flush`.
    """
    return hasattr(stream, "isatty") and stream.isatty()


def _room(terminal: TextIO) -> int:
    """Return how many characters a line takes without wrapping."""
    try:
        width = os.get_terminal_size(terminal.fileno()).columns
    except (OSError, ValueError):
        width = 0
    return (width if width > 1 else USUAL_WIDTH) - 1


def _header(columns: tuple[Column, ...]) -> str:
    return " ".join(column.title.rjust(column.width) for column in columns)


def _row(columns: tuple[Column, ...], record: HistoryRecord) -> str:
    values = {
        "seconds": record["time"],
        "evaluations": record["evaluations"],
        "nodes": record["nodes"],
        "objective": record["objective"],
        "bound": record["bound"],
        "gap": relative_gap(record["objective"], record["bound"]),
    }
    return " ".join(_cell(column, values[column.title]) for column in columns)


def _cell(column: Column, value: float | None) -> str:
    text = "-" if value is None or math.isinf(value) else format(value, column.style)
    return text.rjust(column.width)
