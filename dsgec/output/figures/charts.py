"""What a figure shows, apart from how it is drawn."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeVar

from dsgec.arrays import Array
from dsgec.output.tables import Table
from dsgec.solvers.roots import Roots

T = TypeVar("T")

PANELS_A_PAGE = 12
_WIDE_PANELS_A_PAGE = 8
ROWS_A_PAGE = 30
MOST_STACKED = 20


class Curve(NamedTuple):
    """Curves with the same label look the same in all panels. Those without one have no key.

    A "line" joins the points, as does a "thin" one, and "markers" do not. A "rule" is an upright line at
    each x, and "crosses" mark each x at the foot of the panel. Those two ignore y.
    """

    label: str
    x: Array
    y: Array
    band: tuple[Array, Array] | None = None
    style: Literal["line", "thin", "markers", "rule", "crosses"] = "line"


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
    dates: Sequence[str] = ()  # Labels for x = 1, 2, ...


class Stacks(NamedTuple):
    """A bar for each period, stacked above and below zero from its parts, and their sum as a line.

    Attributes:
        parts: A path for each label, (periods,).
        rest: One more, with its label, which is drawn in grey.
        dates: Labels for x = 1, 2, ...
    """

    title: str
    note: str
    unit: str
    x: Array
    parts: Sequence[tuple[str, Array]]
    rest: tuple[str, Array] | None = None
    dates: Sequence[str] = ()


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


Chart = Panels | Stacks | Shares | Dots | Cells | UnitCircle


def pages(chart: Chart) -> list[Chart]:
    """Cuts the chart into parts that fit a page, all about as full."""
    paged: list[Chart]
    if isinstance(chart, Panels) and chart.columns == 2:
        paged = [chart._replace(panels=part) for part in _parts(chart.panels, _WIDE_PANELS_A_PAGE, across=2)]
    elif isinstance(chart, Panels):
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


def _parts(items: Sequence[T], most: int, across: int = 3) -> list[Sequence[T]]:
    if not items:
        return []
    number = math.ceil(len(items) / most)
    size = across * math.ceil(len(items) / (across * number))  # Whole rows.
    return [items[start : start + size] for start in range(0, len(items), size)]
