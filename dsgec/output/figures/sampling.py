"""Figures of a Monte Carlo run."""

import numpy as np

from dsgec.diagnostics import Error
from dsgec.execution.outcomes import MonteCarlo
from dsgec.execution.solved import Solved
from dsgec.output.figures.charts import Curve, Dots, Panel, Panels
from dsgec.output.figures.series import About
from dsgec.output.tables import Table
from dsgec.results.simulation import draw_shocks, run_checked
from dsgec.results.simulators import simulator_for

_MOST_PATHS, _MOST_PERIODS, _MOST_VARIABLES, _BATCH = 1000, 200, 60, 50


def path_bands(found: MonteCarlo, solved: Solved, about: About) -> Panels | None:
    """Quantiles by period. The run keeps no paths, so its first ones are simulated again."""
    names, periods = found.variables[:_MOST_VARIABLES], min(found.periods, _MOST_PERIODS)
    number, policy = min(found.replications, _MOST_PATHS), solved.policy
    simulator = simulator_for(policy, pruning=solved.pruning, rows=solved.rows(names))
    parts = []
    try:
        for first in range(0, number, _BATCH):
            batch = range(first, min(first + _BATCH, number))
            shocks = draw_shocks(policy.covariance, found.drop + periods, solved.seed, batch)
            parts.append(run_checked(simulator, shocks, solved.start())[:, found.drop :].copy())
    except Error:
        return None
    lower, median, upper = np.quantile(np.concatenate(parts), (0.05, 0.5, 0.95), axis=0).transpose(0, 2, 1)
    index = np.arange(1, periods + 1)
    panels = [
        Panel(about.title(name), about.unit(name), [Curve("", index, median[i], (lower[i], upper[i]))])
        for i, name in enumerate(names)
    ]
    note = f"The median, and the band from 5% to 95%, of {number:,} paths"
    note += f" after {found.drop} periods dropped." if found.drop else "."
    note += f" Only the first {len(names)} variables are drawn." * (len(names) < len(found.variables))
    return Panels("Monte Carlo paths", note, "period", panels)


def autocorrelation_bands(found: MonteCarlo, about: About) -> Panels:
    quantiles = found.summary.quantiles.autocorrelation
    lower, median, upper = quantiles[0], quantiles[len(quantiles) // 2], quantiles[-1]
    lags = np.arange(1, median.shape[1] + 1)
    panels = [
        Panel(about.title(name), "correlation", [Curve("", lags, median[i], (lower[i], upper[i]))])
        for i, name in enumerate(found.variables)
        if np.isfinite(median[i]).any()
    ]
    return Panels("Sample autocorrelations", _note(found, about), "lag", panels)


def deviation_ranges(found: MonteCarlo, about: About) -> Dots:
    quantiles = found.summary.quantiles.std
    values = quantiles[[0, len(quantiles) // 2, -1]].T
    table = Table("variable", list(map(about.title, found.variables)), ["low", "median", "high"], values)
    unit = f"standard deviation of the {'log' if about.in_logs else 'level'}"
    return Dots("Sample standard deviations", _note(found, about), table, unit)


def _note(found: MonteCarlo, about: About) -> str:
    low, *_, high = found.summary.probabilities
    return (
        f"The median, and the range from {100 * low:g}% to {100 * high:g}%, "
        f"over {found.replications:,} samples of {found.periods:,} periods. {about.filtered}"
    )
