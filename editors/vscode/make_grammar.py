"""Writes dynare.tmLanguage.json from the parser's own tables: `python editors/vscode/make_grammar.py`."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from dsgec.editor.vocabulary import DIRECTIVES, MACRO_FUNCTIONS, MACRO_WORDS
from dsgec.syntax.functions import CONSTANTS, FUNCTIONS, OPERATORS
from dsgec.syntax.keywords import ALIASES, BLOCK_WORDS, KEYWORDS, OPTION_NAMES

TARGET = Path(__file__).with_name("dynare.tmLanguage.json")
STATEMENT_START = r"(?:^|(?<=;)|(?<=\*/))\s*"
NAME = r"[^\W\d]\w*"

Rule = dict[str, Any]


def one_of(words: Iterable[str]) -> str:
    return rf"\b(?i:{'|'.join(sorted(words))})\b"


def scope(name: str) -> Rule:
    return {"name": f"{name}.dynare"}


def match(name: str, pattern: str) -> Rule:
    return scope(name) | {"match": pattern}


def uses(*names: str) -> list[Rule]:
    return [{"include": f"#{name}"} for name in names]


def opening(form: str, name: str, only: Iterable[str] = (), following: str = r"(?!\s*[=.{])") -> Rule:
    """A keyword counts only at the start of a statement, and not where it is assigned to."""
    words = [word for word in (*KEYWORDS, *ALIASES) if KEYWORDS[ALIASES.get(word, word)].form == form]
    return {
        "begin": rf"{STATEMENT_START}({one_of(only or words)}){following}",
        "beginCaptures": {"1": scope(name)},
    }


def block(inside: list[Rule], only: Iterable[str] = ()) -> Rule:
    closing = {"end": r"\b((?i:end))\s*;", "endCaptures": {"1": scope("keyword.control.block")}}
    head = opening("block", "keyword.control.block", only, r"(?=\s*(?:[(;]|$))")
    return head | closing | {"patterns": [*uses("options"), *inside, *uses("expression")]}


def statements() -> list[Rule]:
    tag = match("entity.other.attribute-name", NAME)
    tags = {"begin": r"\[", "end": r"\]|(?=;)", "patterns": [*uses("macro", "comment", "string"), tag]}
    local = {
        "match": rf"(#)\s*({NAME})",
        "captures": {"1": scope("storage.type.local"), "2": scope("variable.other.local")},
    }
    declared = [
        *uses("options", "macro", "comment"),
        match("string.other.tex", r"\$[^$]*\$"),
        {"begin": r"\(", "end": r"\)|(?=;)", "patterns": [*uses("macro", "comment", "string"), tag]},
        match("variable.other.declared", NAME),
    ]
    block_word = {
        "match": rf"{STATEMENT_START}({one_of(set(BLOCK_WORDS) - {'end'})})(?!\s*=)",
        "captures": {"1": scope("keyword.other.block-word")},
    }
    return [
        block([tags, local], ["model", "model_replace"]),
        block([block_word]),
        opening("declaration", "storage.type") | {"end": ";", "patterns": declared},
        opening("command", "keyword.other.command")
        | {"end": ";|$", "patterns": uses("options", "expression")},
    ]


def macros() -> list[Rule]:
    inside = [
        match("comment.line", "//.*"),
        match("string.quoted.double", '"[^"]*"'),
        match("keyword.other.macro", one_of(MACRO_WORDS)),
        match("support.function.macro", one_of(MACRO_FUNCTIONS) + r"(?=\s*\()"),
        *uses("number"),
        match("variable.other.macro", NAME),
    ]
    mark = {"0": scope("keyword.control.directive")}
    directive = rf"^\s*@#\s*{one_of(DIRECTIVES)}"
    continued = {"match": r"\\\\\s*(//.*)?\n"}
    return [
        {"begin": directive, "end": r"(?=\n)", "beginCaptures": mark, "patterns": [continued, *inside]},
        {"begin": r"@\{", "end": r"\}|$", "captures": mark, "patterns": inside},
    ]


def grammar() -> Rule:
    option = match("variable.parameter.option", one_of(name for name in OPTION_NAMES if name.isidentifier()))
    nested = {"begin": r"\(", "end": r"\)|(?=;)", "patterns": uses("group", "expression")}
    rules = {
        "macro": macros(),
        "comment": [
            match("comment.line", "(//|%).*"),
            scope("comment.block") | {"begin": r"/\*", "end": r"\*/"},
        ],
        # A quote straight after a name or a bracket is MATLAB's transpose.
        "string": [
            match("string.quoted.single", r"(?<![\w)\]}.'])'(?:[^']|'')*'"),
            match("string.quoted.double", '"[^"]*"'),
        ],
        "number": [match("constant.numeric", r"(?<!\w)(\d+\.?\d*|\.\d+)([eEdD][-+]?\d+)?")],
        "group": [nested],
        "options": [nested | {"begin": r"\G\s*\(", "patterns": [option, *uses("group", "expression")]}],
        "statement": statements(),
        "expression": [
            *uses("macro", "comment", "string", "number"),
            match("support.function", one_of((*FUNCTIONS, *OPERATORS)) + r"(?=\s*\()"),
            match("constant.language", one_of(CONSTANTS)),
            match("keyword.operator", r"_\|_|⟂|[-+*/^=<>!]"),
        ],
    }
    return {
        "comment": "Written by make_grammar.py. Edit that, not this.",
        "name": "Dynare",
        "scopeName": "source.dynare",
        "patterns": uses("macro", "statement", "expression"),
        "repository": {name: {"patterns": patterns} for name, patterns in rules.items()},
    }


def text() -> str:
    return json.dumps(grammar(), indent=1) + "\n"


if __name__ == "__main__":
    TARGET.write_text(text(), encoding="utf-8", newline="\n")
