"""Text files as people save them, split into lines that can say where a fault is."""

import codecs
import gzip
import re
import zlib
from dataclasses import dataclass
from pathlib import Path

from ..modeling.errors import ModelError
from ..modeling.reading import INFINITE

# Stricter than float(), which takes "nan" and "1_0"; looser in taking Fortran's "1D3".
NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|inf(inity)?)", re.I | re.ASCII)
UNDECODED = "\N{REPLACEMENT CHARACTER}"


@dataclass(frozen=True)
class Line:
    path: Path
    position: int
    text: str

    def fault(self, cause: str) -> ModelError:
        return ModelError(f"{self.path}, line {self.position}: {cause}")

    def number(self, word: str, may_be_infinite: bool = False) -> float:
        if not NUMBER.fullmatch(word):
            raise self.fault(f"expected a number such as -1.5 or 2e3, not {word[:40]!r}.")
        value = float(word.lower().replace("d", "e"))
        if abs(value) >= INFINITE and not may_be_infinite:
            raise self.fault(f"{word} is too large. It must be under {INFINITE:g} in size.")
        return value


def read_lines(path: Path, comment: str) -> list[Line]:
    """The lines that are neither blank nor comments. There is at least one."""
    data = path.read_bytes()
    if data.startswith(b"\x1f\x8b"):
        try:
            data = gzip.decompress(data)
        except (OSError, EOFError, zlib.error) as error:
            raise ModelError(f"{path}: the gzip data is damaged ({error}).") from None
    # Comments and titles may be in any code page, so only a name that is undecoded is a fault.
    text = data.decode(_encoding(data), errors="replace")
    # Joined files have a byte-order mark inside, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    lines = [
        Line(path, position, line)
        for position, line in enumerate(re.split(r"\r*\n|\r", text), 1)
        if line.strip() and not line.lstrip().startswith(comment)
    ]
    if not lines:
        raise Line(path, 1, "").fault("the file is empty.")
    return lines


def _encoding(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Both formats begin with an ASCII character, whose zero byte shows unmarked UTF-16.
    return {0: "utf-16-be", 1: "utf-16-le"}.get(data[:2].find(0), "utf-8")
