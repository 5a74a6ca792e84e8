"""Text files as people save them, split into lines that can say where a fault is."""

import codecs
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import tee
from pathlib import Path

from ..modeling.errors import ModelError
from ..numerics.tolerances import INFINITE
from .compression import unpacking

# Stricter than float(), which takes "nan" and "1_0"; looser in taking Fortran's "1D3".
NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|inf(inity)?)", re.I | re.ASCII)
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f\x7f]")
GAP = r"[^\S\n]"  # the pattern of a blank within a line
UNDECODED = "\N{REPLACEMENT CHARACTER}"
BYTE_ORDER_MARK = "\ufeff"
PADDING = "\x1a\x00"  # DOS ends a file with Ctrl-Z, and some transfers fill it with zeros
LONGEST_QUOTE = 40  # characters
HEAD = 200  # characters, by which a file is judged to be text
BINARY_SHARE = 0.2  # of them that are unreadable; a title may have a few
BLOCK = 1_000_000  # characters that are read at once
# These leave room for a model at gaoc's own limits, even with 2,000,000 terms on a line.
MOST_CHARACTERS = 2_000_000_000
MOST_LINES = 50_000_000
LONGEST_LINE = 100_000_000


@dataclass(frozen=True, slots=True)
class Line:
    path: Path
    position: int
    text: str

    def fault(self, cause: str) -> ModelError:
        if CONTROL_CHARACTER.search(self.text):
            cause = "this line holds binary data. The file may be damaged."
        return ModelError(f"{self.path}, line {self.position}: {cause}")

    def number(self, word: str, may_be_infinite: bool = False) -> float:
        if not NUMBER.fullmatch(word):
            hint = " Write a point for a decimal comma, and no other comma." if "," in word else ""
            raise self.fault(f"expected a number such as -1.5 or 2e3, not {quoted(word)}.{hint}")
        value = float(word.lower().replace("d", "e"))
        if abs(value) >= INFINITE and not may_be_infinite:
            raise self.fault(f"{word} is too large. It must be under {INFINITE:g} in size.")
        return value

    def check_name(self, name: str) -> None:
        """Refuse a name that was not decoded. Comments and titles may be in any code page."""
        if UNDECODED in name or CONTROL_CHARACTER.search(name):
            raise self.fault(f"the name {quoted(name)} is not in UTF-8. Save the file as UTF-8.")


def quoted(word: str) -> str:
    """Return a word of the file in a form that is fit for a message."""
    return repr(word[:LONGEST_QUOTE].replace(UNDECODED, "?"))


def check_limit(path: Path, count: float, limit: int, what: str) -> None:
    if count > limit:
        raise ModelError(f"{path} has over {limit:,} {what}, which is gaoc's limit. Reduce it.")


class TextFile:
    """A file that can be read several times, and is never held in memory unless it is a pipe."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._pipe = None if path.is_file() else _read_blocks(path)

    def blocks(self) -> Iterator[str]:
        """Yield the text in runs of whole lines."""
        if self._pipe is None:
            return _read_blocks(self.path)
        self._pipe, blocks = tee(self._pipe)
        return blocks

    def __iter__(self) -> Iterator[Line]:
        """Yield the lines that are not blank. There is at least one."""
        start = 1
        line = None
        for block in self.blocks():
            for position, text in enumerate(block.split("\n"), start):
                if text.strip():
                    line = Line(self.path, position, text)
                    yield line
            start += block.count("\n")
        if line is None:
            raise Line(self.path, 1, "").fault("the file is empty.")


def without_comments(lines: Iterable[Line], mark: str) -> Iterator[Line]:
    """Yield the lines that do not begin with the mark. There is at least one."""
    has_data = False
    for line in lines:
        if not line.text.lstrip().startswith(mark):
            has_data = True
            yield line
    if not has_data:
        raise line.fault("the file is empty but for comments.")


def _read_blocks(path: Path) -> Iterator[str]:
    characters = 0
    lines = 0
    with unpacking(path) as data:
        stream = io.TextIOWrapper(data, _encoding(data.peek(HEAD)), "replace", newline="")
        while block := stream.read(BLOCK):
            begun = len(block) - 1 - max(block.rfind("\n"), block.rfind("\r"))
            rest = stream.readline(LONGEST_LINE + len("\r\n"))
            length = begun + len(rest.rstrip("\r\n"))
            check_limit(path, length, LONGEST_LINE, "characters on one line")
            characters += len(block) + len(rest)
            block = _tidied(block + rest)
            if not lines and _is_binary(block[:HEAD]):
                raise ModelError(f"{path} is a binary file. MPS, LP and aux files are plain text.")
            lines += block.count("\n")
            check_limit(path, characters, MOST_CHARACTERS, "characters")
            check_limit(path, lines, MOST_LINES, "lines")
            yield block


def _tidied(text: str) -> str:
    if "\r" in text:  # far quicker than the searches below
        for line_end in ("\r\r\n", "\r\n", "\r"):
            text = text.replace(line_end, "\n")
    text = text.replace(BYTE_ORDER_MARK, "")  # joined files have one inside
    return text.rstrip(PADDING)


def _is_binary(head: str) -> bool:
    controls = len(CONTROL_CHARACTER.findall(head))
    return controls > 0 and controls + head.count(UNDECODED) > BINARY_SHARE * len(head)


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Every format begins with ASCII characters, whose zero bytes show unmarked UTF-16.
    if re.match(rb"(\x00[\s -~]){2}", data):
        return "utf-16-be"
    if re.match(rb"([\s -~]\x00){2}", data):
        return "utf-16-le"
    return "utf-8"
