"""A row of cells, which knows its place in the file."""

import unicodedata
from typing import NamedTuple

from dsgec.diagnostics import Location


class StoredNumber(str):
    """The text of a cell that a workbook stores as a number, so that its decimal mark is not in doubt."""

    __slots__ = ()


class StoredDate(str):
    """The text of a cell that a workbook stores as a date."""

    __slots__ = ()


class Row(NamedTuple):
    file: str
    line: int
    text: str
    cells: list[str]
    delimiter: str = ""
    left: int | None = None  # Only in a sheet: how many columns lie before the first cell.

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def locate(self, column: int = 0) -> Location:
        """Finds a cell in the file, also an empty one.

        Args:
            column: Its position in the row, from 0.

        Returns:
            The cell's place, or the row's end if the row is too short. In a sheet, the line and the
            column are the sheet's own.
        """
        if self.left is not None:
            return Location(self.file, self.line, self.left + column + 1)
        if column > 0 and column >= len(self.cells):
            return Location(self.file, self.line, len(self.text.rstrip()) + 1, 1, self.text)
        start = 0
        end = 0
        for number, cell in enumerate(self.cells[: column + 1]):
            if number > 0 and self.delimiter:
                end = max(end, self.text.find(self.delimiter, end) + 1)
            start = max(end, self.text.find(cell, end))
            end = start + len(cell)
        return Location(self.file, self.line, start + 1, max(1, end - start), self.text)


def folded(name: str) -> str:
    """Puts a name in the form in which names are compared without regard to case."""
    return unicodedata.normalize("NFKC", name).casefold()
