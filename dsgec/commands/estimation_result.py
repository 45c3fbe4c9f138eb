"""An estimation, as the terminal, the files, the figures and `oo_` get it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

from dsgec.arrays import Array, Numbers, named
from dsgec.commands import estimation_charts
from dsgec.commands.forecast import ForecastResult
from dsgec.commands.result import Result
from dsgec.commands.smoother_result import SmootherResult, describe
from dsgec.diagnostics import Warn, count
from dsgec.interpreter.estimation.points import saved_name
from dsgec.interpreter.fields import Fields
from dsgec.model.estimation.fit import Fit
from dsgec.output.sections import Attachment, Figures, NamedCharts, Record, Section, Tabulated
from dsgec.output.tables import Table, aligned

if TYPE_CHECKING:
    from dsgec.commands.sampling.bands_result import BandsResult
    from dsgec.commands.sampling.result import PosteriorResult

_OF_DRAWS = (
    *(
        f"posterior_{name}"
        for name in ("mean", "median", "std", "variance", "hpdinf", "hpdsup", "deciles", "density")
    ),
    "posterior.metropolis",
    "MarginalDensity",
)


@dataclass(frozen=True, eq=False)
class SampleForecast(ForecastResult):
    """A forecast past the sample. If any series has a measurement error, all have their variance here."""

    error_variances: Numbers

    def dynare_fields(self) -> Fields:
        quantile = NormalDist().inv_cdf((1 + self.options.conf_sig) / 2)
        fields = super().dynare_fields()
        for name in self.error_variances.keys() & self.mean.keys():
            mean = self.mean[name]
            margin = np.hypot(self.upper[name] - mean, quantile * math.sqrt(self.error_variances[name]))
            fields[f"oo_.forecast.HPDinf_ME.{name}"] = mean - margin
            fields[f"oo_.forecast.HPDsup_ME.{name}"] = mean + margin
        return fields


@dataclass(frozen=True, eq=False)
class EstimationResult(Result):
    """The estimates, and all that follows from them.

    Attributes:
        is_estimate: Whether the point comes from a search or a `mode_file`.
        source: Where the point comes from, if it was not searched for.
        draws_priors: Whether the priors are among the figures.
        is_drawn: Whether the file asks for figures.
        at_mean: After draws, the smoother at their mean. It is in `oo_`, and the one at the point in files.
    """

    fit: Fit
    smoother: SmootherResult
    forecast: ForecastResult | None
    is_estimate: bool
    source: str
    draws_priors: bool
    is_drawn: bool
    of_draws: "PosteriorResult | None" = None
    of_bands: "BandsResult | None" = None
    at_mean: SmootherResult | None = None

    record_file = "estimation.json"

    def sections(self) -> Iterator[Section]:
        fit = self.fit
        kind = "Posterior" if fit.posterior.priors else "Likelihood"
        title = "Posterior mode" if fit.posterior.priors else "Maximum likelihood"
        title = title if fit.search else f"{kind} (at {self.source})"
        yield Tabulated(title, self._table(), "estimates.csv", notes=self._notes(), closing=self._densities())
        for part in self._parts:
            yield from part.sections()
        yield from self.smoother.files()
        yield Attachment(self.smoother.record_file, self.smoother.record())
        if self.is_estimate:  # Also if the `mode_file` is the last run's own, which would else be removed.
            yield Attachment("mode.mat", self._mode_file)
        yield Figures(self._charts, is_asked_for=self.is_drawn)
        if self.forecast:
            yield from self.forecast.sections()
            yield Attachment(self.forecast.record_file, self.forecast.record())

    def record(self) -> Record:
        fit = self.fit
        names = fit.posterior.names
        sample = fit.posterior.measurement.sample
        record: Record = {
            "estimated": list(names),
            "point": named(names, fit.point),
            "observations": sample.periods,
            "log_likelihood": float(fit.evaluation.log_likelihood),
            "log_prior": float(fit.evaluation.log_prior),
            "log_posterior": float(fit.evaluation.log_posterior),
            "gradient": named(names, fit.gradient),
            "standard_errors": named(names, fit.standard_errors),
            "log_marginal_density": {"laplace": fit.log_laplace},
            "parameters": self.smoother.solution.steady.named_parameters(),
        }
        if fit.search:
            search = fit.search
            record["search"] = {
                "method": search.method,
                "evaluations": search.evaluations,
                "restarts": search.restarts,
            }
        record |= self.of_draws.record() if self.of_draws else {}
        data = {"file": sample.source, "first_obs": sample.first_row, "sha256": sample.digest}
        data["counted"] = sample.digest_after(fit.posterior.measurement.presample)
        return record | {"provenance": {"data": data}}

    def unrecorded(self) -> Record:
        parts = {"smoother": self.smoother, "forecast": self.forecast, "bands": self.of_bands}
        record = {name: part.record() for name, part in parts.items() if part}
        return record | (self.of_draws.unrecorded() if self.of_draws else {})

    def dynare_fields(self) -> Fields:
        fields: Fields = {}
        if self.is_estimate or self.of_draws:  # An earlier estimation's must not pass for this one's.
            fields |= dict.fromkeys(f"oo_.{name}" for name in _OF_DRAWS)
        fields |= self._mode_fields() if self.is_estimate else {}
        priors = self.fit.posterior.priors
        fields["oo_.prior"] = None
        if priors:
            fields["oo_.prior.mean"] = np.array([prior.mean for prior in priors])
            fields["oo_.prior.mode"] = np.array([prior.mode for prior in priors])
            fields["oo_.prior.variance"] = np.diag([prior.deviation**2 for prior in priors])
        if not self.of_draws:
            fields |= self.smoother.dynare_fields()
            return fields | (self.forecast.dynare_fields() if self.forecast else {})
        if self.forecast:  # It is in `oo_.PointForecast`.
            fields["oo_.forecast"] = None
        if self.at_mean:
            fields |= self.at_mean.dynare_fields()
        else:
            fields |= dict.fromkeys(self.smoother.dynare_fields())
        for part in self._parts:
            fields |= part.dynare_fields()
        return fields

    @property
    def _parts(self) -> "list[PosteriorResult | BandsResult]":
        return [part for part in (self.of_draws, self.of_bands) if part]

    def _mode_fields(self) -> Fields:
        fit = self.fit
        posterior = fit.posterior
        prefix = "posterior" if posterior.priors else "mle"
        own: Fields = dict.fromkeys((f"{prefix}_mode", f"{prefix}_std_at_mode", "MarginalDensity"))
        for quantity, value, deviation in zip(posterior.quantities, fit.point, fit.standard_errors):
            own[f"{prefix}_mode.{quantity.field}"] = float(value)
            own[f"{prefix}_std_at_mode.{quantity.field}"] = float(deviation) if fit.curvature else None
        own["posterior.optimization.mode"] = fit.point
        own["posterior.optimization.Variance"] = fit.curvature.covariance if fit.curvature else None
        own["posterior.optimization.log_density"] = float(fit.evaluation.log_posterior)
        if posterior.priors:
            own["MarginalDensity.LaplaceApproximation"] = fit.log_laplace if fit.curvature else None
        return {f"oo_.{name}": value for name, value in own.items()}

    def _table(self) -> Table:
        fit = self.fit
        posterior = fit.posterior
        columns: dict[str, Array] = {}
        if posterior.priors:
            columns["prior mean"] = np.array([prior.mean for prior in posterior.priors])
            columns["prior std"] = np.array([prior.deviation for prior in posterior.priors])
        estimate = "mode" if posterior.priors else "estimate"
        columns[estimate if fit.search else "value"] = fit.point
        if fit.search or fit.curvature:
            columns["std. error"] = fit.standard_errors
        if not fit.search:
            columns["gradient"] = fit.gradient
        if not posterior.priors:
            return Table.of_series(columns, "quantity", posterior.names)
        rows = [(name, prior.shape) for name, prior in zip(posterior.names, posterior.priors)]
        return Table.of_series(columns, "quantity,prior", rows)

    def _notes(self) -> list[str]:
        measurement = self.fit.posterior.measurement
        notes = [f"Data: {describe(measurement.sample)}."]
        if measurement.presample:
            notes[0] += f" The likelihood leaves out a presample of {count(measurement.presample, 'period')}."
        if search := self.fit.search:
            effort = f"{count(search.evaluations, 'evaluation')}, {count(search.restarts, 'restart')}"
            notes.append(f"Search: {search.method} ({effort}), whatever `mode_compute` and `optim` say.")
        return [*notes, ""]

    def _densities(self) -> list[str]:
        fit = self.fit
        numbers = {"log likelihood": fit.evaluation.log_likelihood}
        if fit.posterior.priors:
            numbers["log prior"] = fit.evaluation.log_prior
            numbers["log posterior"] = fit.evaluation.log_posterior
        if not (math.isnan(fit.log_laplace) or self.of_draws):  # Else it stands beside the other estimates.
            numbers["log marginal density (Laplace)"] = fit.log_laplace
        return ["", *aligned(numbers)]

    def _mode_file(self) -> Iterator[bytes]:
        """Writes the mode as Dynare does, so that `mode_file` takes it here and there."""
        from dsgec.output.matfile import mat_file

        fit = self.fit
        saved: dict[str, object] = {
            "xparam1": fit.point,
            "parameter_names": tuple(map(saved_name, fit.posterior.quantities)),
            "fval": -fit.evaluation.log_posterior,
        }
        yield mat_file(saved | ({"hh": fit.curvature.hessian} if fit.curvature else {}))

    def _charts(self, units: str, warn: Warn) -> NamedCharts:
        for part in self._parts:
            yield from part.charts(units, warn)
        if self.draws_priors:
            yield from estimation_charts.of_priors(self.fit)
        yield from estimation_charts.of_slices(self.fit)
        yield from self.smoother.charts(units, warn)
