"""A sweep's figures: a determinacy map, and the statistics over the one or two parameters that vary."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from dsgec.arrays import Array
from dsgec.diagnostics import Warn, count, error, warning
from dsgec.output.figures.charts import PANELS_A_PAGE, Curve, Panel, Panels
from dsgec.output.figures.drawing import Sheet, draw, drawable, saved, styled, ticks
from dsgec.output.figures.gallery import Picture
from dsgec.output.folder import Documents
from dsgec.sweep.points import Points, Span
from dsgec.sweep.rows import STATUSES, Rows

# They differ in lightness too, for print in grey.
_STATUS_COLOURS = ("#0072b2", "#f0b64a", "#882255", "#dddddd")


class Swept(NamedTuple):
    """What the figures show."""

    parameters: dict[str, Array]  # Those that vary, with their value at each point.
    shape: tuple[int, ...] | None  # Of an even grid. Other points are drawn as dots.
    statuses: Array  # Places in STATUSES.
    statistics: dict[str, Array]


def draw_all(
    points: Points, statistics: Sequence[str], parts: Iterable[Rows], formats: Sequence[str], warn: Warn
) -> tuple[Documents, list[Picture]]:
    """Draws every figure of a sweep, and returns them as files and as pictures for the report."""
    swept = gather(points, statistics[:PANELS_A_PAGE], parts)
    if not 1 <= len(swept.parameters) <= 2:
        warn(warning("sweep-not-drawn", _cannot_draw(swept), hint="fix the others with `--set`"))
        return {}, []
    if len(statistics) > PANELS_A_PAGE:
        cause = f"only the first {PANELS_A_PAGE} of {len(statistics):,} statistics are drawn"
        warn(warning("sweep-not-drawn", cause, hint="put the ones to draw first"))
    files: Documents = {}
    pictures = []
    for name, title, figure in _figures(swept):
        contents = {form: saved(figure, form) for form in {*formats, "svg"}}
        own = {f"sweep_{name}.{form}": [contents[form]] for form in formats}
        files |= own
        pictures.append(Picture(title, contents["svg"], list(own)))
    return files, pictures


def draw_one(swept: Swept) -> Figure:
    """Draws a sweep's statistics in one figure, or its determinacy map if it has none."""
    if not 1 <= len(swept.parameters) <= 2:
        raise error("bad-argument", _cannot_draw(swept), hint="draw from its columns, or from `to_frame()`")
    most = PANELS_A_PAGE if len(swept.parameters) == 1 else 1
    if len(swept.statistics) > most:
        raise error("bad-argument", f"a figure of this sweep holds {count(most, 'statistic')} at most")
    if not swept.statistics:
        return determinacy_map(swept)
    return draw(_curves(swept)) if len(swept.parameters) == 1 else _surface(swept, *swept.statistics)


def gather(points: Points, statistics: Sequence[str], parts: Iterable[Rows]) -> Swept:
    """Collects the statuses and the first statistics of all rows, with the parameters that vary."""
    size = len(points.names)
    table = np.empty((size + 1 + len(statistics), points.count))
    for rows in parts:
        statuses = [STATUSES.index(status) for status in rows.statuses]
        block = np.column_stack([rows.points, statuses, rows.values[:, : len(statistics)]])
        table[:, rows.first : rows.first + len(block)] = block.T
    varying = {name: values for name, values in zip(points.names, table) if values.min() < values.max()}
    shape = tuple(points.values[name].size for name in varying)
    is_even = points.is_grid and np.prod(shape) == points.count and all(map(_is_even, points.values.values()))
    return Swept(varying, shape if is_even else None, table[size], dict(zip(statistics, table[size + 1 :])))


def _is_even(values: Span | Array) -> bool:
    return isinstance(values, Span) or np.allclose(np.diff(values), np.diff(values[:2]), rtol=1e-6, atol=0)


def _cannot_draw(swept: Swept) -> str:
    return f"no figure is drawn: it needs one or two parameters that vary, not {len(swept.parameters)}"


def _figures(swept: Swept) -> Iterator[tuple[str, str, Figure]]:
    """Yields each figure's file name, its title and the figure."""
    yield "determinacy", "Determinacy", determinacy_map(swept)
    if len(swept.parameters) == 2:
        for number, name in enumerate(swept.statistics, 1):  # Names may differ only in case.
            yield f"{number}_{name.partition(':')[0]}", name, _surface(swept, name)
    elif swept.statistics:
        yield "statistics", "Statistics", draw(_curves(swept))


def determinacy_map(swept: Swept) -> Figure:
    """Draws each point in the colour of its status."""
    present = np.unique(swept.statuses).astype(int)
    with styled():
        sheet, axes = _frame(swept, "Determinacy", [STATUSES[i].replace("-", " ") for i in present])
        colours = ListedColormap(_STATUS_COLOURS)
        _paint(axes, swept, swept.statuses, cmap=colours, vmin=-0.5, vmax=len(STATUSES) - 0.5)
        sheet.key([Patch(color=_STATUS_COLOURS[i]) for i in present])
    return sheet.figure


def _surface(swept: Swept, name: str) -> Figure:
    """Draws one statistic in colour over two parameters."""
    values = drawable(swept.statistics[name])
    finite = values[np.isfinite(values)]
    # Statistics explode at the edge of determinacy, and a few such points must not take the whole scale.
    low, high = np.quantile(finite, [0.02, 0.98], method="nearest") if finite.size else (0.0, 0.0)
    if high - low <= 1e-10 * abs(high):  # Rounding errors must not look like movement.
        margin = 0.05 * (abs(high) or 1)
        low = high - margin
        high = high + margin
    if (finite < low).any():
        ends = "both" if (finite > high).any() else "min"
    else:
        ends = "max" if (finite > high).any() else "neither"
    with styled():
        note = "Blank where it does not exist." if finite.size < values.size else ""
        sheet, axes = _frame(swept, name, [], note)
        painted = _paint(axes, swept, values, cmap="viridis", vmin=low, vmax=high)
        ticks(sheet.figure.colorbar(painted, sheet.axes(4.45, 0.45, 0.12, 3.2), extend=ends).ax.yaxis, 5)
    return sheet.figure


def _curves(swept: Swept) -> Panels:
    """Makes a panel for each statistic against the one parameter that varies."""
    ((over, x),) = swept.parameters.items()
    order = np.argsort(x, kind="stable")
    panels = [Panel(name, "", [Curve("", x[order], y[order])]) for name, y in swept.statistics.items()]
    has_gaps = any(np.isnan(y).any() for y in swept.statistics.values())
    note = "Blank where one does not exist." if has_gaps else ""
    return Panels(f"Statistics against {over}", note, over, panels)


def _frame(swept: Swept, title: str, labels: Sequence[str], note: str = "") -> tuple[Sheet, Axes]:
    tall = 3.2 if len(swept.parameters) == 2 else 0.4
    sheet = Sheet(Panels(title, note, "", []), 4.6 if labels else 5.2, tall + 0.5, labels)
    axes = sheet.axes(0.7, 0.45, 3.6, tall)
    axes.set_yticks([])
    for axis, name in zip((axes.xaxis, axes.yaxis), swept.parameters):
        axis.set_label_text(name)
        ticks(axis, 6)
    return sheet, axes


def _paint(axes: Axes, swept: Swept, values: Array, **colouring: Any) -> Any:
    """Colours each point by its value.

    The first parameter runs across. Each cell of a grid is centred on its point.
    """
    x, y = [*map(drawable, swept.parameters.values()), np.zeros(len(values))][:2]
    if swept.shape is None or np.isnan([x, y]).any():
        size = float(np.clip(20_000 / len(values), 0.5, 20))
        return axes.scatter(x, y, size, values, linewidths=0, rasterized=len(values) > 5000, **colouring)
    across, up = (*swept.shape, 1)[:2]
    extent = (*_edges(x, across), *_edges(y, up))
    cells = values.reshape(across, up).T
    image = axes.imshow(
        cells, origin="lower", extent=extent, aspect="auto", interpolation="none", **colouring
    )
    axes.set(xlim=sorted(extent[:2]), ylim=sorted(extent[2:]))
    return image


def _edges(values: Array, size: int) -> tuple[float, float]:
    half = (values[-1] - values[0]) / (size - 1) / 2 if size > 1 else 0.5
    return values[0] - half, values[-1] + half
