"""The figures of results in memory."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np

from dsgec.api.guard import python_warning
from dsgec.arguments import check_choice
from dsgec.diagnostics import Warn, did_you_mean, error, listing, warning
from dsgec.output.figures import charts, series
from dsgec.output.figures.charts import Chart, Curve, Panel, Panels
from dsgec.output.figures.series import About, Source
from dsgec.output.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_PANELS = 36
_MOST_ROWS = 100
_ROUNDING = 1e-10
_KINDS = {"responses": "impulse responses", "period": "paths"}
_SERIES = {"lag": ("Autocorrelations", "correlation"), "lead": ("Cross-correlations", "correlation")}
_SERIES |= {"frequency": ("Spectral densities", "density")}


class Drawable(Protocol):
    """Impulse responses, or series of some other kind."""

    def _kind(self) -> str: ...

    def _sources(self, label: str) -> dict[str, Source]:
        """Gives the series by shock, or under the empty name."""


def shared_figure(
    results: Mapping[str, Drawable], variables: Sequence[str], shocks: Sequence[str], units: str
) -> "Figure":
    """Draws several results in the same panels, with a line for each label."""
    parts = list(panels(results, variables, shocks, units, python_warning).values())
    chart = parts[0] if len(parts) == 1 else _side_by_side(parts)
    return figure(chart._replace(panels=chart.panels[: at_most(len(chart.panels))]))


def panels(
    results: Mapping[str, Drawable],
    variables: Sequence[str],
    shocks: Sequence[str],
    units: str,
    warn: Warn,
) -> dict[str, Panels]:
    """Makes a chart for each shock, or one without a name."""
    check_choice("units", units, series.UNITS)
    _refuse_mixed_kinds(results)
    groups: dict[str, list[Source]] = {}
    for label, result in results.items():
        for shock, source in result._sources(label).items():
            groups.setdefault(shock, []).append(source)
    groups = {shock: groups[shock] for shock in chosen(shocks, groups, "shock")}
    names = chosen(variables, series.names_in(s for sources in groups.values() for s in sources), "variable")
    kind = next(iter(results.values()))._kind()
    if units != "level" and kind != "responses":
        raise error(
            "bad-argument", "only impulse responses can be drawn in percent", hint="leave out `units`"
        )
    by_shock = {}
    for shock, sources in groups.items():
        is_moving = kind == "responses" and not variables and series.moving(sources, _ROUNDING)
        own_names = is_moving or [name for name in names if any(name in s.series for s in sources)]
        if own_names:
            by_shock[shock] = _chart(kind, sources, shock, own_names, units)
    if not by_shock:
        raise error("bad-argument", "there is nothing to draw", hint="give a shock a variance")
    for label in results:
        own_sources = [source for shock in by_shock for source in groups[shock] if source.label == label]
        drawn = [name for name in names if any(name in source.series for source in own_sources)]
        if not drawn:
            cause = f"{label} has none of the shocks and variables that are drawn, so it has no line"
            warn(warning("nothing-to-draw", cause, hint="check its names, and its shocks' variances"))
        elif units == "percent":
            series.warn_of_levels(own_sources[0].about, drawn, warn, label)
    return by_shock


def _refuse_mixed_kinds(results: Mapping[str, Drawable]) -> None:
    labels: dict[str, list[str]] = {}
    for label, result in results.items():
        labels.setdefault(result._kind(), []).append(label)
    if len(labels) > 1:
        cause = "these results are of different kinds, so they cannot share a figure"
        notes = [f"{_KINDS.get(kind, f'series by {kind}')}: {listing(own)}" for kind, own in labels.items()]
        raise error("bad-argument", cause, hint="give only impulse responses, or only paths", notes=notes)


def _chart(kind: str, sources: Sequence[Source], shock: str, names: Sequence[str], units: str) -> Panels:
    if kind == "responses":
        return series.responses(sources, shock or sources[0].about.shock, names, units)
    if kind == "period":
        return series.paths(sources, names, "Simulated paths")
    title, unit = _SERIES.get(kind, ("", ""))
    drawn = [
        Panel(series.title(sources, name), unit, [s.curve(name) for s in sources if name in s.series], 0.0)
        for name in names
    ]
    return Panels(title, series.definitions(sources), kind, drawn)


def _side_by_side(parts: Sequence[Panels]) -> Panels:
    """Joins the charts, with a column for each shock if there are few and all have the same variables."""
    columns = [
        [
            panel._replace(title=f"{panel.title}\n{part.title.removeprefix('Responses ')}")
            for panel in part.panels
        ]
        for part in parts
    ]
    is_grid = len(parts) <= 4 and len({tuple(panel.title for panel in part.panels) for part in parts}) == 1
    drawn = [panel for group in (zip(*columns) if is_grid else columns) for panel in group]
    return parts[0]._replace(title="Impulse responses", panels=drawn, columns=len(parts) if is_grid else 0)


def table_figure(table: Table, rows: Sequence[str], about: About | None, form: str) -> "Figure":
    """Draws a table. `form` is "dots", "cells", "shares", or "columns" for a panel each."""
    from dsgec.output.figures.choice import shares

    about = about or About()
    if form == "columns":
        index = np.arange(1, len(table.rows) + 1)
        columns = dict(zip(table.columns, table.values.T))
        names = chosen(rows, columns, "column")
        drawn = [Panel(name, "", [Curve("", index, columns[name])]) for name in names]
        return figure(Panels("", "", "row", drawn[: at_most(len(drawn))]))
    places = {str(row): place for place, row in enumerate(table.rows)}
    wanted = [places[row] for row in chosen(rows, places, "row")]
    table = table.some_rows(wanted[: at_most(len(wanted), _MOST_ROWS, "rows")])
    if form == "shares":
        return figure(shares("Variance decomposition", "", table, about))
    table = table._replace(rows=[about.title(str(row)) for row in table.rows])
    return figure(charts.Dots("", "", table) if form == "dots" else charts.Cells("", "", table))


def figure(chart: Chart) -> "Figure":
    from dsgec.output.figures.drawing import draw

    if not charts.pages(chart) or (isinstance(chart, charts.Cells) and not chart.table.values.size):
        raise error("bad-argument", "there is nothing to draw")
    return draw(chart)


def chosen(wanted: Sequence[str], known: Iterable[str], noun: str) -> list[str]:
    """Gives the names asked for, or all."""
    known = list(known)
    wanted = [wanted] if isinstance(wanted, str) else list(dict.fromkeys(wanted))
    for name in wanted:
        if name not in known:
            raise error(
                "bad-argument", f"there is no {noun} `{name}` to draw", hint=did_you_mean(str(name), known)
            )
    return wanted or known


def at_most(size: int, most: int = _MOST_PANELS, what: str = "panels") -> int:
    if size > most:
        shortfall = warning(
            "figures-left-out", f"drew the first {most} of {size} {what}", hint="name those to draw"
        )
        python_warning(shortfall)
    return min(size, most)
