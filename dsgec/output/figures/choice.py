"""Which figures each outcome has."""

import re
import sys
from collections.abc import Iterator, Mapping

import numpy as np

from dsgec.arrays import Array
from dsgec.execution import outcomes
from dsgec.execution.outcomes import Outcome, StochasticOutcome
from dsgec.output import tabulate
from dsgec.output.figures import series
from dsgec.output.figures.charts import Chart, Curve, Panel, Panels, Shares, UnitCircle, some_rows
from dsgec.output.figures.series import About, Source
from dsgec.output.tables import Table
from dsgec.output.terminal import verdict
from dsgec.solvers.roots import Roots

NamedCharts = Iterator[tuple[str, Chart]]

_MOST_SHARES, _MOST_LINES = 9, 8


def is_asked_for(outcome: Outcome) -> bool:
    """Whether the file itself asks for figures: where Dynare would draw some."""
    match outcome:
        case StochasticOutcome():
            has_some = bool(outcome.responses and outcome.responses.paths) or bool(outcome.spectrum)
            return has_some and not outcome.solved.options["nograph"]
        case outcomes.ForecastOutcome():
            return outcome.graphs
    return isinstance(outcome, outcomes.PlotOutcome)


def charts(outcome: Outcome, about: About, units: str) -> NamedCharts:
    """Each with the name of its file."""
    match outcome:
        case StochasticOutcome():
            yield from _stochastic(outcome, about, units)
        case outcomes.PathOutcome():
            yield "paths", _paths(outcome, about, list(outcome.paths))
            yield from _monte_carlo(outcome.monte_carlo, about)
        case outcomes.CheckOutcome():
            yield from _eigenvalues(outcome.roots)
        case outcomes.ForecastOutcome():
            yield "forecast", _forecast(outcome, about)
        case outcomes.PlotOutcome():
            yield "rplot", _together(outcome.paths, about)


def file_names(shocks: Mapping[str, object]) -> dict[str, str]:
    """Names that differ also where the file system ignores case."""
    found: dict[str, str] = {}
    taken = set()
    for shock in shocks:
        name = "irf_" + _storable(re.sub(r"\W", "_", shock))[:50]
        found[shock] = f"{name}.{len(found) + 1}" if name.casefold() in taken else name
        taken.add(name.casefold())
    return found


def _storable(name: str) -> str:
    """The name, with a code such as u03b5 for each letter that this system's file names cannot hold."""
    encoding = sys.getfilesystemencoding()
    return name.encode(encoding, "backslashreplace").decode(encoding).replace("\\", "")


def shares(title: str, note: str, table: Table, about: About) -> Shares:
    """Without the variables that have no variance, and with the least shocks as one."""
    table = some_rows(table, np.flatnonzero(np.nansum(np.abs(table.values), axis=1) > 0).tolist())
    rows, columns = (list(map(about.title, names)) for names in (table.rows, table.columns))
    values = np.nan_to_num(table.values)
    if len(columns) > _MOST_SHARES:
        largest = np.sort(np.argsort(-values.sum(axis=0), kind="stable")[: _MOST_SHARES - 1])
        rest = np.delete(values, largest, axis=1)
        values = np.column_stack([values[:, largest], rest.sum(axis=1)])
        columns = [*(columns[column] for column in largest), f"{rest.shape[1]} other shocks"]
    return Shares(title, note, Table(table.corner, rows, columns, values))


def _stochastic(outcome: StochasticOutcome, about: About, units: str) -> NamedCharts:
    solved, variables = outcome.solved, outcome.variables
    if found := outcome.responses:
        for shock, name in file_names(found.paths).items():
            sources = [Source("", about._replace(definition=found.definition), found.paths[shock])]
            moving = series.moving(sources, solved.options["irf_plot_threshold"])
            yield name, series.responses(sources, shock, moving, units)
    filtered = about.filtered
    if np.count_nonzero(np.diag(solved.policy.covariance)) > 1:
        theoretical = outcome.moments.decomposition if outcome.moments else None
        for prefix, values in (("", theoretical), ("simulated_", outcome.simulated_decomposition)):
            if values is not None:
                name, table = (
                    prefix + "variance_decomposition",
                    tabulate.decomposition(solved, variables, values),
                )
                yield name, shares(name.replace("_", " ").capitalize(), filtered, table, about)
        for horizon, table in tabulate.conditional_decompositions(outcome).items():
            title = f"Conditional variance decomposition, period {horizon}"
            yield f"variance_decomposition_period{horizon}", shares(title, "", table, about)
    if outcome.spectrum:
        frequencies, densities = outcome.spectrum
        panels = [
            Panel(about.title(name), "density", [Curve("", frequencies, density)], 0.0)
            for name, density in zip(variables, densities)
            if np.isfinite(density).any()
        ]
        yield "spectral_density", Panels("Spectral densities", filtered, "frequency", panels)
    if outcome.simulation:
        yield "paths", _paths(outcome.simulation, about, list(variables))
    yield from _monte_carlo(outcome.monte_carlo, about)
    yield from _eigenvalues(solved.roots)


def _eigenvalues(roots: Roots) -> NamedCharts:
    if len(roots.eigenvalues):
        yield "eigenvalues", UnitCircle("Eigenvalues", " ".join(verdict(roots)), roots)


def _paths(outcome: outcomes.PathOutcome, about: About, names: list[str]) -> Panels:
    paths, index, note = outcome.paths | outcome.shocks, None, ""
    if outcome.method == "perfect-foresight":
        names = names + [name for name, path in outcome.shocks.items() if np.ptp(path)]
    if start := outcome.initial:
        paths = {name: np.concatenate([[start[name]], paths[name]]) for name in names}
        index, note = np.arange(len(paths[names[0]])), "Period 0 holds the initial values."
    title = f"Simulation by {outcome.method.replace('-', ' ')}"
    chart = series.paths([Source("", about, paths, index)], names, title, note)
    return chart._replace(note=chart.note.replace("steady state", "terminal value")) if start else chart


def _monte_carlo(found: outcomes.MonteCarlo | None, about: About) -> NamedCharts:
    if found:
        from dsgec.output.figures import sampling

        yield "monte_carlo_std", sampling.deviation_ranges(found, about)
        yield "monte_carlo_autocorrelation", sampling.autocorrelation_bands(found, about)


def _forecast(outcome: outcomes.ForecastOutcome, about: About) -> Panels:
    panels = []
    for name, mean in outcome.mean.items():
        curve = Curve("", np.arange(1, len(mean) + 1), mean, (outcome.lower[name], outcome.upper[name]))
        panels.append(Panel(about.title(name), about.unit(name), [curve]))
    return Panels("Forecast", f"The mean, and the {100 * outcome.confidence:g}% band.", "period", panels)


def _together(paths: Mapping[str, Array], about: About) -> Panels:
    """In one panel, as in Dynare, while the eye can tell the lines apart."""
    if not 1 < len(paths) <= _MOST_LINES:
        return series.paths([Source("", about, paths)], list(paths), "Simulated paths")
    curves = [Source(about.title(name), about, paths).curve(name) for name in paths]
    unit = " or ".join(sorted({about.unit(name) for name in paths}))
    return Panels("Simulated paths", "", "period", [Panel("", unit, curves)])
