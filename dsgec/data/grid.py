"""Turns rows of cells, from a text or a sheet, into a table."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from dsgec.data import columns, delimited, margins, samples
from dsgec.data.addresses import cell_name
from dsgec.data.numbers import NUMBER, NumberReader, not_a_number
from dsgec.data.periods import find_periods
from dsgec.data.rows import Row, folded
from dsgec.data.table import DataTable, Wanted, need_series
from dsgec.data.workbook import Sheet
from dsgec.diagnostics import Diagnostic, Error, Location, error, listing, warning


@dataclass(frozen=True, eq=False)
class _Cells:
    """The origin of a table that has a cell for each value."""

    header: Row
    body: list[Row]
    places: dict[str, int]  # The position of each name in a row.
    sheet: str | None

    @property
    def at(self) -> Location:
        return self.header.locate()

    def locate(self, name: str, row: int) -> Location:
        return self.body[row].locate(self.places[name])

    def describe(self, name: str, row: int) -> str:
        at = self.locate(name, row)
        return f"line {at.line}" if self.sheet is None else _cell_of_sheet(at, self.sheet)

    def no_value(self, name: str, row: int) -> Error:
        failure = not_a_number(self.body[row], self.places[name], name)
        return failure if self.sheet is None else _error_in_sheet(failure, self.sheet)


def from_text(header: Row, below: list[Row], delimiter: str, wanted: Wanted) -> DataTable:
    """Makes a table of what `delimited.read_rows` gives."""
    rows = margins.data_rows(header, below, wanted.names, by_period=wanted.by_period)
    header = delimited.with_row_names(header, rows, wanted.names, delimiter)
    places, label_columns = _assign(header, rows, wanted, header.file)
    delimited.check_shape(header, rows, delimiter, allow_nameless=wanted.is_sample)
    if wanted.is_sample:
        samples.check_short_rows(header, rows, wanted.warn)
    cells = _Cells(header, rows, places, None)
    return _table(cells, below, label_columns, delimiter, wanted)


def from_sheet(sheet: Sheet, wanted: Wanted) -> DataTable:
    """Makes a table of a sheet's cells."""
    warn = wanted.warn
    wanted = replace(wanted, warn=lambda diagnostic: warn(_in_sheet(diagnostic, sheet.name)))
    with _naming_cells(sheet.name):
        header = _find_header(sheet, wanted.names)
        below = [row for row in sheet.rows if row.line > header.line]
        rows = margins.data_rows(header, below, wanted.names, by_period=wanted.by_period)
    places, label_columns = _assign_in_sheet(sheet, header, rows, wanted)
    with _naming_cells(sheet.name):
        if wanted.is_sample:
            rows = samples.numbered_rows(rows, places, wanted.warn)
            below = [row for row in below if rows and row.line >= rows[0].line]
        if wanted.refuse_unknown or not rows:
            delimited.check_shape(header, rows, "")
        return _table(_Cells(header, rows, places, sheet.name), below, label_columns, "", wanted)


def _assign(
    header: Row, rows: list[Row], wanted: Wanted, holder: str
) -> tuple[dict[str, int], list[columns.Labels]]:
    """Finds the wanted columns, and those that may label the rows."""
    if wanted.is_sample:
        named = columns.named_columns(header, rows, wanted.names, refuse_unknown=False)
        need_series(wanted, named, header.cells, holder, header.locate())
        for name, column in named.items():
            if header.cells[column] != name:
                cause = f"the column `{header.cells[column]}` is read as `{name}`, though their case differs"
                hint = f"if it is the right series, name it `{name}`"
                wanted.warn(warning("table-name-case", cause, header.locate(column), hint=hint))
    return columns.assign(header, rows, wanted.names, refuse_unknown=wanted.refuse_unknown)


def _assign_in_sheet(
    sheet: Sheet, header: Row, rows: list[Row], wanted: Wanted
) -> tuple[dict[str, int], list[columns.Labels]]:
    """Does as `_assign`, and says in an error which part of the workbook was searched."""
    try:
        return _assign(header, rows, wanted, sheet.title)
    except Error as failure:
        first = failure.diagnostics[0]
        if failure.code != "bad-data":
            raise _error_in_sheet(failure, sheet.name) from None
        notes = list(first.notes)
        if sheet.cells:
            notes.append("`xls_range` must include the row of names, and each series' column")
        if sheet.others:
            notes.append(
                f"`xls_sheet` can choose {listing((f'`{name}`' for name in sheet.others), joint='or')}"
            )
        raise type(failure)(replace(first, notes=tuple(notes))) from None


def _table(
    cells: _Cells, below: list[Row], label_columns: list[columns.Labels], delimiter: str, wanted: Wanted
) -> DataTable:
    rows = cells.body
    reader = NumberReader(delimiter, wanted.blanks)
    numbers = {
        name: np.array([reader.read(row, place, name) for row in rows])
        for name, place in cells.places.items()
    }
    reader.check_decimal_mark()
    periods = None
    if wanted.is_sample:
        periods = samples.find_sample_periods(rows, label_columns)
    elif wanted.by_period:
        periods = find_periods(rows, label_columns)
    if wanted.is_sample and periods is None:
        samples.check_empty_rows(cells.header, below, rows, wanted.warn)
    elif wanted.by_period and periods is None:
        margins.check_empty_rows(cells.header, below, rows, wanted.blanks, wanted.warn)
    return DataTable(cells.header.file, numbers, periods, cells)


def _find_header(sheet: Sheet, names: Sequence[str]) -> Row:
    """Finds the row that holds most of `names`. Without any, the likeliest gives the best message."""
    known = set(map(folded, names))
    filled = [row for row in sheet.rows if any(row.cells)]
    if not filled:
        hint = (
            "check `xls_sheet` and `xls_range`" if sheet.cells or sheet.others else "fill it in, and save it"
        )
        raise error("table-header", f"{sheet.title} is empty", Location(sheet.file), hint=hint)
    best = filled[0]
    best_score = (0, 0)
    for row in filled[: delimited.MOST_TITLE_LINES]:
        matches = sum(folded(cell) in known for cell in row.cells)
        score = (matches, sum(map(str.isidentifier, row.cells)))
        if matches == 0 and best_score[0] > 0 and any(map(NUMBER.fullmatch, row.cells)):
            break
        if score > best_score:
            best = row
            best_score = score
    start = next(column for column, cell in enumerate(best.cells) if cell)
    delimited.refuse_names_in_a_column(best, known, start)
    return best


@contextmanager
def _naming_cells(sheet: str) -> Iterator[None]:
    """Names the cell in each error that is raised inside the `with` block."""
    try:
        yield
    except Error as failure:
        raise _error_in_sheet(failure, sheet) from None


def _error_in_sheet(failure: Error, sheet: str) -> Error:
    return type(failure)(*(_in_sheet(diagnostic, sheet) for diagnostic in failure.diagnostics))


def _in_sheet(diagnostic: Diagnostic, sheet: str) -> Diagnostic:
    at = diagnostic.location
    if at is None or not at.line:
        return diagnostic
    return replace(diagnostic, cause=f"{diagnostic.cause} ({_cell_of_sheet(at, sheet)})")


def _cell_of_sheet(at: Location, sheet: str) -> str:
    return f"cell {cell_name(at.line - 1, at.column - 1)} of sheet `{sheet}`"
