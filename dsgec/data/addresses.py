"""A spreadsheet's names for cells and ranges, such as `C3` and `C3:F63`. Rows and columns count from 0."""

import re
import sys
from string import ascii_uppercase

from dsgec.diagnostics import Location, error

_CORNER = r"([A-Z]{1,3})?([1-9][0-9]{0,6})?"
_RANGE = re.compile(rf"{_CORNER}:{_CORNER}")
_ALL = range(sys.maxsize)


def cell_name(row: int, column: int) -> str:
    letters = ""
    remaining = column + 1
    while remaining:
        remaining, letter = divmod(remaining - 1, len(ascii_uppercase))
        letters = ascii_uppercase[letter] + letters
    return f"{letters}{row + 1}"


def column_number(letters: str) -> int:
    number = 0
    for letter in letters:
        number = number * len(ascii_uppercase) + ascii_uppercase.index(letter) + 1
    return number - 1


def parse_range(cells: str, at: Location | None) -> tuple[range, range]:
    """Gives the rows and the columns of a range. `B:D` has all rows, `3:63` all columns, and "" both."""
    plain = re.sub(r"[\s$]", "", cells).upper()
    if not plain:
        return _ALL, _ALL
    if match := _RANGE.fullmatch(plain):
        left, top, right, bottom = match.groups()
        if bool(left) == bool(right) and bool(top) == bool(bottom) and (left or top):
            rows = _between(int(top) - 1, int(bottom) - 1) if top else _ALL
            columns = _between(column_number(left), column_number(right)) if left else _ALL
            return rows, columns
    hint = "give two opposite corners, as in `xls_range=B2:D200`"
    raise error("bad-data", f"`{cells[:40]}` is not a range of cells", at, hint=hint)


def _between(one: int, other: int) -> range:
    return range(min(one, other), max(one, other) + 1)
