"""The statements of a file, with the names that they declare and the equations that they hold."""

import re
from collections.abc import Iterator
from dataclasses import replace

from lsprotocol import types
from lsprotocol.types import SymbolKind as Kind

from dsgec.diagnostics import Location
from dsgec.editor.flattening import MADE, key
from dsgec.editor.positions import Lines
from dsgec.editor.reading import Reading
from dsgec.editor.words import MODEL_BLOCKS, Span, Word
from dsgec.syntax.keywords import KEYWORDS

_NAME_TAG = re.compile(r"""\[[^\]]*?\bname\s*=\s*['"]([^'"]+)""")
_LONGEST_LABEL = 60

Symbols = Iterator[types.DocumentSymbol]


class Outline:
    def __init__(self, reading: Reading, path: str, lines: Lines) -> None:
        self._reading = reading
        self._path = path
        self._lines = lines
        self._locate = reading.flat.source.locate

    def symbols(self) -> Symbols:
        for span in self._reading.spans:
            if span.context in KEYWORDS:
                children = list(self._children(span))
                if self._is_here(span.start):
                    kind = Kind.Function if KEYWORDS[span.context].form == "command" else Kind.Namespace
                    yield self._symbol(span.context, kind, span.start, span.end, children=children)
                else:  # This file is included in the middle of the statement.
                    yield from children

    def _children(self, span: Span) -> Symbols:
        if span.context not in MODEL_BLOCKS:
            yield from (self._name(word) for word in span.words if word.defines and self._is_here(word.at))
            return
        for item in span.items:
            if item.words and item.words[0].role != "keyword" and self._is_here(item.start):
                text = self._typed(item.start, item.end - 1)
                named = _NAME_TAG.match(text)
                label = named[1] if named and named[1].strip() else text
                label = label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 3] + "..."
                kind = Kind.Field if text.startswith("#") else Kind.Operator
                yield self._symbol(label or item.words[0].text, kind, item.start, item.end)

    def _name(self, word: Word) -> types.DocumentSymbol:
        kind, long_name = self._reading.declared.get(word.text, (word.context, ""))
        icon = Kind.Constant if kind == "parameters" else Kind.Variable
        end = word.at + len(word.text)
        return self._symbol(self._typed(word.at, end), icon, word.at, end, long_name)

    def _typed(self, start: int, end: int) -> str:
        def restored(made: re.Match[str]) -> str:
            at = self._locate(start + made.start())
            return at.text[at.column - 1 :][: len(made[0])]

        return " ".join(re.sub(f"{MADE}+", restored, self._reading.flat.source.text[start:end]).split())

    def _is_here(self, offset: int) -> bool:
        return key(self._locate(offset).file) == self._path

    def _symbol(
        self,
        label: str,
        kind: Kind,
        start: int,
        end: int,
        detail: str = "",
        children: list[types.DocumentSymbol] | None = None,
    ) -> types.DocumentSymbol:
        first = self._locate(start)
        last: Location = (
            self._locate(end - 1) if self._is_here(end - 1) else replace(first, length=len(first.text))
        )
        ends = [self._lines.range(last).end, *(child.range.end for child in children or ())]
        head = self._lines.range(first)
        return types.DocumentSymbol(
            label, kind, types.Range(head.start, max(ends)), head, detail or None, children=children or None
        )
