"""Read an aux file, which marks the follower's part of an MPS or LP file."""

import difflib
import re
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from .compression import CODECS, uncompressed
from .mps import SENSES
from .relaxation import MAXIMISE, MINIMISE
from .text import LONGEST_QUOTE, Line, TextFile, quoted, without_comments

AUX_SUFFIXES = (".aux", ".txt")
AUX_COMMENT = "#"
SPELLINGS = {
    "@NUMVARS": "N",
    "@NUMCONSTRS": "M",
    "@NUMCONSTR": "M",
    "@OBJSENSE": "OS",
    "@OBJESENSE": "OS",
    "@CONSTRBEGIN": "@CONSTRSBEGIN",
    "@CONSTSBEGIN": "@CONSTRSBEGIN",
}
WITH_VALUE = ("N", "M", "LC", "LO", "LR", "OS", "IC", "IB")
LISTS = ("@VARSBEGIN", "@CONSTRSBEGIN")
ENDS = ("@VARSEND", "@CONSTRSEND", "@CONSTREND", "@CONSTSEND")
TITLES = ("@NAME", "@MPS", "@LP")
KEYWORDS = (*SPELLINGS, *WITH_VALUE, *LISTS, *ENDS, *TITLES)
FOLLOWER_SENSES = {
    **SENSES,
    **dict.fromkeys(("1", "+1", "1.0"), MINIMISE),
    **dict.fromkeys(("-1", "-1.0"), MAXIMISE),
}
WHOLE_NUMBER = re.compile(r"[0-9]{1,99}")  # int() refuses thousands of digits


class Token(NamedTuple):
    word: str
    line: Line
    is_name: bool = False  # even if it looks like an index

    def number(self) -> float:
        return self.line.number(self.word)

    def whole_number(self) -> int | None:
        if self.is_name or not WHOLE_NUMBER.fullmatch(self.word):
            return None
        return int(self.word)


class Auxiliary:
    """The follower's `columns` with their `costs`, its `rows` and its `sense`.

    In the interdiction form there are also `interdiction_costs` and a `budget`.
    """

    def __init__(self, file: TextFile) -> None:
        lines = without_comments(file, AUX_COMMENT)
        self._tokens = (Token(word, line) for line in lines for word in line.text.split())
        self._next = next(self._tokens, None)
        self._found: dict[str, list[Token]] = defaultdict(list)
        while self._next:
            self._take(self._pop())
        found = self._found
        self.columns = found["LC"] + found["@VARSBEGIN"][::2]
        self.costs = [each.number() for each in found["LO"] + found["@VARSBEGIN"][1::2]]
        self.rows = found["LR"] + found["@CONSTRSBEGIN"]
        self.interdiction_costs = [each.number() for each in found["IC"]]
        self.budget = self._single("IB")
        self.sense = self._sense()
        self._check_counts()

    def _pop(self) -> Token:
        token = self._next
        assert token is not None
        self._last = token.line
        self._next = next(self._tokens, None)
        return token

    def _take(self, token: Token) -> None:
        word = token.word.upper()
        key = SPELLINGS.get(word, word)
        if key in WITH_VALUE:
            if not self._next:
                raise token.line.fault(f"the file ends before the value of {token.word}.")
            self._found[key].append(self._pop())
        elif key in LISTS:
            self._take_list(key, token)
        elif key in TITLES:
            self._skip_title()
        elif key not in ENDS:
            close = difflib.get_close_matches(word[:LONGEST_QUOTE], KEYWORDS, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise token.line.fault(f"{quoted(token.word)} is no keyword of an aux file.{hint}")

    def _is_at_text(self) -> bool:
        return self._next is not None and not self._next.word.startswith("@")

    def _take_list(self, key: str, opening: Token) -> None:
        names = self._found[key]
        while self._is_at_text():
            names.append(self._pop()._replace(is_name=True))
        if key == "@VARSBEGIN" and len(names) % 2:
            alone = (each for each in names if len(each.line.text.split()) == 1)
            culprit = next(alone, opening)
            raise culprit.line.fault("each variable after @VARSBEGIN needs a name and a cost.")

    def _skip_title(self) -> None:
        if not self._is_at_text():  # an empty title leaves no line behind
            return
        title = self._pop().line
        while self._next and self._next.line is title:
            self._pop()

    def _single(self, key: str) -> Token | None:
        if not self._found[key]:
            return None
        first, *others = self._found[key]
        for other in others:
            if other.word.upper() != first.word.upper():
                raise other.line.fault(f"this contradicts line {first.line.position}.")
        return first

    def _sense(self) -> int:
        token = self._single("OS")
        if token is None:
            return MINIMISE
        if token.word.upper() not in FOLLOWER_SENSES:
            given = quoted(token.word)
            raise token.line.fault(f"the sense must be 1, -1, MIN or MAX, not {given}.")
        return FOLLOWER_SENSES[token.word.upper()]

    def _check_counts(self) -> None:
        found = self._found
        self._check_count("N", "@NUMVARS", "follower variables", len(self.columns))
        self._check_count("N", "@NUMVARS", "follower costs", len(self.costs))
        self._check_count("M", "@NUMCONSTRS", "follower rows", len(self.rows))
        if not self.columns:
            raise found["N"][0].line.fault("the follower needs at least one variable.")
        if self.budget is not None:
            self._check_count("N", "@NUMVARS", "interdiction costs (IC)", len(found["IC"]))
        elif found["IC"]:
            raise found["IC"][0].line.fault("there are interdiction costs, but no budget (IB).")

    def _check_count(self, key: str, spelling: str, what: str, listed: int) -> None:
        """Refuse a declared count that is missing, or is not the number listed.

        Nothing is ever sized by a declared count, so an absurd one costs nothing.
        """
        token = self._single(key)
        if token is None:
            raise self._last.fault(f"the number of {what} is missing. Add {key} or {spelling}.")
        if token.whole_number() is None:
            raise token.line.fault(f"expected the number of {what}, not {quoted(token.word)}.")
        if token.whole_number() != listed:
            raise token.line.fault(f"{token.word} {what} are declared, but {listed} are listed.")


def locate(tokens: list[Token], names: list[str], what: str, file_format: str) -> list[int]:
    """Return the positions among the model's names that the tokens give, by index or by name."""
    by_name = {name: position for position, name in enumerate(names)}
    found: dict[int, Token] = {}
    for token in tokens:
        index = token.whole_number()
        position = by_name.get(token.word) if index is None else index
        if position is None:
            token.line.check_name(token.word)
            raise token.line.fault(f"the {file_format} file has no {what} {quoted(token.word)}.")
        if position >= len(names):
            raise token.line.fault(f"there is no {what} {index}: {len(names)} are counted from 0.")
        if position in found:
            raise token.line.fault(f"{what} {quoted(names[position])} is listed twice.")
        found[position] = token
    return list(found)


def beside(model_file: Path, suffix: str = ".aux") -> Path:
    """Return the usual name of a model's aux file."""
    return uncompressed(model_file).with_suffix(suffix)


def find_beside(model_file: Path) -> Path | None:
    """Return the aux file that is there under one of the usual names, if any."""
    for compression in ("", *CODECS):
        for suffix in (*AUX_SUFFIXES, *map(str.upper, AUX_SUFFIXES)):
            path = Path(f"{beside(model_file, suffix)}{compression}")
            if path != model_file and path.is_file():
                return path
    return None
