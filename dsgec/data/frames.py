"""Reads series from a mapping or a data frame, without importing the library that made it."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.data import dates, vectors
from dsgec.data.columns import role_of_heading
from dsgec.data.numbers import NUMBER, is_missing, to_float
from dsgec.data.periods import FIRST_YEAR
from dsgec.data.table import DataTable, Wanted, need_series
from dsgec.data.vectors import Vectors
from dsgec.diagnostics import Location, error

_NAME = "the data"
_INDEX = "DATE"  # The heading under which an index is checked.
_NEEDLESS_END = re.compile(r"[T ]00:00(?::00)?(?:\.0+)?$|\.0$")  # Midnight, or the decimals of a year.


def read_frame(source: Any, wanted: Wanted, at: Location | None) -> DataTable:
    """Reads the wanted series, and the dates from an index or a column.

    Args:
        source: Gives a sequence for `source[name]`, as a dict, a data frame or a structured array does.
        wanted: The names.
        at: The place that asks for the data, for an error's message.

    Returns:
        The table, with copies of the numbers.
    """
    keys = _keys(source, at)
    found = [name for name in wanted.names if name in keys]
    need_series(wanted, found, map(str, keys), _NAME, at)
    origin = Vectors(_NAME, None, {}, is_python=True)
    series = {name: source[name] for name in found}
    numbers = {name: _numbers(values, name, origin) for name, values in series.items()}
    length = vectors.common_length(numbers, origin)
    labels = _index_labels(series, origin)
    for key in keys:
        if isinstance(key, str) and key not in series and (column := _labels(source[key], key, length)):
            labels.setdefault(key, column)
    return vectors.table_of(numbers, vectors.periods_among(labels, _NAME), origin, wanted)


def _keys(source: Any, at: Location | None) -> list[Any]:
    if hasattr(source, "keys"):
        return list(source.keys())
    if hasattr(source, "columns"):
        return list(getattr(source, "column_names", source.columns))  # The first is Arrow's.
    if isinstance(source, np.ndarray) and source.dtype.names:
        return list(source.dtype.names)
    cause = f"the data are of type `{type(source).__name__}`, which does not name its series"
    hint = "give a file's path, a data frame, or a mapping such as `{'y': values}`"
    raise error("bad-data", cause, at, hint=hint)


def _numbers(values: Any, name: str, origin: Vectors) -> Array:
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        raise origin.refusal(
            name, f"`{name}` is not a sequence of numbers", "give one value for each period"
        ) from None
    if array.dtype.kind not in "biufc":
        items = array.ravel() if array.dtype.kind in "mM" else array.ravel().tolist()
        if array.ndim:
            array = np.reshape(
                [_number(item, name, row, origin) for row, item in enumerate(items)], array.shape
            )
    if isinstance(values, np.ma.MaskedArray):
        array = np.where(np.ma.getmaskarray(values), np.nan, array)
    return vectors.as_vector(array, name, origin)


def _number(item: object, name: str, row: int, origin: Vectors) -> float:
    """Converts one element of a sequence that holds more than numbers."""
    text = str(item).strip()
    if is_missing(text):
        return math.nan
    if NUMBER.fullmatch(text) and "," not in text:
        return to_float(text)
    cause = f"{origin.describe(name, row)} is `{text[:40]}`, which is not a finite number"
    raise origin.refusal(name, cause, "give a number, or NaN for a missing value")


def _index_labels(series: dict[str, Any], origin: Vectors) -> dict[str, Sequence[str]]:
    """Gives the dates in the index of pandas' series, if they have one. It must be the same for all."""
    indexes = {
        name: values.index
        for name, values in series.items()
        if hasattr(getattr(values, "index", None), "equals")
    }
    if not indexes:
        return {}
    first, index = next(iter(indexes.items()))
    for name, other in indexes.items():
        if not other.equals(index):
            cause = f"`{name}` and `{first}` have different indexes"
            raise origin.refusal(name, cause, "align them first, as `pandas.DataFrame(data)` does")
    labels = _texts(index)
    # Row numbers stay behind when a frame is sorted or filtered, and say nothing about time.
    are_row_numbers = all(map(str.isdecimal, labels)) and min(map(int, labels)) < FIRST_YEAR
    return {} if are_row_numbers else {_INDEX: labels}


def _labels(values: Any, heading: str, length: int) -> list[str]:
    """Gives the text of a column that may date the rows, and nothing for any other."""
    try:
        array = np.asarray(values)
    except (ValueError, TypeError):
        return []
    if array.shape != (length,):
        return []
    may_date = role_of_heading(heading) or all(map(dates.is_date, _texts(array[[0, -1]])))
    return _texts(array) if may_date else []


def _texts(items: Any) -> list[str]:
    texts = (":".join(map(str, item)) if isinstance(item, tuple) else str(item) for item in items)
    return [_NEEDLESS_END.sub("", text) for text in texts]
