"""Filters that take the trend out of a series: their gains, and their effect on a sample."""

from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array
from dsgec.diagnostics import error

BAXTER_KING_LAGS = 12


@dataclass(frozen=True)
class CycleFilter:
    """A choice of at most one filter. With none, a series passes unchanged.

    Attributes:
        hp: The smoothing weight of the Hodrick-Prescott filter, or 0.
        one_sided_hp: That of its one-sided form, or 0.
        band: The shortest and the longest periodicity that a band-pass filter keeps.
        grid: The number of frequencies on the circle, for theoretical moments.

    References:
        Hodrick and Prescott (1997), "Postwar U.S. business cycles: an empirical investigation".
        Baxter and King (1999), "Measuring business cycles: approximate band-pass filters for economic
        time series".
    """

    hp: float = 0
    one_sided_hp: float = 0
    band: tuple[float, float] | None = None
    grid: int = 512  # Frequencies on the circle, for theoretical moments.

    def __post_init__(self) -> None:
        if bool(self.hp) + bool(self.one_sided_hp) + (self.band is not None) > 1:
            hint = "keep one of hp_filter, one_sided_hp_filter and bandpass_filter, and set the others to 0"
            raise error("bad-filter", "more than one filter is set", hint=hint)
        if not 0 <= (weight := self.hp or self.one_sided_hp) < np.inf:
            cause = f"the HP filter's weight must be positive, not {weight:g}"
            raise error("bad-filter", cause, hint="1600 is usual for quarterly data")
        if self.band is not None and not 0 < self.band[0] < self.band[1]:
            cause = f"the band [{self.band[0]:g} {self.band[1]:g}] holds no periodicity"
            raise error("bad-filter", cause, hint="give the shortest and then the longest, as in [6 32]")
        if self.grid < 2:
            cause = f"a grid of {self.grid} frequencies is too small"
            raise error("bad-filter", cause, hint="raise filtered_theoretical_moments_grid")

    @property
    def active(self) -> bool:
        return bool(self.hp or self.one_sided_hp or self.band)

    @property
    def shortest_sample(self) -> int:
        if self.band:
            return 2 * BAXTER_KING_LAGS + 2
        return 4 if self.active else 2

    def power(self, frequencies: Array) -> Array:
        """Computes the squared gain at frequencies from 0 to pi. A band's filter is the ideal one."""
        if self.band is not None:
            cycles = frequencies / (2 * np.pi)
            passes = (cycles >= (1 - 1e-12) / self.band[1]) & (cycles <= (1 + 1e-12) / self.band[0])
            return passes.astype(float)
        if not self.active:
            return np.ones_like(frequencies)
        penalty = 16 * (self.hp or self.one_sided_hp) * np.sin(frequencies / 2) ** 4
        gain = penalty / (1 + penalty)
        if self.hp:
            return gain**2
        # The settled Kalman filter is |r|² (1 - L)² / ((1 - r L) (1 - conj(r) L)).
        return np.abs(np.roots([1, -2 - 1j / np.sqrt(self.one_sided_hp), 1])).min() ** 2 * gain

    def circle(self) -> tuple[Array, Array]:
        """Lists the grid's frequencies up to pi that pass, and their weights in a sum over the circle."""
        steps = np.arange(self.grid // 2 + 1)
        frequencies = 2 * np.pi * steps / self.grid
        weights = self.power(frequencies) * np.where(2 * steps % self.grid == 0, 1, 2) / self.grid
        if not weights.any():
            cause = f"the filter passes none of the grid's {self.grid} frequencies"
            raise error(
                "bad-filter", cause, hint="widen the band, or raise filtered_theoretical_moments_grid"
            )
        return frequencies[weights > 0], weights[weights > 0]

    def cycle(self, series: Array) -> Array:
        """Filters each column of `series`, (periods, columns). A band loses 12 periods at each end."""
        if self.hp:
            return _hodrick_prescott(series, self.hp)
        if self.one_sided_hp:
            return _one_sided(series, self.one_sided_hp)
        return series if self.band is None else _baxter_king(series, *self.band)


def _hodrick_prescott(series: Array, weight: float) -> Array:
    """Computes the cycle  D' (I / weight + D D')^-1 D y,  where D is the second difference."""
    from scipy.linalg import solveh_banded

    bands = np.repeat([[6 + 1 / weight], [-4.0], [1.0]], len(series) - 2, axis=1)
    bends = solveh_banded(bands, np.diff(series, 2, axis=0), lower=True, check_finite=False)
    return np.diff(np.pad(bends, ((2, 2), (0, 0))), 2, axis=0)


def _one_sided(series: Array, weight: float) -> Array:
    """Computes each period's cycle as the last of the HP filter on the sample so far, by Kalman's filter."""
    cycle = np.zeros_like(series)
    level = series[1]
    slope = series[1] - series[0]
    a = 1.0  # The covariance of level and slope, in units of the cycle's variance.
    b = 1.0
    c = 2.0
    for t in range(2, len(series)):
        a = a + 2 * b + c + 1 / weight
        b = b + c + 1 / weight
        c = c + 1 / weight
        cycle[t] = (series[t] - level - slope) / (a + 1)
        level = series[t] - cycle[t]
        slope = slope + b * cycle[t]
        a, b, c = a / (a + 1), b / (a + 1), c - b * b / (a + 1)
    return cycle


def _baxter_king(series: Array, shortest: float, longest: float) -> Array:
    """Applies the ideal band-pass weights, cut off at 12 lags and shifted to sum to zero."""
    lags = np.arange(-BAXTER_KING_LAGS, BAXTER_KING_LAGS + 1)
    high = 2 / max(shortest, 2)
    low = 2 / longest
    weights = high * np.sinc(high * lags) - low * np.sinc(low * lags)
    cycle = np.zeros_like(series[len(lags) - 1 :])
    for at, weight in enumerate(weights - weights.mean()):
        cycle += weight * series[at : at + len(cycle)]
    return cycle
