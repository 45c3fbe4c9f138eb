"""A posterior's draws, as the terminal, the files, the figures and `oo_` get them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from dsgec.arrays import Array, named
from dsgec.commands import estimation_charts
from dsgec.commands.result import Result
from dsgec.diagnostics import Diagnostic, Warn, count, warning
from dsgec.estimation.coordinates import Coordinates
from dsgec.estimation.samplers.base import FIRST_QUANTITY, IS_DIVERGENT, LOG_DENSITY
from dsgec.estimation.samplers.summary import smoothed_density
from dsgec.interpreter.fields import Fields, Lazy
from dsgec.model.estimation.fit import Fit
from dsgec.model.estimation.sampled import Sampled
from dsgec.output.figures import posterior as charts
from dsgec.output.sections import Attachment, NamedCharts, Record, Section, Tabulated
from dsgec.output.tables import Table, aligned

_DENSITY_NAMES = {"laplace": "Laplace", "modified_harmonic_mean": "modified harmonic mean", "smc": "SMC"}
_CLEARLY_HIGHER = 1.0
_MOST_TRACED = 600  # Points of each chain.


@dataclass(frozen=True, eq=False)
class PosteriorResult(Result):
    """The part of an estimation's result that comes from draws.

    Attributes:
        account: Says what the sampler has done, also in place of the file's options.
    """

    fit: Fit
    sampled: Sampled
    account: list[str]

    @property
    def log_marginal_densities(self) -> dict[str, float]:
        laplace = math.nan if self.false_mode else self.fit.log_laplace
        return {"laplace": laplace, **self.sampled.log_marginal_densities}

    @cached_property
    def false_mode(self) -> Diagnostic | None:
        """A warning, if a draw is clearly higher than what passes for the mode."""
        best = self.sampled.best
        gain = best[LOG_DENSITY] - self.fit.evaluation.log_posterior
        # A prior may be infinite at an end. Such a spike is no peak in the unbounded coordinates.
        coordinates = Coordinates(self.fit.posterior.lower, self.fit.posterior.upper)
        both = np.array([best[FIRST_QUANTITY:], self.fit.point])
        of_draw, of_mode = coordinates.log_jacobian(coordinates.to_unbounded(both))
        is_higher = gain > _CLEARLY_HIGHER and gain + of_draw > of_mode + _CLEARLY_HIGHER
        if not (self.fit.is_at_mode and is_higher):
            return None
        cause = f"the mode is not the highest peak: a draw's log posterior is higher by {gain:.1f}"
        notes = ["so there is no Laplace density, and the standard errors are those of a lesser peak"]
        hint = "start the search from that draw in draws.csv, with `estimated_params_init`"
        return warning("not-the-mode", cause, hint=hint, notes=notes)

    def sections(self) -> Iterator[Section]:
        sampled = self.sampled
        is_sound = np.full(len(sampled.names), float(not sampled.doubts))
        table = Table.of_series(self._columns | {"is_sound": is_sound}, "quantity", sampled.names)
        interval = f"{100 * sampled.probability:g}% HPD"
        headings = ["mean", "std", "median", f"{interval} low", "high", "eff. draws", "R-hat"]
        shown = dict(zip(headings, (column for name, column in self._columns.items() if name != "ess_tail")))
        excerpt = Table.of_series(shown, "quantity", sampled.names)._replace(
            decimals={"eff. draws": 0, "R-hat": 3}
        )
        title = "Posterior, not converged (do not report these numbers)" if sampled.doubts else "Posterior"
        notes = [*self.account, *(f"Not sound: {doubt.cause}." for doubt in sampled.doubts), ""]
        densities = {
            f"log marginal density ({_DENSITY_NAMES[name]})": value
            for name, value in self.log_marginal_densities.items()
            if not math.isnan(value)
        }
        rough = [f"Note: {doubt.cause}." for doubt in sampled.rough_densities.values()]
        yield Tabulated(title, table, "posterior.csv", [excerpt], notes, ["", *aligned(densities), *rough])
        yield Attachment("draws.csv", self._draws_file)

    def record(self) -> Record:
        sampled = self.sampled
        return {
            "log_marginal_density": self.log_marginal_densities,
            "posterior": Table.of_series(self._columns, "quantity", sampled.names).by_row(),
            "sampling": {
                "sampler": sampled.sampler,
                "chains": sampled.draws.chains,
                "draws": sampled.draws.length,
                "dropped": sampled.draws.dropped,
                "seed": sampled.seed,
                "hpd_probability": sampled.probability,
                "is_sound": not sampled.doubts,
                "doubts": {doubt.code: doubt.cause for doubt in sampled.doubts},
                "rough_densities": {name: doubt.cause for name, doubt in sampled.rough_densities.items()},
                **{name: value for name, value in sampled.figures.items() if name != "log_marginal_density"},
            },
        }

    def unrecorded(self) -> Record:
        columns = list(self.sampled.draws.columns())
        return {
            "draws": dict(zip(self.sampled.names, columns[FIRST_QUANTITY:])),
            "draw_statistics": {
                "log_posterior": columns[LOG_DENSITY],
                "is_divergent": columns[IS_DIVERGENT] > 0,
            },
        }

    def dynare_fields(self) -> Fields:
        sampled = self.sampled
        spread = sampled.spread
        statistics = {
            "mean": spread.mean.tolist(),
            "median": spread.median.tolist(),
            "std": spread.std.tolist(),
            "variance": (spread.std**2).tolist(),
            "hpdinf": spread.hpd_low.tolist(),
            "hpdsup": spread.hpd_high.tolist(),
            "deciles": list(spread.deciles),
            "density": [Lazy(partial(self._density_field, row)) for row in range(len(spread.mean))],
        }
        fields: Fields = {}
        for statistic, values in statistics.items():
            for quantity, value in zip(self.fit.posterior.quantities, values):
                fields[f"oo_.posterior_{statistic}.{quantity.field}"] = value
        harmonic_mean = sampled.log_marginal_densities["modified_harmonic_mean"]
        fields["oo_.MarginalDensity.ModifiedHarmonicMean"] = harmonic_mean
        if self.false_mode:
            fields["oo_.MarginalDensity.LaplaceApproximation"] = math.nan
        fields["oo_.posterior.metropolis.mean"] = spread.mean
        fields["oo_.posterior.metropolis.Variance"] = sampled.cloud.covariance
        return fields

    def charts(self, units: str, warn: Warn) -> NamedCharts:
        """Draws each prior against its posterior, and the chains' traces."""
        sampled = self.sampled
        names = sampled.names
        posteriors = {
            name: (values[::2], heights[::2]) for name, (values, heights) in zip(names, self._densities)
        }
        spans = []
        for prior, (values, _) in zip(self.fit.posterior.priors, self._densities):
            # A much wider prior would squeeze the posterior into a line.
            reach = 1.5 * (values[-1] - values[0])
            ends = np.clip(
                [prior.quantile(0.01), prior.quantile(0.99)], values[0] - reach, values[-1] + reach
            )
            spans.append((values[0], values[-1], *ends))
        priors = estimation_charts.prior_densities(self.fit.posterior, spans)
        mode = named(names, self.fit.point) if self.fit.is_at_mode else {}
        yield from charts.posterior_charts(priors, posteriors, mode, sampled.caveat)
        if sampled.sampler != "smc":  # Particles have no order in time.
            step = math.ceil(sampled.draws.length / _MOST_TRACED)
            traces = {
                name: chains[:, ::step].copy() for name, chains in zip(names, sampled.draws.quantities())
            }
            yield from charts.trace_charts(traces, step)

    @cached_property
    def _columns(self) -> dict[str, Array]:
        columns = {**self.sampled.spread._asdict(), **self.sampled.convergence._asdict()}
        del columns["deciles"]
        return columns

    @cached_property
    def _densities(self) -> list[tuple[Array, Array]]:
        return [smoothed_density(chains) for chains in self.sampled.draws.quantities()]

    def _density_field(self, row: int) -> Array:
        return np.column_stack(self._densities[row])

    def _draws_file(self) -> Iterator[bytes]:
        draws = self.sampled.draws
        columns = ["log_posterior", *self.sampled.names]
        yield from Table("chain,draw", [], columns, np.zeros((0, len(columns)))).csv()
        for chain in range(draws.chains):
            first = 1
            for block in draws.blocks():
                values = np.delete(block[chain], IS_DIVERGENT, axis=1)
                labels = [(chain + 1, draw) for draw in range(first, first + len(values))]
                _, *lines = Table("chain,draw", labels, columns, values).csv()
                yield from lines
                first += len(values)


def account_of(sampled: Sampled) -> str:
    """Says in a sentence or two what a sampler has done."""
    figures = sampled.figures
    draws = sampled.draws
    chains = count(draws.chains, "chain")
    if sampled.sampler == "smc":
        text = f"SMC: {count(draws.chains, 'group')} of {count(draws.length, 'particle')}"
        text += f", in {count(figures['stages'], 'stage')}, with seed {sampled.seed}."
        text += f" The model has a likelihood at {figures['prior_share_solved']:.1%} of the prior's draws."
        if draws.chains > 1 and not figures["drifts"]:
            text += f" SMC's log marginal density has a standard error of {figures['standard_error']:.2f}."
        return text
    kept = f"{chains} of {count(draws.length, 'draw')}"
    if sampled.sampler == "metropolis":
        shares = dict.fromkeys(f"{pick(figures['acceptance']):.0%}" for pick in (min, max))
        text = f"Metropolis: {kept}, after {draws.dropped:,} that are dropped, with seed {sampled.seed}."
        tuned = ", as tuned," if figures["warm_up"] else ""
        text += f" At a scale of {figures['scale']:.3g}{tuned}"
        return f"{text} it accepted {' to '.join(shares)} of its steps."
    text = f"NUTS: {kept}, after a warm-up of {figures['warm_up']:,}, with seed {sampled.seed}."
    text += f" {figures['divergences']:,} diverged" if figures["divergences"] else " None diverged"
    if figures["at_cliff"]:
        text += f", and {figures['at_cliff']:,} stopped at the edge of the region with a solution"
    return f"{text}."
