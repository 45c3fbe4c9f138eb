"""The labels of a table's rows: whether they follow each other, and which row a date is."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from dsgec.data import dates
from dsgec.data.columns import Labels
from dsgec.data.rows import Row
from dsgec.diagnostics import Error, Location, error, listing

_PREFERENCE = ("period", "date", "time", "quarter", "month", "year", "dated", "maybe dated", "index")
FIRST_YEAR = 1500  # A smaller whole number counts periods.
_DIGITS = re.compile(r"[0-9]{1,9}")
_NO_GAPS = "give one row to each period; if these rows do follow each other, number them from 1 instead"
_PART_OF_A_YEAR = re.compile(r"[QTM]?(?P<part>\d\d?)|(?P<month>[^\W\d_]{3,10})\.?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Periods:
    """The labels of a table's rows, which are in order unless they are free text."""

    labels: tuple[str, ...]
    is_index: bool  # They number the rows, and do not claim to be the model's periods.
    at: Location  # The first label.
    other_labels: tuple[tuple[str, ...], ...] = ()  # Further columns in which a date may be found.

    @property
    def first_count(self) -> int | None:
        """Gives the first label as a number, if the labels count periods and are no dates."""
        first = dates.as_number(self.labels[0])
        last = dates.as_number(self.labels[-1])
        is_count = first.is_integer() and first < FIRST_YEAR and last - first == len(self.labels) - 1
        return int(first) if is_count else None

    def row_of(self, date: str, at: Location) -> int:
        """Finds the row of a date.

        Args:
            date: The date in any spelling, or a row's label.
            at: Where the date is given, for an error's message.

        Returns:
            The row, from 0. It may lie before or after the table.
        """
        columns = (self.labels, *self.other_labels)
        if self.first_count is not None:
            columns = (*self.other_labels, self.labels)
        for labels in columns:
            spelt = [label.upper() for label in labels]
            if spelt.count(date.upper()) == 1:
                return spelt.index(date.upper())
        wanted = sound_readings((date,))
        if not wanted:
            hint = "give a row's number, or a date such as 2001Q1, 2001M1 or 2001Y"
            raise error("bad-data", f"`{date}` is no date, and no row has that label", at, hint=hint)
        for labels in columns:
            rows = {
                point.start - reading.start
                for reading in sound_readings(labels)
                for point in wanted
                if point.per_year == reading.per_year
            }
            if len(rows) == 1:
                return rows.pop()
            if rows:
                cause = f"the row of {date} is ambiguous: `{labels[0]}` can be read as more than one date"
                hint = "write the dates as in 2001Q1 or 2001-01-31, or give the row's number"
                raise error("table-periods", cause, self.at, hint=hint)
        raise self._other_frequency(date, at)

    def _other_frequency(self, date: str, at: Location) -> Error:
        units = dict.fromkeys(dates.FREQUENCIES[reading.per_year] for reading in sound_readings(self.labels))
        if units and self.first_count is None:
            cause = f"{date} is not a period of the file, whose rows are {listing(units, joint='or')}"
            hint = f"they run from {self.labels[0]} to {self.labels[-1]}; give one of them, or a row's number"
        else:
            cause = f"the file has no row for {date}, as labels like `{self.labels[0][:40]}` are not dates"
            hint = "give the row's number, or write the file's dates as in 2001Q1"
        return error("bad-data", cause, at, hint=hint)


def find_periods(rows: list[Row], candidates: list[Labels]) -> Periods | None:
    """Picks the column that labels the rows, and refuses it if they do not go up by one period."""
    ranked = [candidate for role in _PREFERENCE for candidate in candidates if candidate.role == role]
    labelled = {candidate: labels_of(rows, candidate, candidates) for candidate in ranked}
    usable = [each for each in ranked if each.role != "maybe dated" or _is_monotonic(labelled[each])]
    if not usable:
        return None
    checkable = [each for each in usable if each.role != "index" and not _is_free_text(labelled[each])]
    chosen = (checkable or usable)[0]
    _check_order(labelled[chosen], rows, chosen.column)
    if chosen.role != "index" and not checkable:
        _check_numbers_in_text(labelled[chosen], rows, chosen.column)
    others = tuple(labelled[each] for each in usable if each != chosen and each.role != "index")
    return Periods(labelled[chosen], chosen.role == "index", rows[0].locate(chosen.column), others)


def _cells(rows: list[Row], labels: Labels) -> tuple[str, ...]:
    return tuple(row.cell(labels.column) for row in rows)


def sound_readings(labels: tuple[str, ...]) -> list[dates.Reading]:
    return [reading for reading in dates.readings(labels) if reading.rows_in_order() == len(labels)]


def run_backwards(labels: tuple[str, ...]) -> bool:
    """Tells whether the labels can be read so that each is earlier than the one above it."""
    times = (reading.times for reading in dates.readings(labels))
    return any(all(after < before for before, after in pairwise(each)) for each in times)


def _is_free_text(labels: tuple[str, ...]) -> bool:
    probes = (labels[0], labels[len(labels) // 2], labels[-1])
    return next(dates.readings(probes), None) is None


def _is_monotonic(labels: tuple[str, ...]) -> bool:
    return bool(sound_readings(labels) or sound_readings(labels[::-1]))


def labels_of(rows: list[Row], chosen: Labels, candidates: list[Labels]) -> tuple[str, ...]:
    """Gives a column's labels. A year and its quarter or month in two columns make one label."""
    own = _cells(rows, chosen)
    years = next((_cells(rows, other) for other in candidates if other.role == "year"), None)
    is_part = _PART_OF_A_YEAR.fullmatch(own[0])
    if years and is_part and chosen.role in ("quarter", "month"):
        return _joined(years, own, chosen.role[0].upper())
    if all(own) and len(set(own)) == len(own):
        return own
    # Labels that repeat may be years or their parts, with the other half under any heading.
    pairs = []
    if years and is_part:
        pairs = [(years, own)]
    elif re.fullmatch(r"[12]\d{3}", own[0]):
        pairs = [(own, _cells(rows, other)) for other in candidates]
    joined = (_joined(*pair, unit) for pair in pairs for unit in ("Q", "M"))
    return next(filter(sound_readings, joined), own)


def _joined(years: tuple[str, ...], parts: tuple[str, ...], unit: str) -> tuple[str, ...]:
    labels = []
    year = ""
    for written, part in zip(years, parts):
        year = written or year  # A sheet often gives the year only where it changes.
        match = _PART_OF_A_YEAR.fullmatch(part)
        labels.append(f"{year}{unit}{match['part']}" if match and match["part"] else f"{year} {part}")
    return tuple(labels)


def _check_order(labels: tuple[str, ...], rows: list[Row], column: int) -> None:
    best: dates.Reading | None = None
    best_fit = (-1, 0)
    for reading in dates.readings(labels):
        in_order = reading.rows_in_order()
        if in_order == len(labels):
            return
        fit = (in_order, sum(not math.isnan(time) for time in reading.times))
        if fit > best_fit:
            best = reading
            best_fit = fit
    if best is not None:
        fault = best.rows_in_order()
        cause, hint = _explain_disorder(labels, best, fault)
        raise error("table-periods", cause, rows[fault].locate(column), hint=hint)


def _check_numbers_in_text(labels: tuple[str, ...], rows: list[Row], column: int) -> None:
    """Refuses labels of no known spelling whose numbers jump, as `t+1` to `t+4` or `1:4` to `5:8`.

    Labels with a year may take longer steps, if all are alike, and spans such as `2000-2004` may adjoin.
    """
    steps = {}
    for place, (before, label) in enumerate(pairwise(labels), 1):
        if _DIGITS.sub("0", before) == _DIGITS.sub("0", label):
            steps[place] = _step(_numbers(before), _numbers(label))
    years = [number for number in _numbers(labels[0]) if number >= FIRST_YEAR]
    one_period = min(filter(None, steps.values()), default=1) if len(years) == 1 else 1
    for place, step in steps.items():
        if step > max(one_period, 1):
            label = labels[place][:40]
            before = labels[place - 1][:40]
            cause = f"the period `{label}` does not follow `{before}`: there is a gap"
            raise error("table-periods", cause, rows[place].locate(column), hint=_NO_GAPS)


def _step(before: list[int], after: list[int]) -> int:
    """Measures how far a label's numbers have moved. Gives 0 if some rise and some fall, as in a new year."""
    if len(before) == 2 and min(before) >= FIRST_YEAR:
        return after[0] - before[1]  # From the end of one span to the start of the next.
    changes = [new - old for old, new in zip(before, after) if new != old]
    if not changes or min(changes) < 0 < max(changes):
        return 0
    return min(changes)


def _numbers(label: str) -> list[int]:
    return [int(digits) for digits in _DIGITS.findall(label)]


def _explain_disorder(labels: tuple[str, ...], reading: dates.Reading, fault: int) -> tuple[str, str]:
    """Gives the cause and the advice for the first row that is out of step."""
    label = labels[fault][:40]
    if not label:
        return "this row has no period", "fill it in, or remove the row"
    if math.isnan(reading.times[fault]):
        others = "below" if fault == 0 else "above"
        hint = "spell all periods in one way; if this row is no period, remove it"
        return f"`{label}` is not a period like those {others} it", hint
    cause = f"the period `{label}` does not follow `{labels[fault - 1][:40]}`"
    if label in labels[:fault]:
        return f"{cause}: it is there twice", "give one row to each period"
    if run_backwards(labels):
        return f"{cause}: the rows run backwards in time", "sort them from the oldest to the newest"
    if reading.times[fault] < reading.times[fault - 1] or reading.times[0] + fault in reading.times:
        return f"{cause}: the rows are out of order", "sort them from the oldest to the newest"
    return f"{cause}: there is a gap", _NO_GAPS
