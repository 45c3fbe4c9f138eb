"""The charts of a posterior: its densities, its chains, and paths with bands.

Each function gives charts with the names of their files, and nothing if there is nothing to draw.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from dsgec.arrays import Array
from dsgec.output.figures import series
from dsgec.output.figures.charts import Curve, Panel, Panels
from dsgec.output.figures.estimation import Charts, marks, named_chart, over_time, without_spikes
from dsgec.output.figures.series import About, Source

Densities = Mapping[str, tuple[Array, Array]]  # Values, and the density at each.
Banded = Mapping[str, Array]  # A path, and its band's lower and upper edge, (3, periods).

_MOST_CHAINS = 8


def posterior_charts(
    priors: Densities, posteriors: Densities, mode: Mapping[str, float], note: str
) -> Charts:
    """Charts each quantity's posterior against its prior, with the mode if there is one."""
    panels = []
    for name, (values, density) in priors.items():
        curves = [Curve("posterior", *posteriors[name]), Curve("prior", values, without_spikes(density))]
        if name in mode:
            curves.append(marks("mode", np.array([mode[name]]), "rule"))
        panels.append(Panel(name, "density", curves, 0.0))
    return named_chart("posteriors", Panels("Priors and posteriors", note, "", panels))


def trace_charts(traces: Mapping[str, Array], step: int) -> Charts:
    """Charts each quantity's chains, (chains, draws), which hold one draw in `step`."""
    panels = []
    for name, chains in traces.items():
        draws = 1 + step * np.arange(chains.shape[1])
        numbered = enumerate(chains[:_MOST_CHAINS], 1)
        panels.append(
            Panel(name, "", [Curve(f"chain {n}", draws, chain, style="thin") for n, chain in numbered])
        )
    note = "The chains should overlap, and none should drift." + (
        f" One draw in {step} is shown." if step > 1 else ""
    )
    return named_chart("traces", Panels("Traces", note, "draw", panels, columns=min(len(panels), 2)))


def response_charts(file: str, shock: str, paths: Banded, about: About, units: str, note: str) -> Charts:
    """Charts the responses to one shock. A percent is one of the steady state in `about`."""
    mean, lower, upper = (
        series.responses(
            [Source("", about, {name: path[row] for name, path in paths.items()})], shock, list(paths), units
        )
        for row in range(3)
    )
    panels = [
        panel._replace(curves=[panel.curves[0]._replace(band=(below.curves[0].y, above.curves[0].y))])
        for panel, below, above in zip(mean.panels, lower.panels, upper.panels)
    ]
    return named_chart(file, mean._replace(note=note, panels=panels))


def band_charts(
    file: str, title: str, paths: Banded, about: About, dates: Sequence[str], note: str
) -> Charts:
    """Charts series over the sample."""
    panels = []
    for name, (mean, lower, upper) in paths.items():
        curve = Curve("", np.arange(1, len(mean) + 1), mean, (lower, upper), "thin")
        panels.append(
            Panel(about.title(name), about.unit(name) if name in about.steady_state else "", [curve])
        )
    return named_chart(file, over_time(title, panels, dates)._replace(note=note))
