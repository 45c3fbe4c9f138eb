"""Posterior bands, as the terminal, the files, the figures and `oo_` get them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from dsgec.arrays import Array
from dsgec.commands.result import Result
from dsgec.diagnostics import Warn, count
from dsgec.interpreter.fields import Fields
from dsgec.model.estimation.bands import Band, Bands, Wanted
from dsgec.output.figures import posterior as charts
from dsgec.output.figures.choice import file_names
from dsgec.output.figures.series import About
from dsgec.output.sections import Attachment, NamedCharts, Notes, Record, Section, Tabulated, table_file
from dsgec.output.tables import Table

_STATISTICS = ("mean", "std", "median", "hpd_low", "hpd_high")
_SERIES_FIELDS = {
    "smoothed_variables": "SmoothedVariables",
    "updated_variables": "UpdatedVariables",
    "smoothed_shocks": "SmoothedShocks",
    "smoothed_measurement_errors": "SmoothedMeasurementErrors",
    "mean_forecast": "MeanForecast",
    "forecast": "PointForecast",
    "forecast_with_errors": "PointForecastME",
}
_MOMENT_FIELDS = {
    "covariance": "covariance",
    "correlation": "contemporeaneous_correlation",  # Dynare's own spelling.
    "autocorrelation": "correlation",
    "variance_decomposition": "VarianceDecomposition",
    "variance_decomposition_with_errors": "VarianceDecompositionME",
    "conditional_variance_decomposition": "ConditionalVarianceDecomposition",
    "conditional_variance_decomposition_with_errors": "ConditionalVarianceDecompositionME",
}
_CHARTS = {"smoothed_variables": "Smoothed variables", "smoothed_shocks": "Smoothed shocks"}
_LEAST_RESPONSE = 1e-10


@dataclass(frozen=True, eq=False)
class BandsResult(Result):
    """The bands that the options of `estimation` ask for.

    Attributes:
        probability: That of the intervals of highest density.
        caveat: Says so if the draws behind them are not sound.
        dates: Those of the sample's periods, if the data have any.
    """

    bands: Bands
    wanted: Wanted
    probability: float
    caveat: str
    about: About
    dates: tuple[str, ...]

    record_file = "bands.json"

    def sections(self) -> Iterator[Section]:
        by_kind = self.bands.by_kind
        text = f"Means, medians and {100 * self.probability:g}% HPD intervals over"
        text += f" {count(self.bands.used, 'draw')} are in bands.json, and in posterior_*.csv."
        yield Notes("Posterior bands", [f"{text} {self.caveat}".strip()])
        notes = [self.wanted.moments.filter_note if self.wanted.moments else "", self.caveat]
        notes = [note for note in notes if note]
        if band := by_kind.get("covariance"):
            variances = {
                name.replace("hpd_", "HPD "): getattr(band.spread, name).diagonal() for name in _STATISTICS
            }
            table = Table.of_series(variances, "variable", band.axes["variable"])
            yield Tabulated("Posterior of the variances", table, notes=notes)
        if band := by_kind.get("variance_decomposition"):
            table = Table(
                "variable", band.axes["variable"], list(map(str, band.axes["shock"])), band.spread.mean
            )
            yield Tabulated(
                "Variance decomposition (posterior means, in percent)", table, notes=notes, decimals=2
            )
        for kind, band in by_kind.items():
            columns = {name: getattr(band.spread, name).ravel() for name in _STATISTICS}
            rows = list(product(*band.axes.values()))
            yield table_file(f"posterior_{kind}.csv", Table.of_series(columns, ",".join(band.axes), rows))
        yield Attachment(self.record_file, self.record())

    def record(self) -> Record:
        record: Record = {
            "draws": self.bands.used,
            "hpd_probability": self.probability,
            "is_sound": not self.caveat,
        }
        for kind, band in self.bands.by_kind.items():
            record[kind] = {name: _by_label(band, getattr(band.spread, name)) for name in _STATISTICS}
        return record

    def dynare_fields(self) -> Fields:
        fields: Fields = {}
        for kind, band in self.bands.by_kind.items():
            if kind == "irfs":
                fields["oo_.PosteriorIRF.dsge"] = _by_statistic(band, "Var", _responses)
            elif kind == "filtered_variables":
                fields |= _filtered_fields(band)
            elif kind in _MOMENT_FIELDS:
                path = f"oo_.PosteriorTheoreticalMoments.dsge.{_MOMENT_FIELDS[kind]}"
                fields[path] = _moment_fields(kind, band)
            else:
                prefix = "SE_EOBS_" if kind == "smoothed_measurement_errors" else ""
                fields[f"oo_.{_SERIES_FIELDS[kind]}"] = _series_fields(band, prefix)
        if self.wanted.smoother:  # Dynare has distributions here, and no single series.
            fields["oo_.Smoother"] = None
        return fields

    def charts(self, units: str, warn: Warn) -> NamedCharts:
        """Draws the responses and the smoothed series with their bands."""
        by_kind = self.bands.by_kind
        note = f"The posterior mean, and the {100 * self.probability:g}% HPD band. {self.caveat}".strip()
        if band := by_kind.get("irfs"):
            shocks = list(map(str, band.axes["shock"]))
            files = file_names(dict.fromkeys(shocks), "posterior_irf_")
            for row, shock in enumerate(shocks):
                paths = _paths(band, "variable", row)
                moving = {name: path for name, path in paths.items() if np.abs(path).max() >= _LEAST_RESPONSE}
                yield from charts.response_charts(files[shock], shock, moving, self.about, units, note)
        for kind, title in _CHARTS.items():
            if band := by_kind.get(kind):
                paths = _paths(band, next(iter(band.axes)))
                yield from charts.band_charts(f"posterior_{kind}", title, paths, self.about, self.dates, note)


def _paths(band: Band, axis: str, *place: int) -> dict[str, Array]:
    """Gives the mean and the interval's ends, (3, periods), for each label of an axis."""
    spread = band.spread
    stacked = np.stack([spread.mean[place], spread.hpd_low[place], spread.hpd_high[place]], axis=1)
    return dict(zip(map(str, band.axes[axis]), stacked))


def _by_label(band: Band, values: Array, depth: int = 0) -> Any:
    """Nests an array by its axes' labels. A last axis that counts stays an array, as do any further ones."""
    axes = list(band.axes.values())
    if depth == len(axes) or (depth == len(axes) - 1 and isinstance(axes[depth][0], int)):
        return np.ascontiguousarray(values) if values.ndim else float(values)
    return {str(label): _by_label(band, part, depth + 1) for label, part in zip(axes[depth], values)}


def _by_statistic(
    band: Band, variance: str, arrange: Callable[[Band, Array], object], unit: float = 1.0
) -> Fields:
    """Gives each of Dynare's statistics, in the form that `arrange` makes of its array."""
    spread = band.spread
    statistics = {
        "Mean": unit * spread.mean,
        "Median": unit * spread.median,
        variance: (unit * spread.std) ** 2,
        "HPDinf": unit * spread.hpd_low,
        "HPDsup": unit * spread.hpd_high,
        "deciles": unit * spread.deciles,
    }
    return {name: arrange(band, values) for name, values in statistics.items()}


def _responses(band: Band, values: Array) -> Fields:
    by_shock = _by_label(band, values)
    return {f"{name}_{shock}": path for shock, paths in by_shock.items() for name, path in paths.items()}


def _series_fields(band: Band, prefix: str = "") -> Fields:
    def arrange(band: Band, values: Array) -> Fields:
        return {prefix + name: series.T for name, series in _by_label(band, values).items()}

    return _by_statistic(band, "Var", arrange)


def _filtered_fields(band: Band) -> Fields:
    fields: Fields = {"oo_.FilteredVariablesKStepAhead": None}
    _, *others = band.axes.items()
    for row, horizon in enumerate(band.axes["horizon"]):
        own = _series_fields(Band(dict(others), type(band.spread)(*(part[row] for part in band.spread))))
        fields[f"oo_.Filtered_Variables_{horizon}_step_ahead"] = own
        if horizon == 1:
            fields["oo_.FilteredVariables"] = own
    return fields


def _moment_fields(kind: str, band: Band) -> Fields:
    def arrange(band: Band, values: Array) -> object:
        has_horizons_last = "horizon" in band.axes and values.ndim > len(band.axes)
        return _by_label(band, values.swapaxes(-1, -2) if has_horizons_last else values)

    fields = _by_statistic(band, "Variance", arrange, 0.01 if "decomposition" in kind else 1.0)
    if kind == "autocorrelation":  # Dynare has a cell array here.
        del fields["deciles"]
    if "horizon" in band.axes:
        fields["Steps"] = np.array([band.axes["horizon"]], dtype=float)
    return fields
