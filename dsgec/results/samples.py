"""Statistics of simulated paths, as Dynare defines them for `periods > 0`.

With c the series less its mean and then filtered, the variance is the mean of c², and skewness
and excess kurtosis follow from the means of c³ and c⁴.
"""

from dataclasses import dataclass, replace

import numpy as np

from dsgec import limits
from dsgec.arrays import Array, Indices
from dsgec.diagnostics import count, error
from dsgec.linalg import symmetric
from dsgec.linalg.routines import blas
from dsgec.results.filters import CycleFilter
from dsgec.results.simulation import cholesky, simulate
from dsgec.solvers.decision_rule import DecisionRule


@dataclass(frozen=True, eq=False)
class SampleMoments:
    """Each array has the paths' leading axes, and then one for the variables."""

    mean: Array
    std: Array
    variance: Array
    skewness: Array
    kurtosis: Array  # In excess of the normal distribution's.
    correlation: Array  # (..., rows, rows)
    autocorrelation: Array  # (..., rows, lags), from lag 1.


def sample_moments(paths: Array, *, lags: int, filter: CycleFilter) -> SampleMoments:
    """Computes the statistics of simulated paths.

    With c a series less its mean and then filtered, the variance is mean(c²), the skewness
    mean(c³) / std³, and the excess kurtosis mean(c⁴) / std⁴ - 3.

    Args:
        paths: Levels, (..., periods, rows).
        lags: The number of autocorrelations.
        filter: The filter for all statistics but the mean.

    Returns:
        The statistics, with the paths' leading axes. Ratios are NaN for a constant series.

    Raises:
        Error: `short-sample`, if there are too few periods for the filter.
    """
    check_sample(paths.shape[-2], filter)
    rows = paths.shape[-1]
    table = paths.size / paths.shape[-2] * (rows + lags)
    limits.check_memory(8.0 * (4 * paths.size + 2 * table), "the simulated moments", "list fewer variables")
    with np.errstate(all="ignore"):
        mean = paths.mean(axis=-2)
        cycle = _cycle(paths, filter)
        periods = cycle.shape[-1]
        variance = np.vecdot(cycle, cycle) / periods
        std = np.sqrt(variance)
        unit = cycle / np.where(_varies(std, mean), std, np.nan)[..., None]
        square = unit * unit
        return SampleMoments(
            mean=mean,
            std=std,
            variance=variance,
            skewness=np.vecdot(square, unit) / periods,
            kurtosis=np.vecdot(square, square) / periods - 3,
            correlation=np.clip(unit @ unit.swapaxes(-1, -2) / periods, -1, 1),
            autocorrelation=_autocorrelation(unit, lags),
        )


def lagged_correlations(path: Array, lags: int, filter: CycleFilter) -> Array:
    """Computes a sample's correlations across variables and lags, as in Dynare's `oo_.autocorr`.

    Args:
        path: (periods, rows).
        lags: The longest lag. Every lag uses the periods after the first `lags`.
        filter: Applied first.

    Returns:
        (lags, rows, rows). Entry [k - 1, i, j] is the correlation of y_i[t] with y_j[t - k].
    """
    cycle = _cycle(path, filter)
    length = cycle.shape[1] - lags
    correlations = np.full((lags, len(cycle), len(cycle)), np.nan)
    if length > 1:
        cycle[~_varies(cycle.std(axis=1), path.mean(axis=0))] = np.nan
        now = cycle[:, lags:]
        for lag in range(1, lags + 1):
            before = cycle[:, lags - lag : -lag]
            scale = length * np.outer(now.std(axis=1, ddof=1), before.std(axis=1, ddof=1))
            correlations[lag - 1] = now @ before.T / scale
    return correlations


def check_sample(periods: int, filter: CycleFilter) -> None:
    """Refuses a sample that is too short to have statistics."""
    if periods < filter.shortest_sample:
        moments = "filtered moments" if filter.active else "moments"
        raise error(
            "short-sample",
            f"{count(max(periods, 0), 'period')} left after the dropped ones, "
            f"and {moments} need {filter.shortest_sample}",
            hint="raise `periods`, or lower `drop`",
        )


def simulated_decomposition(
    rule: DecisionRule,
    shocks: Array,
    whole: Array,
    *,
    pruning: bool,
    rows: Indices,
    drop: int,
    filter: CycleFilter,
    start: Array | None = None,
) -> Array:
    """Computes the variance under each orthogonalised shock alone, as a percentage of that under all.

    Args:
        rule: The decision rule.
        shocks: Their deviations, (periods, m).
        whole: The path under all of them, (periods - drop, rows).
        pruning: Whether the paths are pruned.
        rows: The variables to report.
        drop: How many first periods are left out.
        filter: The filter that variances are taken after.
        start: The levels in period 0, (n,). By default they are the steady state.

    Returns:
        Percentages, (rows, shocks).

    Notes:
        As in Dynare, the parts divide by one period fewer than the whole, and need not add up to 100.
    """
    check_sample(len(shocks) - drop, filter)
    factor = cholesky(rule.covariance)
    active = np.flatnonzero(np.diag(factor))
    shares = np.zeros((len(rows), len(factor)))
    with np.errstate(all="ignore"):
        draws = shocks.T[active]
        if len(active):
            draws = blas.dtrsm(1.0, factor[np.ix_(active, active)], draws, lower=True)
        for shock, alone in zip(active, draws):
            moved = np.flatnonzero(factor[:, shock])
            pushes = np.outer(alone, factor[moved, shock])
            path = simulate(_with_shocks(rule, moved), pushes, pruning=pruning, start=start, rows=rows)
            shares[:, shock] = _cycle(path[drop:], filter).var(axis=-1, ddof=1)
        total = (_cycle(whole, filter) ** 2).mean(axis=-1)
        return 100 * shares / np.where(_varies(np.sqrt(total), whole.mean(axis=0)), total, np.nan)[:, None]


def _with_shocks(rule: DecisionRule, kept: Indices) -> DecisionRule:
    """Sets the other shocks to zero in the rule, which leaves far fewer monomials to evaluate."""
    states = len(rule.states)
    size = len(rule.states) + len(rule.shocks)
    entries = np.concatenate([np.arange(states), states + kept])
    return replace(
        rule,
        shocks=tuple(rule.shocks[index] for index in kept),
        shock_steady_state=rule.shock_steady_state[kept],
        covariance=rule.covariance[np.ix_(kept, kept)],
        terms={
            (j, s): term[:, symmetric.position(entries[symmetric.tuples(len(entries), j)], size)]
            for (j, s), term in rule.terms.items()
        },
    )


def _cycle(paths: Array, filter: CycleFilter) -> Array:
    """Centres and filters the paths, and makes time the last axis."""
    series = np.moveaxis(paths, -2, 0)
    centred = series - series[0]  # A constant series becomes exactly zero.
    centred -= centred.mean(axis=0)
    cycle = filter.cycle(centred.reshape(len(series), -1))
    return np.ascontiguousarray(cycle.T).reshape(*series.shape[1:], len(cycle))


def _varies(std: Array, mean: Array) -> Array:
    """Tells whether a series moves by more than rounding errors in its level, or in the other series."""
    largest = np.minimum(std.max(axis=-1, keepdims=True, initial=0), 1)
    return np.isfinite(std) & (std > 1e-15 * np.abs(mean) + 1e-12 * largest)


def _autocorrelation(unit: Array, lags: int) -> Array:
    """Computes the autocorrelations of standardised series, (..., rows, periods), as Dynare does.

    Every lag uses the periods after the first `lags`, and each window's own standard deviation.
    """
    correlations = np.full((*unit.shape[:-1], lags), np.nan)
    length = unit.shape[-1] - lags
    if length > 1:
        now = unit[..., lags:]
        scale = length * now.std(axis=-1, ddof=1)
        for lag in range(1, lags + 1):
            before = unit[..., lags - lag : -lag]
            correlations[..., lag - 1] = np.vecdot(now, before) / (scale * before.std(axis=-1, ddof=1))
    return np.where(np.isfinite(correlations), correlations, np.nan)
