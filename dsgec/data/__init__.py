"""Columns of numbers from a table, as people, spreadsheets and other programs save it.

`delimited` cuts text into rows of cells and finds the header. The later steps see only those rows:
`margins` drops units and footers, `columns` matches headings to names, `numbers` reads the cells, and
`periods` checks the rows' labels, which `dates` reads.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from dsgec.arrays import Array
from dsgec.data import columns, delimited, margins
from dsgec.data.numbers import NumberReader
from dsgec.data.periods import Periods, find_periods
from dsgec.data.rows import Row
from dsgec.diagnostics import Location, Warn, ignore
from dsgec.syntax.files import Files


@dataclass(frozen=True, eq=False)
class DataTable:
    """The numbers of a table by name, and where each stands in its file."""

    columns: dict[str, Array]
    periods: Periods | None
    header: Row
    body: list[Row]
    places: dict[str, int]  # The position of each of `columns` in a row.

    @property
    def rows(self) -> int:
        return len(self.body)

    @property
    def labels(self) -> tuple[str, ...]:
        return self.periods.labels if self.periods else ()

    def locate(self, name: str, row: int) -> Location:
        """Finds a value's cell in the file.

        Args:
            name: One of `columns`.
            row: The row of data, from 0.

        Returns:
            The cell's place, for a message.
        """
        return self.body[row].locate(self.places[name])


def read_table(
    path: Path,
    files: Files,
    names: Sequence[str],
    *,
    at: Location | None = None,
    unknown: Literal["refuse", "ignore"] = "refuse",
    blanks: bool = False,
    by_period: bool = True,
    warn: Warn = ignore,
) -> DataTable:
    """Reads the columns of a table that have the wanted names.

    Args:
        path: The file.
        files: Reads it.
        names: The names to look for. The table need not have all of them.
        at: The place that asks for the file, for an error's message.
        unknown: What to do with a column of numbers under another name.
        blanks: Whether a missing value is allowed, and read as NaN.
        by_period: Whether each row is one period, so that labels must be in order and have no gaps.
        warn: Is given each warning.

    Returns:
        The numbers by name, with the rows' labels and places.
    """
    header, below, delimiter = delimited.read_rows(files.text(path, at), names)
    rows = margins.data_rows(header, below, names, by_period=by_period)
    header = delimited.with_row_names(header, rows, names, delimiter)
    places, label_columns = columns.assign(header, rows, names, refuse_unknown=unknown == "refuse")
    delimited.check_shape(header, rows, delimiter)
    reader = NumberReader(delimiter, blanks)
    numbers = {
        name: np.array([reader.read(row, place, name) for row in rows]) for name, place in places.items()
    }
    reader.check_decimal_mark()
    periods = find_periods(rows, label_columns) if by_period else None
    if by_period and periods is None:
        margins.check_empty_rows(header, below, rows, blanks, warn)
    return DataTable(numbers, periods, header, rows, places)
