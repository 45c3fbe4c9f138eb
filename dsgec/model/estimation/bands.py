"""The posterior distributions of responses, moments, smoothed series and forecasts."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtri

from dsgec.arrays import Array
from dsgec.diagnostics import Error, ignore
from dsgec.diagnostics.errors import LimitError
from dsgec.estimation.samplers import summary
from dsgec.estimation.samplers.draws import Rows
from dsgec.estimation.samplers.summary import Spread
from dsgec.model.estimation.measurement import FilterInput
from dsgec.model.estimation.posterior import Posterior
from dsgec.model.estimation.smoothing import Smoothing, solution_of
from dsgec.model.estimation.workers import Workers
from dsgec.model.failure import or_raise
from dsgec.model.moments import MomentOptions, moments
from dsgec.model.responses import ResponseOptions
from dsgec.model.solution import PerturbationSolution
from dsgec.results import responses
from dsgec.results.moments import conditional_decomposition

Axes = Mapping[str, Sequence[Any]]  # Each axis's name, and its labels.

MEASUREMENT_ERROR = "ME"  # Its name in a variance decomposition, as in Dynare.
_WITH_NOISE = ("forecast", "forecast_with_errors")  # These have a mean and a deviation at each draw.
_POINTS_OF_NOISE = 20_000
_DRAWS_A_TASK = 10


@dataclass(frozen=True, kw_only=True)
class Wanted:
    """What is computed at each draw.

    Attributes:
        variables: Those that are reported.
        horizons: Of the conditional variance decomposition.
        steps_ahead: Of the forecasts within the sample.
        forecast: The number of periods past the sample.
    """

    variables: tuple[str, ...]
    responses: ResponseOptions | None = None
    moments: MomentOptions | None = None
    horizons: tuple[int, ...] = ()
    smoother: bool = False
    steps_ahead: tuple[int, ...] = ()
    forecast: int = 0

    def __bool__(self) -> bool:
        return bool(self.responses or self.moments or self.smoother or self.steps_ahead or self.forecast)


class Band(NamedTuple):
    """The distribution of each number in an array, whose shape `axes` gives."""

    axes: Axes
    spread: Spread


class Bands(NamedTuple):
    """Bands by kind, from `used` draws. `failures` holds the error of each draw that was left out."""

    by_kind: dict[str, Band]
    used: int
    failures: list[Error]


_Labelled = tuple[str, Axes, Array]  # A kind, and its numbers at one draw.


def bands(points: Array, wanted: Wanted, probability: float, workers: Workers) -> Bands:
    """Computes what is wanted at each of `points`, (draws, k), and describes each number's distribution."""
    pieces = np.array_split(points, task_count(len(points)))
    stored: dict[str, tuple[Axes, Rows]] = {}
    failures = []
    for outcomes in workers.results(partial(_at_draws, wanted, piece) for piece in pieces):
        for outcome in outcomes:
            if isinstance(outcome, Error):
                failures.append(outcome)
                continue
            for kind, axes, values in outcome:
                if kind not in stored:
                    stored[kind] = axes, Rows(values.size)
                stored[kind][1].append(values)
    by_kind = {
        kind: _band(axes, rows, probability, kind in _WITH_NOISE) for kind, (axes, rows) in stored.items()
    }
    return Bands(by_kind, len(points) - len(failures), failures)


def task_count(draws: int) -> int:
    """Tells how many results `bands` waits for."""
    return math.ceil(draws / _DRAWS_A_TASK)


def _band(axes: Axes, rows: Rows, probability: float, has_noise: bool) -> Band:
    parts: list[Spread] = []
    for group in rows.columns(together=1 + has_noise):
        parts += _with_noise(group, probability) if has_noise else [summary.spread(group, probability)]
    shape = [len(labels) for labels in axes.values()]
    return Band(axes, Spread(*(part.reshape(*shape, *part.shape[1:]) for part in summary.joined(parts))))


def _with_noise(pairs: Array, probability: float) -> Iterator[Spread]:
    """Describes mixtures of normals. Columns of `pairs` give each draw's mean and deviation by turns.

    Evenly spaced quantiles stand for each normal, so the shocks add next to no error of their own.
    """
    count = len(pairs)
    each = 2 * math.ceil(_POINTS_OF_NOISE / (2 * count))
    quantiles = ndtri((np.arange(count * each // 2) + 0.5) / (count * each)).reshape(-1, count)
    lower_half = np.random.default_rng(0).permuted(quantiles, axis=1)
    noise = np.vstack([lower_half, -lower_half])
    for mean, deviation in zip(pairs.T[::2], pairs.T[1::2]):
        yield summary.spread((mean + deviation * noise).reshape(-1, 1), probability)


@np.errstate(all="ignore")
def _at_draws(wanted: Wanted, points: Array, posterior: Posterior) -> list[list[_Labelled] | Error]:
    outcomes: list[list[_Labelled] | Error] = []
    for x in points:
        try:
            outcomes.append([part for part in _at_draw(wanted, posterior, x) if part[2].size])
        except LimitError:
            raise
        except Error as failure:
            outcomes.append(failure)
    return outcomes


def _at_draw(wanted: Wanted, posterior: Posterior, x: Array) -> Iterator[_Labelled]:
    filter_input = or_raise(posterior.filter_input(x))
    solution = solution_of(filter_input)
    if wanted.responses:
        yield _responses(solution, wanted.variables, wanted.responses, posterior)
    if wanted.moments:
        yield from _moments(solution, filter_input, wanted, wanted.moments, posterior)
    if wanted.smoother or wanted.steps_ahead or wanted.forecast:
        smoothing = Smoothing.of(filter_input)
        yield from _smoothed(smoothing, solution, wanted, posterior)
        yield from _forecasts(smoothing, solution, wanted, posterior) if wanted.forecast else ()


def _responses(
    solution: PerturbationSolution, variables: Sequence[str], options: ResponseOptions, posterior: Posterior
) -> _Labelled:
    listed = options.irf_shocks or solution.shocks
    shocks = {name: i for name, i in solution.shocks.items() if name in listed and posterior.shocks.varies[i]}
    impulses = responses.impulses(solution.rule, relative=options.relative_irf)[:, list(shocks.values())]
    rows = solution.rows(variables)
    paths = responses.responses(solution.rule, impulses, options.irf, rows=rows, pruning=False)
    axes = {"shock": list(shocks), "variable": variables, "period": _counting(options.irf)}
    return "irfs", axes, paths.transpose(0, 2, 1)


def _moments(
    solution: PerturbationSolution,
    filter_input: FilterInput,
    wanted: Wanted,
    options: MomentOptions,
    posterior: Posterior,
) -> Iterator[_Labelled]:
    variables = wanted.variables
    own = moments(solution, variables, options, ignore)
    pairs: Axes = {"variable": variables, "with": variables}
    yield "covariance", pairs, own.covariance
    yield "correlation", pairs, own.correlation
    yield "autocorrelation", {**pairs, "lag": _counting(options.ar)}, own.cross_correlation.transpose(1, 2, 0)
    if own.decomposition is None:
        return

    shocks = list(solution.shocks)
    columns = list(solution.shocks.values())
    shares: dict[str, tuple[Axes, Array, Array]] = {}  # Any further axis, the shares, and their totals.
    shares["variance_decomposition"] = {}, own.decomposition[:, columns], own.variance
    if wanted.horizons:
        rows = solution.rows(variables)
        by_horizon = conditional_decomposition(solution.rule, wanted.horizons, rows)[:, :, columns]
        impulses = responses.impulses(solution.rule, relative=False)
        paths = responses.responses(solution.rule, impulses, max(wanted.horizons), rows=rows, pruning=False)
        variances = np.square(paths).sum(axis=0).cumsum(axis=0)[np.array(wanted.horizons) - 1]
        axis: Axes = {"horizon": wanted.horizons}
        shares["conditional_variance_decomposition"] = axis, by_horizon.transpose(1, 2, 0), variances.T
    observed, places, errors = _observed(filter_input, variables)
    for kind, (axis, percent, variances) in shares.items():
        yield kind, {"variable": variables, "shock": shocks, **axis}, percent
        if posterior.errors.varies.any() and not options.filter.active:
            of_errors = (errors / (errors + variances[places].T)).T[:, None]
            of_shocks = np.where(of_errors == 1, 0.0, percent[places] * (1 - of_errors))
            axes = {"variable": observed, "shock": [*shocks, MEASUREMENT_ERROR], **axis}
            yield f"{kind}_with_errors", axes, np.concatenate([of_shocks, 100 * of_errors], axis=1)


def _smoothed(
    smoothing: Smoothing, solution: PerturbationSolution, wanted: Wanted, posterior: Posterior
) -> Iterator[_Labelled]:
    variables = wanted.variables
    periods = _counting(smoothing.sample.periods)
    axes: Axes = {"variable": variables, "period": periods}
    if wanted.smoother:
        shocks = smoothing.shocks
        yield "smoothed_variables", axes, np.array([smoothing.variables[name] for name in variables])
        yield "smoothed_shocks", {"shock": list(shocks), "period": periods}, np.array(list(shocks.values()))
        yield "updated_variables", axes, np.array([smoothing.updated[name] for name in variables])
        if posterior.errors.varies.any():
            of_series = {"variable": smoothing.sample.names, "period": periods}
            yield "smoothed_measurement_errors", of_series, smoothing.in_deviations.errors.T
    rows = solution.rows(variables)
    ahead = [smoothing.ahead(horizon)[:, rows].T for horizon in wanted.steps_ahead]
    yield "filtered_variables", {"horizon": wanted.steps_ahead, **axes}, np.array(ahead)


def _forecasts(
    smoothing: Smoothing, solution: PerturbationSolution, wanted: Wanted, posterior: Posterior
) -> Iterator[_Labelled]:
    variables = wanted.variables
    periods = _counting(wanted.forecast)
    within_one_deviation = math.erf(math.sqrt(0.5))
    forecast = smoothing.forecast(solution, variables, wanted.forecast, within_one_deviation)
    mean = forecast.mean.T
    deviation = (forecast.upper - forecast.mean).T
    axes: Axes = {"variable": variables, "period": periods}
    yield "mean_forecast", axes, mean
    yield "forecast", axes, np.stack([mean, deviation], axis=-1)
    if posterior.errors.varies.any():
        observed, rows, errors = _observed(smoothing.filter_input, variables)
        pairs = np.stack([mean[rows], np.sqrt(deviation[rows] ** 2 + errors[:, None])], axis=-1)
        yield "forecast_with_errors", {"variable": observed, "period": periods}, pairs


def _observed(filter_input: FilterInput, variables: Sequence[str]) -> tuple[list[str], list[int], Array]:
    """Picks the observed ones among the variables, with their places and their errors' variances."""
    variances = dict(
        zip(filter_input.measurement.sample.names, filter_input.space.error_covariance.diagonal())
    )
    observed = [name for name in variables if name in variances]
    return (
        observed,
        [variables.index(name) for name in observed],
        np.array([variances[name] for name in observed]),
    )


def _counting(last: int) -> range:
    return range(1, last + 1)
