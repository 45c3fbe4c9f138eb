"""Smoothed variables and shocks, as the terminal, the files, the figures and `oo_` get them."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dsgec.arrays import Array, Paths
from dsgec.commands.charts import about_solution
from dsgec.commands.result import Result
from dsgec.commands.stoch_simul_result import rule_fields
from dsgec.diagnostics import Warn, count
from dsgec.interpreter.fields import Fields, Lazy
from dsgec.model.estimation.measurement import Sample
from dsgec.model.estimation.smoothing import Smoothing
from dsgec.model.solution import PerturbationSolution
from dsgec.output.figures import estimation as charts
from dsgec.output.figures.series import About
from dsgec.output.sections import (
    Figures,
    NamedCharts,
    Record,
    Section,
    SeriesByName,
    Tabulated,
    table_file,
)
from dsgec.output.tables import Table

INITIAL = "initial"  # The part of a decomposition that no shock in the sample explains.


def describe(sample: Sample) -> str:
    """Says which data are used."""
    last_row = sample.first_row + sample.periods - 1
    dates = f" ({sample.labels[0]} to {sample.labels[-1]})" if sample.labels else ""
    missing = int(np.isnan(sample.values).sum())
    text = f"{count(len(sample.names), 'series', 'series')} in rows {sample.first_row} to {last_row}"
    return f"{text} of {sample.source}{dates}" + (
        f", with {count(missing, 'value')} missing" if missing else ""
    )


def dated_table(series: Paths, sample: Sample) -> Table:
    """Makes a table with a row for each period of the sample, and its date if the data have dates."""
    if not sample.labels:
        return Table.of_series(series)
    return Table.of_series(series, "period,date", list(enumerate(sample.labels, 1)))


def initial_name(shocks: tuple[str, ...]) -> str:
    """Names the initial part, in a way that differs from all shocks."""
    return f"{INITIAL} values" if INITIAL in shocks else INITIAL


@dataclass(frozen=True, eq=False)
class SmootherResult(Result):
    """The result of `calib_smoother`, and a part of those of `estimation` and `shock_decomposition`.

    Attributes:
        variables: Those whose decomposition is drawn.
        keeps_filtered: Whether forecasts for one period ahead are asked for.
        horizons: Those of further forecasts within the sample.
    """

    smoothing: Smoothing
    solution: PerturbationSolution
    variables: tuple[str, ...]
    keeps_filtered: bool
    horizons: tuple[int, ...]

    record_file = "smoother.json"

    @cached_property
    def about(self) -> About:
        return about_solution(self.solution)

    def sections(self) -> Iterator[Section]:
        shocks = self.smoothing.shocks
        deviations = np.sqrt(self.solution.rule.covariance.diagonal())
        columns = ["mean", "std. dev.", "model's std. dev.", "largest"]
        values = [
            [series.mean(), series.std(), deviation, series[np.abs(series).argmax()]]
            for series, deviation in zip(shocks.values(), deviations)
        ]
        table = Table("shock", list(shocks), columns, np.reshape(values, (-1, len(columns))))
        yield Tabulated("Smoothed shocks", table, notes=[f"From {describe(self.smoothing.sample)}."])
        yield from self.files()
        yield Figures(self.charts)

    def files(self) -> Iterator[Section]:
        """Gives the series as CSV files."""
        smoothing = self.smoothing
        tables = {
            "smoothed_variables": smoothing.variables,
            "smoothed_shocks": smoothing.shocks,
            "smoothed_measurement_errors": smoothing.errors,
            "updated_variables": smoothing.updated,
        }
        for name, series in tables.items():
            if series:
                yield table_file(f"{name}.csv", dated_table(series, smoothing.sample))

    def record(self) -> Record:
        smoothing = self.smoothing
        series = {
            "variables": smoothing.variables,
            "updated": smoothing.updated,
            "shocks": smoothing.shocks,
            "measurement_errors": smoothing.errors,
        }
        record: Record = {name: SeriesByName(paths, self.about) for name, paths in series.items()}
        record["decomposition"] = {
            name: SeriesByName(self.decomposition(name), About()) for name in smoothing.sample.names
        }
        horizons = sorted({*self.horizons, *([1] if self.keeps_filtered else [])})
        if horizons:
            record["filtered"] = {
                str(horizon): SeriesByName(smoothing.by_name(smoothing.ahead(horizon)), self.about)
                for horizon in horizons
            }
        if smoothing.sample.labels:
            record["dates"] = list(smoothing.sample.labels)
        return record

    def decomposition(self, variable: str, parts: Array | None = None) -> Paths:
        """Names each shock's part of a variable, and then the initial part. See `Smoothing.parts`."""
        parts = self._parts if parts is None else parts
        model = self.smoothing.model
        names = (*model.random_shocks, initial_name(model.random_shocks))
        return dict(zip(names, parts[:, model.index[variable]].T.copy()))

    def dynare_fields(self) -> Fields:
        smoothing = self.smoothing
        filter_input = smoothing.filter_input
        periods = smoothing.sample.periods
        declared = len(smoothing.model.variables)
        slopes = np.zeros(declared)
        slopes[filter_input.space.observed] = filter_input.slopes
        has_filtered = self.keeps_filtered or 1 in self.horizons
        own: Fields = {
            "SmoothedVariables": smoothing.variables,
            "UpdatedVariables": smoothing.updated,
            "SmoothedShocks": smoothing.shocks,
            "SmoothedMeasurementErrors": self._all_errors(),
            "FilteredVariables": smoothing.by_name(smoothing.ahead(1)) if has_filtered else None,
            "FilteredVariablesKStepAhead": Lazy(self._steps_ahead) if self.horizons else None,
            "Smoother.SteadyState": self.solution.steady.declared,
            "Smoother.TrendCoeffs": slopes,
            "Smoother.Trend": smoothing.by_name(smoothing.trends(periods)),
            "Smoother.Constant": smoothing.by_name(np.tile(smoothing.constants, (periods, 1))),
            "Smoother.loglinear": float(filter_input.measurement.loglinear),
        }
        fields = {f"oo_.{name}": value for name, value in own.items()}
        # Here Dynare's steady state is in levels, also under `loglinear`.
        of_rule = rule_fields(self.solution) | {"oo_.dr.ys": self.solution.steady.y}
        return fields | of_rule | {"M_.H": filter_input.space.error_covariance}

    def charts(self, units: str, warn: Warn) -> NamedCharts:
        """Draws the smoothed series against the data, the shocks, and the listed variables' decomposition."""
        smoothing = self.smoothing
        sample = smoothing.sample
        axis = self._time_axis
        data = dict(zip(sample.names, sample.values.T))
        drawn = {name: smoothing.variables[name] for name in (*sample.names, *self.variables)}
        yield from charts.smoothed_charts(drawn, data, **axis)
        yield from charts.shock_charts(smoothing.shocks, **axis)
        yield from self.decomposition_charts({name: self.decomposition(name) for name in self.variables})

    def decomposition_charts(self, parts: Mapping[str, Paths]) -> NamedCharts:
        """Draws each variable's parts as stacked bars. The last of them is the initial part."""
        of_shocks = {name: dict(paths) for name, paths in parts.items()}
        initial = {name: paths.popitem()[1] for name, paths in of_shocks.items()}
        return charts.decomposition_charts(of_shocks, initial, **self._time_axis)

    @property
    def _time_axis(self) -> dict[str, Any]:
        return {"dates": self.smoothing.sample.labels, "about": self.about}

    @cached_property
    def _parts(self) -> Array:
        return self.smoothing.parts()

    def _all_errors(self) -> Paths | None:
        """Gives every series' measurement error, as Dynare does once any series has one."""
        smoothing = self.smoothing
        errors = np.ascontiguousarray(smoothing.in_deviations.errors.T)
        return dict(zip(smoothing.sample.names, errors)) if smoothing.errors else None

    def _steps_ahead(self) -> Array:
        """Lays the forecasts out by horizon, variable and the period that is forecast."""
        smoothing = self.smoothing
        periods = smoothing.sample.periods
        declared = len(smoothing.model.variables)
        shape = len(self.horizons), declared, periods + max(self.horizons)
        forecasts = np.broadcast_to(smoothing.constants[:declared, None], shape).copy()
        for page, horizon in zip(forecasts, self.horizons):
            page[:, horizon : horizon + periods] = smoothing.ahead(horizon).T[:declared]
        return forecasts
