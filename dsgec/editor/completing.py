"""What may be typed at the cursor. The text is read with one more letter there, and that word is judged."""

import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

from lsprotocol import types
from lsprotocol.types import CompletionItemKind as Kind

from dsgec.analysis.symbols import SHOCK_KINDS, VARIABLE_KINDS
from dsgec.editor import hovering
from dsgec.editor.hovering import Known
from dsgec.editor.reading import Inputs, Reading
from dsgec.editor.vocabulary import ATTRIBUTES, DIRECTIVES, MACRO_FUNCTIONS, TAGS
from dsgec.editor.words import MATLAB, MODEL_BLOCKS, Word
from dsgec.syntax.decoding import tidy
from dsgec.syntax.functions import FUNCTIONS, OPERATORS
from dsgec.syntax.keywords import BLOCK_WORDS, KEYWORDS, PRIOR_SHAPES

_CURSOR = "ǁ"
_INCLUDED = re.compile(r'\s*@#\s*include\s*"([^"]*)')
_MODEL_ENDINGS = (".mod", ".dyn", ".inc", ".txt")
# The kinds that may start a line of each block.
_ASSIGNABLE = {
    **dict.fromkeys(("initval", "endval", "histval"), VARIABLE_KINDS),
    "steady_state_model": ("var", "parameters"),
    "homotopy_setup": ("parameters", *SHOCK_KINDS),
    **dict.fromkeys(("observation_trends", "filter_initial_state"), ("var",)),
    MATLAB: ("parameters",),
}

Items = Iterator[types.CompletionItem]


def complete(root: str, inputs: Inputs, path: str, line: int, column: int, known: Known) -> Items:
    lines = inputs.buffers[path].decode().split("\n")
    if line > len(lines):
        return
    text = tidy(lines[line - 1])
    before = text[: column - 1]
    after = text[column - 1 :]
    if included := _INCLUDED.fullmatch(before):
        yield from _files(Path(root).parent / os.path.dirname(included[1]), path)
    elif re.fullmatch(r"\s*@#\s*\w*", before):
        yield from _plain(DIRECTIVES, Kind.Keyword)
    else:
        lines[line - 1] = before + _CURSOR + after
        reading = Reading(root, replace(inputs, buffers={**inputs.buffers, path: "\n".join(lines).encode()}))
        if word := reading.word_at(path, line, column):
            yield from _for_word(reading, word, known)


def _for_word(reading: Reading, word: Word, known: Known) -> Items:
    if word.role == "option":
        for name, spec in KEYWORDS[word.context].options.items():
            if name.isidentifier() and spec.effect != "refused":
                rank = 0 if spec.effect == "used" else 1
                yield _item(name, Kind.Property, "", hovering.describe_option(word.context, name), rank)
    elif word.role == "tag":
        yield from _plain(TAGS if word.context.startswith("model") else ATTRIBUTES, Kind.Property)
    elif word.role == "macro" and not word.defines:
        yield from _names(reading, word, known)
        yield from _plain(MACRO_FUNCTIONS, Kind.Function)
    elif word.role == "name" and (word.is_first or not word.defines):
        yield from _in_statement(reading, word, known)


def _in_statement(reading: Reading, word: Word, known: Known) -> Items:
    spec = KEYWORDS.get(word.context)
    if word.context.startswith("estimated_params"):
        yield from _in_estimated_params(reading, word, known)
        return
    is_shocks = word.context in ("shocks", "mshocks", "heteroskedastic_shocks")
    if word.is_first and is_shocks:
        yield from _plain(BLOCK_WORDS, Kind.Keyword)
        return
    if word.is_first:
        openers = _plain(["end"], Kind.Keyword) if spec else _keywords()
        yield from openers
    kinds = _ASSIGNABLE.get(word.context) if word.is_first else None
    names_a_shock = is_shocks and word.lead in ("var", "corr") and "=" not in _line_before(word)
    if word.lead == "irf_shocks" or word.context == "shock_groups" or names_a_shock:
        kinds = SHOCK_KINDS
    elif word.context == "predetermined_variables" or (spec and spec.lists == ("var",)):
        kinds = ("var",)
    yield from _names(reading, word, known, kinds)
    if kinds is None and not (spec and spec.form == "command"):
        for name in (*FUNCTIONS, *(OPERATORS if word.context in MODEL_BLOCKS else ())):
            label = name.upper() if name in ("steady_state", "expectation") else name
            yield _item(label, Kind.Function, "", hovering.describe_function(name), 1)


def _in_estimated_params(reading: Reading, word: Word, known: Known) -> Items:
    commas_in_the_name = 1 if word.lead == "corr" else 0
    kinds: tuple[str, ...] = ("parameters",)
    if word.is_first:
        yield from _plain(("stderr", "corr", "end"), Kind.Keyword)
    elif _line_before(word).count(",") <= commas_in_the_name:
        kinds = ("varexo", "var")
    elif word.context == "estimated_params":
        yield from _plain(PRIOR_SHAPES, Kind.Keyword)
    yield from _names(reading, word, known, kinds)


def _line_before(word: Word) -> str:
    return word.source.text[word.source.text.rfind(";", 0, word.at) + 1 : word.at]


def _names(reading: Reading, word: Word, known: Known, kinds: tuple[str, ...] | None = None) -> Items:
    for name in reading.names_for(word):
        kind, long_name = reading.declared[name.text] if name.scope == "declared" else ("", "")
        if _CURSOR not in name.text and (kinds is None or kind in kinds):
            icon = Kind.Constant if kind == "parameters" else Kind.Variable
            detail = long_name or hovering.kind_of(reading, name)
            yield _item(name.text, icon, detail, hovering.describe(reading, name, known), 0)


def _keywords() -> Items:
    for keyword, spec in KEYWORDS.items():
        if spec.support == "carried out":
            yield _item(keyword, Kind.Keyword, spec.form, hovering.describe_keyword(keyword), 1)


def _files(folder: Path, own: str) -> Items:
    try:
        entries = [entry for entry in os.scandir(folder) if entry.path != own and entry.name[0] != "."]
    except (OSError, ValueError):
        return
    yield from _plain(sorted(e.name for e in entries if e.name.endswith(_MODEL_ENDINGS)), Kind.File)
    yield from _plain(sorted(e.name for e in entries if e.is_dir()), Kind.Folder)


def _plain(labels: Iterable[str], kind: Kind) -> Items:
    return (types.CompletionItem(label, kind=kind, sort_text=f"1{label}") for label in labels)


def _item(label: str, kind: Kind, detail: str, text: str, rank: int) -> types.CompletionItem:
    documentation = types.MarkupContent(types.MarkupKind.Markdown, text)
    return types.CompletionItem(
        label, kind=kind, detail=detail or None, documentation=documentation, sort_text=f"{rank}{label}"
    )
