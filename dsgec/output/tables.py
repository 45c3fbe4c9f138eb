"""A table of numbers with names, and its forms as CSV and on a terminal."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import orjson

from dsgec.arrays import Array
from dsgec.diagnostics.message import printable

_MOST_ROWS = 60
_MOST_PANELS = 3
_LONGEST_LABEL = 36
_CSV_BLOCK = 200_000  # Numbers turned into text at a time.


class Table(NamedTuple):
    corner: str
    rows: Sequence[Any]
    columns: Sequence[str]
    values: Array  # (rows, columns)
    decimals: Mapping[str, int] = {}  # Of the columns that are not shown with the usual number.

    @classmethod
    def of_series(
        cls, series: Mapping[str, Array], corner: str = "period", index: Sequence[Any] | None = None
    ) -> "Table":
        """Makes a table with a column for each series. Without an `index`, rows count from 1."""
        values = np.column_stack(list(series.values())) if series else np.zeros((0, 0))
        return cls(corner, range(1, len(values) + 1) if index is None else index, list(series), values)

    @classmethod
    def of_numbers(cls, corner: str, column: str, numbers: Mapping[str, float]) -> "Table":
        """Makes a table of one column, with a row for each name."""
        return cls(
            corner, list(numbers), [column], np.array(list(numbers.values()), dtype=float).reshape(-1, 1)
        )

    @classmethod
    def stacked(cls, key: str, tables: "Mapping[str, Table] | Mapping[int, Table]") -> "Table":
        """Puts tables with the same columns one under another, with a first column that tells them apart."""
        first = next(iter(tables.values()))
        rows = [(name, *_parts(row)) for name, table in tables.items() for row in table.rows]
        values = np.vstack([table.values for table in tables.values()])
        return cls(f"{key},{first.corner}", rows, first.columns, values)

    def some_rows(self, rows: Sequence[int]) -> "Table":
        """Makes a table of the rows at these positions."""
        return self._replace(rows=[self.rows[row] for row in rows], values=self.values[list(rows)])

    def by_row(self) -> dict[str, dict[str, float]]:
        """Gives the numbers as `{row: {column: value}}`."""
        return {
            str(row): dict(zip(self.columns, values)) for row, values in zip(self.rows, self.values.tolist())
        }

    def by_column(self) -> dict[str, dict[str, float]]:
        """Gives the numbers as `{column: {row: value}}`."""
        return Table("", self.columns, [str(row) for row in self.rows], self.values.T).by_row()

    def csv(self) -> Iterator[bytes]:
        """Writes numbers to full precision, and an empty cell for one that does not exist.

        A row label that is a tuple fills several columns, which `corner` names with commas between.
        """
        yield ",".join([self.corner, *map(csv_cell, self.columns)]).encode() + b"\n"
        step = max(1, _CSV_BLOCK // max(1, len(self.columns)))
        for start in range(0, len(self.values), step):
            block = np.ascontiguousarray(self.values[start : start + step], dtype=float)
            lines = (
                orjson.dumps(block, option=orjson.OPT_SERIALIZE_NUMPY)[2:-2]
                .replace(b"null", b"")
                .split(b"],[")
            )
            rows = self.rows[start : start + step]
            labels = (
                (b"%d" % row for row in rows)
                if isinstance(rows, range)
                else (_csv_label(row) for row in rows)
            )
            yield b"".join([b"%s,%s\n" % pair for pair in zip(labels, lines)])

    def text(self, width: int, *, decimals: int = 4, file: str = "") -> list[str]:
        """Lays out lines no wider than `width`. Columns go on in further panels, and a large table is cut."""
        labels = self._labels()
        margin = max(map(len, labels))
        panels: list[list[list[str]]] = [[]]
        used = margin
        shown = 0
        for name, values in zip(self.columns, self.values[:_MOST_ROWS].T):
            own = self.decimals.get(name, decimals)
            cells = [_shortened(name), *(number(value, own) for value in values.tolist())]
            size = max(map(len, cells)) + 2
            if used + size > width and panels[-1]:
                if len(panels) == _MOST_PANELS:
                    break
                panels.append([])
                used = margin
            panels[-1].append([cell.rjust(size) for cell in cells])
            used += size
            shown += 1
        lines: list[str] = []
        for panel in panels:
            if lines:
                lines.append("")
            lines += [label.ljust(margin) + "".join(cells) for label, *cells in zip(labels, *panel)]
        cut = {"rows": len(self.rows) - _MOST_ROWS, "columns": len(self.columns) - shown}
        if more := " and ".join(f"{number} more {what}" for what, number in cut.items() if number > 0):
            lines.append(f"... {more}" + (f" in {file}" if file else ""))
        return lines

    def _labels(self) -> list[str]:
        """Writes the corner and the rows' labels, with the parts of tuples in columns of their own."""
        rows = [_parts(row) for row in self.rows[:_MOST_ROWS]]
        corner = self.corner.split(",") if rows and len(rows[0]) > 1 else [self.corner]
        cells = [[_shortened(str(part)) for part in parts] for parts in (corner, *rows)]
        widths = [max(map(len, column)) for column in zip(*cells)]
        return ["  ".join(map(str.ljust, row, widths)) for row in cells]


def number(value: float, decimals: int = 4) -> str:
    """Writes fixed decimals as in Dynare, unless they would hide the number."""
    if math.isnan(value):
        return "n/a"
    if abs(value) < 1e-13:
        return "0"
    is_readable = abs(value) < 1e7 and (decimals <= 2 or abs(value) >= 10.0 ** (1 - decimals))
    if is_readable:
        return f"{value:.{decimals}f}"
    digits = min(decimals, 4) - 2 if decimals > 2 else decimals
    return f"{value:.{digits}e}"


def aligned(numbers: Mapping[str, float]) -> list[str]:
    """Writes a line for each name, with the numbers under one another."""
    width = max(map(len, numbers), default=0)
    return [f"{name:<{width}}  {value:12.4f}" for name, value in numbers.items()]


def csv_cell(text: str) -> str:
    """Quotes text so that a spreadsheet will not take it for a formula."""
    text = printable(text)
    text = "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',";') else text


def _parts(row: Any) -> tuple[Any, ...]:
    return row if isinstance(row, tuple) else (row,)


def _csv_label(row: Any) -> bytes:
    parts = _parts(row)
    return ",".join([csv_cell(part) if isinstance(part, str) else str(part) for part in parts]).encode()


def _shortened(label: str) -> str:
    return printable(label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 3] + "...")
