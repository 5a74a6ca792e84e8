"""Read an MPS file: its sections, its comments, and its free or fixed format."""

import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..modeling.errors import ModelError
from .mps_copy import CleanCopy
from .relaxation import MAXIMISE, MINIMISE, HighPointRelaxation, HighsReading
from .text import GAP, Line, TextFile, quoted, without_comments

MPS_COMMENT = "*"
ROW_SECTIONS = ("ROWS", "USERCUTS", "LAZYCONS")
DATA_SECTIONS = (*ROW_SECTIONS, "COLUMNS", "RHS", "RANGES", "BOUNDS")
SECTIONS = ("NAME", "OBJSENSE", "OBJNAME", *DATA_SECTIONS, "ENDATA")
MPS_OPENING = re.compile(rf"\s*(\*|({'|'.join(SECTIONS)})\b)", re.I)
OTHER_SECTIONS = {
    **dict.fromkeys(("QUADOBJ", "QMATRIX", "QSECTION"), "a quadratic objective"),
    "QCMATRIX": "a quadratic constraint",
    "CSECTION": "a cone",
    "SOS": "special ordered sets",
    "INDICATORS": "indicator constraints",
    "GENCONS": "general constraints",
    "PWLOBJ": "a piecewise linear objective",
}
HEADINGS_WITH_WORDS = ("OBJSENSE", "OBJNAME", "LAZYCONS", "ENDATA", *OTHER_SECTIONS)
SENSES = {
    **dict.fromkeys(("MIN", "MINIMIZE", "MINIMISE"), MINIMISE),
    **dict.fromkeys(("MAX", "MAXIMIZE", "MAXIMISE"), MAXIMISE),
}
SENSE_COMMENT = re.compile(  # PuLP's
    rf"\n{GAP}*\*{GAP}*SENSE{GAP}*:{GAP}*({'|'.join(SENSES)}){GAP}*\n", re.I
)
FIXED_FIELDS = ((1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61))
# How many words of a line may be new names, which can begin with a dollar sign. Elsewhere, one.
NAMING_WORDS = dict.fromkeys((*ROW_SECTIONS, "BOUNDS"), 2)


def read_mps(lines: TextFile) -> HighPointRelaxation:
    try:
        file = _Sections(lines, str.split)
    except ModelError as fault:
        try:  # the fixed format allows spaces in names
            file = _Sections(lines, _split_fixed)
        except ModelError:
            raise fault from None
    copy = file.copy
    reading = HighsReading(copy.text(), ".mps")
    if reading.has_failed:
        raise ModelError(f"{lines.path}: HiGHS rejects the model in this file.")
    return replace(
        reading.relaxation(),
        column_names=list(copy.columns),
        row_names=[name for name in copy.rows if name != copy.objective],
        is_integer=np.array([name in copy.integers for name in copy.columns]),
        sense=file.sense,
    )


def _split_fixed(text: str) -> list[str]:
    fields = [text[start:stop].strip() for start, stop in FIXED_FIELDS]
    fields = [field for field in fields if field]
    is_aligned = " ".join(fields).split() == text.split()
    return fields if is_aligned else text.split()


def _sense_in_comments(lines: TextFile) -> int:
    for block in lines.blocks():
        if found := SENSE_COMMENT.search(f"\n{block}\n"):
            return SENSES[found[1].upper()]
    return MINIMISE


class _Sections:
    """A pass over a file that follows the headings, and hands each line of data to the copy."""

    def __init__(self, lines: TextFile, split: Callable[[str], list[str]]) -> None:
        self.copy = CleanCopy()
        self.sense = _sense_in_comments(lines)  # unless there is an OBJSENSE
        self._section = ""
        for line in without_comments(lines, MPS_COMMENT):
            if words := split(self._before_comment(line.text)):
                self._take(line, words)
        if self._section != "ENDATA":
            raise line.fault("the file ends without ENDATA. It may have been cut short.")
        self.copy.check_whole(line)

    def _before_comment(self, text: str) -> str:
        """Cut off a comment, which runs from a word that begins with $ and is no name."""
        if "$" not in text:
            return text
        is_heading = text.split()[0].upper() in SECTIONS
        naming_words = 1 if is_heading else NAMING_WORDS.get(self._section, 1)
        for position, found in enumerate(re.finditer(r"\S+", text)):
            word = found[0]
            is_new_name = position < naming_words and word != "$"
            is_name = is_new_name or word in self.copy.rows or word in self.copy.columns
            if word.startswith("$") and not is_name:
                return text[: found.start()]
        return text

    def _take(self, line: Line, words: list[str]) -> None:
        first = words[0].upper()
        if first in OTHER_SECTIONS and self._is_heading(words):
            raise line.fault(
                f"the section {first} holds {OTHER_SECTIONS[first]}. Only linear files are read: "
                "write this model in Pyomo."
            )
        if self._section == "ENDATA":  # writers leave stray text there
            if first == "ROWS" and len(words) == 1:
                raise line.fault("a second model follows ENDATA. Keep one.")
        elif first in SECTIONS and self._is_heading(words):
            self._section = first
            if first in ("OBJSENSE", "OBJNAME") and len(words) > 1:
                self._take_data(line, words[1:])
        else:
            self._take_data(line, words)

    def _is_heading(self, words: list[str]) -> bool:
        """Tell whether a line that begins with a section's name is a heading.

        A column or a set may have such a name too.
        """
        first = words[0].upper()
        if first == "NAME":
            return not self.copy.rows
        if len(words) == 1:
            return True
        # Data is a name and then pairs, or pairs alone that begin with a row.
        is_data = len(words) % 2 == 1 or words[0] in self.copy.rows
        return first in HEADINGS_WITH_WORDS and not is_data

    def _take_data(self, line: Line, words: list[str]) -> None:
        section = self._section
        if section == "OBJSENSE":
            if len(words) > 1 or words[0].upper() not in SENSES:
                raise line.fault(f"expected MIN or MAX, not {quoted(' '.join(words))}.")
            self.sense = SENSES[words[0].upper()]
        elif section == "OBJNAME":
            self.copy.name_objective(line, " ".join(words))
        elif section not in DATA_SECTIONS or len(words) == 1:
            raise line.fault(
                f"expected a section of an MPS file, not {quoted(words[0])}. "
                f"Sections: {', '.join(SECTIONS)}."
            )
        elif section in ROW_SECTIONS:
            self.copy.add_row(line, words)
        elif section == "COLUMNS":
            self.copy.add_entries(line, words)
        elif section == "BOUNDS":
            self.copy.add_bound(line, words)
        else:
            self.copy.add_limits(line, words, section)
