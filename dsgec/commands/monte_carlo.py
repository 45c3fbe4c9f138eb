"""The distribution of sample statistics over many simulations: its tables and its figures."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from dsgec.arrays import Array
from dsgec.commands.charts import about_solution
from dsgec.commands.result import Result
from dsgec.diagnostics import Error, Warn, count
from dsgec.model.moments import MomentOptions
from dsgec.model.replications import Replications, SampleDistribution
from dsgec.model.simulation import SimulationMethod
from dsgec.output.figures.charts import Curve, Dots, Panel, Panels
from dsgec.output.figures.series import About
from dsgec.output.sections import Figures, NamedCharts, Record, Section, Tabulated
from dsgec.output.tables import Table
from dsgec.results.samples import SampleMoments
from dsgec.results.simulation import draw_shocks, run_checked

_SAMPLE_STATISTICS = ("mean", "std", "variance", "skewness", "kurtosis")
_MOST_PATHS = 1000
_MOST_PERIODS = 200
_MOST_VARIABLES = 60
_BATCH = 50


class Sampling(Protocol):
    """The options that say how long each sample runs in, and where the work is done."""

    @property
    def drop(self) -> int: ...

    @property
    def jobs(self) -> int: ...

    @property
    def scheduler(self) -> str | None: ...


def replicate(
    method: SimulationMethod,
    variables: tuple[str, ...],
    replications: int,
    periods: int,
    sampling: Sampling,
    moments: MomentOptions,
) -> "MonteCarloResult":
    """Simulates so many samples of `periods` periods, and sums up these variables' statistics."""
    work = Replications(method, variables, periods, sampling.drop, moments)
    samples = work.distribution(replications, sampling.jobs, sampling.scheduler)
    return MonteCarloResult(samples, method, about_solution(method.solution, moments.filter_note))


@dataclass(frozen=True, eq=False)
class MonteCarloResult(Result):
    samples: SampleDistribution
    method: SimulationMethod
    about: About
    printed: bool = True

    def sections(self) -> Iterator[Section]:
        samples = self.samples
        table = distribution_table(samples)
        wanted = ("mean", "std", "autocorrelation(1)", f"correlation({samples.variables[0]})")
        rows = [row for statistic in wanted for row, label in enumerate(table.rows) if label[1] == statistic]
        labels = ["{1} of {0}".format(*table.rows[row]) for row in rows]
        excerpt = Table("", labels, table.columns, table.values[rows])
        over = f"{count(samples.replications, 'replication')} of {samples.periods} periods"
        title = f"Sample statistics over {over}"
        yield Tabulated(title, table, "monte_carlo.csv", [excerpt], printed=self.printed)
        yield Figures(self._charts)

    def record(self) -> Record:
        samples = self.samples
        table = distribution_table(samples)
        statistics: Record = {name: {} for name in samples.variables}
        for (name, statistic), values in zip(table.rows, table.values.tolist()):
            statistics[name][statistic] = dict(zip(table.columns, values))
        sizes = {"replications": samples.replications, "periods": samples.periods, "drop": samples.drop}
        return {"monte_carlo": sizes | {"statistics": statistics}}

    def _charts(self, units: str, warn: Warn) -> NamedCharts:
        yield "monte_carlo_std", deviation_ranges(self.samples, self.about)
        yield "monte_carlo_autocorrelation", autocorrelation_bands(self.samples, self.about)
        # Only perturbation is quick enough to simulate the paths a second time.
        if not self.method.is_extended and (bands := path_bands(self.samples, self.method, self.about)):
            yield "monte_carlo_paths", bands


def distribution_table(distribution: SampleDistribution) -> Table:
    """Makes a row for each statistic of each variable, and a column for each feature of its distribution."""
    summary = distribution.summary
    names = distribution.variables

    def flat(samples: SampleMoments) -> Array:
        simple = [getattr(samples, name)[..., None] for name in _SAMPLE_STATISTICS]
        joined = np.concatenate([*simple, samples.autocorrelation, samples.correlation], axis=-1)
        return joined.reshape(-1, joined.shape[-2] * joined.shape[-1])

    lags = range(1, summary.mean.autocorrelation.shape[-1] + 1)
    statistics = [
        *_SAMPLE_STATISTICS,
        *(f"autocorrelation({k})" for k in lags),
        *(f"correlation({n})" for n in names),
    ]
    columns = ["mean", "std", *(f"q{100 * probability:g}" for probability in summary.probabilities)]
    values = np.vstack([flat(summary.mean), flat(summary.std), flat(summary.quantiles)]).T
    return Table(
        "variable,statistic",
        [(name, statistic) for name in names for statistic in statistics],
        columns,
        values,
    )


def path_bands(samples: SampleDistribution, method: SimulationMethod, about: About) -> Panels | None:
    """Draws quantiles by period. The run keeps no paths, so its first ones are simulated again."""
    names = samples.variables[:_MOST_VARIABLES]
    periods = min(samples.periods, _MOST_PERIODS)
    number = min(samples.replications, _MOST_PATHS)
    rule = method.solution.rule
    simulator = method.simulator(method.solution.rows(names))
    parts = []
    try:
        for first in range(0, number, _BATCH):
            batch = range(first, min(first + _BATCH, number))
            shocks = draw_shocks(rule.covariance, samples.drop + periods, method.seed, batch)
            parts.append(run_checked(simulator, shocks, method.solution.start())[:, samples.drop :].copy())
    except Error:
        return None
    lower, median, upper = np.quantile(np.concatenate(parts), (0.05, 0.5, 0.95), axis=0).transpose(0, 2, 1)
    index = np.arange(1, periods + 1)
    panels = [
        Panel(about.title(name), about.unit(name), [Curve("", index, median[i], (lower[i], upper[i]))])
        for i, name in enumerate(names)
    ]
    note = f"The median, and the band from 5% to 95%, of {number:,} paths"
    note += f" after {samples.drop} periods dropped." if samples.drop else "."
    if len(names) < len(samples.variables):
        note += f" Only the first {len(names)} variables are drawn."
    return Panels("Monte Carlo paths", note, "period", panels)


def autocorrelation_bands(samples: SampleDistribution, about: About) -> Panels:
    quantiles = samples.summary.quantiles.autocorrelation
    lower, median, upper = quantiles[[0, len(quantiles) // 2, -1]]
    lags = np.arange(1, median.shape[1] + 1)
    panels = [
        Panel(about.title(name), "correlation", [Curve("", lags, median[i], (lower[i], upper[i]))])
        for i, name in enumerate(samples.variables)
        if np.isfinite(median[i]).any()
    ]
    return Panels("Sample autocorrelations", _note(samples, about), "lag", panels)


def deviation_ranges(samples: SampleDistribution, about: About) -> Dots:
    quantiles = samples.summary.quantiles.std
    values = quantiles[[0, len(quantiles) // 2, -1]].T
    table = Table("variable", list(map(about.title, samples.variables)), ["low", "median", "high"], values)
    unit = f"standard deviation of the {'log' if about.in_logs else 'level'}"
    return Dots("Sample standard deviations", _note(samples, about), table, unit)


def _note(samples: SampleDistribution, about: About) -> str:
    low, *_, high = samples.summary.probabilities
    return (
        f"The median, and the range from {100 * low:g}% to {100 * high:g}%, "
        f"over {samples.replications:,} samples of {samples.periods:,} periods. {about.filtered}"
    )
