"""Decides what each column holds: the values of a name, the rows' labels, or nothing of use."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from dsgec.data import dates
from dsgec.data.numbers import NUMBER
from dsgec.data.rows import Row, folded
from dsgec.diagnostics import Error, closest, error, listing

# What a heading says of its labels. An "index" counts rows, and may start at 0.
_ROLES = {
    **dict.fromkeys(("period", "periods"), "period"),
    **dict.fromkeys(("time", "t"), "time"),
    **dict.fromkeys(("date", "dates", "observation_date"), "date"),
    **{role: role for role in ("quarter", "month", "year")},
    **dict.fromkeys(("obs", "index", "unnamed: 0"), "index"),
}
# These count only if the heading can mean none of the table's names.
_OTHER_ROLES = {
    **dict.fromkeys(("periode", "période", "periodo", "período", "time_period"), "period"),
    **dict.fromkeys(("datum", "fecha"), "date"),
    **dict.fromkeys(("years", "jahr", "année", "annee", "año", "anno", "jaar"), "year"),
}
# What pandas and R call an index that they have read back, and what people call one.
_COUNTER = re.compile(r"X|(?i:unnamed: [\d.]+|\.\.\.\d|level_\d|row|id|no\.?|nr\.?|#|draw|point)")
_REMARKS = re.compile(r"(comment|note|remark|description|event|label|source)s?", re.IGNORECASE)


class Labels(NamedTuple):
    """A column that may label the rows.

    Its role is what its heading says, or "dated" or "maybe dated" if only its cells tell, or else "other".
    """

    column: int
    role: str


def assign(
    header: Row, rows: list[Row], names: Sequence[str], *, refuse_unknown: bool
) -> tuple[dict[str, int], list[Labels]]:
    """Gives the positions of the columns that hold `names`, and the other columns that are not empty."""
    named = named_columns(header, rows, names, refuse_unknown)
    taken = set(named.values())
    others = []
    for column in range(len(header.cells)):
        if column in taken:
            continue
        cells = [row.cell(column) for row in rows]
        role = _role(header, column, cells)
        if role == "other" and refuse_unknown:
            _refuse_if_values(header, column, cells, names)
        if any(cells):
            others.append(Labels(column, role))
    if not named:
        cause = "the header names none of the expected columns"
        raise error("table-header", cause, header.locate(), hint=f"the names are {listing(names)}")
    return named, others


def named_columns(header: Row, rows: list[Row], names: Sequence[str], refuse_unknown: bool) -> dict[str, int]:
    """Gives the positions of the columns that hold `names`."""
    exact = set(names)
    headings = set(header.cells)
    spellings: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        if name not in headings:
            spellings.setdefault(folded(name), []).append(name)
    spelt_exactly = {folded(name): name for name in exact & headings}
    named: dict[str, int] = {}
    roles: dict[str, int] = {}
    for column, heading in enumerate(header.cells):
        key = folded(heading)
        meanings = [heading] if heading in exact else spellings.get(key, [])
        is_period = heading not in exact and key in _ROLES
        if len(meanings) > 1 or (meanings and is_period):
            choices = [f"`{name}`" for name in meanings] + (["the period"] if is_period else [])
            cause = f"the column `{heading}` is ambiguous: it may be {listing(choices, joint='or')}"
            raise error("table-header", cause, header.locate(column), hint="spell it in the model's own case")
        if is_period:
            first = roles.setdefault(key, column)
            if first != column and (
                refuse_unknown or any(row.cell(first) != row.cell(column) for row in rows)
            ):
                raise _repeated(header, column, key)
        elif meanings or (key in spelt_exactly and refuse_unknown):
            name = meanings[0] if meanings else spelt_exactly[key]
            if named.setdefault(name, column) != column:
                raise _repeated(header, column, name)
    return named


def _repeated(header: Row, column: int, name: str) -> Error:
    cause = f"there are two columns for `{name}`"
    return error("table-header", cause, header.locate(column), hint="remove or rename one")


def role_of_heading(heading: str) -> str | None:
    return _ROLES.get(folded(heading)) or _OTHER_ROLES.get(folded(heading))


def _role(header: Row, column: int, cells: list[str]) -> str:
    """Tells what a column says of the rows, from its heading or else from its cells."""
    heading = folded(header.cells[column])
    if role := role_of_heading(heading):
        return role
    if not cells:
        return "other"
    if dates.is_date(cells[0]) and dates.is_date(cells[-1]):
        # Further right, dates may be a remark on each row, such as the day of its release.
        return "dated" if column < 2 and cells[0] != cells[-1] else "maybe dated"
    if not any(header.cells[: column + 1]):
        _refuse_nameless_values(header, column, cells)
        return "index"
    if column < 2 and _COUNTER.fullmatch(header.cells[column]) and _counts_rows(heading, cells):
        return "index"
    return "other"


def _counts_rows(heading: str, cells: list[str]) -> bool:
    if not all(map(str.isdecimal, cells)):
        return False
    return heading.startswith("unnamed") or (cells[0] in ("0", "1") and _are_periods(cells))


def _are_periods(cells: list[str]) -> bool:
    return len(cells) > 1 and any(reading.rows_in_order() == len(cells) for reading in dates.readings(cells))


def _refuse_nameless_values(header: Row, column: int, cells: list[str]) -> None:
    is_fraction = NUMBER.fullmatch(cells[0]) and not cells[0].lstrip("-").isdecimal()
    if not is_fraction:
        return
    first = dates.as_number(cells[0])
    if not (_are_periods(cells) and (first in (0, 1) or first > 1000)):
        cause = "the first column holds numbers but has no name"
        raise error("table-header", cause, header.locate(column), hint="name it, or remove it")


def _holds_remarks(heading: str, cells: list[str]) -> bool:
    """Tells remarks from values. Only the heading tells `25bp cut` from `25 basis points`."""
    texts = [cell for cell in cells if cell]
    if _REMARKS.fullmatch(heading):
        return not any(NUMBER.fullmatch(text.replace(",", ".")) for text in texts)
    return all(text[0].isalpha() for text in texts)


def _refuse_if_values(header: Row, column: int, cells: list[str], names: Sequence[str]) -> None:
    """Refuses a column of no known name, unless it holds only remarks."""
    heading = header.cells[column][:60]
    if not heading:
        return  # A value without a heading is refused at its own cell.
    near = closest(heading, [*names, "period"])
    if cells and not near and _holds_remarks(heading, cells):
        return
    hint = f"did you mean `{near}`?" if near else f"remove it, or name it {listing(names, joint='or')}"
    raise error("table-header", f"unknown column `{heading}`", header.locate(column), hint=hint)
