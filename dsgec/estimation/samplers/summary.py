"""What draws say of a density, and of their own worth."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from dsgec.arrays import Array
from dsgec.estimation.samplers.base import FIRST_QUANTITY, LOG_DENSITY
from dsgec.estimation.samplers.draws import Draws

_TENTHS = np.arange(1, 10) / 10
_FEWEST_DRAWS = 8  # In a chain, for any measure of convergence.
_POINTS_OF_WEIGHT = 50
_TAILS = (0.05, 0.95)


class Spread(NamedTuple):
    """The distributions of many numbers. Each part has their shape, and `deciles` one more axis, of 9."""

    mean: Array
    std: Array
    median: Array
    hpd_low: Array
    hpd_high: Array
    deciles: Array


class Convergence(NamedTuple):
    """The measures of Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021) for each quantity, (k,).

    They are NaN where the draws are too few to tell, or never move.

    Attributes:
        ess: The effective number of draws, for the centre of the distribution.
        ess_tail: That for its 5% and 95% quantiles.
        r_hat: How much wider all chains together are than each half of one.
    """

    ess: Array
    ess_tail: Array
    r_hat: Array


def spread(values: Array, probability: float) -> Spread:
    """Describes each column of `values`, (draws, n). One that holds a NaN gets NaN throughout.

    The interval of highest density is the shortest that holds `probability` of the draws.
    """
    ordered = np.sort(values, axis=0)
    ordered[:, np.isnan(ordered[-1])] = np.nan
    count = len(ordered)
    inside = min(max(round(probability * count), 1), count)
    widths = ordered[inside - 1 :] - ordered[: count - inside + 1]
    first = np.argmin(widths, axis=0)
    columns = np.arange(ordered.shape[1])
    deciles = np.quantile(ordered, _TENTHS, axis=0).T
    return Spread(
        mean=ordered.mean(axis=0),
        std=ordered.std(axis=0, ddof=1) if count > 1 else np.full(len(columns), np.nan),
        median=deciles[:, 4],
        hpd_low=ordered[first, columns],
        hpd_high=ordered[first + inside - 1, columns],
        deciles=deciles,
    )


def joined(parts: list[Spread]) -> Spread:
    """Puts the descriptions of several groups of columns together."""
    return Spread(*map(np.concatenate, zip(*parts)))


def describe(draws: Draws, probability: float) -> Spread:
    """Describes each quantity, from the draws of all chains."""
    return joined([spread(chains.reshape(-1, 1), probability) for chains in draws.quantities()])


def convergence(draws: Draws) -> Convergence:
    """Measures how well the chains have mixed."""
    return Convergence(*np.array([_convergence(chains) for chains in draws.quantities()]).T)


def _convergence(chains: Array) -> tuple[float, float, float]:
    from arviz_stats.base import array_stats

    if chains.shape[1] < _FEWEST_DRAWS or not np.ptp(chains, axis=1).any():
        return math.nan, math.nan, math.nan
    # The library takes a range below 1e-15 for a constant, whatever the units.
    chains = (chains - chains.mean()) / np.ptp(chains)
    # It splits each chain in two, but wants two to begin with.
    several = chains if len(chains) > 1 else chains[0, : chains.shape[1] // 2 * 2].reshape(2, -1)
    with np.errstate(all="ignore"):
        bulk = array_stats.ess(chains, method="bulk")
        tail = array_stats.ess(chains, method="tail", prob=_TAILS)
        return float(bulk), float(tail), float(array_stats.rhat(several))


class Cloud(NamedTuple):
    """The mean, (k,), and the covariance, (k, k), of the draws of all chains."""

    mean: Array
    covariance: Array

    @classmethod
    def of(cls, draws: Draws) -> "Cloud":
        sums = [block[:, FIRST_QUANTITY:].sum(axis=0) for block in draws.pooled()]
        mean = np.sum(sums, axis=0) / draws.total
        squares = np.zeros((len(mean), len(mean)))
        for block in draws.pooled():
            gaps = block[:, FIRST_QUANTITY:] - mean
            squares += gaps.T @ gaps
        return cls(mean, squares / draws.total)

    @property
    def is_flat(self) -> bool:
        """Whether the draws fill fewer than k dimensions."""
        units = np.sqrt(self.covariance.diagonal())
        return not units.all() or np.linalg.eigvalsh(self.covariance / np.outer(units, units))[0] < 1e-12

    def squared_distances(self, points: Array) -> Array:
        """Measures points, (n, k), from the mean, in the cloud's own deviations."""
        whitened = np.linalg.solve(np.linalg.cholesky(self.covariance), (points - self.mean).T)
        return np.square(whitened).sum(axis=0)


def harmonic_means(draws: Draws, cloud: Cloud) -> Array:
    """Estimates the log integral of the density nine times, by Geweke's (1999) modified harmonic mean.

        1 / integral = E[ f(x) / density(x) ]

    f is the normal density of the cloud, cut to the ellipsoid of probability p and divided by p, for
    p = 0.1 to 0.9. An estimate is NaN if its ellipsoid holds no draw, or the cloud is flat.
    """
    if cloud.is_flat:
        return np.full(len(_TENTHS), np.nan)
    size = len(cloud.mean)
    log_peak = -(size * math.log(2 * math.pi) + np.linalg.slogdet(cloud.covariance)[1]) / 2
    edges = chdtri(size, 1 - _TENTHS)
    log_sums = np.full(len(_TENTHS), -np.inf)
    for block in draws.pooled():
        distances = cloud.squared_distances(block[:, FIRST_QUANTITY:])
        log_ratios = log_peak - distances / 2 - block[:, LOG_DENSITY]
        within = np.where(distances[:, None] < edges, log_ratios[:, None], -np.inf)
        log_sums = np.logaddexp(log_sums, np.logaddexp.reduce(within, axis=0))
    return np.where(np.isfinite(log_sums), np.log(_TENTHS * draws.total) - log_sums, np.nan)


def unseen_share(draws: Draws, cloud: Cloud, log_density: Callable[[Array], float]) -> float:
    """Finds the share of the middle harmonic mean's weight f that lies where the density is below any draw's.

    The draws cannot stand for that part, so the estimate is too high by about -log(1 - share).
    """
    if cloud.is_flat:
        return math.nan
    size = len(cloud.mean)
    normal = np.random.default_rng(0).standard_normal((2 * _POINTS_OF_WEIGHT, size))
    within = normal[np.square(normal).sum(axis=1) < chdtri(size, 0.5)]
    points = cloud.mean + within @ np.linalg.cholesky(cloud.covariance).T
    lowest = min(block[:, LOG_DENSITY].min() for block in draws.pooled())
    return float(np.mean([log_density(point) < lowest for point in points]))


def smoothed_density(values: Array) -> tuple[Array, Array]:
    """Estimates the density of one quantity's draws, on a grid of 512 values across their range."""
    from arviz_stats.base import array_stats

    low = values.min()
    width = np.ptp(values)
    if len(np.unique(values)) < _FEWEST_DRAWS:
        return np.full(512, low), np.full(512, np.nan)
    grid, density, _ = array_stats.kde((values.ravel() - low) / width, bw="silverman")
    return low + width * grid, density / width
