"""Draws charts with Matplotlib's objects, never through pyplot.

Sizes are in inches and fixed: Matplotlib's own layout would take longer than the drawing.
"""

import io
import math
import re
import textwrap
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import FixedLocator, MaxNLocator, NullLocator

from dsgec.arrays import Array
from dsgec.diagnostics import Warn, warning
from dsgec.diagnostics.message import printable
from dsgec.output.figures.charts import Cells, Chart, Curve, Dots, Panel, Panels, Shares, Stacks, UnitCircle

WIDTH = 6.8
# Okabe and Ito's colours, which colour-blind readers tell apart. Dashes do the same in grey print.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#332288", "#f0e442", "#882255")
_STACK_COLOURS = (
    *_COLOURS, "#a6d854", "#8c510a", "#c9b3f5", "#00441b", "#ffb3a7", "#8e44ad",
    "#9fe5d7", "#e7298a", "#808000", "#e8d3a2", "#1b4f5c",
)  # fmt: skip
_DASHES = ("-", (0, (4, 1.5)), (0, (5, 1.2, 1, 1.2)), (0, (1, 1.2)))
_GREY = "#555555"
_MOST_POINTS = 2000
_FARTHEST_ROOT = 2.0
_METADATA: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
_STYLE: Any = {
    "text.usetex": False,  # These two keep a file's long names from being run as TeX.
    "text.parse_math": False,
    "font.size": 8,
    "axes.linewidth": 0.6,
    "axes.edgecolor": _GREY,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.use_mathtext": False,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # Journals refuse Type 3 fonts.
    "ps.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "dsgec",
}


class NotebookFigure(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def savefig(self, *args: Any, **options: Any) -> None:
        with styled():
            super().savefig(*args, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        return saved(self, "png"), {"width": round(100 * self.get_figwidth())}


def draw(chart: Chart) -> Figure:
    """Draws a chart of any kind as a figure."""
    with styled():
        match chart:
            case Panels():
                return _panels(chart)
            case Stacks():
                return _stacks(chart)
            case Shares():
                return _shares(chart)
            case Dots():
                return _dots(chart)
            case Cells():
                return _cells(chart)
        return _unit_circle(chart)


def render(chart: Chart, formats: Iterable[str], warn: Warn) -> dict[str, bytes]:
    """Draws a chart, and gives its file's content in each format.

    The same chart always gives the same bytes.
    """
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = draw(chart)
        contents = {form: saved(figure, form) for form in sorted(formats)}
    if set(contents) != {"svg"} and any("missing from" in str(record.message) for record in caught):
        hint = "use `--plot-format svg`, or name a font that has them as `font.family` in your matplotlibrc"
        warn(warning("missing-letters", "the figures' font lacks some letters of the names", hint=hint))
    return contents


@contextmanager
def styled() -> Iterator[None]:
    """Applies dsgec's style to all that is drawn or saved in a `with` block."""
    with matplotlib.rc_context(_STYLE), np.errstate(all="ignore"):
        yield


def saved(figure: Figure, form: str) -> bytes:
    """Gives the content of a figure's file in this format, with no date in it."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=form, dpi=200, metadata=_METADATA.get(form))
    content = buffer.getvalue()
    return re.sub(rb"%%CreationDate:.*\n", b"", content, count=1) if form == "eps" else content


class Sheet:
    """A figure with a title above a body of the given size, and a key and a note below it."""

    def __init__(
        self, chart: Chart, width: float, body: float, labels: Sequence[str] = (), note: str = ""
    ) -> None:
        self.labels = [_fitted(label, 44, 1) for label in labels]
        self.key_columns = max(1, int(width / (0.65 + 0.062 * max(map(len, self.labels), default=0))))
        note = _fitted(f"{chart.note} {note}", int(18.5 * width), 8)
        self.key_floor = 0.08 + 0.12 * len(note.splitlines())
        key_rows = math.ceil(len(labels) / self.key_columns)
        self.floor = self.key_floor + 0.18 * key_rows + (0.05 if labels else 0)
        self.width = width
        self.height = self.floor + body + (0.32 if chart.title else 0.05)
        self.figure = NotebookFigure((width, self.height))
        if chart.title:
            title = _fitted(chart.title, int(12.5 * width), 1)
            self.figure.suptitle(title, y=1 - 0.08 / self.height, size=10, va="top")
        self.figure.text(0.1 / width, 0.06 / self.height, note, size=6.5, color=_GREY, va="bottom")

    def axes(self, left: float, bottom: float, width: float, height: float) -> Axes:
        """Adds axes at a place given in inches. `bottom` counts from the foot of the body."""
        box = left / self.width, (self.floor + bottom) / self.height, width / self.width, height / self.height
        axes = self.figure.add_axes(box)
        axes.tick_params(labelsize=7, length=2.5, width=0.6, pad=2, color=_GREY)
        return axes

    def key(self, handles: Sequence[Artist]) -> None:
        """Adds the legend, with a handle for each label."""
        if self.labels:
            # Matplotlib would drop a label that starts with an underscore.
            labels = [" " + label if label.startswith("_") else label for label in self.labels]
            anchor = 0.5, self.key_floor / self.height
            self.figure.legend(
                handles, labels, loc="lower center", bbox_to_anchor=anchor, ncols=self.key_columns,
                fontsize=7.5, borderaxespad=0, borderpad=0.2, columnspacing=1.5, handlelength=2.4,
            )  # fmt: skip


def _fitted(text: str, width: int, lines: int) -> str:
    """Wraps text to this width, and cuts it short after so many lines."""
    parts = textwrap.wrap(printable(" ".join(text[: 2 * width * lines].split())), width)
    if len(parts) > lines:
        parts[lines - 1 :] = [" ".join(parts[lines - 1 :])[: width - 1] + "…"]
    return "\n".join(parts)


def _panels(chart: Panels) -> Figure:
    number = len(chart.panels)
    columns = chart.columns or (number if number < 3 else 2 if number == 4 else 3)
    rows = math.ceil(number / columns)
    across = WIDTH / columns
    titles = [
        "\n".join(_fitted(part, int(13.5 * across), 2) for part in panel.title.split("\n", 1))
        for panel in chart.panels
    ]
    head = 0.1 + 0.13 * max(len(title.splitlines()) for title in titles)
    tall = {1: 2.8, 2: 1.7}.get(columns, 1.2)
    down = head + tall + 0.24
    labels = list(dict.fromkeys(curve.label for panel in chart.panels for curve in panel.curves))
    sheet = Sheet(chart, WIDTH, rows * down + 0.16, [label for label in labels if label])
    handles: dict[str, Artist] = {}
    has_one_unit = len({panel.unit for panel in chart.panels}) == 1
    for index, (panel, title) in enumerate(zip(chart.panels, titles)):
        row, column = divmod(index, columns)
        axes = sheet.axes(column * across + 0.66, (rows - 1 - row) * down + 0.4, across - 0.8, tall)
        axes.set_title(title, size=8, y=1.0, pad=4)
        handles |= _panel(axes, panel, labels, chart.over)
        _date_ticks(axes, chart.dates, across - 0.8)
        axes.xaxis.set_label_coords(0.5, -0.2 / tall)
        axes.yaxis.set_label_coords(-0.5 / (across - 0.8), 0.5)
        if index + columns >= number and not chart.dates:
            axes.set_xlabel(_fitted(chart.over, 30, 1), size=7, color=_GREY)
        if column == 0 or not has_one_unit:
            axes.set_ylabel(panel.unit, size=7, color=_GREY)
    sheet.key([handles[label] for label in labels if label])
    return sheet.figure


def _panel(axes: Axes, panel: Panel, labels: Sequence[str], over: str) -> dict[str, Artist]:
    handles: dict[str, Artist] = {}
    for curve in panel.curves:
        look = labels.index(curve.label)
        x, y = _thinned(curve)
        colour = _COLOURS[look % len(_COLOURS)]
        if curve.style not in ("line", "thin"):
            handles[curve.label] = _marks(axes, curve, colour, _DASHES[look % len(_DASHES)])
            continue
        if curve.band:  # Opaque, as EPS has no transparency.
            pale = tuple(0.78 + 0.22 * part for part in to_rgb(colour))
            lower, upper = map(drawable, curve.band)
            axes.fill_between(curve.x, lower, upper, color=pale, linewidth=4 if len(x) == 1 else 0)
        is_short = len(x) < 400 and curve.style == "line"
        dashes = _DASHES[look % len(_DASHES)] if is_short else "-"
        weight = 1.3 if is_short else 0.6
        (handles[curve.label],) = axes.plot(
            x, y, color=colour, linestyle=dashes, linewidth=weight,
            marker="o" if len(x) <= 8 else "", markersize=2.5, clip_on=len(x) > 8,
        )  # fmt: skip
    if panel.baseline is not None and abs(panel.baseline) < 1e150:
        axes.axhline(panel.baseline, color=_GREY, linewidth=0.5, zorder=1.5)
    low, high = axes.dataLim.intervaly
    if 0 <= high - low <= 1e-10 * abs(high):  # Rounding errors must not look like movement.
        axes.set_ylim(high - 0.05 * (abs(high) or 1), high + 0.05 * (abs(high) or 1))
    axes.margins(x=0, y=0.06)
    ticks(axes.yaxis, 5)
    if over == "frequency":
        axes.set_xticks([0, math.pi / 2, math.pi], ["0", "π/2", "π"])
    else:
        ticks(
            axes.xaxis,
            5 if axes.dataLim.x1 < 1000 else 3,
            integer=all(np.all(curve.x == np.round(curve.x)) for curve in panel.curves),
        )
    return handles


def _marks(axes: Axes, curve: Curve, colour: str, dashes: Any) -> Artist:
    """Draws a curve whose points are not joined."""
    if curve.style == "rule":
        rules = [axes.axvline(x, color=colour, linestyle=dashes, linewidth=1, clip_on=False) for x in curve.x]
        return rules[0]
    if curve.style == "crosses":
        foot = np.full(len(curve.x), 0.04)
        look: Any = {"color": colour, "markersize": 3.5, "markeredgewidth": 0.8, "clip_on": False}
        axes.update_datalim(np.column_stack([curve.x, foot]), updatey=False)
        return axes.plot(curve.x, foot, "x", transform=axes.get_xaxis_transform(), **look)[0]
    size = 3 if len(curve.x) <= 60 else 1.8
    look = {"color": colour, "markersize": size, "markeredgewidth": 0, "clip_on": False}
    return axes.plot(curve.x, drawable(curve.y), "o", **look)[0]


def _date_ticks(axes: Axes, dates: Sequence[str], width: float) -> None:
    """Labels x = 1, 2, ... with as many dates as fit, at a spacing that keeps to one quarter."""
    if not dates:
        return
    labels = [_fitted(date, 12, 1) for date in dates]
    label_width = 0.062 * max(map(len, labels))
    most = max(2, int(width / (0.2 + label_width)))
    spacings = (1, 2, 4, 8, 12, 20, 40, 60, 80, 120 * math.ceil(len(dates) / (120 * most)))
    spacing = next(spacing for spacing in spacings if len(dates) <= most * spacing)
    places = range(1, len(dates) + 1, spacing)
    overhang = max(0.0, label_width / 2 - 0.1) / width * len(dates)  # The last label must stay on the page.
    axes.set_xlim(right=max(axes.get_xlim()[1], places[-1] + overhang))
    axes.xaxis.set_major_locator(FixedLocator(places))
    axes.xaxis.set_major_formatter(lambda x, _: labels[round(x) - 1] if 1 <= x <= len(labels) else "")


def ticks(axis: Axis, most: int, *, integer: bool = False) -> None:
    """Sets ticks that have whole labels, with no offset or factor in a corner for the reader to miss."""
    least = 1 if integer else 2
    axis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=integer, min_n_ticks=least))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(_tick_label)


def _tick_label(value: float, _position: float) -> str:
    text = f"{value:.12g}"
    if abs(value) >= 1e6 or 0 < abs(value) < 0.99e-4:
        digits, _, exponent = f"{value:.9e}".partition("e")
        text = min(text, f"{digits.rstrip('0').rstrip('.')}e{int(exponent)}", key=len)
    return text.replace("-", "−")


def drawable(values: Array) -> Array:
    """Replaces huge values by NaN. Near the largest number, Matplotlib's own arithmetic overflows."""
    return np.where(np.abs(values) < 1e150, values, np.nan)


def _thinned(curve: Curve) -> tuple[Array, Array]:
    """Keeps only each stretch's least and greatest point of a long path: all that the eye could see."""
    y = drawable(curve.y)
    size = 2 * len(curve.y) // _MOST_POINTS
    if size <= 2:
        return curve.x, y
    stretches = np.pad(y, (0, -len(y) % size), mode="edge").reshape(-1, size)
    starts = size * np.arange(len(stretches))
    kept = np.unique(
        [0, len(y) - 1, *(starts + stretches.argmin(axis=1)), *(starts + stretches.argmax(axis=1))]
    )
    return curve.x[kept], y[kept]


def _stacks(chart: Stacks) -> Figure:
    parts = list(chart.parts)
    colours = list(_STACK_COLOURS[: len(parts)])
    if chart.rest is not None:
        parts.append(chart.rest)
        colours.append("#bbbbbb")
    sheet = Sheet(chart, WIDTH, 3.3, [*(label for label, _ in parts), "total"])
    axes = sheet.axes(0.7, 0.42, WIDTH - 0.95, 2.8)

    # Each part is one outline, as thousands of rectangles would be slow to draw and to show.
    half = 0.4 if len(chart.x) <= 80 else 0.5
    edges = np.add.outer(chart.x, [-half, half, np.nan] if half < 0.5 else [-half, half])
    above = np.zeros(len(chart.x))
    below = np.zeros(len(chart.x))
    handles: list[Artist] = []
    for (_, path), colour in zip(parts, colours):
        values = np.nan_to_num(drawable(path))
        for base, heights in ((above, np.maximum(values, 0)), (below, np.minimum(values, 0))):
            feet, tops = np.repeat([base, base + heights], edges.shape[1], axis=1)
            area = axes.fill_between(edges.ravel(), feet, tops, feet != tops, facecolor=colour, linewidth=0)
            base += heights
        handles.append(area)
    marker = "o" if len(chart.x) <= 8 else ""
    axes.plot(chart.x, above + below, color="white", linewidth=1.9)  # Sets the line off from dark bars.
    handles += axes.plot(chart.x, above + below, color="black", linewidth=1, marker=marker, markersize=2.5)

    axes.axhline(0, color=_GREY, linewidth=0.5)
    axes.margins(x=0, y=0.04)
    axes.set_xlabel("" if chart.dates else "period", size=7, color=_GREY)
    axes.set_ylabel(chart.unit, size=7, color=_GREY)
    ticks(axes.yaxis, 7)
    ticks(axes.xaxis, 8, integer=True)
    _date_ticks(axes, chart.dates, WIDTH - 0.95)
    sheet.key(handles)
    return sheet.figure


def _rows(chart: Shares | Dots, labels: Sequence[str] = ()) -> tuple[Sheet, Axes]:
    names = [_fitted(str(row), 36, 1) for row in chart.table.rows]
    left = 0.3 + 0.066 * max(map(len, names), default=0)
    tall = 0.19 * len(names) + 0.1
    sheet = Sheet(chart, WIDTH, tall + 0.48, labels)
    axes = sheet.axes(left, 0.42, WIDTH - left - 0.3, tall)
    axes.set_yticks(range(len(names)), names)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0, labelsize=7.5, pad=4)
    return sheet, axes


def _shares(chart: Shares) -> Figure:
    values = chart.table.values
    sheet, axes = _rows(chart, chart.table.columns)
    starts = np.cumsum(values, axis=1) - values
    rows = np.arange(len(values))
    bars = [
        axes.barh(rows, share, 0.72, start, color=colour, linewidth=0)[0]
        for share, start, colour in zip(values.T, starts.T, (*_COLOURS[:-1], "#bbbbbb"))
    ]
    axes.set_xlim(0, max(100.0, values.sum(axis=1).max()))
    axes.set_xlabel("% of variance", size=7, color=_GREY)
    sheet.key(bars)
    return sheet.figure


def _dots(chart: Dots) -> Figure:
    sheet, axes = _rows(chart)
    values = drawable(chart.table.values)
    rows = np.arange(len(values))
    axes.grid(axis="y", color="#e8e8e8", linewidth=0.5)
    axes.set_axisbelow(True)
    axes.axvline(0, color=_GREY, linewidth=0.5)
    if values.shape[1] > 1:
        axes.hlines(rows, values[:, 0], values[:, -1], color=_COLOURS[0], linewidth=1.3)
    axes.plot(values[:, values.shape[1] // 2], rows, "o", color=_COLOURS[0], markersize=4)
    axes.set_xlabel(chart.unit, size=7, color=_GREY)
    ticks(axes.xaxis, 7)
    return sheet.figure


def _cells(chart: Cells) -> Figure:
    table = chart.table
    values = drawable(chart.table.values)
    rows, columns = ([_fitted(str(name), 24, 1) for name in part] for part in (table.rows, table.columns))
    left, below = (0.3 + 0.062 * max(map(len, names)) for names in (rows, columns))
    wide = min(WIDTH - left - 1, 0.5 * len(columns))
    tall = min(6.0, 0.4 * len(rows))
    sheet = Sheet(chart, max(left + wide + 1, 3), below + tall + 0.1)
    axes = sheet.axes(left, below, wide, tall)
    reach = float(np.nanmax(np.abs(values), initial=0)) or 1.0
    image = axes.imshow(values, "RdBu_r", vmin=-reach, vmax=reach, aspect="auto", interpolation="nearest")
    for axis, names in ((axes.yaxis, rows), (axes.xaxis, columns)):
        step = math.ceil(len(names) / 40)
        axis.set_ticks(range(0, len(names), step), names[::step])
    axes.tick_params(axis="x", labelrotation=90 if max(map(len, columns)) > 2 else 0)
    ticks(sheet.figure.colorbar(image, sheet.axes(left + wide + 0.15, below, 0.12, tall)).ax.yaxis, 5)
    return sheet.figure


def _unit_circle(chart: UnitCircle) -> Figure:
    roots = np.asarray(chart.roots.eigenvalues, dtype=complex)
    is_near = np.abs(roots) <= _FARTHEST_ROOT
    is_explosive = ~(np.abs(roots) <= chart.roots.criterium)
    far = np.count_nonzero(~is_near)
    note = f"Not shown: {far} with a modulus above {_FARTHEST_ROOT:g}." if far else ""
    sheet = Sheet(chart, 4.2, 3.75, ["stable", "explosive"], note)
    axes = sheet.axes(0.6, 0.42, 3.3, 3.3)
    turn = np.exp(2j * np.pi * np.linspace(0, 1, 181))
    axes.plot(turn.real, turn.imag, color=_GREY, linewidth=0.7)
    for rule in (axes.axhline, axes.axvline):
        rule(0, color="#dddddd", linewidth=0.5, zorder=0)
    handles = [
        axes.plot(
            own.real, own.imag, marker, color=colour, markersize=4.5, fillstyle="none", markeredgewidth=1
        )[0]
        for own, marker, colour in zip(
            (roots[is_near & ~is_explosive], roots[is_near & is_explosive]), "ox", _COLOURS
        )
    ]
    reach = 1.1 * np.abs(roots[is_near]).max(initial=1.0)
    axes.set(xlim=(-reach, reach), ylim=(-reach, reach))
    for axis, name in ((axes.xaxis, "real part"), (axes.yaxis, "imaginary part")):
        axis.set_label_text(name, size=7, color=_GREY)
        ticks(axis, 6)
    sheet.key(handles)
    return sheet.figure
