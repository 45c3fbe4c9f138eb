"""The rows of a data file that `first_obs`, `last_obs`, `nobs` and the simulation's periods select."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from dsgec.data import DataTable
from dsgec.diagnostics import Location, count, error


class Setting(NamedTuple):
    """An option as the model file gives it."""

    name: str
    value: str
    at: Location

    def __str__(self) -> str:
        return f"`{self.name}={self.value}`"


class _End(NamedTuple):
    """The first or the last row to use, from 0, and the option that says so."""

    row: int
    setting: Setting


OPTIONS = ("first_obs", "first_simulation_period", "last_obs", "last_simulation_period", "nobs")


def select_rows(table: DataTable, settings: Mapping[str, Setting], lags: int, leads: int) -> range:
    """Gives the rows to use, from 0. The first is the earliest lag. Options must agree with each other."""
    first = _end(table, settings.get("first_obs"), settings.get("first_simulation_period"), -lags)
    last = _end(table, settings.get("last_obs"), settings.get("last_simulation_period"), leads)
    nobs = settings.get("nobs")
    if nobs and (length := int(nobs.value)):  # As in Dynare, 0 sets no length.
        if first and last and last.row - first.row + 1 != length:
            cause = f"{nobs} disagrees with {first.setting} and {last.setting}"
            hint = f"those select rows {first.row + 1} to {last.row + 1}; give only two of the three"
            raise error("bad-data", cause, nobs.at, hint=hint)
        if last is None:
            last = _End((first.row if first else 0) + length - 1, nobs)
        elif first is None:
            first = _End(last.row - length + 1, nobs)
    for end in (first, last):
        if end:
            _check_inside(table, end, lags, leads)
    if first and last and last.row < first.row:
        cause = f"{last.setting} ends the data before {first.setting} starts them"
        raise error("bad-data", cause, last.setting.at, hint="leave at least one row between them")
    return range(first.row if first else 0, last.row + 1 if last else table.rows)


def _end(table: DataTable, observation: Setting | None, period: Setting | None, offset: int) -> _End | None:
    """Finds one end of the rows, given as an observation or as a simulated period `offset` rows from it."""
    direct = _End(_row(table, observation), observation) if observation else None
    implied = _End(_row(table, period) + offset, period) if period else None
    if direct and implied and direct.row != implied.row:
        reach = count(abs(offset), "lag" if implied.setting.name.startswith("first") else "lead")
        cause = f"{direct.setting} disagrees with {implied.setting}"
        hint = (
            f"with the model's {reach}, they mean rows {direct.row + 1} and {implied.row + 1}; give only one"
        )
        raise error("bad-data", cause, direct.setting.at, hint=hint)
    return direct or implied


def _row(table: DataTable, setting: Setting) -> int:
    """Gives the row that an option names by number or by date. It may lie outside the table."""
    text = re.sub(r"""^dates\s*\(\s*['"](.*)['"]\s*\)$""", r"\1", setting.value)
    periods = table.periods
    if re.fullmatch(r"\d{1,18}", text):
        # A number counts rows. One too large for that may be a year of the file.
        if periods and periods.first_count is None and int(text) > table.rows + 1:
            years = [str(int(text) - 1), text]
            if re.fullmatch(r"\d{4}", text) and any(year in periods.labels for year in years):
                return periods.row_of(text, setting.at)
        return int(text) - 1
    if periods:
        return periods.row_of(text, setting.at)
    if re.fullmatch(r"\d{1,4}[YA]", text, re.IGNORECASE):  # Dynare dates such rows 1Y, 2Y and so on.
        return int(text[:-1]) - 1
    cause = f"{table.file} has no column of dates in which to find {text}"
    raise error("bad-data", cause, setting.at, hint="give the row's number, or add a column `date`")


def _check_inside(table: DataTable, end: _End, lags: int, leads: int) -> None:
    if 0 <= end.row < table.rows:
        return
    if end.row < 0:
        cause = f"{end.setting} needs {count(-end.row, 'row')} before the start of {table.file}"
    else:
        missing = count(end.row + 1 - table.rows, "row")
        cause = f"{end.setting} needs {missing} past the end of {table.file}"
    hint = f"the file has {count(table.rows, 'row')}"
    if table.labels:
        hint += f", from {table.labels[0]} to {table.labels[-1]}"
    if end.setting.name == "first_simulation_period":
        hint += f"; the model needs {count(lags, 'row')} before the first simulated period"
    elif end.setting.name == "last_simulation_period":
        hint += f"; the model needs {count(leads, 'row')} after the last simulated period"
    elif end.setting.value.isdecimal():
        hint += "; a number counts rows from 1"
    raise error("bad-data", cause, end.setting.at, hint=hint)
