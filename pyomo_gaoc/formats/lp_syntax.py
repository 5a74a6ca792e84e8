"""The keywords of the LP format, and the patterns of its words."""

import re

from .text import GAP

COMMENT = "\\"
OBJECTIVE = "objective"
ROWS = "rows"
BOUNDS = "bounds"
BINARIES = "binaries"
GENERALS = "generals"
SEMICONTINUOUS = "semicontinuous"
MORE_ROWS = rf"lazy{GAP}+constraints|user{GAP}+cuts"
SECTIONS = {
    OBJECTIVE: r"(?:min|max)(?:imi[sz]e|imum)?",
    ROWS: rf"subject{GAP}+to|such{GAP}+that|s\.t\.|st\.?|{MORE_ROWS}",
    BOUNDS: r"bounds?",
    BINARIES: r"binary|binaries|bin",
    GENERALS: r"generals?|gen|integers?",
    SEMICONTINUOUS: r"semi-continuous|semis?",
    "sets": r"sos",
    "end": r"end",
}
WITH_TERMS = (OBJECTIVE, ROWS)
COMPARISONS = ("<=", ">=", "=", "<", ">", "=<", "=>", "==")
BOUND_WORDS = ("free", "inf", "infinity")
OPERATORS = "+-*^<>=:[]"  # each of them ends a name, for HiGHS

# A keyword opens a section unless it begins a longer name, or a row's name.
HEADING = rf"(?i:{'|'.join(SECTIONS.values())})(?![^\s+-])(?![^\s:]*+{GAP}*+:)"
NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"


def _bracketed(opening: str, closing: str) -> str:
    """Return the pattern of a subscript, which has no blank and may hold another one."""
    inner = rf"[^\s\{opening}\{closing}]"
    return rf"\{opening}(?:{inner}++|\{opening}{inner}*+\{closing})*+\{closing}++"


# Gurobi and SCIP write any character in a subscript, as in x[New-York], and in a row's name.
SUBSCRIPT = "|".join(_bracketed(*pair) for pair in ("[]", "()", "{}"))
LABEL = rf"(?:{SUBSCRIPT}|[^\s:])++(?={GAP}*:)"
_ENDINGS = rf"\s{re.escape(OPERATORS)}"
NAME = rf"[^{_ENDINGS}0-9/](?:[^{_ENDINGS}({{]++|{SUBSCRIPT}|[({{])*+"


def section_of(heading: str) -> str:
    """Return the section that a heading opens, or "" for other text."""
    opened = (name for name, words in SECTIONS.items() if re.fullmatch(words, heading, re.I))
    return next(opened, "")
