"""The result of `stoch_simul`."""

import io
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dsgec.arrays import Array, Paths, named
from dsgec.commands import stoch_simul_tables as tables
from dsgec.commands.charts import about_solution
from dsgec.commands.check import CheckResult
from dsgec.commands.methods import sunspot_fields
from dsgec.commands.path_result import PathResult
from dsgec.commands.result import Result
from dsgec.commands.stoch_simul_options import StochSimulOptions
from dsgec.diagnostics import Warn
from dsgec.interpreter.fields import Fields, Lazy, Withheld
from dsgec.interpreter.matlab_model import has_dynares_order
from dsgec.model import inspection
from dsgec.model.dynare_terms import dynare_terms, stored_arrays
from dsgec.model.moments import MomentOptions
from dsgec.model.responses import ImpulseResponses
from dsgec.model.simulation import SimulationMethod
from dsgec.model.solution import PerturbationSolution
from dsgec.output.documents import FORMAT
from dsgec.output.figures import choice, series
from dsgec.output.figures.charts import Curve, Panel, Panels
from dsgec.output.figures.series import Source
from dsgec.output.percent import without_percent
from dsgec.output.sections import (
    Attachment,
    Figures,
    NamedCharts,
    NamedNumbers,
    Notes,
    Record,
    Section,
    SeriesByName,
    Tabulated,
    table_file,
)
from dsgec.output.tables import Table
from dsgec.results.moments import Moments
from dsgec.results.samples import SampleMoments, lagged_correlations
from dsgec.syntax.keywords import KEYWORDS

if TYPE_CHECKING:
    from dsgec.commands.monte_carlo import MonteCarloResult

_PRINTED_PERIODS = (1, 2, 3, 4, 8, 12, 20, 40)
_MOST_PRINTED_SHOCKS = 8
_MOST_CROSS_CORRELATIONS = 20_000

# The fields of `oo_` that belong to one solution. Responses add up over commands, as in Dynare.
NO_SOLUTION: Fields = {
    f"oo_.{name}": None
    for name in (
        *("dr", "var_list", "mean", "var", "autocorr", "skewness", "kurtosis", "SpectralDensity"),
        *("variance_decomposition", "conditional_variance_decomposition", "contemporaneous_correlation"),
    )
}


@dataclass(frozen=True, eq=False)
class Sample:
    """A simulation, with its statistics as far as they are asked for."""

    path: PathResult
    moments: SampleMoments | None = None
    decomposition: Array | None = None
    monte_carlo: "MonteCarloResult | None" = None


class _MomentSet(NamedTuple):
    """Theoretical or simulated moments. `prefix` starts the names of their files and keys."""

    kind: str
    prefix: str
    moments: Moments | SampleMoments
    shares: Table | None


@dataclass(frozen=True, eq=False)
class StochSimulResult(Result):
    """What was not asked for, or could not be had, is None. Rows follow `variables`.

    Attributes:
        is_whole: Whether it prints all, also what `steady` and `check` would, whatever `noprint` says.
        by_horizon: The conditional variance decomposition, (horizons, variables, shocks).
        spectrum: The frequencies, and each variable's density at them.
        settled: The stochastic steady state of all declared variables.
    """

    method: SimulationMethod
    variables: tuple[str, ...]
    options: StochSimulOptions
    is_whole: bool
    responses: ImpulseResponses | None
    moments: Moments | None
    by_horizon: Array | None
    spectrum: tuple[Array, Array] | None
    settled: Array | None
    sample: Sample | None

    record_file = "results.json"

    @property
    def solution(self) -> PerturbationSolution:
        return self.method.solution

    def named_responses(self) -> Paths:
        """Gives the responses under Dynare's names, such as `y_e`."""
        by_shock = self.responses.paths if self.responses else {}
        return {f"{name}_{shock}": path for shock, paths in by_shock.items() for name, path in paths.items()}

    def sections(self) -> Iterator[Section]:
        prints = self.is_whole or not self.options.noprint
        responses = self.responses and self.responses.paths
        yield Figures(self._charts, bool(responses or self.spectrum) and not self.options.nograph)
        yield from self._solution_sections(prints)
        for moment_set in self._moment_sets:
            yield from self._moment_sections(moment_set, prints)
        if self.moments and 0 < self.moments.autocovariance.size <= _MOST_CROSS_CORRELATIONS:
            yield table_file("cross_correlation.csv", tables.cross_correlation(self.moments, self.variables))
        if by_horizon := self._horizon_tables():
            for horizon, table in by_horizon.items():
                title = f"Conditional variance decomposition, period {horizon} (percent)"
                yield Tabulated(title, table, decimals=2, printed=prints)
            yield table_file("conditional_variance_decomposition.csv", Table.stacked("horizon", by_horizon))
        if self.spectrum:
            frequencies, densities = self.spectrum
            table = Table("frequency", frequencies.tolist(), self.variables, densities.T)
            yield table_file("spectral_density.csv", table)
        if self.sample:
            yield from self.sample.path.path_sections(self.variables)
            yield Attachment("simulation.json", self.sample.path.record())
            if self.sample.monte_carlo:
                yield from replace(self.sample.monte_carlo, printed=prints).sections()
        if self.responses and responses:
            yield _response_section(self.responses, prints)
        yield Attachment("solution.npz", self._stored_rule)

    def record(self) -> Record:
        solution = self.solution
        about = about_solution(solution, self.options.filter_note)
        of_moments = about._replace(definition=about.filtered)
        responses = None
        if self.responses:
            defined = about._replace(definition=self.responses.definition)
            by_shock = self.responses.paths.items()
            responses = {
                shock: SeriesByName(paths, defined._replace(shock=shock)) for shock, paths in by_shock
            }
        record: Record = {
            "parameters": solution.steady.named_parameters(),
            "steady_state": solution.named_steady_state(),
            "order": solution.order,
            "pruning": solution.pruning,
            **CheckResult(solution.roots).record(),
            "irf_definition": self.responses and self.responses.definition,
            "irfs": responses,
            "moments": None,
        }
        for _, prefix, moments, shares in self._moment_sets:
            record[f"{prefix}moments"] = {
                **tables.statistics(moments, self.variables).by_column(),
                "autocorrelation": SeriesByName(
                    dict(zip(self.variables, moments.autocorrelation)), of_moments, "lag"
                ),
                "correlation": tables.correlation(moments, self.variables).by_row(),
                "variance_decomposition": shares and shares.by_row(),
            }
        if by_horizon := self._horizon_tables():
            record["conditional_variance_decomposition"] = {h: t.by_row() for h, t in by_horizon.items()}
        if self.spectrum:
            frequencies, densities = self.spectrum
            density = SeriesByName(dict(zip(self.variables, densities)), of_moments, "frequency", frequencies)
            record["spectral_density"] = {"frequencies": frequencies, "density": density}
        if self.settled is not None:
            record["stochastic_steady_state"] = named(solution.model.variables, self.settled)
        if self.sample and self.sample.monte_carlo:
            record |= self.sample.monte_carlo.record()
        return record | {"provenance": self._provenance()}

    def unrecorded(self) -> Record:
        return self.sample.path.unrecorded() if self.sample else {}

    def dynare_fields(self) -> Fields:
        solution = self.solution
        columns = list(solution.shocks.values())
        own: Fields = {"var_list": self.variables}
        own |= {f"irfs.{name}": path[None, :] for name, path in self.named_responses().items()}
        if self._moment_sets:  # Dynare's `oo_.mean` is the simulated one if there is one.
            own |= self._dynare_moments(self._moment_sets[-1])
        if self.by_horizon is not None:
            own["conditional_variance_decomposition"] = self.by_horizon[..., columns].transpose(1, 0, 2) / 100
        if self.spectrum:
            own["SpectralDensity"] = {"freqs": self.spectrum[0], "density": self.spectrum[1]}
        of_path = self.sample.path.dynare_fields() if self.sample else {}
        fields = rule_fields(solution) | {f"oo_.{name}": value for name, value in own.items()}
        return fields | of_path | sunspot_fields(solution)

    @cached_property
    def _moment_sets(self) -> list[_MomentSet]:
        def shares(values: Array | None) -> Table | None:
            return None if values is None else tables.decomposition(self.solution, self.variables, values)

        sets = []
        if self.moments:
            sets.append(_MomentSet("Theoretical", "", self.moments, shares(self.moments.decomposition)))
        if (sample := self.sample) and sample.moments:
            sets.append(_MomentSet("Simulated", "simulated_", sample.moments, shares(sample.decomposition)))
        return sets

    def _horizon_tables(self) -> dict[int, Table]:
        if self.by_horizon is None:
            return {}
        pairs = zip(self.options.conditional_variance_decomposition, self.by_horizon)
        return {h: tables.decomposition(self.solution, self.variables, shares) for h, shares in pairs}

    def _solution_sections(self, prints: bool) -> Iterator[Section]:
        solution = self.solution
        model = solution.model
        options = self.options
        if prints and not options.nomodelsummary:
            yield Notes("Model summary", inspection.summary(solution.steady.compiled), reported=False)
        parameters = solution.steady.named_parameters()
        yield NamedNumbers(
            "Calibration", parameters, "parameters.csv", "parameter", printed=False, only_if_changed=True
        )
        deviations = named(model.random_shocks, np.sqrt(np.diag(solution.rule.covariance)))
        yield NamedNumbers("Standard deviations of shocks", deviations, printed=False)
        title = "Steady state (logs)" if solution.loglinear else "Steady state"
        yield NamedNumbers(title, solution.named_steady_state(), "steady_state.csv", printed=self.is_whole)
        yield from CheckResult(solution.roots, printed=self.is_whole).sections()
        policy = tables.policy(solution, self.variables)
        large = np.flatnonzero(np.abs(policy.values).max(axis=1) >= options.dr_display_tol)
        excerpt = policy.some_rows(large.tolist())._replace(corner="")
        title = f"Policy and transition functions (order {solution.order})"
        is_printed = prints and not options.nofunctions
        yield Tabulated(title, policy, "policy.csv", [excerpt], decimals=6, printed=is_printed)
        if self.settled is not None:
            title = "Stochastic steady state"
            values = named(model.variables, self.settled)
            yield NamedNumbers(title, values, "stochastic_steady_state.csv", printed=False)
            listed = {name: values[name] for name in self.variables}
            yield NamedNumbers(title, listed, printed=prints and not options.nomoments, reported=False)

    def _moment_sections(self, moment_set: _MomentSet, prints: bool) -> Iterator[Section]:
        kind, prefix, moments, shares = moment_set
        solution = self.solution
        variables = self.variables
        options = self.options
        prints = prints and not options.nomoments and bool(solution.rule.covariance.any())
        how = _filter_words(options)
        if prefix:
            how.append(f"{options.periods - options.drop} periods, seed {self.method.seed}")
        elif solution.order > 1:
            how.append("pruned system" if solution.pruning else "second-order mean, first-order variances")
        title = f"{kind} moments ({'; '.join(how)})" if how else f"{kind} moments"
        yield Tabulated(title, tables.statistics(moments, variables), f"{prefix}moments.csv", printed=prints)
        if shares and shares.columns:
            has_several = len(shares.columns) > 1
            yield Tabulated(
                f"{kind} variance decomposition (percent)",
                shares,
                f"{prefix}variance_decomposition.csv",
                decimals=2,
                printed=prints and has_several,
                reported=has_several,
            )
        yield Tabulated(
            f"{kind} correlations",
            tables.correlation(moments, variables),
            f"{prefix}correlation.csv",
            printed=prints and len(variables) > 1 and not options.nocorr,
            reported=len(variables) > 1,
        )
        if options.ar:
            table = tables.autocorrelation(moments, variables)
            title = f"{kind} autocorrelations, by lag"
            yield Tabulated(title, table, f"{prefix}autocorrelation.csv", printed=prints)

    def _charts(self, units: str, warn: Warn) -> NamedCharts:
        about = about_solution(self.solution, self.options.filter_note)
        if self.responses:
            if units == "percent":
                series.warn_of_levels(about, self.variables, warn)
            for shock, name in choice.file_names(self.responses.paths).items():
                defined = about._replace(definition=self.responses.definition)
                sources = [Source("", defined, self.responses.paths[shock])]
                moving = series.moving(sources, self.options.irf_plot_threshold)
                yield name, series.responses(sources, shock, moving, units)
        if np.count_nonzero(np.diag(self.solution.rule.covariance)) > 1:
            for _, prefix, _, shares in self._moment_sets:
                if shares:
                    name = f"{prefix}variance_decomposition"
                    title = name.replace("_", " ").capitalize()
                    yield name, choice.shares(title, about.filtered, shares, about)
            for horizon, table in self._horizon_tables().items():
                title = f"Conditional variance decomposition, period {horizon}"
                yield f"variance_decomposition_period{horizon}", choice.shares(title, "", table, about)
        if self.spectrum:
            frequencies, densities = self.spectrum
            panels = [
                Panel(about.title(name), "density", [Curve("", frequencies, density)], 0.0)
                for name, density in zip(self.variables, densities)
                if np.isfinite(density).any()
            ]
            yield "spectral_density", Panels("Spectral densities", about.filtered, "frequency", panels)

    def _stored_rule(self) -> list[bytes]:
        buffer = io.BytesIO()
        arrays: dict[str, Any] = {"format": FORMAT, **stored_arrays(self.solution.rule)}
        np.savez(buffer, **arrays)
        return [buffer.getvalue()]

    def _provenance(self) -> Record:
        row = KEYWORDS["stoch_simul"].options
        options = {f.name: getattr(self.options, f.name) for f in fields(self.options) if f.name in row}
        stamp: Record = {"options": options | {"order": self.solution.order}, "seed": self.method.seed}
        if no_percent := without_percent(self.solution.model):
            stamp["no_percent"] = sorted(no_percent)
        return stamp

    def _dynare_moments(self, moment_set: _MomentSet) -> Fields:
        moments = moment_set.moments
        options = self.options
        own: Fields = {"mean": moments.mean}
        if isinstance(moments, Moments):
            own |= {"var": moments.covariance, "autocorr": list(moments.cross_correlation)}
        else:
            assert self.sample is not None
            paths = self.sample.path.path.variables
            kept = np.column_stack([paths[name][options.drop :] for name in self.variables])
            own["var"] = np.nan_to_num(moments.correlation) * np.outer(moments.std, moments.std)
            own["autocorr"] = Lazy(lambda: list(lagged_correlations(kept, options.ar, options.filter)))
            own |= {"skewness": moments.skewness, "kurtosis": moments.kurtosis}
            if len(self.solution.shocks) == 1 and not options.nodecomposition:
                own["variance_decomposition"] = np.full(len(self.variables), 100.0)
        if moment_set.shares:
            own["variance_decomposition"] = moment_set.shares.values
        if options.contemporaneous_correlation:
            own["contemporaneous_correlation"] = moments.correlation
        return own


def rule_fields(solution: PerturbationSolution) -> Fields:
    """Gives `oo_.dr`."""
    return {
        "oo_.dr": Lazy(lambda: _dynare_rule(solution)),
        "oo_.dr.ys": solution.rule.steady_state,
        "oo_.dr.eigval": solution.roots.eigenvalues,
    }


def _dynare_rule(solution: PerturbationSolution) -> Fields:
    """Gives `oo_.dr` in declaration order. MATLAB lines get its terms only where that is Dynare's too."""
    rule = solution.rule
    order = np.arange(1.0, len(rule.variables) + 1)
    ordered: Fields = {**dynare_terms(rule), "order_var": order, "inv_order_var": order}
    ordered["state_var"] = rule.states[None, :] + 1.0
    is_extended = len(rule.shocks) != len(solution.model.random_shocks)
    if is_extended or not has_dynares_order(solution.steady.compiled):
        return {name: Withheld(value) for name, value in ordered.items()}
    return ordered


def _filter_words(options: MomentOptions) -> list[str]:
    if options.bandpass_filter:
        return ["band of {:g} to {:g} periods".format(*options.bandpass_filter)]
    if options.one_sided_hp_filter:
        return [f"one-sided HP filter, lambda {options.one_sided_hp_filter:g}"]
    return [f"HP filter, lambda {options.hp_filter:g}"] if options.hp_filter else []


def _response_section(responses: ImpulseResponses, prints: bool) -> Section:
    excerpts = []
    for shock, paths in list(responses.paths.items())[:_MOST_PRINTED_SHOCKS] if prints else ():
        values = np.array(list(paths.values()))
        periods = [period for period in _PRINTED_PERIODS if period <= values.shape[1]]
        columns = list(map(str, periods))
        excerpts.append(Table(f"to {shock}", list(paths), columns, values[:, np.subtract(periods, 1)]))
    more = len(responses.paths) - _MOST_PRINTED_SHOCKS
    return Tabulated(
        "Impulse responses",
        Table.stacked("shock", {shock: Table.of_series(paths) for shock, paths in responses.paths.items()}),
        "irfs.csv",
        excerpts,
        notes=[responses.definition[0].upper() + responses.definition[1:] + "; by period."],
        closing=["", f"... {more} more shocks in irfs.csv"] if more > 0 else [],
        printed=prints,
        reported=False,
        is_trimmed=True,
    )
