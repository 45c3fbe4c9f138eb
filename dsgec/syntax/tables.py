"""Columns of numbers from a CSV file, as people and spreadsheets save it."""

import csv
import datetime
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from dsgec import limits
from dsgec.arrays import Array
from dsgec.diagnostics import Error, Location, closest, count, error, listing
from dsgec.syntax.decoding import tidy
from dsgec.syntax.files import Files

# A line holds no "\n", so that delimiter stands for a single column.
_DELIMITERS = ("\n", ";", "\t", ",", "|", " ")
_MOST_TITLE_LINES = 100
# In order of preference, if there are several.
_PERIOD_HEADINGS = (
    *("period", "periods", "date", "dates", "observation_date", "time", "t", "quarter", "month", "year"),
    *("obs", "index", "unnamed: 0", ""),
)
_MISSING = frozenset(("", "nan", "na", "n/a", "#n/a"))
_NUMBER = re.compile(r"[-+]?(?:\d++(?:[.,]\d*+)?|[.,]\d++)(?:[eEdD][-+]?\d++)?", re.ASCII)
_GROUPED = re.compile(
    r"[-+]?[1-9]\d{0,2}(?P<gap>[ ',.])\d{3}(?:(?P=gap)\d{3})*+(?:(?!(?P=gap))[.,]\d*+)?", re.ASCII
)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_YEAR_AND_PART = (
    re.compile(r"(?P<year>\d{1,4})[-: ]?(?P<unit>[QMSH])(?P<part>\d\d?)", re.IGNORECASE),
    re.compile(r"(?P<unit>[QMSH])(?P<part>\d\d?)[-/ ](?P<year>\d{4})", re.IGNORECASE),
    re.compile(r"(?P<year>\d{1,4})(?P<unit>[YA])(?P<part>)", re.IGNORECASE),
)
_PARTS_OF_A_YEAR = {"Y": 1, "A": 1, "S": 2, "H": 2, "Q": 4, "M": 12}
_DATE_FORMS = ("%Y/%m/%d", "%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%m/%d/%y", "%Y/%m", "%m/%Y")


@dataclass(frozen=True, eq=False)
class Table:
    columns: dict[str, Array]
    rows: int
    labels: tuple[str, ...] = ()  # The text of the period or date column.


class _Row(NamedTuple):
    file: str
    line: int
    text: str
    cells: list[str]

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    def locate(self, column: int = 0) -> Location:
        start = end = 0
        for cell in self.cells[: column + 1]:
            start = max(end, self.text.find(cell, end))
            end = start + len(cell)
        return Location(self.file, self.line, start + 1, max(1, end - start), self.text)


def read_table(
    path: Path,
    files: Files,
    names: Sequence[str],
    *,
    at: Location | None = None,
    unknown: Literal["refuse", "ignore"] = "refuse",
    blanks: bool = False,
) -> Table:
    """The columns that the file has among `names`. With `blanks`, a missing value is NaN."""
    file = files.text(path, at)
    limits.check_memory(400 * file.text.count("\n") + 40 * len(file.text), f"reading '{file.name}'")
    lines = [_Row(file.name, n, text, []) for n, text in enumerate(file.text.split("\n"), 1) if text.strip()]
    header, delimiter = _find_header(lines, names, file.name)
    below = [_split(line, delimiter) for line in lines if line.line > header.line and line.text[:2] != "# "]
    rows = [row for row in below if any(row.cells) or row.text.strip() == '""']
    named, periods = _assign_columns(header, rows, names, unknown)
    _check_shape(header, rows, delimiter)
    numbers = _Numbers(delimiter, blanks)
    columns = {name: np.array([numbers.read(row, c, name) for row in rows]) for name, c in named.items()}
    numbers.check_decimal_mark()
    labels = _labels(header, rows, periods)
    if blanks and not labels:
        _check_no_empty_row(below, rows)
    return Table(columns, len(rows), labels)


def _split(line: _Row, delimiter: str) -> _Row:
    text = line.text.replace("\t", " ").strip() if delimiter == " " else line.text
    if '"' not in text:
        cells = text.split(None if delimiter == " " else delimiter)
    else:
        try:
            cells = next(csv.reader([text], delimiter=delimiter.replace("\n", "\x1f"), skipinitialspace=True))
        except csv.Error:  # A cell of absurd length, which is refused later as no name or number.
            cells = [text]
    if not text.isascii():
        cells = [tidy(cell) for cell in cells]
    return _Row(line.file, line.line, line.text, [cell.strip() for cell in cells])


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()


def _find_header(lines: list[_Row], names: Sequence[str], file: str) -> tuple[_Row, str]:
    """The line above the numbers that holds most of `names`, and the delimiter that splits it so."""
    known = set(map(_folded, names))
    delimiters: Sequence[str] = _DELIMITERS
    if lines and (declared := re.match(r'"?sep=(.)', lines[0].text, re.IGNORECASE)):
        lines, delimiters = lines[1:], [declared[1]] if declared[1] != '"' else delimiters
    best: tuple[tuple[bool, bool, int, int], _Row, str] | None = None
    for line in lines[:_MOST_TITLE_LINES]:
        splits = [(_split_header(line, delimiter), delimiter) for delimiter in delimiters]
        if any(_is_data(row, bool(best and best[0][0]) and delimiter != " ") for row, delimiter in splits):
            break
        for row, delimiter in splits:
            matches = sum(_folded(cell) in known for cell in row.cells)
            # Without a match, the likeliest header still gives the best message.
            fit = -sum(map(bool, row.cells)) if matches else sum(map(str.isidentifier, row.cells))
            score = (matches > 0, delimiter != " ", matches, fit)
            if best is None or score > best[0]:
                best = score, row, delimiter
    if best is None:
        at = lines[0].locate() if lines else Location(file)
        cause = "the table has no header above its numbers" if lines else "the table is empty"
        raise error("table-header", cause, at, hint=f"start it with a line of names, from {listing(names)}")
    return best[1:]


def _split_header(line: _Row, delimiter: str) -> _Row:
    """Drops single quotes, and the `#` that NumPy writes before a header."""
    cells = _split(line._replace(text=line.text.lstrip("#")), delimiter).cells
    return line._replace(cells=[cell.strip("'") for cell in cells])


def _is_data(row: _Row, after_header: bool) -> bool:
    numeric = [bool(_NUMBER.fullmatch(cell)) for cell in row.cells if cell]
    return any(numeric) and (after_header or all(numeric))


def _assign_columns(
    header: _Row, rows: list[_Row], names: Sequence[str], unknown: str
) -> tuple[dict[str, int], dict[str, int]]:
    """The places of the columns that hold `names`, and of those that may hold periods."""
    exact, headings = set(names), set(header.cells)
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        if name not in headings:
            spellings.setdefault(_folded(name), []).append(name)
    taken = {_folded(name): name for name in exact & headings}
    named: dict[str, int] = {}
    periods: dict[str, int] = {}
    for column, heading in enumerate(header.cells):
        folded = _folded(heading)
        meanings = [heading] if heading in exact else spellings.get(folded, [])
        is_period = heading not in exact and folded in _PERIOD_HEADINGS
        if len(meanings) + is_period > 1:
            choices = listing([*(f"`{name}`" for name in meanings), *["the period"] * is_period], joint="or")
            cause = f"the column `{heading}` is ambiguous: it may be {choices}"
            raise error("table-header", cause, header.locate(column), hint="spell it in the model's own case")
        if not heading and (named or periods or not any(row.cell(column) for row in rows)):
            continue
        if meanings or is_period or (folded in taken and unknown == "refuse"):
            found, name = (
                (periods, folded) if is_period else (named, (meanings or [taken.get(folded, "")])[0])
            )
            if found.setdefault(name, column) != column:
                cause = f"there are two columns for `{name}`"
                raise error("table-header", cause, header.locate(column), hint="remove or rename one")
        elif unknown == "refuse":
            raise _unknown_column(header, column, names)
    if not named:
        cause = "the header names none of the expected columns"
        raise error("table-header", cause, header.locate(), hint=f"the names are {listing(names)}")
    return named, periods


def _unknown_column(header: _Row, column: int, names: Sequence[str]) -> Error:
    heading = header.cells[column][:60]
    near = closest(heading, [*names, "period"])
    hint = f"did you mean `{near}`?" if near else f"remove it, or name it {listing([*names], joint='or')}"
    return error("table-header", f"unknown column `{heading}`", header.locate(column), hint=hint)


def _check_shape(header: _Row, rows: list[_Row], delimiter: str) -> None:
    if not rows:
        raise error("table-row", "the table has no rows below its header", header.locate())
    first = next(column for column, heading in enumerate(header.cells) if heading)
    nameless = {column for column, heading in enumerate(header.cells) if not heading and column > first}
    for row in rows:
        if row.text.count('"') % 2:
            hint = "close it; a cell cannot span lines"
            raise error("table-row", "a quote in this row is never closed", row.locate(), hint=hint)
        for column, cell in enumerate(row.cells):
            if cell and (column >= len(header.cells) or column in nameless):
                commas = "; with decimal commas, separate the cells with semicolons" * (delimiter == ",")
                cause = f"the value `{cell[:40]}` is in column {column + 1}, which has no name in the header"
                raise error(
                    "table-row", cause, row.locate(column), hint="name the column or remove it" + commas
                )
        if delimiter == " " and len(row.cells) < len(header.cells):
            cause = f"this row has {count(len(row.cells), 'cell')}, and the header has {len(header.cells)}"
            raise error("table-row", cause, row.locate(), hint="fill in the missing values")


def _check_no_empty_row(below: list[_Row], rows: list[_Row]) -> None:
    for row in below:
        if len(row.cells) > 1 and not any(row.cells) and rows[0].line < row.line < rows[-1].line:
            cause = "this empty row is ambiguous: it may be a period with no values, or a spacer"
            raise error("table-row", cause, row.locate(), hint="remove it, or write NaN in its cells")


class _Numbers:
    """Reads the cells of one file, which must agree on a decimal point or a decimal comma."""

    def __init__(self, delimiter: str, blanks: bool) -> None:
        self._blanks = blanks
        self._suspect_mark = "." if delimiter == ";" else ","
        self._first_with: dict[str, tuple[_Row, int]] = {}
        self._mark_is_certain = False

    def read(self, row: _Row, column: int, name: str) -> float:
        text = cell = row.cell(column)
        if not _NUMBER.fullmatch(text):
            if self._blanks and text.lower() in _MISSING:
                return math.nan
            if not (grouped := _GROUPED.fullmatch(text)):
                raise _not_a_number(row, column, name)
            text = text.replace(grouped["gap"], "")
        mark = "." if "." in text else "," if "," in text else ""
        if mark and not (self._mark_is_certain and mark in self._first_with):
            self._first_with.setdefault(mark, (row, column))
            self._mark_is_certain |= not _MAYBE_THOUSANDS.fullmatch(cell)
        value = float(text.replace(",", ".").lower().replace("d", "e"))
        if math.isinf(value):
            raise _not_a_number(row, column, name)
        return value

    def check_decimal_mark(self) -> None:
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


def _not_a_number(row: _Row, column: int, name: str) -> Error:
    cell = row.cell(column)
    if cell.lower() in _MISSING:
        cause, hint = f"this row has no value for `{name}`", "fill it in; write 0 if it is zero"
    else:
        cause = f"`{cell[:40]}` in the column `{name}` is not a finite number"
        hint = (
            "write 0.01 for 1%, or 1 if it is in percent"
            if "%" in cell
            else "write a plain number, like -0.25"
        )
    return error("table-number", cause, row.locate(column), hint=hint)


def _labels(header: _Row, rows: list[_Row], periods: dict[str, int]) -> tuple[str, ...]:
    heading = next((heading for heading in _PERIOD_HEADINGS if heading in periods), None)
    if heading is None:
        return ()
    column = periods[heading]
    labels = [row.cell(column) for row in rows]
    if heading in ("quarter", "month") and "year" in periods and re.fullmatch(r"[QM]?\d\d?", labels[0]):
        unit = heading[0].upper()
        labels = [row.cell(periods["year"]) + unit + label.lstrip(unit) for row, label in zip(rows, labels)]
    if not heading and _NUMBER.fullmatch(labels[0]) and not labels[0].lstrip("-").isdecimal():
        cause = "the first column holds numbers but has no name"
        raise error("table-header", cause, header.locate(column), hint="name it, or remove it")
    sound = [_sound_rows(times) for times in _readings(labels)]
    if sound and (fault := max(sound)) < len(rows):
        cause = f"the period `{labels[fault][:40]}` does not follow `{labels[fault - 1][:40]}`"
        if fault == 0:
            cause = f"`{labels[0][:40]}` is not a period like those below it"
        hint = "give one row to each period, in order and with no gaps"
        raise error("table-periods", cause, rows[fault].locate(column), hint=hint)
    return tuple(labels)


def _sound_rows(times: Sequence[float]) -> int:
    """How many times, from the first, go up by one."""
    return next((n for n, time in enumerate(times) if not abs(time - times[0] - n) < 0.1), len(times))


def _readings(labels: list[str]) -> Iterator[list[float]]:
    """Each way to read the labels as a count of periods, with NaN where it fails. Free text has none."""
    probes = (labels[0], labels[len(labels) // 2], labels[-1])
    if any(map(_NUMBER.fullmatch, probes)):
        numbers = [
            float(s.lower().replace(",", ".").replace("d", "e")) if _NUMBER.fullmatch(s) else math.nan
            for s in labels
        ]
        yield numbers
        if any(number % 1 > 0 for number in numbers):  # Fractions of a year, as in 1990.25.
            yield from ([number * parts for number in numbers] for parts in (2, 4, 12))
    if not all(math.isnan(_count_of_parts(probe)) for probe in probes):
        yield [_count_of_parts(label) for label in labels]
    for form in _DATE_FORMS:
        if any(_date(probe, form) for probe in probes):
            dates = [_date(label, form) for label in labels]
            months = [12 * date.year + date.month if date else math.nan for date in dates]
            days = [date.toordinal() if date else math.nan for date in dates]
            yield from ([month / length for month in months] for length in (1, 3, 6, 12))
            yield from ([day / length for day in days] for length in (1, 7))


def _count_of_parts(label: str) -> float:
    for form in _YEAR_AND_PART:
        if match := form.fullmatch(label):
            return int(match["year"]) * _PARTS_OF_A_YEAR.get(match["unit"].upper(), 1) + int(
                match["part"] or 0
            )
    return math.nan


def _date(label: str, form: str) -> datetime.date | None:
    day = re.split(r"[T ]", label)[0].replace("-", "/").replace(".", "/")
    try:
        return None if _NUMBER.fullmatch(label) else datetime.datetime.strptime(day, form)
    except ValueError:
        return None
