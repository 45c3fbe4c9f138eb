"""The rules that set the rows of an estimation's data apart from those of other tables.

Rows must count as in Dynare, since `first_obs` and trends count them. And such a file has many columns
that nobody made for dsgec, so a heading such as `t` need not mean time.
"""

import math
import re
from itertools import pairwise

from dsgec.data import dates
from dsgec.data.columns import Labels
from dsgec.data.margins import is_empty
from dsgec.data.numbers import NUMBER, is_missing
from dsgec.data.periods import FIRST_YEAR, Periods, find_periods, labels_of, run_backwards, sound_readings
from dsgec.data.rows import Row, StoredDate
from dsgec.diagnostics import Warn, count, error, warning

_YEAR = re.compile(r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)")
_PROBED_ROWS = 20


def numbered_rows(rows: list[Row], places: dict[str, int], warn: Warn) -> list[Row]:
    """Keeps a sheet's rows from the first to the last that holds a number, as Dynare does.

    A date cell is a number too. Text under a wanted name keeps its row, which is refused later.
    """

    def counts(row: Row) -> bool:
        has_number = any(isinstance(cell, StoredDate) or NUMBER.fullmatch(cell) for cell in row.cells)
        return has_number or not all(is_missing(row.cell(place)) for place in places.values())

    first = next((number for number, row in enumerate(rows) if counts(row)), None)
    if first is None:
        return []
    last = next(number for number in reversed(range(len(rows))) if counts(rows[number]))
    if first > 0:
        cause = f"as in Dynare, the data start at the first number, below {count(first, 'row')} with none"
        hint = "count `first_obs` from here, or remove the rows above"
        warn(warning("table-empty-row", cause, rows[first].locate(), hint=hint))
    return rows[first : last + 1]


def check_empty_rows(header: Row, below: list[Row], rows: list[Row], warn: Warn) -> None:
    """Reports an empty row among rows without labels. Dynare takes one between two others for a period."""
    empty = [row for row in below if is_empty(row) and row.line < rows[-1].line]
    inside = [row for row in empty if row.line > rows[0].line]
    is_double_spaced = len(rows) > 2 and {b.line - a.line for a, b in pairwise(rows)} == {2}
    if is_double_spaced and all(len(row.cells) <= 1 and row.left is None for row in inside):
        return
    for row in inside:
        if len(row.cells) > 1 or len(header.cells) == 1:
            cause = "this empty row is ambiguous: it may be a period with no values, or a spacer"
            hint = "write NaN in its cells to count it as a period, as Dynare does; or remove it"
            raise error("table-row", cause, row.locate(), hint=hint)
    if inside:
        cause = "this blank line is skipped, whereas Dynare counts it as a period with no values"
        hint = "remove it; if it is a period, write NaN for each series"
        warn(warning("table-empty-row", cause, inside[0].locate(), hint=hint))
    elif empty and len(empty[0].cells) == len(header.cells):
        cause = "this empty row is skipped, as in Dynare, and does not count as a period"
        hint = "remove it; if it is a period, write NaN in its cells"
        warn(warning("table-empty-row", cause, empty[0].locate(), hint=hint))


def find_sample_periods(rows: list[Row], candidates: list[Labels]) -> Periods | None:
    """Does as `find_periods`, but passes over columns that only have the heading of one with periods."""
    kept = []
    for candidate in candidates:
        labels = labels_of(rows, candidate, candidates)
        kept.append(
            candidate._replace(role="other") if _are_no_periods(labels, candidate.role) else candidate
        )
    periods = find_periods(rows, kept)
    if periods is None or periods.first_count is not None or not sound_readings(periods.labels):
        for candidate in candidates:
            _refuse_newest_first(rows, candidate)
    if periods is None or periods.is_index:
        # A row such as `transform` or `Mittelwert`, or a gap, keeps a column from passing for dates.
        unplaced = (each for each in candidates if each.role in ("other", "maybe dated"))
        if dated := next((each for each in unplaced if _are_mostly_dates(rows, each.column)), None):
            return find_periods(rows, [dated._replace(role="dated")])
    return periods


def _are_mostly_dates(rows: list[Row], column: int) -> bool:
    """Tells whether most cells in the middle of a column are dates, each another than the one above."""
    first = max(0, (len(rows) - _PROBED_ROWS) // 2)
    labels = [row.cell(column) for row in rows[first : first + _PROBED_ROWS]]
    changes = sum(dates.is_date(after) and after != before for before, after in pairwise(labels))
    return 2 * changes >= len(labels)


def check_short_rows(header: Row, rows: list[Row], warn: Warn) -> None:
    """Reports rows of text with fewer cells than names. Their values may stand under the wrong ones."""
    width = max(column for column, heading in enumerate(header.cells, 1) if heading)
    short = [row for row in rows if len(row.cells) < width]
    if len(short) == len(rows):
        cause = (
            f"the header has {width} cells, but no row has more than {max(len(row.cells) for row in rows)}"
        )
        hint = (
            "give each column one heading, in quotes if it holds the delimiter, and remove spare delimiters"
        )
        raise error("table-header", cause, header.locate(), hint=hint)
    for row in short:
        if any(map(NUMBER.fullmatch, row.cells)):
            cells = count(len(row.cells), "cell")
            cause = f"this row has {cells} for {width} columns, so the last are left empty"
            hint = "write NaN for each missing value, so that the others stand under their names"
            warn(warning("possible-typo", cause, row.locate(len(row.cells)), hint=hint))
            return


def _are_no_periods(labels: tuple[str, ...], role: str) -> bool:
    """Tells whether a column holds a series, the seasons, or years that last for several rows."""
    if role not in ("time", "index", "quarter", "month", "year") or sound_readings(labels):
        return False
    numbers = [dates.as_number(label) for label in labels if not is_missing(label)]
    if any(map(math.isnan, numbers)):
        return role in ("quarter", "month") and len(set(labels)) <= 12 and not _YEAR.search(labels[0])
    steps = [after - before for before, after in pairwise(numbers)]
    if role == "year":
        return set(steps) <= {0, 1}
    may_be_dates = min(numbers, default=0) >= FIRST_YEAR
    if role in ("quarter", "month"):
        return not may_be_dates
    may_be_counts = all(number.is_integer() for number in numbers)
    return not ((may_be_dates or may_be_counts) and _are_mostly_even(steps))


def _are_mostly_even(steps: list[float]) -> bool:
    """Tells whether most steps are of one size, as between periods of which a few are amiss."""
    usual = sorted(steps)[len(steps) // 2] if steps else 0  # The median.
    even = sum(abs(step - usual) < 0.1 * abs(usual) for step in steps)
    return 2 * even > len(steps)


def _refuse_newest_first(rows: list[Row], candidate: Labels) -> None:
    """Refuses dates that run backwards, also under a heading or in a spelling that is not known."""
    labels = tuple(cell for row in rows if (cell := row.cell(candidate.column)))
    if len(labels) < 3:
        return
    if math.isnan(dates.as_number(labels[0])) or candidate.role == "year":
        years = [int(match[0]) for label in labels if (match := _YEAR.search(label))]
        is_falling = len(years) == len(labels) and all(after <= before for before, after in pairwise(years))
        is_backwards = (is_falling and years[0] > years[-1]) or (
            dates.is_date(labels[0]) and run_backwards(labels)
        )
    else:
        is_backwards = dates.as_number(labels[-1]) >= FIRST_YEAR and _are_dates_backwards(labels)
    if is_backwards:
        cause = f"the rows run backwards in time, from `{labels[0][:40]}` to `{labels[-1][:40]}`"
        hint = "sort them from the oldest to the newest"
        raise error("table-periods", cause, rows[0].locate(candidate.column), hint=hint)


def _are_dates_backwards(labels: tuple[str, ...]) -> bool:
    # The last few settle it for most columns, which hold other series.
    return bool(sound_readings(labels[:-4:-1]) and sound_readings(labels[::-1]))
