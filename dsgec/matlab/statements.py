"""Cuts native text into statements, each parsed when it is first needed."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache

from dsgec.diagnostics import Location
from dsgec.matlab.classes import EVERYDAY_WORDS, SOLVING
from dsgec.matlab.parser import parse_statement
from dsgec.matlab.tokens import ENDS, KEYWORDS, NAME, tokens, unquoted
from dsgec.matlab.tree import Access, Assignment, Constant, Node, Step
from dsgec.matlab.values import Fault
from dsgec.syntax.source import Source

_START = re.compile(rf"(?:[\s,;]|\.\.\.[^\n]*)*+({NAME})?")
# As in `hold on` or `print -dpdf`, but not `a = 1`, `a (1)` or `a - 1`.
_COMMAND = re.compile(rf"{NAME}[^\S\n]++(?![=({{,;\n]|\.\.\.|[-+*/~!<>]=|[-+*/\\^.<>&|:]++\s|\Z)")
_WORD = re.compile(r"""(?:'(?:[^'\n]|'')*+'|"[^"\n]*"|[^\s,;])++""")
_WORDS = re.compile(rf"(?:{_WORD.pattern}|[^\S\n])*+")
_QUALIFIED_NAME = re.compile(rf"{NAME}(?:\.{NAME})*")
_RUNNING_TEXT = frozenset({"eval", "evalc", "evalin", "feval"})
_WITH_HEADER = {"if", "elseif", "for", "parfor", "while", "switch", "case"}


@dataclass(frozen=True, eq=False)
class Statement:
    """A simple statement, or a block's keyword with the text after it."""

    source: Source
    start: int
    keyword: str
    text: str
    is_expression: bool = False

    @cached_property
    def at(self) -> Location:
        return self.source.locate(self.start, max(1, len((self.keyword + self.text).partition("\n")[0])))

    @cached_property
    def head(self) -> str:
        """Gives the name that the statement starts with, if any."""
        match = re.match(NAME, self.text)
        return match[0] if match else ""

    @cached_property
    def is_command(self) -> bool:
        return not self.keyword and not self.is_expression and bool(_COMMAND.match(self.text))

    @cached_property
    def equals_signs(self) -> int:
        if self.keyword in ("for", "parfor"):
            return 1
        if self.is_command or "=" not in self.text:
            return 0
        return sum(t.kind in ("=", "+=", "-=", "*=", "/=") and not t.bracket for t in tokens(self.text))

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Lists the variables and functions mentioned, and in quotes the strings that could name one."""
        if self.is_command:
            return (self.head,)
        names = []
        for token in tokens(self.text):
            if token.kind == "name" and self.text[token.start - 1 : token.start] != ".":
                names.append(token.text)
            elif token.kind == "string" and token.text[1:-1].isidentifier():
                names.append(f"'{token.text[1:-1]}'")
        return tuple(dict.fromkeys(names))

    @cached_property
    def solving_names(self) -> tuple[str, ...]:
        """Lists Dynare's computing routines that the statement calls, also through `eval` or `feval`."""
        if self.is_command:
            return (self.head,) if self.head in SOLVING else ()
        if SOLVING.isdisjoint(_QUALIFIED_NAME.findall(self.text)):
            return ()
        names: list[str] = []
        for token in tokens(self.text):
            if token.kind == "=" and not token.bracket:
                names.clear()
            elif token.kind == "name" and not self.text.endswith(".", 0, token.start):
                qualified = _QUALIFIED_NAME.match(self.text, token.start)
                if qualified and qualified[0] in SOLVING:
                    names.append(qualified[0])
            elif token.kind == "string" and not _RUNNING_TEXT.isdisjoint(self.names):
                words = _QUALIFIED_NAME.findall(token.text)
                # In a string, a word such as `irf` is more often a label or a piece of a longer name.
                names += [word for word in words if word in SOLVING and word not in EVERYDAY_WORDS]
        return tuple(names)

    @cached_property
    def tree(self) -> Assignment | Node:
        """Parses the statement, or raises a Fault if that cannot be done."""
        if self.is_command:
            words = _WORD.findall(self.text)[1:]
            arguments = (unquoted(word) if word[0] == word[-1] in "'\"" else word for word in words)
            return Access(self.head, (Step("(", tuple(map(Constant, arguments))),))
        text = self.text.strip()
        if self.keyword in ("for", "parfor") and text.startswith("(") and text.endswith(")"):
            text = text[1:-1]
        try:
            return parse_statement(text)
        except Fault as fault:
            raise Fault(f"it is neither Dynare nor MATLAB that dsgec reads ({fault})") from None


@lru_cache(maxsize=4096)
def expression(text: str, offset: int, source: Source) -> Statement:
    """Wraps an expression's text as a statement. It is cached, as a sweep evaluates it at every point."""
    return Statement(source, offset + len(text) - len(text.lstrip()), "", text.strip(), is_expression=True)


def statements(text: str, offset: int, source: Source) -> Iterator[Statement]:
    position = 0
    while (match := _START.match(text, position)) and (match[1] or match.end() < len(text)):
        start = match.start(1) if match[1] else match.end()
        keyword = match[1] if match[1] in KEYWORDS else ""
        after = start + len(keyword)
        position = _statement_end(text, after, keyword)
        yield Statement(source, offset + start, keyword, text[after:position].rstrip())


def _statement_end(text: str, start: int, keyword: str) -> int:
    if keyword == "catch":
        named = re.compile(rf"[^\S\n]+{NAME}[^\S\n]*(?=[;\n]|\Z)").match(text, start)
        return named.end() if named and named[0].strip() not in KEYWORDS else start
    if keyword and keyword != "function" and keyword not in _WITH_HEADER:
        return start
    if not keyword and _COMMAND.match(text, start) and (words := _WORDS.match(text, start)):
        return words.end()
    for token in tokens(text, start):
        if token.bracket or (token.start == start and not keyword):
            continue
        # A body may follow its header with no comma: `if (a) b = 1; end`.
        opens_body = keyword in _WITH_HEADER and token.follows_value and token.kind in ("name", "[", "matrix")
        if opens_body or token.kind in (",", ";", "\n") or (token.kind == "keyword" and token.text in ENDS):
            return token.start
    return len(text)
