"""Reads a column of labels as times.

One label may mean several things: `01/04/2001` is in January or in April, and `36892` is a count or a
spreadsheet's day. So the whole column is read in each spelling that fits, and the caller keeps the
readings in which the rows follow each other.
"""

import datetime
import math
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dsgec.data.numbers import NUMBER, to_float

FREQUENCIES = {1: "years", 2: "half-years", 4: "quarters", 12: "months", 52: "weeks", 365: "days"}

_GAP = r"[-/.:,'_ ]"
_YEAR = r"(?P<year>\d{4}|\d\d)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_MONTH = r"(?P<month>\d\d?)"
_MONTH_NAME = r"(?P<month>[^\W\d_]{3,10})"

# Each spelling of a year and its part, with the number of parts in a year.
_PART_FORMS = [
    (re.compile(form), per_year)
    for units, per_year in (("[qtk]", 4), ("m", 12), ("[sh]", 2))
    for form in (
        rf"(?P<year>\d{{1,4}}){_GAP}{{0,3}}{units}(?P<part>\d\d?)",
        rf"{units}(?P<part>\d\d?){_GAP}{{1,3}}{_YEAR}",
        rf"(?P<part>\d){units}{_GAP}?{_YEAR}",
    )
] + [
    (re.compile(r"(?P<year>\d{1,4})[ya](?P<part>)"), 1),
    (re.compile(rf"(?P<year>\d{{4}}){_GAP}(?P<part>iv|i{{1,3}})"), 4),
    (re.compile(rf"(?P<year>[12]\d{{3}})(?:{_GAP}?|:0)(?P<part>\d)"), 4),
]
_ROMAN = {"": 1, "i": 1, "ii": 2, "iii": 3, "iv": 4}

_DATE_FORMS = [
    re.compile(form)
    for form in (
        rf"(?P<year>\d{{4}})[-/.]{_MONTH}[-/.]{_DAY}",
        rf"{_DAY}[-/.] ?{_MONTH}[-/.] ?{_YEAR}",
        rf"{_MONTH}[-/.]{_DAY}[-/.]{_YEAR}",
        rf"(?P<year>\d{{4}})[-/.:]{_MONTH}",
        rf"{_MONTH}[-/.](?P<year>\d{{4}})",
        r"(?P<year>[12]\d{3})(?P<month>\d\d)(?P<day>\d\d)?",
        rf"{_DAY}{_GAP}{{0,2}}{_MONTH_NAME}{_GAP}{{0,2}}{_YEAR}",
        rf"{_MONTH_NAME}{_GAP}{{1,2}}{_DAY}{_GAP}{{1,2}}{_YEAR}",
        rf"{_MONTH_NAME}{_GAP}{{0,2}}{_YEAR}",
        rf"(?P<year>\d{{4}}){_GAP}?{_MONTH_NAME}(?:{_GAP}{_DAY})?",
    )
]
_TIME_OF_DAY = re.compile(r"(?<=\d)[t ]\d\d?:\d\d.*")
# In English, German, French, Spanish, Italian, Portuguese and Dutch. Three letters or more will do.
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar février febrero febbraio fevereiro februari",
    "march märz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
}
_CENTURY_PIVOT = 45  # A first year written as 45 to 99 is in the 1900s.
_COUNTED = re.compile(r"(?:t|period)[ =_]{0,3}(?P<count>-?\d{1,9})")


class _DayNumbers(NamedTuple):
    """A way to count time: the range of likely numbers, the day that is number 0, and the steps in a day."""

    low: float
    high: float
    origin: int
    per_day: int = 1


_UNIX_ORIGIN = datetime.date(1970, 1, 1).toordinal()
_DAY_NUMBERS = (
    _DayNumbers(5_000, 110_000, datetime.date(1899, 12, 30).toordinal()),  # Spreadsheets.
    _DayNumbers(600_000, 850_000, -366),  # MATLAB's `datenum`.
    _DayNumbers(1e8, 1e10, _UNIX_ORIGIN, 86_400),  # Unix time.
)


class Reading(NamedTuple):
    """Each label as a count of periods since the year 0, or NaN where it does not fit."""

    per_year: int
    times: list[float]

    @property
    def start(self) -> int:
        return math.floor(self.times[0] + 0.1)

    def rows_in_order(self) -> int:
        """Counts the rows, from the first, that go up by one period."""
        for row, time in enumerate(self.times):
            if not abs(time - self.times[0] - row) < 0.1:  # Fractions of a year come rounded.
                return row
        return len(self.times)


def readings(labels: Sequence[str]) -> Iterator[Reading]:
    """Yields each way to read the labels as periods. Free text has none."""
    texts = [_plain(label) for label in labels]
    probes = (texts[0], texts[len(texts) // 2], texts[-1])
    if not all(math.isnan(as_number(probe)) for probe in probes):
        yield from _number_readings([as_number(text) for text in texts])
    for form, per_year in _PART_FORMS:
        if any(map(form.fullmatch, probes)):
            yield _part_reading([form.fullmatch(text) for text in texts], per_year)
    for form in _DATE_FORMS:
        if any(map(form.fullmatch, probes)):
            yield from _date_readings(_dates([form.fullmatch(text) for text in texts]))


def as_number(label: str) -> float:
    """Reads a label such as `3`, `1990.25` or `t=3` as a number. Any other gives NaN."""
    if NUMBER.fullmatch(label):
        number = to_float(label)
        return number if abs(number) < 1e15 else math.nan
    counted = _COUNTED.fullmatch(label.lower())
    return float(counted["count"]) if counted else math.nan


def is_date(label: str) -> bool:
    """Tells whether a label is a date that cannot be taken for a number."""
    if not math.isnan(as_number(label)):
        return False
    return any(reading.rows_in_order() for reading in readings([label]))


def _plain(label: str) -> str:
    text = label[:60].lower().strip("'")
    return _TIME_OF_DAY.sub("", text) if ":" in text else text


def _number_readings(numbers: list[float]) -> Iterator[Reading]:
    yield Reading(1, numbers)
    if any(number % 1 > 0 for number in numbers):  # Fractions of a year, as in 1990.25.
        for per_year in (2, 4, 12):
            yield Reading(per_year, [number * per_year for number in numbers])
    for system in _DAY_NUMBERS:
        if system.low < numbers[0] < system.high or system.low < numbers[-1] < system.high:
            yield from _date_readings([_numbered_day(number, system) for number in numbers])


def _numbered_day(number: float, system: _DayNumbers) -> datetime.date | None:
    if not abs(number) < system.high:
        return None
    day = system.origin + math.floor(number / system.per_day)
    return datetime.date.fromordinal(day) if day > 0 else None


def _years(matches: list[re.Match[str] | None]) -> list[int]:
    """Gives each label's year. Years of two digits go on from the first, across the turn of a century."""
    written = [match["year"] for match in matches if match]
    years = [int(match["year"]) if match else 0 for match in matches]
    if any(len(year) != 2 for year in written):
        return years
    first = int(written[0])
    first += 1900 if first >= _CENTURY_PIVOT else 2000
    return [first + (year - first) % 100 for year in years]


def _part_reading(matches: list[re.Match[str] | None], per_year: int) -> Reading:
    times = []
    for match, year in zip(matches, _years(matches)):
        part = (_ROMAN.get(match["part"]) or int(match["part"])) if match else 0
        times.append(year * per_year + part - 1 if 1 <= part <= per_year else math.nan)
    return Reading(per_year, times)


def _dates(matches: list[re.Match[str] | None]) -> list[datetime.date | None]:
    """Gives each label's date, or no dates at all if a word is not known as a month."""
    dates: list[datetime.date | None] = []
    for match, year in zip(matches, _years(matches)):
        if match is None:
            dates.append(None)
            continue
        month = int(match["month"]) if match["month"].isdecimal() else _MONTHS.get(match["month"])
        if month is None:
            return []
        try:
            dates.append(datetime.date(year, month, int(match.groupdict().get("day") or 1)))
        except ValueError:
            dates.append(None)
    return dates


def _date_readings(dates: list[datetime.date | None]) -> Iterator[Reading]:
    if not any(dates):
        return
    months = [12 * date.year + date.month - 1 if date else math.nan for date in dates]
    for length in (1, 3, 6, 12):
        yield Reading(12 // length, _in_steps(months, length))
    days = [date.toordinal() if date else math.nan for date in dates]
    yield Reading(365, days)
    yield Reading(52, _in_steps(days, 7))


def _in_steps(counts: list[float], length: int) -> list[float]:
    """Counts in periods of `length`, from the period that holds the first count."""
    first = next(count for count in counts if not math.isnan(count))
    return [first // length + (count - first) / length for count in counts]
