"""Reads series from the variables of a MAT-file or a `.m` file."""

import datetime
import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from dsgec.arrays import Array
from dsgec.data import vectors
from dsgec.data.columns import role_of_heading
from dsgec.data.matlab_readers import Readers
from dsgec.data.periods import Periods
from dsgec.data.table import DataTable, Wanted, need_series
from dsgec.data.vectors import Vectors
from dsgec.diagnostics import Error, Location, Warn, did_you_mean, error, warning
from dsgec.matlab import matfile
from dsgec.matlab.datafile import run_data_file
from dsgec.matlab.values import Fault, Unknown, Value, is_cell, is_text, matrix, texts
from dsgec.syntax.files import Files

_FIRST_DATE = re.compile(r"(?P<year>\d{1,4})(?:[YA]?|(?P<unit>[HSQM])(?P<part>\d\d?))")
_PARTS_A_YEAR = {"H": 2, "S": 2, "Q": 4, "M": 12}
_UNITS = {2.0: "S", 4.0: "Q", 12.0: "M"}


def read_saved(path: Path, files: Files, wanted: Wanted, at: Location | None) -> DataTable:
    """Reads the wanted variables of a MAT-file."""
    whole = Location(str(path))
    try:
        variables = matfile.read(files.read(path, at), path.name, whole, as_doubles=True)
    except Fault as fault:
        hint = "save the series again, each as a variable of its own"
        raise error("file-unreadable", fault.unknown(whole).reason, at or whole, hint=hint) from None
    origin = Vectors(str(path), whole, {})
    for name in wanted.names:
        if isinstance(variables.get(name), Unknown):
            raise _not_numbers(name, origin)
    return _table(variables, origin, wanted)


def read_script(path: Path, files: Files, wanted: Wanted, at: Location | None) -> DataTable:
    """Runs a `.m` file, and reads the wanted variables that it sets."""
    outcome = run_data_file(path, files, at, Readers(path.parent, files).by_name())
    for name in wanted.names:
        value = outcome.variables.get(name)
        if isinstance(value, Unknown):
            raise value.refusal(f"the series `{name}`")
    if outcome.doubt:
        raise outcome.doubt.refusal("each series of this file")
    return _table(outcome.variables, Vectors(str(path), Location(str(path)), outcome.assigned), wanted)


def _table(variables: Mapping[str, Value], origin: Vectors, wanted: Wanted) -> DataTable:
    variables = {**_dseries_columns(variables), **variables}
    found = [name for name in wanted.names if name in variables]
    offered = [name for name in variables if not name.endswith("__")]
    _refuse_fields(variables, found, origin, wanted)
    need_series(wanted, found, offered, Path(origin.file).name, origin.at)
    numbers = {name: _vector(variables[name], name, origin) for name in found}
    length = vectors.common_length(numbers, origin)
    others = {name: variables[name] for name in offered if name not in numbers}
    if wanted.refuse_unknown:
        _refuse_unknown(others, length, origin, wanted)
    periods = _periods(variables, others, length, origin, wanted.warn) if wanted.by_period else None
    return vectors.table_of(numbers, periods, origin, wanted)


def _dseries_columns(variables: Mapping[str, Value]) -> dict[str, Value]:
    """Splits the one matrix in which Dynare saves a `dseries`."""
    data = variables.get("DATA__")
    names = _words(variables.get("NAMES__"))
    if not isinstance(data, np.ndarray) or data.shape[1] != len(names):
        return {}
    return {name: data[:, [column]] for column, name in enumerate(names)}


def _words(value: Value) -> list[str]:
    """Lists the strings in a cell or a matrix of characters. Any other value has none."""
    try:
        return [word.strip() for word in texts(value)]
    except Fault:
        return []


def _vector(value: Value, name: str, origin: Vectors) -> Array:
    if not isinstance(value, float | bool | np.ndarray) or is_text(value) or is_cell(value):
        raise _not_numbers(name, origin)
    return vectors.as_vector(matrix(value), name, origin)


def _not_numbers(name: str, origin: Vectors) -> Error:
    hint = "make it a plain row or column of numbers, with NaN for missing values"
    return origin.refusal(name, f"`{name}` is not a vector of numbers", hint)


def _refuse_fields(variables: Mapping[str, Value], found: list[str], origin: Vectors, wanted: Wanted) -> None:
    """Explains why no series is found, if they are the fields of a struct."""
    for holder, value in variables.items():
        if (
            not found
            and isinstance(value, dict)
            and (name := next(filter(value.__contains__, wanted.names), None))
        ):
            cause = f"`{name}` is a field of the struct `{holder}`, and not a variable of its own"
            hint = f"add `{name} = {holder}.{name};`, or save the fields with `save -struct`"
            raise origin.refusal(holder, cause, hint)


def _is_series(value: Value, length: int) -> bool:
    return (
        isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size == length == max(value.shape)
    )


def _refuse_unknown(others: Mapping[str, Value], length: int, origin: Vectors, wanted: Wanted) -> None:
    for name, value in others.items():
        if _is_series(value, length) and not role_of_heading(name):
            hint = did_you_mean(name, wanted.names, "remove it from the file")
            raise origin.refusal(name, f"unknown series `{name}`", hint)


def _periods(
    variables: Mapping[str, Value], others: Mapping[str, Value], length: int, origin: Vectors, warn: Warn
) -> Periods | None:
    """Dates the rows from `INIT__`, or else from a variable such as `dates` or `year`."""
    if counted := _dates_from(_first_date(variables), length):
        return Periods(counted, is_index=False, at=origin.locate("INIT__") or Location(origin.file))
    labels = {}
    for name, value in others.items():
        if not role_of_heading(name):
            continue
        if _is_series(value, length):
            labels[name] = [repr(number).removesuffix(".0") for number in value.ravel().tolist()]
        elif len(_words(value)) == length:
            labels[name] = _words(value)
    try:
        return vectors.periods_among(labels, origin.file)
    except Error as failure:
        if not origin.assigned:
            raise
        # A script may have put the series in order, and left the dates as they were.
        cause = f"the file's dates are not used, as {failure.diagnostics[0].cause}"
        hint = "check that each series runs from the oldest period to the newest, with none left out"
        warn(warning("ignored-input", cause, origin.locate(next(iter(labels))), hint=hint))
        return None


def _first_date(variables: Mapping[str, Value]) -> str:
    first = variables.get("INIT__")
    frequency = variables.get("FREQ__")
    if isinstance(first, dict):
        first = first.get("date")  # As `dates` gives it here.
    if isinstance(first, str):
        return first.strip().upper()
    if isinstance(first, float) and first.is_integer() and isinstance(frequency, float | None):
        return f"{first:.0f}{_UNITS[frequency]}1" if frequency in _UNITS else f"{first:.0f}Y"
    return ""


def _dates_from(first: str, length: int) -> tuple[str, ...]:
    """Lists the periods from a date such as `1990Q1` on. Gives none if it is no date."""
    match = _FIRST_DATE.fullmatch(first)
    if match is None:
        return _days_from(first, length)
    year = int(match["year"])
    if not match["unit"]:
        return tuple(f"{year + row}Y" for row in range(length))
    parts = (divmod(int(match["part"]) - 1 + row, _PARTS_A_YEAR[match["unit"]]) for row in range(length))
    return tuple(f"{year + years}{match['unit']}{part + 1}" for years, part in parts)


def _days_from(first: str, length: int) -> tuple[str, ...]:
    try:
        day = datetime.date.fromisoformat(first)
        return tuple(str(day + datetime.timedelta(days=row)) for row in range(length))
    except (ValueError, OverflowError):
        return ()
