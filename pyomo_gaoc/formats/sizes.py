"""Refuse a file that is past gaoc's limits, before anything is built from it.

Parsing takes microseconds and hundreds of bytes for each entry. So the entries are first counted,
a block of text at a time. Faults in the text are left to the parsers.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator

from ..modeling.rules.refusals import MOST_COMPONENTS, MOST_NONZEROS
from . import lp_syntax
from .auxiliary import AUX_COMMENT, SPELLINGS
from .mps import DATA_SECTIONS, MPS_COMMENT, ROW_SECTIONS
from .text import BLOCK, GAP, TextFile, check_limit

# A pattern that begins with a plain character is searched for many times faster than one with ^.
NEW_LINE = rf"\n{GAP}*+"
PIECE = re.compile(rf"(?s:.{{1,{BLOCK}}}).{{0,{BLOCK}}}")  # only a very long line is cut

MPS_SKIPPED = re.compile(rf"{NEW_LINE}{re.escape(MPS_COMMENT)}.*")
MPS_HEADING = re.compile(
    rf"{NEW_LINE}({'|'.join(DATA_SECTIONS)}|ENDATA)(?={GAP}*+\d?{GAP}*+(?:[\n$]|\Z))", re.I
)
MPS_ROW = re.compile(rf"{NEW_LINE}[NLGE]{GAP}", re.I)
MPS_COLUMN = re.compile(rf"{NEW_LINE}(\S++){GAP}++(?!'MARKER')")
MPS_SECOND_ENTRY = re.compile(rf"{NEW_LINE}\S++{GAP}++\S++{GAP}++\S++{GAP}++[^\s$]")

LP_SKIPPED = re.compile(rf"{re.escape(lp_syntax.COMMENT)}.*")
LP_HEADING = re.compile(rf"{NEW_LINE}({lp_syntax.HEADING})")
LP_LABEL = re.compile(rf"{NEW_LINE}{lp_syntax.LABEL}")
# One match takes a whole term, and keeps its name.
LP_WORD = re.compile(rf"[\s+-]*+(?:{lp_syntax.NUMBER})?+\s*+({lp_syntax.NAME}|[<=>]+|)")

AUX_SKIPPED = re.compile(rf"{NEW_LINE}{AUX_COMMENT}.*")
AUX_HEADING = re.compile(r"(@(?<!\S@)\w+)")
AUX_ENTRIES = {"LC": "columns", "LR": "rows", "LO": "costs", "IC": "interdiction costs"}


def check_mps_size(file: TextFile) -> None:
    tally = _Tally(file)
    tally.add("rows", -1)  # the objective is listed among them
    for heading, text in _sections(file, MPS_SKIPPED, MPS_HEADING):
        if heading in ROW_SECTIONS:
            tally.add("rows", len(MPS_ROW.findall(text)))
        elif heading == "COLUMNS":
            names = MPS_COLUMN.findall(text)
            tally.add_columns(names)
            tally.add("nonzeros", len(names) + len(MPS_SECOND_ENTRY.findall(text)))


def check_lp_size(file: TextFile) -> None:
    tally = _Tally(file)
    for heading, text in _sections(file, LP_SKIPPED, LP_HEADING):
        section = lp_syntax.section_of(heading)
        words = Counter(LP_WORD.findall(LP_LABEL.sub("\n", "\n" + text)))
        del words[""]
        comparisons = sum(words.pop(each, 0) for each in lp_syntax.COMPARISONS)
        if section == lp_syntax.ROWS:
            tally.add("rows", comparisons)
        if section in lp_syntax.WITH_TERMS:
            tally.add("nonzeros", words.total())
        tally.add_columns(word for word in words if word.lower() not in lp_syntax.BOUND_WORDS)


def check_aux_size(file: TextFile) -> None:
    tally = _Tally(file)
    for heading, text in _sections(file, AUX_SKIPPED, AUX_HEADING):
        words = text.upper().split()
        if heading == "@VARSBEGIN":
            tally.add("columns", len(words) / 2)  # each has a name and a cost
        elif SPELLINGS.get(heading, heading) == "@CONSTRSBEGIN":
            tally.add("rows", len(words))
        else:
            for keyword, what in AUX_ENTRIES.items():
                tally.add(what, words.count(keyword))


def _sections(
    file: TextFile, skipped: re.Pattern[str], headings: re.Pattern[str]
) -> Iterator[tuple[str, str]]:
    """Yield the text in pieces, each with the heading that it stands under, in capitals."""
    for _ in file.blocks():  # unpacking alone is the quickest way to find a file too long
        pass
    heading = ""
    for block in file.blocks():
        for piece in PIECE.finditer(skipped.sub("", "\n" + block)):
            parts = [heading, *headings.split(piece[0])]
            for heading, text in zip(parts[::2], parts[1::2], strict=True):
                yield heading.upper(), text


class _Tally:
    """A file's counts, which refuse the file as soon as one passes its limit."""

    def __init__(self, file: TextFile) -> None:
        self._path = file.path
        self._counts: dict[str, float] = {}
        self._columns: set[int] = set()

    def add(self, what: str, count: float) -> None:
        self._counts[what] = self._counts.get(what, 0) + count
        limit = MOST_NONZEROS if what == "nonzeros" else MOST_COMPONENTS
        check_limit(self._path, self._counts[what], limit, what)

    def add_columns(self, names: Iterable[str]) -> None:
        self._columns.update(map(hash, names))  # the names themselves may be long
        check_limit(self._path, len(self._columns), MOST_COMPONENTS, "columns")
