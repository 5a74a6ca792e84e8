"""Read a file in CPLEX's LP format. HiGHS parses it, and whatever HiGHS would drop is a fault."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from ..modeling.errors import ModelError
from ..numerics.tolerances import INFINITE, SMALLEST_KEPT
from . import lp_syntax as syntax
from .lp_copy import NAME, RESTORE, CleanCopy
from .lp_slips import check_layout, check_names, check_spelling, check_unused
from .relaxation import HighPointRelaxation, HighsReading
from .text import Line, TextFile, quoted

LP_OPENING = re.compile(r"\s*(\\|(min|max)(imi[sz]e|imum)?\b|subject\s+to\b)", re.I)
COEFFICIENT = re.compile(rf"(?<![^\s:+-])({syntax.NUMBER})(?![eE][+-]?[0-9])[ *]*{syntax.NAME}")
# These are parts of HiGHS's complaints.
PLACE = re.compile(r"--> .*:(\d+):\d+$", re.M)
HELP = re.compile(r"= help: (.*)")
INFINITE_LIMIT = re.compile(r"\((Row|Col) (\S+)\) +has (lower|upper) bound")
HARMLESS = "the coefficients are summed"


def read_lp(file: TextFile) -> HighPointRelaxation:
    copy = CleanCopy(file)
    check_names(copy)
    reading = HighsReading(copy.text(), ".lp")
    for complaint in reading.complaints:
        if HARMLESS not in complaint:
            raise _fault(copy, complaint.translate(RESTORE))
    if reading.has_failed:
        raise ModelError(f"{file.path}: HiGHS rejects the model in this file.")
    if reading.is_quadratic:
        line = next(line for line in copy.lines if "[" in NAME.sub("", line.text))
        raise line.fault("the objective is quadratic. Only linear files are read.")
    relaxation = reading.relaxation()
    columns = [name.translate(RESTORE) for name in relaxation.column_names]
    rows = [name.translate(RESTORE) for name in relaxation.row_names]
    relaxation = replace(relaxation, column_names=columns, row_names=rows)
    _check_model(copy, relaxation, reading)
    check_unused(copy, columns)
    return _with_binary_bounds(relaxation, copy)


def _with_binary_bounds(relaxation: HighPointRelaxation, copy: CleanCopy) -> HighPointRelaxation:
    """Keep each binary between 0 and 1, where HiGHS lets it keep a wider bound."""
    columns = relaxation.column_names
    is_binary = np.array([name in copy.names[syntax.BINARIES] for name in columns])
    lower = np.where(is_binary, relaxation.lower.clip(min=0), relaxation.lower)
    upper = np.where(is_binary, relaxation.upper.clip(max=1), relaxation.upper)
    return replace(relaxation, lower=lower, upper=upper)


def _fault(copy: CleanCopy, complaint: str) -> ModelError:
    """Return the error for a complaint of HiGHS's, in one line, with its place in the file."""
    cause = complaint.splitlines()[0].replace(" by HiGHS", "")
    cause = cause.replace("is ignored", "is not read alike by all solvers")
    if advice := HELP.search(complaint):
        cause += f"; {advice[1]}"
    line = None
    if "below tolerance" in cause:
        cause = f"a coefficient is {SMALLEST_KEPT:g} or less in size. Rescale its row"
        line = _line_with_coefficient(copy, 0, SMALLEST_KEPT)
    elif "above tolerance" in cause:
        cause = "a coefficient is too large. Rescale its row"
        line = _line_with_coefficient(copy, np.nextafter(INFINITE, 0), np.inf)
    elif limit := INFINITE_LIMIT.search(cause):
        kind, name, side = limit.groups()
        cause = f"{quoted(name)} can never meet its infinite {side} limit"
        line = (copy.labels if kind == "Row" else copy.names[syntax.BOUNDS]).get(name)
    elif place := PLACE.search(complaint):
        *before, line = copy.lines[: int(place[1])]
        for suspect in (*before[-1:], line):  # a misspelt keyword may show only on the next line
            check_spelling(suspect)
        check_layout(copy, line)
    return line.fault(f"{cause}.") if line else ModelError(f"{copy.lines[0].path}: {cause}.")


def _line_with_coefficient(copy: CleanCopy, above: float, most: float) -> Line | None:
    """Find the first line of the rows with a coefficient of such a size.

    A coefficient that is a sum of terms has no such line.
    """
    for line in copy.sections[syntax.ROWS]:
        if any(above < float(size) <= most for size in COEFFICIENT.findall(line.text)):
            return line
    return None


def _check_model(copy: CleanCopy, relaxation: HighPointRelaxation, reading: HighsReading) -> None:
    """Refuse what HiGHS takes in silence, but a bilevel model cannot."""
    columns = relaxation.column_names
    if not columns:
        raise copy.lines[-1].fault("the file has no columns.")
    for name, count in Counter(relaxation.row_names).items():
        if count > 1:
            raise copy.labels[name].fault(f"row {quoted(name)} is declared twice.")
    for column in reading.semicontinuous_columns():
        name = columns[column]
        line = copy.names[syntax.SEMICONTINUOUS][name]
        raise line.fault(f"{quoted(name)} is semicontinuous. Use a binary variable instead.")
    for column in np.flatnonzero(np.isinf(relaxation.cost)):
        name = columns[column]
        line = copy.names[syntax.OBJECTIVE][name]
        raise line.fault(f"the cost of {quoted(name)} is too large. Rescale the objective.")
    for column in np.flatnonzero((relaxation.lower == 0) & (relaxation.upper < 0)):
        name = columns[column]
        raise copy.names[syntax.BOUNDS][name].fault(
            f"{quoted(name)} has a negative upper bound, but its lower one is 0. "
            "Give it a lower one."
        )
