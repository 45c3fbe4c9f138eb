"""`plot`, and the figures of results in memory."""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from dsgec.api.guard import python_warning
from dsgec.api.named import Responses, Series
from dsgec.api.solution import Solution
from dsgec.diagnostics import Warn, did_you_mean, error, listing, warning
from dsgec.execution.request import check_choice
from dsgec.output.figures import charts, series
from dsgec.output.figures.charts import Chart, Curve, Panel, Panels
from dsgec.output.figures.series import About, Source
from dsgec.output.tables import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Result = Responses | Series | Solution

_MOST_PANELS, _MOST_ROWS = 36, 100
_ROUNDING = 1e-10
_KINDS = {"responses": "impulse responses", "period": "paths"}
_SERIES = {"lag": ("Autocorrelations", "correlation"), "lead": ("Cross-correlations", "correlation")}
_SERIES |= {"frequency": ("Spectral densities", "density")}


def plot(
    results: "Mapping[str, Result] | Result",
    variables: Sequence[str] = (),
    *,
    shocks: Sequence[str] = (),
    units: str = "level",
) -> "Figure":
    """One Matplotlib figure of several results, by label: impulse responses, or series of one kind.

    A solution stands for its impulse responses. Their `units` are "level" or "percent" of the steady state.
    """
    given = {"": results} if isinstance(results, Result) else results
    if not isinstance(given, Mapping) or not given or not all(isinstance(r, Result) for r in given.values()):
        hint = 'write, say, `dsgec.plot({"low": one.irfs(), "high": other.irfs()})`'
        raise error("bad-argument", "`plot` takes solutions, responses or series, by label", hint=hint)
    found = {str(label): r.irfs() if isinstance(r, Solution) else r for label, r in given.items()}
    parts = list(panels(found, variables, shocks, units, python_warning).values())
    chart = parts[0] if len(parts) == 1 else _side_by_side(parts)
    shown = at_most(len(chart.panels))
    return figure(chart._replace(panels=chart.panels[:shown]))


def panels(
    results: Mapping[str, Responses | Series],
    variables: Sequence[str],
    shocks: Sequence[str],
    units: str,
    warn: Warn,
) -> dict[str, Panels]:
    """A chart for each shock, or one without a name."""
    check_choice("units", units, series.UNITS)
    _refuse_mixed_kinds(results)
    groups: dict[str, list[Source]] = {}
    for label, result in results.items():
        for shock, own in result.items() if isinstance(result, Responses) else [("", result)]:
            groups.setdefault(shock, []).append(Source(label, own._about or About(), own, own.index))
    groups = {shock: groups[shock] for shock in chosen(shocks, groups, "shock")}
    names = chosen(variables, series.names_in(s for sources in groups.values() for s in sources), "variable")
    kind = next(iter(results.values()))._kind()
    if units != "level" and kind != "responses":
        raise error(
            "bad-argument", "only impulse responses can be drawn in percent", hint="leave out `units`"
        )
    found = {}
    for shock, sources in groups.items():
        is_moving = kind == "responses" and not variables and series.moving(sources, _ROUNDING)
        own_names = is_moving or [name for name in names if any(name in s.series for s in sources)]
        if own_names:
            found[shock] = _chart(kind, sources, shock, own_names, units)
    if not found:
        raise error("bad-argument", "there is nothing to draw", hint="give a shock a variance")
    for label in results:
        own_sources = [source for shock in found for source in groups[shock] if source.label == label]
        drawn = [name for name in names if any(name in source.series for source in own_sources)]
        if not drawn:
            cause = f"{label} has none of the shocks and variables that are drawn, so it has no line"
            warn(warning("nothing-to-draw", cause, hint="check its names, and its shocks' variances"))
        elif units == "percent":
            series.warn_of_levels(own_sources[0].about, drawn, warn, label)
    return found


def _refuse_mixed_kinds(results: Mapping[str, Responses | Series]) -> None:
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
    found = [
        Panel(series.title(sources, name), unit, [s.curve(name) for s in sources if name in s.series], 0.0)
        for name in names
    ]
    return Panels(title, series.definitions(sources), kind, found)


def _side_by_side(parts: Sequence[Panels]) -> Panels:
    """With a few shocks and the same variables for each, a column for each shock."""
    columns = [
        [
            panel._replace(title=f"{panel.title}\n{part.title.removeprefix('Responses ')}")
            for panel in part.panels
        ]
        for part in parts
    ]
    is_grid = len(parts) <= 4 and len({tuple(panel.title for panel in part.panels) for part in parts}) == 1
    found = [panel for group in (zip(*columns) if is_grid else columns) for panel in group]
    return parts[0]._replace(title="Impulse responses", panels=found, columns=len(parts) * is_grid)


def table_figure(table: Table, rows: Sequence[str], about: About | None, form: str) -> "Figure":
    """`form` is "dots", "cells", "shares", or "columns" for a panel each."""
    from dsgec.output.figures.choice import shares

    about = about or About()
    if form == "columns":
        index = np.arange(1, len(table.rows) + 1)
        columns = dict(zip(table.columns, table.values.T))
        names = chosen(rows, columns, "column")
        found = [Panel(name, "", [Curve("", index, columns[name])]) for name in names]
        return figure(Panels("", "", "row", found[: at_most(len(found))]))
    places = {str(row): place for place, row in enumerate(table.rows)}
    wanted = [places[row] for row in chosen(rows, places, "row")]
    table = charts.some_rows(table, wanted[: at_most(len(wanted), _MOST_ROWS, "rows")])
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
    """The names asked for, or all."""
    known, wanted = list(known), [wanted] if isinstance(wanted, str) else list(dict.fromkeys(wanted))
    for name in wanted:
        if name not in known:
            raise error(
                "bad-argument", f"there is no {noun} `{name}` to draw", hint=did_you_mean(str(name), known)
            )
    return wanted or known


def at_most(size: int, most: int = _MOST_PANELS, what: str = "panels") -> int:
    if size > most:
        found = warning(
            "figures-left-out", f"drew the first {most} of {size} {what}", hint="name those to draw"
        )
        python_warning(found)
    return min(size, most)
