"""The lines of an LP file, written out again for HiGHS, with a record of where each name stands.

HiGHS would end a name like x[New-York] at its first bracket or sign. So in the copy, such
characters of a name are hidden behind ones from Unicode's private area.
"""

import re
from collections import defaultdict
from collections.abc import Iterable

from . import lp_syntax as syntax
from .text import CONTROL_CHARACTER, UNDECODED, Line, quoted, without_comments

PRIVATE_AREA = 0xE000
HIDE = {ord(each): PRIVATE_AREA + ord(each) for each in syntax.OPERATORS + "/.0123456789"}
RESTORE = {hidden: plain for plain, hidden in HIDE.items()}
HEADING = re.compile(syntax.HEADING)
# These headings follow the other rows, so that without them their rows just carry on.
MORE_ROWS = re.compile(rf"(?:{syntax.MORE_ROWS})(?: [123])?", re.I)
GUROBI_ONLY = re.compile(r"general constraints|pwlobj|\w+ multi-objectives", re.I)
LABEL = re.compile(rf" ?({syntax.LABEL})")
NAME = re.compile(syntax.NAME)
# A number that goes on after a separator, as in 1,5 or 1'000, is taken whole.
WORD = re.compile(
    rf"{syntax.NUMBER}(?P<separated>[,'_\N{{RIGHT SINGLE QUOTATION MARK}}][0-9][0-9.,]*)?"
    rf"|(?P<names>{syntax.NAME}(?:-(?!\.[0-9]){syntax.NAME})*)"
)


class CleanCopy:
    """The text for HiGHS, and the lines on which the names, labels and headings stand."""

    def __init__(self, lines: Iterable[Line]) -> None:
        self.lines: list[Line] = []  # those of the copy, without their comments
        self.sections: dict[str, list[Line]] = defaultdict(list)  # the same lines
        self.names: dict[str, dict[str, Line]] = defaultdict(dict)  # by section
        self.words: dict[str, Line] = {}  # the names of all sections, but with a-b as one
        self.labels: dict[str, Line] = {}
        self.headings: list[tuple[str, str, Line]] = []  # each after the section that it ends
        self._section = ""
        self._copied: list[str] = []
        for line in without_comments(lines, syntax.COMMENT):
            words = line.text.partition(syntax.COMMENT)[0].split()
            copied = Line(line.path, line.position, " ".join(words))
            self._copied.append(self._copy(copied) + "\n")
            self.lines.append(copied)
            self.sections[self._section].append(copied)

    def text(self) -> str:
        return "".join(self._copied)

    def _copy(self, line: Line) -> str:
        text = line.text
        if UNDECODED in text or CONTROL_CHARACTER.search(text):
            for word in text.split():
                line.check_name(word)
        if GUROBI_ONLY.fullmatch(text):
            raise line.fault(
                f"{quoted(text)} is not read, but only linear rows and one linear objective. "
                "Write this model in Pyomo."
            )
        if MORE_ROWS.fullmatch(text):
            return ""
        start = ""
        if heading := HEADING.match(text):
            self.headings.append((self._section, heading[0], line))
            self._section = syntax.section_of(heading[0])
            start = heading[0]
            text = text[heading.end() :]
        if label := LABEL.match(text):
            self.labels[label[1]] = line
            start += " " + label[1].translate(HIDE)
            text = text[label.end() :]
        return start + WORD.sub(lambda word: self._copy_word(line, word), text)

    def _copy_word(self, line: Line, word: re.Match[str]) -> str:
        if word["separated"]:
            line.number(word[0])  # refuses it
        if not word["names"]:
            return word[0]
        self.words.setdefault(word[0], line)
        names = NAME.findall(word[0])
        for name in names:
            self.names[self._section].setdefault(name, line)
        return "-".join(name.translate(HIDE) for name in names)
