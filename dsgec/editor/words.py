"""Each word of a model with the part that it plays.

The parser says where statements start and what they are. Their words are found here, by their
neighbours alone, as a statement with a mistake has no tree.
"""

import re
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from dsgec.editor.flattening import MACRO
from dsgec.syntax import tree
from dsgec.syntax.keywords import BLOCK_WORDS, FREE_OPTIONS, KEYWORDS
from dsgec.syntax.source import Source, TextFile

Role = Literal["keyword", "option", "tag", "name", "field", "quoted", "directive", "macro", "other"]
Statement = tree.Statement | tree.Native

MATLAB = "MATLAB"  # Contexts that are not a keyword.
ASSIGNMENT = "assignment"
MODEL_BLOCKS = ("model", "model_replace")
_NAMING_TAGS = ("mcp", "endogenous", "exogenous", "parameter")
_NAMING_KINDS = ("names", "names?", "expression")
_NAMING_CALLS = ("set_param_value", "get_param_by_name", "get_shock_stderr_by_name", "get_mean", "strmatch")
_WORD = re.compile(r"[^\W\d]\w*")
_TOKEN = re.compile(
    r"""(?P<skipped>//.*|%.*|/\*(?s:.*?)(?:\*/|\Z)|\$[^$\n]*\$|\.\.\..*|_\|_
        |(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?)
    |(?P<string>(?<![\w)\]}.'])'(?:[^'\n]|'')*'|"[^"\n]*")
    |(?P<word>[^\W\d]\w*)|[=!<>~]=|\S""",
    re.VERBOSE,
)
_IN_MACRO = re.compile(r'//.*|"(?P<string>[^"\n]*)"|\d[\w.]*|(?P<word>[^\W\d]\w*)')
_LOOP_NAMES = re.compile(r"\bfor\b(.*?)\bin\b")
_ASSIGNED = re.compile(r"\s*=(?!=)")
_ON_THE_FLY = re.compile(r"\|[exp]\b")


class Word(NamedTuple):
    source: Source
    at: int
    text: str
    role: Role
    context: str  # The statement's keyword, MATLAB or ASSIGNMENT.
    lead: str = ""  # The first word of its line in a block; in an option's value or a tag, that one's name.
    is_first: bool = False  # In its statement, or its line of a block.
    defines: bool = False  # Whether it is declared or assigned here.


class Span(NamedTuple):
    """A statement, or a line of a block. `end` is past its last character."""

    context: str
    start: int
    end: int
    words: list[Word]
    items: list["Span"]


def spans(source: Source, statements: Sequence[Statement]) -> Iterator[Span]:
    end = len(source.text)
    extents = []
    for statement in reversed(statements):
        if statement.at < end:  # A name declared inside a block comes before that block.
            extents.append((statement, end))
            end = statement.at
    for statement, end in reversed(extents):
        context = MATLAB if isinstance(statement, tree.Native) else getattr(statement, "keyword", "")
        tokens = [token for token in _TOKEN.finditer(source.text, statement.at, end) if not token["skipped"]]
        if tokens:
            yield _Reader(source, context or ASSIGNMENT).span(tokens)


def macro_words(file: TextFile) -> Iterator[Word]:
    source = Source.plain(file)
    if "@" not in file.text:
        return
    for mark in MACRO.finditer(file.text):
        directive = (mark["directive"] or "").lower()
        part = "argument" if mark["value"] is None else "value"
        if directive:
            yield Word(source, mark.start("directive"), mark["directive"], "directive", directive)
        bound = [loop.span(1) for loop in _LOOP_NAMES.finditer(file.text, *mark.span())]
        equals = file.text.find("=", *mark.span())
        if directive == "define":
            bound.append((mark.start(), mark.end() if equals < 0 else equals))
        for token in _IN_MACRO.finditer(file.text, *mark.span(part)):
            if token["word"]:
                defines = any(start <= token.start() < end for start, end in bound)
                yield Word(source, token.start(), token[0], "macro", directive, defines=defines)
            elif token["string"]:
                for word in _WORD.finditer(file.text, *token.span()):
                    yield Word(source, word.start(), word[0], "quoted", "@#" + directive)


class _Reader:
    """Walks through the tokens of one statement."""

    def __init__(self, source: Source, context: str) -> None:
        self.source = source
        self.context = context
        self.form = KEYWORDS[context].form if context in KEYWORDS else ""
        self.in_head = bool(self.form)  # Up to the first semicolon.
        self.brackets: list[str] = []  # Those that are open: "options", "tags" or "other".
        self.before: list[str] = []  # The tokens since the last semicolon.
        self.lead = ""

    def span(self, tokens: list[re.Match[str]]) -> Span:
        parts: list[Span] = []
        for token in tokens:
            if not self.before:
                part = Span(self.context, token.start(), token.end(), [], [])
            if token["word"]:
                part.words.append(self._word(token))
            elif token["string"]:
                part.words.extend(self._string(token))
            self._pass(token[0])
            if not self.before or token is tokens[-1]:
                parts.append(part._replace(end=token.end()))
        words = [word for part in parts for word in part.words]
        return Span(self.context, parts[0].start, parts[-1].end, words, parts[1:])

    def _pass(self, text: str) -> None:
        if text == ";":
            self.in_head = False
            self.brackets = []
            self.before = []
            self.lead = ""
            return
        if text in ("(", "[", "{"):
            self.brackets.append(self._bracket(text))
        elif text in (")", "]", "}") and self.brackets and self.brackets.pop() != "other":
            self.lead = ""
        self.before.append(text)

    def _bracket(self, text: str) -> str:
        if self.in_head and not self.brackets and self.context != "planner_objective":
            if len(self.before) == 1:
                return "tags" if self.context in FREE_OPTIONS else "options"
            return "tags" if self.form == "declaration" else "other"
        return "tags" if text == "[" and self.context in MODEL_BLOCKS else "other"

    def _word(self, token: re.Match[str]) -> Word:
        role = self._role(token[0])
        is_first = not self.before
        if role in ("option", "tag") or (is_first and not self.in_head):
            self.lead = token[0].lower()
        defines = role == "name" and self._defines(token)
        return Word(self.source, token.start(), token[0], role, self.context, self.lead, is_first, defines)

    def _role(self, text: str) -> Role:
        last = "".join(self.before[-1:])
        outer = "".join(self.brackets[:1])
        if not last and self.form and (self.in_head or self._is_block_word(text.lower())):
            return "keyword"
        if not last and self.context == "shock_groups":
            return "other"  # A group's label, which may well be spelt as a variable is.
        if outer == "tags":
            return "tag"
        if outer == "options":
            if len(self.brackets) == 1 and last in ("(", ","):
                return "option"
            spec = KEYWORDS[self.context].options.get(self.lead) if self.context in KEYWORDS else None
            takes_names = spec is None or spec.kind in _NAMING_KINDS
            return "name" if takes_names and self.lead != "graph_format" else "other"
        if last == "|" and self.context in MODEL_BLOCKS:
            return "other"
        return "field" if last == "." else "name"

    def _is_block_word(self, text: str) -> bool:
        takes_words = self.form == "block" and (
            "shocks" in self.context
            or self.context.startswith("estimated_params")
            or KEYWORDS[self.context].support != "carried out"
        )
        return text in ("end", "verbatim") or (takes_words and text in BLOCK_WORDS)

    def _defines(self, token: re.Match[str]) -> bool:
        if self.form == "declaration":
            return not self.brackets
        if self.context in MODEL_BLOCKS:
            return self.before[-1:] == ["#"] or bool(_ON_THE_FLY.match(token.string, token.end()))
        is_assigned = not self.brackets and _ASSIGNED.match(token.string, token.end())
        return bool(is_assigned) and self.context in (MATLAB, "steady_state_model")

    def _string(self, token: re.Match[str]) -> Iterator[Word]:
        """Yields a string's words. Some strings hold names for certain, some may, and the rest are prose."""
        call = self.before[-2] if len(self.before) > 1 and self.before[-1] == "(" else ""
        in_tags = "tags" in self.brackets
        words = list(_WORD.finditer(token.string, *token.span()))
        is_whole = len(words) == 1 and len(words[0][0]) == len(token[0]) - 2
        role: Role = "other"
        if (in_tags and self.lead in _NAMING_TAGS) or (call in _NAMING_CALLS and is_whole):
            role = "name"
        elif self.context in (MATLAB, ASSIGNMENT):
            role = "quoted" if is_whole or any(word.startswith("eval") for word in self.before) else role
        elif self.in_head and self.context in ("model_replace", "model_remove") and is_whole:
            role = "quoted"
        for word in words:
            is_exponent = token.string[word.start() - 1].isdigit()
            if not is_exponent:
                yield Word(self.source, word.start(), word[0], role, self.context, self.lead)
