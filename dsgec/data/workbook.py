"""Reads one sheet of a workbook as rows of cells."""

import datetime
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from dsgec.data.addresses import parse_range
from dsgec.data.rows import Row, StoredDate, StoredNumber, folded
from dsgec.diagnostics import Error, Location, did_you_mean, error, listing
from dsgec.syntax.decoding import tidy
from dsgec.syntax.files import Files

_SUFFIXES = (".xls", ".xlsx", ".xlsm", ".ods")
# Lines that do not start with markup, or UTF-16.
_PLAIN_TEXT = re.compile(
    rb"(?:\xef\xbb\xbf)?+\s*+(?!<)[^\0\r\n]++[\r\n][^\0]*+\Z|(?:\xff\xfe|\xfe\xff\0)[^<]"
)
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


@dataclass(frozen=True, eq=False)
class Sheet:
    """The part of a sheet that was asked for. Its rows are of one length."""

    file: str
    name: str
    cells: str  # The range, if one was given.
    rows: list[Row]
    others: list[str]  # The names of the workbook's other sheets.

    @property
    def title(self) -> str:
        part = f"range {self.cells} of " if self.cells else ""
        return f"{part}sheet `{self.name}` of {Path(self.file).name}"


def is_workbook(path: Path, content: bytes) -> bool:
    """Tells whether to read a file as a workbook. Many programs give plain text the suffix `.xls`."""
    if path.suffix.lower() not in _SUFFIXES:
        return False
    return not _PLAIN_TEXT.match(content[:4096])


def read_sheet(path: Path, files: Files, sheet: str, cells: str, at: Location | None) -> Sheet:
    """Reads a sheet, or a range of it.

    Args:
        path: The workbook.
        files: Reads it.
        sheet: The sheet's name, its number from 1, or nothing for the first.
        cells: A range such as "C3:F63", or nothing for all cells.
        at: The place that asks for it, for an error's message.

    Returns:
        The rows. Each cell is text, with a spreadsheet's errors as in `#DIV/0!`.
    """
    from python_calamine import CalamineWorkbook

    from dsgec.data import error_cells

    row_range, column_range = parse_range(cells, at)
    content = files.read(path, at)
    with _explaining_damage(path, content, at):
        error_cells.check_size(content, path, at)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        name = _sheet_name(book.sheet_names, sheet, path, at)
        errors = error_cells.find(content, name, path, at)
        values = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
    texts = [[_as_text(value) for value in row] for row in values]
    _write_errors(texts, errors)
    texts = texts[row_range.start : row_range.stop]
    right = min(column_range.stop, len(texts[0]) if texts else 0)
    filled = (column for column in range(column_range.start, right) if any(row[column] for row in texts))
    left = next(filled, right)
    rows = [
        Row(str(path), line, "", _cut(row, left, right), left=left)
        for line, row in enumerate(texts, row_range.start + 1)
    ]
    others = [other for other in book.sheet_names if other != name]
    return Sheet(str(path), name, cells.strip().upper(), rows, others)


def _cut(row: list[str], left: int, right: int) -> list[str]:
    """Cuts a row to a range. If it is empty there but has numbers elsewhere, it is a period and no spacer."""
    cells = row[left:right]
    if not any(cells) and any(isinstance(cell, StoredNumber | StoredDate) for cell in row):
        return ["NaN"] * len(cells)
    return cells


def _sheet_name(names: list[str], sheet: str, path: Path, at: Location | None) -> str:
    if sheet in names:
        return sheet
    if not sheet:
        return names[0]
    if re.fullmatch(r"[0-9]{1,9}", sheet) and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    for name in names:
        if folded(name).strip() == folded(sheet).strip():  # A spreadsheet ignores the case too.
            return name
    note = f"its sheets are {listing((f'`{name}`' for name in names), 20)}"
    hint = did_you_mean(sheet, names, "give one of these names, or a sheet's number from 1")
    raise error("bad-data", f"{path.name} has no sheet `{sheet}`", at, hint=hint, notes=[note])


def _as_text(value: Any) -> str:
    if isinstance(value, str):
        return tidy(value).replace("\n", " ").strip()
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        return StoredNumber(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.date):
        return StoredDate(str(value).removesuffix(" 00:00:00"))
    return str(value)


def _write_errors(texts: list[list[str]], errors: dict[tuple[int, int], str]) -> None:
    """Puts errors into their cells, which may lie outside the area that holds values."""
    if not errors:
        return
    height = max(row for row, _ in errors) + 1
    width = max(len(texts[0]) if texts else 0, max(column for _, column in errors) + 1)
    texts += [[] for _ in range(height - len(texts))]
    for cells in texts:
        cells += [""] * (width - len(cells))
    for (row, column), text in errors.items():
        texts[row][column] = text


@contextmanager
def _explaining_damage(path: Path, content: bytes, at: Location | None) -> Iterator[None]:
    """Turns the failures of the libraries, which are of many classes, into one error."""
    try:
        yield
    except (Error, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as failure:  # A panic in calamine's Rust is no `Exception`.
        if "password" in str(failure).lower() or _ENCRYPTED in content:
            reason = "it is protected by a password"
            hint = "open it in a spreadsheet program, and save a copy without the password"
        else:
            reason = "it is damaged, or not a workbook"
            hint = "open it in a spreadsheet program, and save it again as .xlsx or CSV"
        raise error("file-unreadable", f"cannot read '{path}': {reason}", at, hint=hint) from None
