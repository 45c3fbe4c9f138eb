"""The part of a data file that a command has selected."""

from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array
from dsgec.data import DataTable
from dsgec.diagnostics import Error, Location, count, error, listing


@dataclass(frozen=True, eq=False)
class DataRows:
    """The rows of a file that `initval_file` or `histval_file` uses. The first is the earliest lag."""

    table: DataTable
    rows: range
    columns: dict[str, Array]  # NaN where a value is missing.
    at: Location  # The command.

    def unusable(self, name: str, row: int) -> Error:
        """Makes the error for a value that is NaN in `columns`, at its cell."""
        heading = self.heading(name)
        row = self.rows[row]
        if np.isnan(self.table.columns[heading][row]):
            return self.table.origin.no_value(heading, row)
        cause = f"`{heading}` is declared with `var(log)`, so its values must be positive"
        return error("bad-data", cause, self.table.locate(heading, row), hint="give its level, not its log")

    def heading(self, name: str) -> str:
        """Names the column that holds `name`, or the level from which it comes."""
        return name if name in self.table.columns else name.removeprefix("LOG_")

    def need_columns(self, names: list[str]) -> None:
        absent = dict.fromkeys(name.removeprefix("LOG_") for name in names if name not in self.columns)
        if absent:
            cause = f"the file has no column for {listing(f'`{name}`' for name in absent)}"
            raise error("bad-data", cause, self.table.origin.at, hint="add a column for each")

    def need_rows(self, number: int, purpose: str) -> None:
        if len(self.rows) >= number:
            return
        file = self.table.file
        if len(self.rows) == self.table.rows:
            cause = f"{file} has {count(len(self.rows), 'row')}"
        else:
            cause = f"the options select {count(len(self.rows), 'row')} of the {self.table.rows} in {file}"
        cause += f", but the model needs {count(number, 'value')} of each series"
        raise error("bad-data", cause, self.at, hint=purpose)
