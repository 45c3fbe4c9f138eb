"""The charts of an estimation: priors, slices through the mode, smoothed series and shock decompositions.

Each function gives charts with the names of their files, and nothing if there is nothing to draw. A time
axis shows `dates`, a label for each period, or else counts from 1.
"""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np

from dsgec.arrays import Array
from dsgec.output.figures.charts import MOST_STACKED, Chart, Curve, Panel, Panels, Stacks
from dsgec.output.figures.choice import file_names
from dsgec.output.figures.series import About

Charts = list[tuple[str, Chart]]
Series = Mapping[str, Array]

_PLAIN = About()


class Slice(NamedTuple):
    """The objective along one quantity, with the others at the mode.

    Attributes:
        values: Those of the quantity, ascending and within its bounds, (points,).
        log_posterior: (points,), and -inf where the model has no solution. None if there are no priors.
        log_likelihood: (points,), and -inf where the model has no solution.
    """

    values: Array
    log_posterior: Array | None
    log_likelihood: Array


def prior_charts(
    densities: Mapping[str, tuple[Array, Array]],
    start: Mapping[str, float],
    mode: Mapping[str, float] | None = None,
    *,
    about: About = _PLAIN,
) -> Charts:
    """Charts each quantity's prior, from values and the density at each, with its start and mode."""
    panels = []
    for name, (values, density) in densities.items():
        curves = [Curve("prior", values, without_spikes(density))]
        for label, values_by_name in (("start", start), ("mode", mode or {})):
            if name in values_by_name:
                curves.append(marks(label, np.array([values_by_name[name]]), "rule"))
        panels.append(Panel(about.title(name), "density", curves, 0.0))
    return named_chart("priors", Panels("Priors", "", "", panels))


def slice_charts(slices: Mapping[str, Slice], mode: Mapping[str, float], *, about: About = _PLAIN) -> Charts:
    """Charts the log posterior and the log likelihood along each quantity, less their values at the mode."""
    panels = []
    for name, (values, log_posterior, log_likelihood) in slices.items():
        curves = []
        has_solution = np.isfinite(log_likelihood)
        for label, heights in (("log posterior", log_posterior), ("log likelihood", log_likelihood)):
            if heights is not None:
                curves.append(Curve(label, values, _less_that_at(mode[name], values, heights)))
        curves.append(marks("mode", np.array([mode[name]]), "rule"))
        if not has_solution.all():
            curves.append(marks("no solution", values[~has_solution], "crosses"))
        panels.append(Panel(about.title(name), "change from the mode", curves))
    note = "One quantity moves in each panel, and the others stay at the mode."
    return named_chart("mode_check", Panels("Around the mode", note, "", panels))


def smoothed_charts(
    smoothed: Series, data: Series, *, dates: Sequence[str] = (), about: About = _PLAIN
) -> Charts:
    """Charts each smoothed series as a line, with its data as markers if it has any. A gap is NaN."""
    panels = []
    for name, path in smoothed.items():
        periods = _periods(path, dates)
        curves = [Curve("smoothed", periods, path)]
        if name in data:
            curves.append(Curve("data", periods, data[name], style="markers"))
        panels.append(Panel(about.title(name), about.unit(name), curves))
    return named_chart("smoothed", over_time("Smoothed variables", panels, dates))


def shock_charts(shocks: Series, *, dates: Sequence[str] = (), about: About = _PLAIN) -> Charts:
    """Charts each smoothed shock."""
    panels = []
    for name, path in shocks.items():
        curve = Curve("", _periods(path, dates), path)
        panels.append(Panel(about.title(name), "", [curve], 0.0))
    return named_chart("smoothed_shocks", over_time("Smoothed shocks", panels, dates))


def decomposition_charts(
    parts: Mapping[str, Series],
    initial: Series | None = None,
    *,
    dates: Sequence[str] = (),
    about: About = _PLAIN,
) -> Charts:
    """Charts each variable as stacked bars, with their sum as a line.

    Args:
        parts: For each variable, the path that is due to each shock or group. All have the same ones.
        initial: For each variable, the path that is due to the initial state.
    """
    files = file_names(parts, "decomposition_")
    shown = _main_parts(parts)
    charts: Charts = []
    for name, paths in parts.items():
        stacked = [(about.title(shock), paths[shock]) for shock in shown]
        others = [path for shock, path in paths.items() if shock not in shown]
        if others:
            stacked.append((f"{len(others)} others", np.sum(others, axis=0)))
        rest = None if initial is None else ("initial state", initial[name])
        if rest is None and not stacked:
            continue
        periods = _periods(rest[1] if rest else stacked[0][1], dates)
        title = f"Shock decomposition of {about.title(name)}"
        unit = f"{about.unit(name)} deviation from the steady state".strip()
        charts.append((files[name], Stacks(title, "", unit, periods, stacked, rest, tuple(dates))))
    return charts


def _main_parts(parts: Mapping[str, Series]) -> list[str]:
    """Lists the shocks that get a colour: all, or those with the largest share in some variable."""
    shocks = list(next(iter(parts.values()), {}))
    if len(shocks) <= MOST_STACKED:
        return shocks
    sizes = np.array([[np.nansum(np.abs(paths[shock])) for shock in shocks] for paths in parts.values()])
    shares = sizes / np.maximum(sizes.sum(axis=1, keepdims=True), 1e-300)
    largest = np.argsort(-shares.max(axis=0), kind="stable")[: MOST_STACKED - 1]
    return [shocks[index] for index in sorted(largest)]


def without_spikes(density: Array) -> Array:
    """Leaves out an end where the density soars, which would flatten all the rest."""
    shown = np.array(density, dtype=float)
    for end, neighbour in ((0, 1), (-1, -2)):
        if len(shown) > 3 and shown[end] > 5 * shown[neighbour] > 0:
            shown[end] = np.nan
    return shown


def _less_that_at(mode: float, values: Array, heights: Array) -> Array:
    is_finite = np.isfinite(heights)
    at_mode = np.interp(mode, values[is_finite], heights[is_finite]) if is_finite.any() else 0.0
    return np.where(is_finite, heights - at_mode, np.nan)


def marks(label: str, places: Array, style: Literal["rule", "crosses"]) -> Curve:
    """Makes a curve that marks places on the horizontal axis."""
    return Curve(label, places, np.full(len(places), np.nan), style=style)


def _periods(path: Array, dates: Sequence[str]) -> Array:
    if len(dates) not in (0, len(path)):
        raise ValueError(f"there are {len(dates)} dates for {len(path)} periods")
    return np.arange(1, len(path) + 1)


def over_time(title: str, panels: Sequence[Panel], dates: Sequence[str]) -> Panels:
    """Lays out panels whose horizontal axis is the sample."""
    columns = 1 if len(panels) == 1 else 2  # A sample is long, so its panels are wide.
    return Panels(title, "", "period", panels, columns, tuple(dates))


def named_chart(file: str, chart: Panels) -> Charts:
    """Gives a chart the name of its file, and drops an empty one."""
    return [(file, chart)] if chart.panels else []
