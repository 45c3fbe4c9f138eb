"""A `Table` as HTML."""

from functools import cache
from typing import Any

from markupsafe import Markup

from dsgec.codegen.templates import environment
from dsgec.diagnostics.message import printable
from dsgec.output.tables import Table, number


def html_table(
    table: Table, *, decimals: int = 4, most_rows: int = 60, most_columns: int = 30, file: str = ""
) -> Markup:
    """Writes a table as HTML. A large table is cut, and says so. `file` names where all of it is."""
    keys = table.corner.split(",")
    values = table.values[:most_rows, :most_columns].tolist()
    rows = [
        (
            [_label(part) for part in (row if isinstance(row, tuple) else (row,))],
            [number(value, table.decimals.get(name, decimals)) for name, value in zip(table.columns, own)],
        )
        for row, own in zip(table.rows[:most_rows], values)
    ]
    cut = {"rows": len(table.rows) - most_rows, "columns": len(table.columns) - most_columns}
    more = " and ".join(f"{size:,} more {what}" for what, size in cut.items() if size > 0)
    columns = list(map(_label, table.columns[:most_columns]))
    return Markup(_template().render(keys=keys, columns=columns, rows=rows, more=more, file=file))


def _label(label: object) -> str:
    return f"{label:.6g}" if isinstance(label, float) else printable(str(label))


@cache
def _template() -> Any:
    return environment().get_template("table.html.jinja")
