"""Text after macro expansion, which maps each offset back to the user's file."""

import re
from array import array
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from dsgec.diagnostics import Location


@dataclass(frozen=True, eq=False)
class TextFile:
    """A decoded file, with every line end made "\\n"."""

    name: str
    text: str

    @cached_property
    def _line_starts(self) -> Sequence[int]:
        """Lists the offset of each line's start, and one more after the last line.

        They are packed, as a list for millions of lines would take a gigabyte.
        """
        starts = array("q", [0])
        starts.extend(map(re.Match.end, re.finditer("\n", self.text)))
        starts.append(len(self.text) + 1)
        return starts

    def locate(self, offset: int, length: int = 1) -> Location:
        """Turns an offset in this file into a place for a message.

        Args:
            offset: The number of characters before the place.
            length: The number of characters to underline.

        Returns:
            The file's name, the line, the column and the line's text.
        """
        offset = min(offset, len(self.text))
        line = bisect_right(self._line_starts, offset)
        start, end = self._line_starts[line - 1 : line + 1]
        return Location(self.name, line, offset - start + 1, length, self.text[start : end - 1])


class Piece(NamedTuple):
    """A run of expanded text: copied from `file` at `origin`, or made by the `@{...}` there."""

    start: int
    file: TextFile
    origin: int
    copied: bool


@dataclass(frozen=True, eq=False)
class Source:
    text: str
    pieces: tuple[Piece, ...]  # At least one, in order.

    @classmethod
    def plain(cls, file: TextFile) -> "Source":
        """Wraps a file that needs no macro expansion.

        Args:
            file: The decoded file.

        Returns:
            A source with the same text.
        """
        return cls(file.text, (Piece(0, file, 0, True),))

    def macro_value(self, offset: int) -> str:
        """Gives the text that a `@{...}` wrote at this offset, or nothing if the user typed it."""
        index = self._piece_index(offset)
        piece, *following = self.pieces[index : index + 2]
        return "" if piece.copied or not following else self.text[piece.start : following[0].start]

    def _piece_index(self, offset: int) -> int:
        return max(0, bisect_right(self.pieces, offset, key=lambda piece: piece.start) - 1)

    def locate(self, offset: int, length: int = 1) -> Location:
        """Turns an offset in the expanded text into a place in the user's own files.

        Args:
            offset: Such as a tree node's `at`.
            length: The number of characters to underline.

        Returns:
            Where the text was typed. For text that a `@{...}` made, that is the `@{...}`.
        """
        piece = self.pieces[self._piece_index(offset)]
        return piece.file.locate(piece.origin + (offset - piece.start) * piece.copied, length)
