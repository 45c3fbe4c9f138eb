"""MATLAB's tokens. A quote is a transpose or opens a string, by what stands before it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from dsgec.matlab.literals import long_matrix_at

OPENERS = {"if", "for", "parfor", "while", "switch", "try", "function"}
BRANCHES = {"elseif": "if", "else": "if", "case": "switch", "otherwise": "switch", "catch": "try"}
ENDS = {"end", "end_try_catch"} | {f"end{word}" for word in OPENERS - {"try"}}
KEYWORDS = OPENERS | ENDS | set(BRANCHES)

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"""(?P<space>(?:[^\S\n]|\.\.\.[^\n]*\n?)*+)
    (?: (?P<number>(?:[0-9]+(?:\.(?![*/\\^']|\.\.)[0-9]*)?|\.[0-9]+)(?:[eEdD][-+]?[0-9]+)?(?:[ij]\b)?)
      | (?P<name>{NAME})
      | (?P<string>"(?:[^"\n]|"")*+")
      | (?P<symbol>\.[*/\\^']|[=~!<>]=|&&|\|\||[-+*/]=|[\s\S])
    )""",
    re.VERBOSE,
)
_QUOTED = re.compile(r"'(?:[^'\n]|'')*+'")


class Token(NamedTuple):
    kind: str  # "number", "matrix", "name", "string", "keyword", or the symbol itself.
    text: str
    start: int
    spaced: bool
    bracket: str  # The innermost one open before it, if any.
    follows_value: bool


def tokens(text: str, position: int = 0) -> Iterator[Token]:
    brackets: list[str] = []
    follows_value = False
    while match := _TOKEN.match(text, position):
        kind = str(match.lastgroup)
        start = match.end("space")
        spaced = bool(match["space"])
        word = match[kind]
        if word == "'" and (not follows_value or (spaced and brackets and brackets[-1] != "(")):
            if quoted := _QUOTED.match(text, start):
                kind = "string"
                word = quoted[0]
        elif word == "[" and (literal := long_matrix_at(text, start)):
            kind = "matrix"
            word = literal
        elif word in KEYWORDS and not brackets and text[start - 1 : start] != ".":
            kind = "keyword"
        if kind == "symbol":
            kind = word
        yield Token(kind, word, start, spaced, brackets[-1] if brackets else "", follows_value)
        if kind in ("(", "[", "{"):
            brackets.append(kind)
        elif kind in (")", "]", "}") and brackets:
            brackets.pop()
        follows_value = kind in ("number", "matrix", "name", "string", ")", "]", "}", "'", ".'")
        position = start + len(word)


def unquoted(string: str) -> str:
    return string[1:-1].replace(string[0] * 2, string[0])
