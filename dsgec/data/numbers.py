"""Reads a cell as a number, with a decimal point or a decimal comma."""

import math
import re

from dsgec.data.rows import Row, StoredNumber
from dsgec.diagnostics import Error, error

NUMBER = re.compile(r"[-+]?(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[eEdD][-+]?\d++)?", re.ASCII)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<gap>[ ',.])\d{3}(?:(?P=gap)\d{3})*+(?:(?!(?P=gap))[.,]\d*+)?", re.ASCII
)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_ACCOUNTING_NEGATIVE = re.compile(r"\((?P<bracketed>[\d.,]+)\)|(?P<trailed>[\d.,]+)-")
UNCOMPUTED = "#UNCOMPUTED"  # Stands for a formula that a workbook holds without its value.
_MISSING = frozenset(
    ("", "nan", "-nan", "na", "n/a", "n.a.", "nd", "<na>", "null", "none", "missing", ".", "..", "...", ":")
) | {"#n/a", "#n/a n/a", "#na", "#nv", "#n/d"}


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def to_float(text: str) -> float:
    """Converts a text that `NUMBER` matches to its value."""
    return float(text.replace(",", ".").lower().replace("d", "e"))


class NumberReader:
    """Reads the cells of one file, which must agree on a decimal point or a decimal comma."""

    def __init__(self, delimiter: str, blanks: bool) -> None:
        self._blanks = blanks
        self._suspect_mark = "." if delimiter == ";" else ","
        self._first_with: dict[str, tuple[Row, int]] = {}
        self._mark_is_certain = False

    def read(self, row: Row, column: int, name: str) -> float:
        """Reads one cell as a number, and notes which decimal mark it uses.

        Args:
            row: The cell's row.
            column: Its position in the row, from 0.
            name: What it is a value of, for an error's message.

        Returns:
            The number, or NaN for a missing value if those are allowed.
        """
        cell = row.cell(column)
        if isinstance(cell, StoredNumber) and math.isfinite(float(cell)):
            return float(cell)
        text = cell
        if not NUMBER.fullmatch(text):
            if self._blanks and is_missing(text):
                return math.nan
            if not (grouped := _GROUPED.fullmatch(text)):
                raise not_a_number(row, column, name, self._blanks)
            text = text.replace(grouped["gap"], "")
        mark = next((mark for mark in ".," if mark in text), "")
        if mark and not (self._mark_is_certain and mark in self._first_with):
            self._first_with.setdefault(mark, (row, column))
            self._mark_is_certain |= not _MAYBE_THOUSANDS.fullmatch(cell)
        value = to_float(text)
        if math.isinf(value):
            raise not_a_number(row, column, name, self._blanks)
        return value

    def check_decimal_mark(self) -> None:
        """Refuses the cells read so far if they leave the decimal mark in doubt."""
        if len(self._first_with) > 1:
            (first, place), (row, column) = self._first_with.values()
            cause = f"`{row.cells[column]}` and `{first.cells[place]}` of line {first.line} mix decimal marks"
            hint = "use a decimal point or a decimal comma throughout, and no thousands separator"
            raise error("table-number", cause, row.locate(column), hint=hint)
        if self._suspect_mark in self._first_with and not self._mark_is_certain:
            row, column = self._first_with[self._suspect_mark]
            cell = row.cells[column]
            cause = f"`{cell}` is ambiguous: `{self._suspect_mark}` may mark decimals or thousands"
            hint = f"write `{cell}0` for decimals, or `{cell.replace(self._suspect_mark, '')}` for thousands"
            raise error("table-number", cause, row.locate(column), hint=hint)


def not_a_number(row: Row, column: int, name: str, blanks: bool = False) -> Error:
    """Makes the error for a cell that holds no number, with advice that fits what it does hold.

    Args:
        row: The cell's row.
        column: Its position in the row, from 0.
        name: What it should be a value of.
        blanks: Whether a missing value would be allowed.

    Returns:
        The error to raise.
    """
    cell = row.cell(column)
    cause = f"`{cell[:40]}` in the column `{name}` is not a finite number"
    if is_missing(cell):
        cause = f"this row has no value for `{name}`"
        hint = "fill it in; write 0 if it is zero"
    elif cell == UNCOMPUTED:
        cause = f"the formula in the column `{name}` was saved without its value"
        hint = "open the workbook in a spreadsheet program, and save it again"
    elif cell.startswith("#"):
        cause = f"`{cell[:40]}` in the column `{name}` is a spreadsheet's error, not a number"
        hint = "mend the cell in the spreadsheet, and save the table again"
    elif cell == "-":
        hint = "write 0 if it is zero; if this row gives units, remove it"
    elif negative := _ACCOUNTING_NEGATIVE.fullmatch(cell):
        hint = f"if it is negative, write -{negative['bracketed'] or negative['trailed']}"
    elif row.left is None and not any(character.isdecimal() for character in row.text):
        hint = "write a plain number, like -0.25; if this row is a remark, start it with `# `"
    elif "%" in cell:
        hint = "write 0.01 for 1%, or 1 if it is in percent"
    else:
        hint = "write a plain number, like -0.25"
    if blanks and cell != UNCOMPUTED:
        hint += "; for a missing value, write NaN"
    return error("table-number", cause, row.locate(column), hint=hint)
