"""What a figure shows, apart from how it is drawn."""

import math
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from dsgec.arrays import Array
from dsgec.output.tables import Table
from dsgec.solvers.roots import Roots

T = TypeVar("T")

PANELS_A_PAGE = 12
ROWS_A_PAGE = 30


class Curve(NamedTuple):
    """Curves with the same label look the same in all panels. Those without one have no key."""

    label: str
    x: Array
    y: Array
    band: tuple[Array, Array] | None = None


class Panel(NamedTuple):
    title: str
    unit: str
    curves: Sequence[Curve]
    baseline: float | None = None


class Panels(NamedTuple):
    """Small multiples. `over` names the horizontal axis."""

    title: str
    note: str
    over: str
    panels: Sequence[Panel]
    columns: int = 0  # Or 0 for as many as suit.


class Shares(NamedTuple):
    """A bar for each row, divided among the columns in percent."""

    title: str
    note: str
    table: Table


class Dots(NamedTuple):
    """A dot for each row, at the middle column, on a line from the first to the last."""

    title: str
    note: str
    table: Table
    unit: str = ""


class Cells(NamedTuple):
    """A colour for each number of a table."""

    title: str
    note: str
    table: Table


class UnitCircle(NamedTuple):
    title: str
    note: str
    roots: Roots


Chart = Panels | Shares | Dots | Cells | UnitCircle


def pages(chart: Chart) -> list[Chart]:
    """Cuts the chart into parts that fit a page, all about as full."""
    paged: list[Chart]
    if isinstance(chart, Panels):
        parts = _parts(chart.panels, PANELS_A_PAGE)
        columns = 3 if len(parts) > 1 else 0
        paged = [chart._replace(panels=part, columns=columns) for part in parts]
    elif isinstance(chart, Shares | Dots):
        rows = _parts(range(len(chart.table.rows)), ROWS_A_PAGE)
        paged = [chart._replace(table=chart.table.some_rows(part)) for part in rows]
    else:
        paged = [chart]
    if len(paged) < 2:
        return paged
    return [page._replace(title=f"{chart.title} ({n} of {len(paged)})") for n, page in enumerate(paged, 1)]


def _parts(items: Sequence[T], most: int) -> list[Sequence[T]]:
    if not items:
        return []
    number = math.ceil(len(items) / most)
    size = 3 * math.ceil(len(items) / (3 * number))  # Whole rows of three.
    return [items[start : start + size] for start in range(0, len(items), size)]
