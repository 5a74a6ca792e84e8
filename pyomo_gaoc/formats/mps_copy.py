"""The data of an MPS file, checked line by line and written out again for HiGHS.

HiGHS passes over unknown rows, repeated entries and bad numbers, and never names a line. So it
reads a clean copy, in which names are replaced by positions.
"""

import math

from ..numerics.tolerances import INFINITE, SMALLEST_KEPT
from .text import Line, quoted

# The sides that each type of bound sets. None stands for the number on the line.
BOUNDS: dict[str, dict[str, float | None]] = {
    "LO": {"LO": None},
    "UP": {"UP": None},
    "LI": {"LO": None},
    "UI": {"UP": None},
    "FX": {"LO": None, "UP": None},
    "MI": {"LO": -math.inf},
    "PL": {"UP": math.inf},
    "FR": {"LO": -math.inf, "UP": math.inf},
    "BV": {"LO": 0.0, "UP": 1.0},
}
INTEGER_BOUNDS = ("LI", "UI", "BV")
ENTRIES_PER_LINE = 2  # at most, each a row and a value


class CleanCopy:
    def __init__(self) -> None:
        self.rows: dict[str, int] = {}
        self.columns: dict[str, int] = {}
        self.integers: set[str] = set()
        self.objective: str | None = None
        self._objective_line: Line | None = None  # where OBJNAME names it
        self._body = {"ROWS": ["N cost"], "COLUMNS": [], "RHS": [], "RANGES": [], "BOUNDS": []}
        self._kinds: dict[str, str] = {}
        self._entries: set[tuple[str, str, str]] = set()
        self._bounds: dict[tuple[str, str], tuple[float, Line]] = {}
        self._set_names: dict[str, str] = {}
        self._in_integers = False

    def text(self) -> str:
        parts = ["\n    ".join([section, *lines]) for section, lines in self._body.items()]
        return "\n".join(["NAME", *parts, "ENDATA", ""])

    def name_objective(self, line: Line, name: str) -> None:
        if self.objective not in (None, name):
            raise line.fault(
                f"the objective is {quoted(self.objective or '')} already. "
                "Put one OBJNAME before ROWS."
            )
        self.objective = name
        self._objective_line = line

    def add_row(self, line: Line, words: list[str]) -> None:
        kind = words[0].upper()
        if len(words) != 2 or kind not in ("N", "L", "G", "E"):
            raise line.fault("a line of ROWS must be N, L, G or E, and a name.")
        name = words[1]
        if name in self.rows:
            raise line.fault(f"row {quoted(name)} is declared twice.")
        line.check_name(name)
        self.rows[name] = len(self.rows)
        self._kinds[name] = kind
        if kind == "N" and self.objective in (None, name):
            self.objective = name
            return
        if kind == "N":  # HiGHS would drop it, and so shift the indices of later rows
            kind = "L"
            self._body["RHS"].append(f"set r{self.rows[name]} inf")
        self._body["ROWS"].append(f"{kind} r{self.rows[name]}")

    def add_entries(self, line: Line, words: list[str]) -> None:
        """Add a line of COLUMNS."""
        name, *entries = words
        marker = [word.upper().strip("'\"") for word in entries]
        if marker in (["MARKER", "INTORG"], ["MARKER", "INTEND"]):
            self._in_integers = marker[1] == "INTORG"
            self._body["COLUMNS"].append(f"marker 'MARKER' '{marker[1]}'")
            return
        if len(entries) % 2 or len(entries) > 2 * ENTRIES_PER_LINE:
            raise line.fault("a line of COLUMNS must be a name, and one or two rows with values.")
        if name not in self.columns:
            line.check_name(name)
            self.columns[name] = len(self.columns)
        elif self.columns[name] != len(self.columns) - 1:
            raise line.fault(f"column {quoted(name)} came earlier. Keep its lines together.")
        if self._in_integers:
            self.integers.add(name)
        for row, word in zip(entries[::2], entries[1::2], strict=True):
            value = line.number(word)
            if 0 < abs(value) <= SMALLEST_KEPT and row != self.objective:
                raise line.fault(f"{word} is too small for HiGHS. Rescale the row, or write 0.")
            label = self._label(line, row, "COLUMNS", name)
            self._body["COLUMNS"].append(f"c{self.columns[name]} {label} {value!r}")

    def add_limits(self, line: Line, words: list[str], section: str) -> None:
        """Add a line of RHS or RANGES."""
        if len(words) % 2:
            self._check_set(line, section, words.pop(0))
        if len(words) > 2 * ENTRIES_PER_LINE:
            raise line.fault(f"a line of {section} holds at most two rows with values.")
        for row, word in zip(words[::2], words[1::2], strict=True):
            label = self._label(line, row, section)
            is_objective = row == self.objective
            value = line.number(word, may_be_infinite=not is_objective)
            if is_objective and section == "RANGES":
                raise line.fault(f"the objective {quoted(row)} cannot have a range.")
            kind = self._kinds[row]
            can_meet_infinity = kind in ("N", "L" if value > 0 else "G")
            if section == "RHS" and abs(value) >= INFINITE and not can_meet_infinity:
                raise line.fault(f"row {quoted(row)} can never meet the limit {word}.")
            if kind != "N" or is_objective:
                self._body[section].append(f"set {label} {value!r}")

    def add_bound(self, line: Line, words: list[str]) -> None:
        kind = words[0].upper()
        if kind not in BOUNDS:
            raise line.fault(f"{quoted(words[0])} is not one of the bounds {', '.join(BOUNDS)}.")
        names = words[1:]  # a set, which may be left out, and a column
        given = 0.0
        if None in BOUNDS[kind].values() or len(names) > 2:
            given = line.number(names.pop(), may_be_infinite=True)
        if len(names) not in (1, 2):
            raise line.fault("a line of BOUNDS must be a type, a set, a column and a value.")
        column = names.pop()
        if column not in self.columns:
            raise line.fault(f"column {quoted(column)} is not in COLUMNS.")
        if names:
            self._check_set(line, "BOUNDS", names[0])
        if kind in INTEGER_BOUNDS:
            self.integers.add(column)
        for side, implied in BOUNDS[kind].items():
            self._set_bound(line, column, side, given if implied is None else implied)

    def check_whole(self, last: Line) -> None:
        """Refuse the faults that show only once every line is in."""
        if not self.columns:
            raise last.fault("the file has no columns.")
        if self._objective_line and self._kinds.get(self.objective or "") != "N":
            raise self._objective_line.fault("OBJNAME must name a row of type N.")
        for (column, side), (value, line) in self._bounds.items():
            if side == "UP" and value < 0 and (column, "LO") not in self._bounds:
                raise line.fault(
                    f"{quoted(column)} has a negative upper bound and no lower one, which solvers "
                    "read in different ways. Add an MI or an LO bound."
                )

    def _set_bound(self, line: Line, column: str, side: str, value: float) -> None:
        if (value if side == "LO" else -value) >= INFINITE:
            raise line.fault(f"no value of {quoted(column)} can meet this bound.")
        earlier, where = self._bounds.setdefault((column, side), (value, line))
        if earlier != value:
            raise line.fault(f"{quoted(column)} has another such bound on line {where.position}.")
        if where is line:
            self._body["BOUNDS"].append(f"{side} set c{self.columns[column]} {value!r}")

    def _label(self, line: Line, row: str, section: str, column: str = "") -> str:
        """Note that the row gets a value, and return its name in the copy."""
        if row not in self.rows:
            raise line.fault(f"row {quoted(row)} is not in ROWS.")
        if (section, column, row) in self._entries:
            raise line.fault(f"row {quoted(row)} has two values in {quoted(column or section)}.")
        self._entries.add((section, column, row))
        return "cost" if row == self.objective else f"r{self.rows[row]}"

    def _check_set(self, line: Line, section: str, name: str) -> None:
        first = self._set_names.setdefault(section, name)
        if first != name:
            both = f"{quoted(first)} and {quoted(name)}"
            raise line.fault(f"{section} has two sets, {both}. Keep one.")
