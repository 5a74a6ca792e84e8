"""Find the slips in an LP file that its grammar lets pass for the names of new variables."""

import difflib
import logging
import re
import unicodedata

from ..modeling.errors import MOST_NAMES
from . import lp_syntax as syntax
from .lp_copy import NAME, CleanCopy
from .text import Line, quoted

logger = logging.getLogger(__name__)

SUBSCRIPT = re.compile(rf"(?<=.)(?:{syntax.SUBSCRIPT})")
TYPESET_SIGNS = "−±×·⋅∙•∗÷⁄∕√∞≠≈≤≥≦≧⩽⩾＋＜＝＞，"  # noqa: RUF001
DASH_OR_INVISIBLE = ("Pd", "Cf")  # Unicode's categories
NUMERALS = ("Nd", "No")
LISTED = rf"[\w.]++(?:{syntax.SUBSCRIPT})?"  # a plain name, as one of several
LINEARISE = "Write linear terms only"
FUNCTIONS = "abs|sqrt|exp|log|ln|min|max|sum"
# A name that fits one of these is a slip if each group is the name of another variable.
FORMULAS = {
    re.compile(r"(.+)[.,;]"): "Remove the punctuation",
    re.compile(rf"({LISTED}),({LISTED})(?:,.+)?"): "Put blanks, not commas, between names",
    re.compile(r"(.+)/[0-9.]+"): "Write the division as a decimal coefficient",
    re.compile(r"([^/]+)/(.+)"): LINEARISE,
    re.compile(r"(.+)[²³]"): LINEARISE,
    re.compile(rf"(?i:{FUNCTIONS})\(({LISTED})(?:[-+,].+)?\)"): LINEARISE,
    re.compile(r"\((.+)\)"): "Multiply the brackets out",
    re.compile(r"\w+\((\w+)[-+*].+\)"): "Multiply the brackets out",
}
# A coefficient that touches a name like e1 swallows it as its exponent.
EXPONENT = re.compile(r"(?<![^\s:+-])[0-9.]+([eE][0-9]\w*+)(?![ *]*[^\W\d])")
COMPARISON = re.compile("[<=>]")
LIMIT_WITHOUT_COMPARISON = re.compile(rf"[^<=>]*[^-+:<=>] {syntax.NUMBER}")
FOREIGN_COMMENTS = ("#", "//")
KEYWORDS = ("Minimize", "Maximize", "Subject To", "Bounds", "Binaries", "Generals", "Integers")
LIKENESS = 0.75  # of a line to a keyword, from which it counts as a misspelling


def check_names(copy: CleanCopy) -> None:
    """Refuse the first name that its writer cannot have meant as one."""
    for word, line in copy.words.items():
        names = NAME.findall(word)
        for name in names:
            _check_characters(name, line)
            _check_is_no_formula(name, line, copy.words)
        # A difference is known by a variable that also stands apart.
        if len(names) > 1 and not any(name in copy.words for name in names):
            raise line.fault(
                f"{quoted(word)} may be one name or a difference. "
                "Write _ for the hyphen in a name, or put blanks around a minus sign."
            )
    _check_exponents(copy)
    _check_keywords(copy)


def check_unused(copy: CleanCopy, columns: list[str]) -> None:
    """Warn of the columns that are in no term. Writers list those too, so they are not refused."""
    used = copy.names[syntax.OBJECTIVE].keys() | copy.names[syntax.ROWS].keys()
    unused = {name: copy.words[name] for name in columns if name not in used}
    heading_lines = {line for _, _, line in copy.headings}
    for name, line in unused.items():
        check_spelling(line)
        if line in heading_lines:
            raise line.fault(f"{quoted(name)} is no keyword, and is in no row or objective.")
    if unused:
        first = list(unused.items())[:MOST_NAMES]
        logger.warning(
            "%s: %d of the variables are in no row or objective. Check the spelling of %s.",
            copy.lines[0].path,
            len(unused),
            ", ".join(f"{quoted(name)} on line {line.position}" for name, line in first),
        )


def check_spelling(line: Line) -> None:
    """Refuse a line that is nearly a section's keyword."""
    text = line.text.title()
    if syntax.section_of(text) or not re.fullmatch(r"[A-Za-z :]+", text):
        return
    for keyword in difflib.get_close_matches(text, KEYWORDS, n=1, cutoff=LIKENESS):
        raise line.fault(
            f"{quoted(line.text)} is no keyword of an LP file. Did you mean {keyword}?"
        )


def check_layout(copy: CleanCopy, line: Line) -> None:
    """Refuse a line that HiGHS cannot parse, if a comment or a missing part explains that."""
    if any(word.startswith(FOREIGN_COMMENTS) for word in line.text.split()):
        raise line.fault(f"a comment in an LP file begins with {syntax.COMMENT}.")
    if line in copy.sections[syntax.OBJECTIVE] and COMPARISON.search(line.text):
        raise line.fault("this row stands in the objective. Put Subject To before the rows.")
    if line in copy.sections[syntax.ROWS] and LIMIT_WITHOUT_COMPARISON.fullmatch(line.text):
        raise line.fault("this row has no comparison. Put <=, >= or = before its limit.")


def _check_exponents(copy: CleanCopy) -> None:
    for line in (*copy.sections[syntax.OBJECTIVE], *copy.sections[syntax.ROWS]):
        terms = COMPARISON.split(line.text)[0]
        for found in EXPONENT.finditer(terms):
            if found[1] in copy.words:
                raise line.fault(
                    f"{quoted(found[0])} may be a number or a term. "
                    f"Put a blank before {quoted(found[1])}, or a sign in the exponent."
                )


def _check_keywords(copy: CleanCopy) -> None:
    for ended, heading, line in copy.headings:
        is_in_a_list = ended in (syntax.BINARIES, syntax.GENERALS)
        if is_in_a_list and heading in copy.words and heading.lower() != "end":
            raise line.fault(f"{quoted(heading)} is a keyword and a variable. Rename the variable.")
    for label, line in copy.labels.items():
        if label.title() in KEYWORDS and line.text == f"{label}:":
            raise line.fault(f"a keyword takes no colon. Write {label}, or rename the row.")


def _check_characters(name: str, line: Line) -> None:
    bare = SUBSCRIPT.sub("", name)
    for character in bare:
        if character in TYPESET_SIGNS or unicodedata.category(character) in DASH_OR_INVISIBLE:
            raise line.fault(
                f"{quoted(character)} ({unicodedata.name(character)}) is no sign of an LP file. "
                "Type +, -, <=, >= or inf in its place, or remove it."
            )
    if bare.count("(") != bare.count(")"):
        raise line.fault(
            f"{quoted(name)} has an unmatched bracket. "
            "Multiply brackets out, and put no blank in a name."
        )
    if name[0] in ",;" or unicodedata.category(name[0]) in NUMERALS or name.lower() == "nan":
        raise line.fault(f"{quoted(name)} is neither a name nor a number such as -1.5 or 2e3.")


def _check_is_no_formula(name: str, line: Line, words: dict[str, Line]) -> None:
    for pattern, remedy in FORMULAS.items():
        found = pattern.fullmatch(name)
        if found and all(part in words for part in found.groups()):
            raise line.fault(
                f"{quoted(name)} would be a new variable beside {quoted(found[1])}. "
                f"{remedy}, or rename it."
            )
