"""Measures a file before it is parsed, so that one past a limit is refused within seconds.

Parsing a term takes some fifty times as long as counting it, and so the parser would need minutes to
reach the limit. Here regular expressions cut the text roughly as the scanner does. A term is a name with its
lead or lag, or a number; it counts each time it is written.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from dsgec import limits
from dsgec.diagnostics import Error
from dsgec.syntax.keywords import ALIASES, KEYWORDS
from dsgec.syntax.source import Source

_COMMENT = r"//[^\n]*+|%[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)"
_QUOTED = r"""(?<![\w)\]}.'])'[^'\n]*+'|"[^"\n]*+"|\$[^$\n]*+\$"""
_SPACE = rf"(?:\s++|{_COMMENT})*+"
_BLANK = rf"(?:[\s;]++|{_COMMENT})*+"
_TO_SEMICOLON = rf"""(?:[^;/%'"$]++|{_COMMENT}|{_QUOTED}|[^;])*+"""
_START = re.compile(rf"{_BLANK}(?P<word>\w*+){_SPACE}(?P<assigns>=(?!=))?")
_STATEMENT = re.compile(_TO_SEMICOLON)
_BLOCK = re.compile(rf"(?:(?!(?i:end)\b){_TO_SEMICOLON};{_BLANK})*+{_TO_SEMICOLON}")
_VERBATIM = re.compile(r"(?s:.*?)(?:\bend\s*;|\Z)", re.IGNORECASE)
_MATLAB_LINE = re.compile(r"[^\n]*+")
_NOT_CODE = re.compile(rf"(?:(?:{_COMMENT}|{_QUOTED})\s*+)++")
_MARK_OF_NOT_CODE = re.compile(r"""[/%'"$]""")
_WORD = re.compile(r"\w+")
_TERM = re.compile(
    r"""[\w.]++ (?: (?<=[\d.][eEdD]) [-+]\d++ | \(\s*+[-+]?\d++\s*+\) )?
      | [-+] (?=\s*+[-+])                   # Piles of signs or brackets are work too.
      | [(\[{,] (?=(?:\s*+[(\[{,]){3})""",
    re.VERBOSE,
)
# The start of a statement that holds for the whole file, wherever it stands.
_GLOBAL = re.compile(
    r"(?:[\n;]|\*/)[^\S\n]*+"
    r"(?:var|varexo\w*|parameters|model\w*|steady_state\w*|predetermined_variables|change_type|var_remove"
    r"|(?:log_)?trend_var)\b",
    re.IGNORECASE,
)

# What reading MATLAB costs, where an assignment is one step, as it is when carried out.
_STEPS_A_LINE = 0.2
_STEPS_A_TERM = 0.1


class Excess(NamedTuple):
    """A limit that the file passes. The first `usable` characters can still be solved without the rest."""

    failure: Error
    usable: int


class _Piece(NamedTuple):
    """A statement, a whole block or a line of MATLAB."""

    start: int
    end: int
    keyword: str
    is_matlab: bool


def excess(source: Source) -> Excess | None:
    """Counts the file's terms and its MATLAB, and stops at the first limit that they pass."""
    text = source.text
    most_terms = limits.TERMS.value
    # A lower limit holds as the code runs. Here it would also count lines that are never reached.
    most_steps = max(limits.MATLAB_STEPS.value, limits.MATLAB_STEPS.default)
    if len(text) <= min(most_terms, most_steps):
        return None
    terms = 0
    steps = 0.0
    solved_at = 0
    for piece in _pieces(text):
        code = text[piece.start : piece.end]
        if _MARK_OF_NOT_CODE.search(code):
            code = _NOT_CODE.sub(" ", code)
        if piece.is_matlab:
            steps += _matlab_steps(code, most_steps)
        else:
            terms += _terms(code, most_terms)
        if terms > most_terms or steps > most_steps:
            limit = limits.MATLAB_STEPS if piece.is_matlab else limits.TERMS
            what = "with this code, the file" if piece.is_matlab else "with this statement, the file"
            is_separate = solved_at and not _GLOBAL.search(text, solved_at - 1)
            return Excess(limit.refusal(what, source.locate(piece.start)), solved_at if is_separate else 0)
        if piece.keyword == "stoch_simul" and not solved_at:
            solved_at = piece.end + 1
    return None


def _pieces(text: str) -> Iterator[_Piece]:
    declared: set[str] = set()
    position = 0
    while (head := _START.match(text, position)) and head.start("word") < len(text):
        start = head.start("word")
        word = head["word"]
        keyword = "" if head["assigns"] else ALIASES.get(word.lower(), word.lower())
        form = KEYWORDS[keyword].form if keyword in KEYWORDS else ""
        is_assignment = bool(head["assigns"]) and word in declared
        if keyword == "verbatim":
            pattern = _VERBATIM
        elif form == "block":
            pattern = _BLOCK
        elif form or is_assignment:
            pattern = _STATEMENT
        else:
            pattern = _MATLAB_LINE
        match = pattern.match(text, start)
        position = match.end() if match else len(text)
        yield _Piece(start, position, keyword, pattern is _MATLAB_LINE or pattern is _VERBATIM)
        if form == "declaration":
            declared.update(_WORD.findall(text, start, position))


def _terms(code: str, most: int) -> int:
    """Counts the terms, but stops at one more than `most`."""
    return _TERM.subn("", code, count=most + 1)[1]


def _matlab_steps(code: str, most: int) -> float:
    lines = code.count("\n") + 1
    assignments = code.count("=") - 2 * code.count("==")
    terms = _terms(code, round(most / _STEPS_A_TERM))
    return max(assignments, _STEPS_A_LINE * lines, _STEPS_A_TERM * terms)
