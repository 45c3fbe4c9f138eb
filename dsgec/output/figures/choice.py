"""What goes into a figure when there is too much, and what its file is called."""

import re
import sys
from collections.abc import Mapping

import numpy as np

from dsgec.output.figures.charts import Shares
from dsgec.output.figures.series import About
from dsgec.output.tables import Table

_MOST_SHARES = 9


def file_names(shocks: Mapping[str, object], prefix: str = "irf_") -> dict[str, str]:
    """Names the figure of each shock or variable, differently also where the file system ignores case."""
    names: dict[str, str] = {}
    taken = set()
    for shock in shocks:
        name = prefix + _storable(re.sub(r"\W", "_", shock))[:50]
        names[shock] = f"{name}.{len(names) + 1}" if name.casefold() in taken else name
        taken.add(name.casefold())
    return names


def _storable(name: str) -> str:
    """Puts a code such as u03b5 for each letter that this system's file names cannot hold."""
    encoding = sys.getfilesystemencoding()
    return name.encode(encoding, "backslashreplace").decode(encoding).replace("\\", "")


def shares(title: str, note: str, table: Table, about: About) -> Shares:
    """Makes bars of shares, without the variables that have no variance, and with the least shocks as one."""
    table = table.some_rows(np.flatnonzero(np.nansum(np.abs(table.values), axis=1) > 0).tolist())
    rows = list(map(about.title, table.rows))
    columns = list(map(about.title, table.columns))
    values = np.nan_to_num(table.values)
    if len(columns) > _MOST_SHARES:
        largest = np.sort(np.argsort(-values.sum(axis=0), kind="stable")[: _MOST_SHARES - 1])
        rest = np.delete(values, largest, axis=1)
        values = np.column_stack([values[:, largest], rest.sum(axis=1)])
        columns = [*(columns[column] for column in largest), f"{rest.shape[1]} other shocks"]
    return Shares(title, note, Table(table.corner, rows, columns, values))
