"""Between the compiler's columns, which count tidied characters, and an editor's code units."""

import codecs
import re
import unicodedata
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

from lsprotocol import types

from dsgec.diagnostics import Location
from dsgec.syntax.decoding import tidy

_UNITS = {"utf-8": ("utf-8", 1), "utf-16": ("utf-16-le", 2), "utf-32": ("utf-32-le", 4)}
_LINE_END = re.compile(r"\r\n?|\n")
_WORD = re.compile(r"\w*")


class Lines:
    """A file as the editor has it."""

    def __init__(self, text: str, encoding: str = "utf-16") -> None:
        self._lines = _LINE_END.split(text)
        self._codec, self._unit = _UNITS[encoding]

    def range(self, at: Location) -> types.Range:
        """Converts a place to the editor's range. A place that stands for the whole file becomes line 1."""
        number = min(max(at.line - 1, 0), len(self._lines) - 1)
        line = self._lines[number]
        columns = _tidied_columns(line)
        start = bisect_right(columns, at.column - 1) - 1 if at.line else 0
        end = max(start, bisect_left(columns, at.column - 1 + at.length)) if at.line else len(line)
        while end < len(line) and unicodedata.combining(line[end]):
            end += 1
        return types.Range(*(types.Position(number, self._units(line[:index])) for index in (start, end)))

    def column(self, position: types.Position) -> int:
        """Converts the editor's position to the compiler's column."""
        line = self._lines[position.line] if position.line < len(self._lines) else ""
        index = bisect_left(range(len(line)), position.character, key=lambda i: self._units(line[:i]))
        return _tidied_columns(line)[index] + 1

    def _units(self, text: str) -> int:
        return len(text.encode(self._codec, "surrogatepass")) // self._unit


def for_compiler(text: str) -> bytes:
    """Encodes a buffer as bytes, with lines that count as the editor counts them."""
    return _LINE_END.sub("\n", text).encode("utf-8", "replace")


def as_opened(content: bytes) -> str:
    """Decodes a file on disk into the text that an editor shows for it."""
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", "replace")
    return content.decode("utf-8-sig", "replace")


def widened(at: Location) -> Location:
    """Widens a caret on the first letter of a word, so that it underlines the word."""
    word = _WORD.match(at.text, at.column - 1) if at.length == 1 else None
    return Location(at.file, at.line, at.column, len(word[0]), at.text) if word and word[0] else at


def _tidied_columns(line: str) -> Sequence[int]:
    """Lists where each character, and the line's end, lands in the tidied line."""
    tidied = tidy(line)
    if tidied == line:
        return range(len(line) + 1)
    columns = [0]
    start = 0
    for end in range(1, len(line) + 1):
        if end == len(line) or not unicodedata.combining(line[end]):
            letter = line[start:end]  # With its accents.
            size = len(letter if tidied.startswith(letter, columns[-1]) else tidy(letter))
            columns += [columns[-1] + size] * len(letter)
            start = end
    return columns
