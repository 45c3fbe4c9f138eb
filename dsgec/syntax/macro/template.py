"""Splits a file into plain text, `@{...}` and directives, and nests the blocks."""

import re
from dataclasses import dataclass, field

from dsgec import limits
from dsgec.diagnostics import Error, Location, did_you_mean, error
from dsgec.diagnostics.errors import blaming
from dsgec.syntax.macro.budget import PARSED_CHARACTER, STATEMENT, Budget
from dsgec.syntax.macro.tree import CONSTANTS, Node, Site
from dsgec.syntax.source import TextFile

_MARK = re.compile(r"@\{|^[ \t]*+(?P<sign>@#)[ \t]*(?P<word>[A-Za-z]*)", re.MULTILINE)
_INSIDE_BRACES = re.compile(r'(?:[^}"@]++|"[^"]*+")*+')
_REST_OF_DIRECTIVE = re.compile(r'(?:"[^"]*+"|//.*|\\\\[ \t]*+(?://.*)?\n|.)*+')
_COMMENT = re.compile(r"//.*|\\\\")

_RULES = {"define": "definition", "for": "loop"} | dict.fromkeys(
    ("if", "elseif", "ifdef", "ifndef", "include", "includepath", "echo", "error"), "value"
)
_ENDS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_BARE = ("else", "endif", "endfor")
WORDS = (*_RULES, *_BARE, "echomacrovars", "line")
_OTHER_SPELLINGS = {"elif": "elseif", "end": "endif` or `@#endfor", "def": "define", "import": "include"}
_UNCLOSED_HINTS = {
    '"': 'close its string with `"`',
    "@": "add `}`; inside it, a macro variable needs no `@{`",
}


@dataclass(slots=True)
class Statement:
    """A directive by its word, "text", or "value" for `@{...}`. It runs from `start` to `end`."""

    word: str
    start: int
    end: int
    site: Site
    argument: Node
    body: list["Statement"] = field(default_factory=list)
    alternatives: list["Statement"] = field(default_factory=list)  # The `elseif`s and `else` of an `if`.

    def locate(self) -> Location:
        return self.site.file.locate(self.start, self.end - self.start)


class Reader:
    """Reads the files of one expansion, and parses each distinct expression once."""

    def __init__(self, budget: Budget) -> None:
        self.names: set[str] = set()  # Every word in an expression, in any branch.
        self._budget = budget
        self._trees: dict[tuple[str, str], Node] = {}

    def read(self, file: TextFile) -> list[Statement]:
        statements = []
        done = 0
        while mark := _MARK.search(file.text, done):
            if mark.start() > done:
                statements.append(_text(file, done, mark.start()))
            try:
                self._budget.spend(6 * STATEMENT)
                statement = self._directive(file, mark) if mark["sign"] else self._value(file, mark)
            except Error:
                with blaming(file.locate(mark.start())):
                    raise
            statements.append(statement)
            done = statement.end + 1 if mark["sign"] else statement.end  # A directive takes its line end.
        if done < len(file.text):
            statements.append(_text(file, done, len(file.text)))
        return _nested(statements)

    def _value(self, file: TextFile, mark: re.Match[str]) -> Statement:
        text = _matched(_INSIDE_BRACES, file, mark.end())
        site = Site(file, mark.end())
        end = mark.end() + len(text)
        if not file.text.startswith("}", end):
            hint = _UNCLOSED_HINTS.get(file.text[end : end + 1], "add `}`")
            raise error("macro-syntax", "this `@{` is never closed", file.locate(mark.start(), 2), hint=hint)
        return Statement("value", mark.start(), end + 1, site, self._parse(text, "value", site))

    def _directive(self, file: TextFile, mark: re.Match[str]) -> Statement:
        word = mark["word"].lower()
        start = mark.start("sign")
        site = Site(file, mark.end())
        if word not in WORDS:
            raise _unknown_directive(word, file.locate(start, mark.end() - start))
        text = _matched(_REST_OF_DIRECTIVE, file, mark.end())
        if word in _RULES:
            argument = self._parse(text, _RULES[word], site)
        elif word in _BARE:
            argument = _nothing(word, text, site)
        else:
            argument = Node("names", _COMMENT.sub(" ", text).replace("(save)", " ").replace(",", " ").split())
        if word in ("ifdef", "ifndef"):
            argument = _definedness(word, argument, site)
        return Statement(word, start, mark.end() + len(text), site, argument)

    def _parse(self, text: str, rule: str, site: Site) -> Node:
        if (text, rule) not in self._trees:
            self._budget.spend(PARSED_CHARACTER * len(text), "the length of the macro expressions")
            self.names.update(re.findall(r"\w+", text))
            if rule == "value" and text.isidentifier() and text.lower() not in CONSTANTS:
                return self._trees.setdefault((text, rule), Node("name", text, length=len(text)))
            from dsgec.syntax.macro.expressions import parse

            self._trees[text, rule] = parse(text, rule, site)
        return self._trees[text, rule]


def _matched(pattern: re.Pattern[str], file: TextFile, start: int) -> str:
    match = pattern.match(file.text, start)
    return match[0] if match else ""


def _text(file: TextFile, start: int, end: int) -> Statement:
    return Statement("text", start, end, Site(file, start), Node("constant", file.text[start:end]))


def _nothing(word: str, text: str, site: Site) -> Node:
    if extra := _COMMENT.sub("", text).strip():
        is_elseif = word == "else" and extra.startswith("if")
        hint = "write `@#elseif` as one word" if is_elseif else "remove it; a comment here starts with `//`"
        at = site.locate(text.index(extra[0]), len(extra))
        raise error("macro-syntax", f"nothing may follow `@#{word}` on its line", at, hint=hint)
    return Node("constant", True)


def _definedness(word: str, name: Node, site: Site) -> Node:
    if name.kind != "name":
        at = site.locate(name.start, name.length)
        raise error("macro-syntax", f"`@#{word}` takes one name", at, hint="to test a value, use `@#if`")
    defined = name._replace(kind="has_value")  # Unlike `defined`, it overlooks functions, as in Dynare.
    return defined if word == "ifdef" else Node("prefix", "!", (defined,))


def _unknown_directive(word: str, at: Location) -> Error:
    hint = did_you_mean(
        f"@#{word}", [f"@#{known}" for known in WORDS], "to disable the line, start it with `//`"
    )
    if word in _OTHER_SPELLINGS:
        hint = f"did you mean `@#{_OTHER_SPELLINGS[word]}`?"
    return error("macro-directive", f"unknown macro directive `@#{word[:40]}`", at, hint=hint)


def _nested(statements: list[Statement]) -> list[Statement]:
    top: list[Statement] = []
    blocks: list[Statement] = []
    most_levels = limits.NESTING.value
    for statement in statements:
        if statement.word in ("endif", "endfor"):
            _check_belongs(statement, blocks)
            blocks.pop()
        elif statement.word in ("else", "elseif"):
            _check_belongs(statement, blocks)
            blocks[-1].alternatives.append(statement)
        elif statement.word != "line":
            if blocks:
                branches = [blocks[-1], *blocks[-1].alternatives[-1:]]
                branches[-1].body.append(statement)
            else:
                top.append(statement)
            if statement.word in _ENDS:
                blocks.append(statement)
            if len(blocks) > most_levels:
                limits.NESTING.check(len(blocks), "the depth of macro blocks", statement.locate())
    if blocks:
        word = blocks[-1].word
        hint = f"add `@#{_ENDS[word]}` in the same file, at the start of a line"
        raise error("macro-block", f"this `@#{word}` is never closed", blocks[-1].locate(), hint=hint)
    return top


def _check_belongs(statement: Statement, blocks: list[Statement]) -> None:
    word = statement.word
    opener = "for" if word == "endfor" else "if"
    if not blocks:
        cause = f"`@#{word}` has no `@#{opener}` before it"
        hint = f"remove it, or add the `@#{opener}`"
    elif (block := blocks[-1]) and _ENDS[block.word] != _ENDS[opener]:
        cause = f"`@#{word}` comes while the `@#{block.word}` of line {block.locate().line} is still open"
        hint = f"close that block first, with `@#{_ENDS[block.word]}`"
    elif word != "endif" and block.alternatives and block.alternatives[-1].word == "else":
        cause = f"`@#{word}` follows the `@#else` of line {block.alternatives[-1].locate().line}"
        hint = "`@#else` must be the last branch; is an `@#endif` missing?"
    else:
        return
    raise error("macro-block", cause, statement.locate(), hint=hint)
