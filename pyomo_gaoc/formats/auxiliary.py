"""Read an aux file, which marks the follower's part of an MPS file."""

import difflib
from collections import defaultdict, deque
from pathlib import Path
from typing import NamedTuple

from .mps import SENSES
from .text import Line, read_lines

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


class Token(NamedTuple):
    word: str
    line: Line
    is_name: bool = False  # even if it looks like an index

    def number(self) -> float:
        return self.line.number(self.word)

    def whole_number(self) -> int | None:
        is_whole = self.word.isascii() and self.word.isdigit() and len(self.word) < 100
        return int(self.word) if is_whole and not self.is_name else None


class Auxiliary:
    """The follower's `columns` with their `costs`, its `rows` and its `sense`.

    In the interdiction form there are also `interdiction_costs` and a `budget`.
    """

    def __init__(self, path: Path) -> None:
        lines = read_lines(path, comment="#")
        self._last = lines[-1]
        self._tokens = deque(Token(word, line) for line in lines for word in line.text.split())
        self._found: dict[str, list[Token]] = defaultdict(list)
        found = self._found
        while self._tokens:
            self._take(self._tokens.popleft())
        self.columns = found["LC"] + found["@VARSBEGIN"][::2]
        self.costs = [each.number() for each in found["LO"] + found["@VARSBEGIN"][1::2]]
        self.rows = found["LR"] + found["@CONSTRSBEGIN"]
        self.interdiction_costs = [each.number() for each in found["IC"]]
        self.budget = self._single("IB")
        self.sense = self._sense()
        self._check_count("N", "@NUMVARS", "follower variables", len(self.columns))
        self._check_count("N", "@NUMVARS", "follower costs", len(self.costs))
        self._check_count("M", "@NUMCONSTRS", "follower rows", len(self.rows))
        if not self.columns:
            raise found["N"][0].line.fault("the follower needs at least one variable.")
        if self.budget is not None:
            self._check_count("N", "@NUMVARS", "interdiction costs (IC)", len(found["IC"]))
        elif found["IC"]:
            raise found["IC"][0].line.fault("there are interdiction costs, but no budget (IB).")

    def _take(self, token: Token) -> None:
        tokens, word = self._tokens, token.word.upper()
        key = SPELLINGS.get(word, word)
        if key in WITH_VALUE:
            if not tokens:
                raise token.line.fault(f"the file ends before the value of {token.word}.")
            self._found[key].append(tokens.popleft())
        elif key in LISTS:
            names = self._found[key]
            while tokens and not tokens[0].word.startswith("@"):
                names.append(tokens.popleft()._replace(is_name=True))
            if key == "@VARSBEGIN" and len(names) % 2:
                lone = next((each for each in names if len(each.line.text.split()) == 1), token)
                raise lone.line.fault("each variable after @VARSBEGIN needs a name and a cost.")
        elif key in TITLES:
            # An empty title leaves no line behind, so the next may be a keyword's.
            title = tokens[0].line if tokens and not tokens[0].word.startswith("@") else None
            while tokens and tokens[0].line is title:
                tokens.popleft()
        elif key not in ENDS:
            close = difflib.get_close_matches(word[:40], KEYWORDS, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            raise token.line.fault(f"{token.word[:40]!r} is no keyword of an aux file.{hint}")

    def _single(self, key: str) -> Token | None:
        found = self._found[key]
        for again in (each for each in found if each.word.upper() != found[0].word.upper()):
            raise again.line.fault(f"this contradicts line {found[0].line.position}.")
        return found[0] if found else None

    def _sense(self) -> int:
        if (token := self._single("OS")) is None:
            return 1
        senses = SENSES | {"1": 1, "+1": 1, "1.0": 1, "-1": -1, "-1.0": -1}
        if token.word.upper() not in senses:
            raise token.line.fault(f"the sense must be 1, -1, MIN or MAX, not {token.word!r}.")
        return senses[token.word.upper()]

    def _check_count(self, key: str, spelling: str, what: str, listed: int) -> None:
        """Nothing is ever sized by a declared count, so an absurd one costs nothing."""
        if (token := self._single(key)) is None:
            raise self._last.fault(f"the number of {what} is missing. Add {key} or {spelling}.")
        if token.whole_number() is None:
            raise token.line.fault(f"expected the number of {what}, not {token.word[:40]!r}.")
        if token.whole_number() != listed:
            raise token.line.fault(f"{token.word} {what} are declared, but {listed} are listed.")


def locate(tokens: list[Token], names: list[str], what: str) -> list[int]:
    """The positions among the MPS file's names that the tokens give, by index or by name."""
    by_name = {name: position for position, name in enumerate(names)}
    found: dict[int, Token] = {}
    for token in tokens:
        index = token.whole_number()
        position = by_name.get(token.word) if index is None else index
        if position is None:
            raise token.line.fault(f"the MPS file has no {what} {token.word[:40]!r}.")
        if position >= len(names):
            raise token.line.fault(f"there is no {what} {index}: {len(names)} are counted from 0.")
        if position in found:
            raise token.line.fault(f"{what} {names[position]!r} is listed twice.")
        found[position] = token
    return list(found)


def beside(mps: Path, suffix: str = ".aux") -> Path:
    """The usual name of an MPS file's aux file."""
    return (mps.with_suffix("") if mps.suffix.lower() == ".gz" else mps).with_suffix(suffix)
