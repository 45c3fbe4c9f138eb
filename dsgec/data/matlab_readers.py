"""The functions with which a `.m` data file reads other files."""

import math
import re
from collections.abc import Callable
from pathlib import Path

import numpy as np

from dsgec.arrays import Array
from dsgec.data import workbook
from dsgec.data.addresses import cell_name, parse_range
from dsgec.data.numbers import is_missing
from dsgec.data.rows import Row, StoredDate, StoredNumber
from dsgec.diagnostics.errors import InputError
from dsgec.matlab.values import EMPTY, Fault, Value, integer, reals, room, text
from dsgec.syntax.files import Files

_RANGE = re.compile(r"\$?[A-Za-z]*\$?\d*:\$?[A-Za-z]*\$?\d*")


class Readers:
    """MATLAB's readers of tables, for the files of one folder."""

    def __init__(self, folder: Path, files: Files) -> None:
        self._folder = folder
        self._files = files

    def by_name(self) -> dict[str, Callable[..., Value]]:
        readers = {"xlsread": self._xlsread, "csvread": self._csvread, "dlmread": self._dlmread}
        return {name: _with_faults(reader) for name, reader in readers.items()}

    def _path(self, name: Value) -> Path:
        return self._folder / text(name).replace("\\", "/")

    def _xlsread(self, name: Value, sheet: Value = "", cells: Value = "", mode: Value = "basic") -> Array:
        """Gives the smallest block of a sheet that holds all its numbers, with NaN for text."""
        if text(mode).lower() not in ("basic", ""):
            raise Fault("`xlsread` is not supported with this option")
        path = self._path(name)
        if not path.suffix:
            spellings = (Path(f"{path}{suffix}") for suffix in (".xls", ".xlsx", ".xlsm"))
            path = next(filter(self._files.exists, spellings), path)
        sheet = sheet if isinstance(sheet, str) else str(integer(sheet))
        if not text(cells) and _RANGE.fullmatch(sheet):
            cells = sheet
            sheet = ""
        rows = workbook.read_sheet(path, self._files, sheet, cells, None).rows
        numbers = np.array([[_sheet_number(row, column) for column in range(len(row.cells))] for row in rows])
        if np.isnan(numbers).all():
            return EMPTY
        filled_rows, filled_columns = np.nonzero(~np.isnan(numbers))
        return numbers[
            filled_rows.min() : filled_rows.max() + 1, filled_columns.min() : filled_columns.max() + 1
        ]

    def _csvread(self, name: Value, *place: Value) -> Array:
        if len(place) == 1:
            place = (place[0], 0.0)
        return self._dlmread(name, ",", *place[2:] or place)

    def _dlmread(self, name: Value, delimiter: Value = "", *place: Value) -> Array:
        """Reads numbers from a row and a column on, or in a range. As in MATLAB, an empty field is 0."""
        path = self._path(name)
        rows, columns = _selection(place)
        lines = self._files.text(path).text.split("\n")[rows]
        separator = text(delimiter).replace("\\t", "\t")
        if not separator:
            first = next(filter(str.strip, lines), "")
            separator = next((mark for mark in ",;" if mark in first), "")
        table = []
        for number, line in enumerate(lines, rows.start + 1):
            if line.strip():
                fields = line.split(separator if separator.strip(" ") else None)
                if not fields[-1].strip():
                    fields.pop()
                table.append([_field_number(field, path, number) for field in fields[columns]])
        width = max(map(len, table), default=0)
        room(len(table), width)
        return np.array([row + [0.0] * (width - len(row)) for row in table]) if width else EMPTY


def _with_faults(reader: Callable[..., Value]) -> Callable[..., Value]:
    """Makes a bad file spoil only the variables that come from it."""

    def read(*arguments: Value) -> Value:
        try:
            return reader(*arguments)
        except InputError as failure:
            raise Fault(f"{failure.diagnostics[0].cause} ({failure.diagnostics[0].hint})") from None

    return read


def _sheet_number(row: Row, column: int) -> float:
    cell = row.cells[column]
    if isinstance(cell, StoredNumber):
        return float(cell)
    if cell in ("TRUE", "FALSE"):
        return float(cell == "TRUE")
    is_error = cell.startswith("#") and cell.isupper() and not is_missing(cell)
    if is_error or isinstance(cell, StoredDate):
        at = row.locate(column)
        place = f"cell {cell_name(at.line - 1, at.column - 1)} of '{Path(row.file).name}'"
        if is_error:
            raise Fault(f"{place} holds the error `{cell}`")
        raise Fault(
            f"{place} is a date, which `xlsread` keeps on some systems only; give a range without dates"
        )
    return math.nan


def _selection(place: tuple[Value, ...]) -> tuple[slice, slice]:
    """Reads the last arguments of `dlmread`: none, a first row and column from 0, or a range."""
    if len(place) == 1 and isinstance(place[0], str):
        rows, columns = parse_range(place[0].replace("..", ":"), None)
        return slice(rows.start, rows.stop), slice(columns.start, columns.stop)
    corners = [integer(float(number)) for value in place for number in reals(value).ravel()] or [0, 0]
    if min(corners) < 0 or len(corners) not in (2, 4):
        raise Fault("the rows and columns to read are not given in a way that dsgec knows")
    if len(corners) == 2:
        return slice(corners[0], None), slice(corners[1], None)
    top, left, bottom, right = corners
    return slice(top, bottom + 1), slice(left, right + 1)


def _field_number(field: str, path: Path, line: int) -> float:
    try:
        return float(field.strip() or 0)
    except ValueError:
        raise Fault(
            f"line {line} of '{path.name}' holds '{field.strip()[:20]}', which is not a number"
        ) from None
