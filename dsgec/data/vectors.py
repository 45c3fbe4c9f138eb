"""Puts named vectors side by side as a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array
from dsgec.data import columns, samples
from dsgec.data.periods import Periods
from dsgec.data.rows import Row
from dsgec.data.table import DataTable, Wanted
from dsgec.diagnostics import Error, Location, count, error


@dataclass(frozen=True, eq=False)
class Vectors:
    """The origin of a table whose columns are MATLAB's variables or Python's sequences."""

    file: str
    at: Location | None
    assigned: Mapping[str, Location]  # The statement that sets each, if there is one.
    is_python: bool = False

    def locate(self, name: str, row: int = 0) -> Location | None:
        return self.assigned.get(name, self.at)

    def describe(self, name: str, row: int) -> str:
        return f"`{name}[{row}]`" if self.is_python else f"`{name}({row + 1})`"

    def no_value(self, name: str, row: int) -> Error:
        return self.refusal(
            name, f"{self.describe(name, row)} has no value", "fill it in; write 0 if it is zero"
        )

    def refusal(self, name: str, cause: str, hint: str) -> Error:
        """Makes an error about one of the vectors."""
        return error(
            "bad-data", f"in the data, {cause}" if self.is_python else cause, self.locate(name), hint=hint
        )


def as_vector(array: Array, name: str, origin: Vectors) -> Array:
    """Converts a row or a column of numbers to a 1-D array of floats, and refuses any other array."""
    if array.size == 0:
        raise origin.refusal(name, f"`{name}` is empty", "give it a value for each period")
    if array.size != max(array.shape, default=0):
        size = "x".join(map(str, array.shape))
        cause = f"`{name}` is a {size} matrix" if size else f"`{name}` is not a sequence"
        raise origin.refusal(name, cause, "give it one row or one column, with a value for each period")
    vector = array.ravel()
    if np.iscomplexobj(vector) and vector.imag.any():
        place = origin.describe(name, int(np.flatnonzero(vector.imag)[0]))
        raise origin.refusal(name, f"{place} is complex", "look for the log or the root of a negative number")
    vector = vector.real.astype(float)
    if np.isinf(vector).any():
        place = origin.describe(name, int(np.isinf(vector).argmax()))
        hint = "look for a log of zero or a division by zero; a missing value is NaN"
        raise origin.refusal(name, f"{place} is infinite", hint)
    return vector


def common_length(vectors: Mapping[str, Array], origin: Vectors) -> int:
    """Gives the length of the vectors. As in Dynare, it must be the same for all."""
    first = next(iter(vectors))
    length = len(vectors[first])
    for name, vector in vectors.items():
        if len(vector) != length:
            cause = f"`{name}` has {count(len(vector), 'value')}, but `{first}` has {length}"
            hint = "cut the series to the same periods, or fill the shorter with NaN at the end that it lacks"
            raise origin.refusal(name, cause, hint)
    return length


def periods_among(labels: Mapping[str, Sequence[str]], file: str) -> Periods | None:
    """Finds the rows' periods among columns that may hold dates, and checks their order."""
    if not labels:
        return None
    rows = [Row(file, 0, "", list(cells), left=0) for cells in zip(*labels.values())]
    candidates = [
        columns.Labels(column, columns.role_of_heading(heading) or "maybe dated")
        for column, heading in enumerate(labels)
    ]
    return samples.find_sample_periods(rows, candidates)


def table_of(
    vectors: dict[str, Array], periods: Periods | None, origin: Vectors, wanted: Wanted
) -> DataTable:
    """Makes the table, and refuses missing values unless they are allowed."""
    for name, vector in vectors.items():
        if not wanted.blanks and np.isnan(vector).any():
            raise origin.no_value(name, int(np.isnan(vector).argmax()))
    return DataTable(origin.file, vectors, periods, origin)
