"""Tells a table's data from the rows around them: units under the header, empty rows and a footer.

A row that could be data is never dropped here. It stays, and is refused later at its cell.
"""

import re
from collections.abc import Sequence

from dsgec.data.columns import role_of_heading
from dsgec.data.dates import is_date
from dsgec.data.numbers import is_missing
from dsgec.data.rows import Row
from dsgec.diagnostics import Warn, error, warning

_STARTS_AS_NUMBER = re.compile(r"[-+(]?[.,]?\d")
_RULE = re.compile(r"[-=+|:\s]*")
_WORD = re.compile(r"[^\W\d_]{2,}")
_UNIT = re.compile(
    r"""[(\[] [^\W\d_] .* [)\]] | \D* [%$€£] \D* | .* = \s? 100 \)?
    | [^\d]* \b (?: units? | per \s? cent | percentage | pct | pp | bps? | points | levels? | logs? | index
    | ratio | share | rate | deviations? | [mb]illions? | thousands? | bn | usd | eur | gbp ) \b .*""",
    re.VERBOSE | re.IGNORECASE,
)
_TOTAL = re.compile(r"(?:grand )?(?:totals?|totale|sum|summe|somme|suma|gesamt)\W*", re.IGNORECASE)
_STATISTIC = re.compile(
    r"(?:mean|average|avg|median|min|max|minimum|maximum|count|sd|std|st(?:d|andard)?\W*dev\w*|variance)\W*",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"[*©]|(?:sources?|notes?|quellen?|fuente|fonte|exported|generated|downloaded|last updated?)\b",
    re.IGNORECASE,
)


def data_rows(header: Row, below: list[Row], names: Sequence[str], *, by_period: bool) -> list[Row]:
    """Gives the rows below the header that hold data."""
    rows = [row for row in below if not is_empty(row)]
    model = next((row for row in rows if _has_values(row) and not _is_units(row)), None)
    if model is None:
        return rows
    heading = header.cell(0)
    may_label = heading not in names and (not heading or role_of_heading(heading) is not None)
    has_labels = is_date(model.cell(0)) or (may_label and _is_value(model.cell(0)))
    start = 0
    while rows[start] is not model and _is_subheading(rows[start], has_labels):
        start += 1
    end = len(rows)
    for number in reversed(range(rows.index(model) + 1, len(rows))):
        row = rows[number]
        is_set_apart = row.line > rows[number - 1].line + 1
        if _is_summary(row, model, by_period) or _is_note(row, model, is_set_apart):
            end = number
        elif _has_values(row):
            break
    return rows[start:end]


def check_empty_rows(header: Row, below: list[Row], rows: list[Row], blanks: bool, warn: Warn) -> None:
    """Reports a row of empty cells in a table without labels, where skipping it moves the later periods.

    Between rows that may have missing values, it is refused.
    """
    for row in below:
        could_be_a_period = len(row.cells) > 1 or len(header.cells) == 1
        if row.line > rows[-1].line or not is_empty(row) or not could_be_a_period:
            continue
        if blanks and len(row.cells) > 1 and row.line > rows[0].line:
            cause = "this empty row is ambiguous: it may be a period with no values, or a spacer"
            raise error("table-row", cause, row.locate(), hint="remove it, or write NaN in its cells")
        cause = "this empty row is skipped, and does not count as a period"
        hint = "remove it; if it is a period, fill in its cells"
        warn(warning("table-empty-row", cause, row.locate(), hint=hint))
        if not blanks or len(header.cells) == 1:
            return


def is_empty(row: Row) -> bool:
    return not any(row.cells) and row.text.strip() != '""'  # The quotes are one missing value.


def _is_value(cell: str) -> bool:
    return bool(_STARTS_AS_NUMBER.match(cell)) or is_date(cell)


def _has_values(row: Row) -> bool:
    """Tells whether a row has a number or a date, or nothing but marks of missing values."""
    return any(map(_is_value, row.cells)) or all(map(is_missing, row.cells))


def _is_rule(row: Row) -> bool:
    return bool(_RULE.fullmatch(row.text)) and ("---" in row.text or "===" in row.text)


def _is_units(row: Row) -> bool:
    filled = [cell[:80] for cell in row.cells if cell not in ("", "-")]
    return bool(filled) and all(map(_UNIT.fullmatch, filled))


def _is_subheading(row: Row, has_labels: bool) -> bool:
    """Tells whether a row above the first values is no period: it gives units, or it lacks a label."""
    return has_labels or _is_rule(row) or _is_units(row)


def _first_text(row: Row, model: Row) -> tuple[str, bool]:
    """Gives a row's first filled cell, and whether the data have numbers or dates in that column."""
    column = next((column for column, cell in enumerate(row.cells) if cell), 0)
    return row.cell(column), _is_value(model.cell(column))


def _is_summary(row: Row, model: Row, by_period: bool) -> bool:
    text, is_out_of_place = _first_text(row, model)
    if not is_out_of_place and text == model.cell(0):
        return False  # A label that the data have too, such as a sector's.
    # Among named points of a sweep, `mean` is a point like any other.
    return bool(_TOTAL.fullmatch(text) or (_STATISTIC.fullmatch(text) and (by_period or is_out_of_place)))


def _is_note(row: Row, model: Row, is_set_apart: bool) -> bool:
    text, is_out_of_place = _first_text(row, model)
    if _is_rule(row) or (_NOTE.match(text) and is_out_of_place and _WORD.search(text)):
        return True
    words = len(_WORD.findall(text))
    if _has_values(row) or words == 0 or any(map(_stands_for_a_value, row.cells)):
        return False
    if len(model.cells) == 1:  # A few words may be a spoilt last value, such as `about 5`.
        has_digits = any(map(str.isdecimal, text))
        return (is_set_apart and words > 1) or (words > 2 and not has_digits)
    if is_set_apart or ":" in text or (len(row.cells) == 1 and words > 1):
        return True
    return is_out_of_place and words > 1 and row.cells.count(text) == 1


def _stands_for_a_value(cell: str) -> bool:
    is_infinite = cell.lower().lstrip("+-") in ("inf", "infinity")
    return bool(cell) and (is_missing(cell) or is_infinite or cell.startswith("#"))
