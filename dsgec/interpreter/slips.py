"""Traces the errors of a file back to the one slip that caused them."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from dsgec.analysis.error_collector import unknown_name
from dsgec.diagnostics import Diagnostic, Error, Fix, Location, closest, error
from dsgec.diagnostics.errors import error_from
from dsgec.syntax import tree
from dsgec.syntax.keywords import KEYWORDS
from dsgec.syntax.source import Source

Statements = Sequence[tree.Statement | tree.Native]

_OPENING = re.compile(r"(\w+)(\s*;|\s*\(\w+\)\s*;|\s+\w|\s*$)")
_LIST_OF_NAMES = re.compile(r"[\w\s,]+;?\s*")
_LABELS = re.compile(r"\$[^$]*\$|\(\s*\w+\s*=\s*'[^']*'\s*\)")
_WORD = re.compile(r"[^\W\d]\w*")
_RANGE_SYMPTOMS = ("macro-type", "macro-value")


def misspelt_keyword(statements: Statements, source: Source) -> Error | None:
    """Makes the error for a line of MATLAB that starts with a near miss of a keyword, if there is one.

    A misspelt `parameters` or `model` is read as MATLAB, and then shows only through its effects.
    """
    known = [word for word, spec in KEYWORDS.items() if spec.form != "command"]
    known += ["model_remove", "change_type"]
    for line in _matlab_lines(statements):
        start = _OPENING.match(line.text)
        if start and start[1] not in ("for", "end") and closest(start[1], known):
            at = source.locate(line.at, len(start[1]))
            return unknown_name(start[1], at, known, "", f"`{start[1]}` is not a keyword")
    return None


def blame_declarations(failure: Error, statements: Statements, source: Source) -> Error:
    """Moves each error about an unknown name to the faulty declaration, if one is the cause."""
    unknown = [_undeclared_name(diagnostic) for diagnostic in failure.diagnostics]
    if not any(unknown):
        return failure
    uses = Counter(_WORD.findall(source.text))
    explained: list[Diagnostic] = []
    for diagnostic, name in zip(failure.diagnostics, unknown):
        cause = None
        if name and uses[name] > 1:
            cause = _list_without_keyword(name, statements, source)
            cause = cause or _misspelt_declaration(name, uses, statements, source)
        if (cause or diagnostic) not in explained:
            explained.append(cause or diagnostic)
    return error_from(explained)


def blame_nested_range(failure: Error, nested_range: Diagnostic) -> Error | None:
    """Turns the warning of a range in brackets into the error, if such a range can cause this failure."""
    first = failure.diagnostics[0]
    if first.code not in _RANGE_SYMPTOMS:
        return None
    note = f"on line {first.location.line}: {first.cause}" if first.location else first.cause
    return error_from([replace(nested_range, severity="error", code=first.code, notes=(note,))])


def _matlab_lines(statements: Statements) -> Iterator[tree.Native]:
    return (statement for statement in statements if isinstance(statement, tree.Native))


def _undeclared_name(diagnostic: Diagnostic) -> str:
    """Gives the name that this error underlines, if it is about an unknown one."""
    at = diagnostic.location
    if diagnostic.code != "unknown-name" or at is None:
        return ""
    word = _WORD.match(at.text, at.column - 1)
    return word[0] if word and len(word[0]) == at.length else ""


def _list_without_keyword(name: str, statements: Statements, source: Source) -> Diagnostic | None:
    """Blames a line that lists this name with no `var` or other keyword before it, if there is one."""
    for line in _matlab_lines(statements):
        text = _LABELS.sub(" ", line.text)
        words = _WORD.findall(text)
        is_list = _LIST_OF_NAMES.fullmatch(text) and name in words
        if is_list and words[0] not in ("clear", "disp", "global", "load", "save"):
            cause = "these names are not declared, as no keyword stands before them"
            hint = "start with `var`, `varexo` or `parameters`, or remove a `;` that ends the list above"
            at = source.locate(line.at, len(words[0]))
            return error("unknown-name", cause, at, hint=hint).diagnostics[0]
    return None


def _misspelt_declaration(
    name: str, uses: Counter[str], statements: Statements, source: Source
) -> Diagnostic | None:
    """Blames a declared name that is close to this one and is never used, if there is one."""
    unused: dict[str, Location] = {}
    for statement in statements:
        for declared in statement.names if isinstance(statement, tree.Declaration) else ():
            if uses[declared.name] == 1:
                unused[declared.name] = source.locate(declared.at, len(declared.name))
    slip = closest(name, unused)
    if slip is None:
        return None
    at = unused[slip]
    cause = f"`{name}` is not declared, while `{slip}` is declared and never used"
    return error("unknown-name", cause, at, hint=f"did you mean `{name}`?", fix=Fix(at, name)).diagnostics[0]
