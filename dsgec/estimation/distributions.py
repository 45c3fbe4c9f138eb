"""The three families of distributions behind the seven shapes of prior, and their parameters from moments."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array


class Term(NamedTuple):
    """A part of a log density: exponent * log z - weight * (z^power - 1), with z = (x - end) / reach.

    z is 1 near the centre of the distribution, so that a tight prior loses no digits to cancelling.
    """

    end: float
    reach: float
    exponent: float
    weight: float = 0.0
    power: float = 0.0


@dataclass(frozen=True)
class Normal:
    mean: float
    deviation: float

    @property
    def support(self) -> tuple[float, float]:
        return -math.inf, math.inf

    @property
    def mode(self) -> float:
        return self.mean

    @property
    def log_constant(self) -> float:
        return -math.log(self.deviation) - math.log(2 * math.pi) / 2

    @property
    def terms(self) -> list[Term]:
        return []

    def quantile(self, probability: float) -> float:
        from scipy.special import ndtri

        return self.mean + self.deviation * ndtri(probability)

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        return rng.normal(self.mean, self.deviation, size)


@dataclass(frozen=True)
class Beta:
    """A beta(a, b) variable, stretched over [low, high]. With a = b = 1 it is uniform."""

    a: float
    b: float
    low: float
    high: float

    @property
    def support(self) -> tuple[float, float]:
        return self.low, self.high

    @property
    def mode(self) -> float:
        width = self.high - self.low
        if self.a == self.b == 1:
            return self.low + width / 2
        if min(self.a, self.b) <= 1:
            return self.low if self.a <= self.b else self.high
        return self.low + width * (self.a - 1) / (self.a + self.b - 2)

    @property
    def log_constant(self) -> float:
        total = self.a + self.b
        gammas = _log_gamma_peak(self.a) + _log_gamma_peak(self.b) - _log_gamma_peak(total)
        return gammas - math.log(self.a / total) - math.log(self.b / total) - math.log(self.high - self.low)

    @property
    def terms(self) -> list[Term]:
        unit = (self.high - self.low) / (self.a + self.b)
        return [Term(self.low, unit * self.a, self.a - 1), Term(self.high, -unit * self.b, self.b - 1)]

    def quantile(self, probability: float) -> float:
        from scipy.special import betainccinv, betaincinv

        width = self.high - self.low
        share = betaincinv(self.a, self.b, probability)
        if share <= 0.5:
            return self.low + width * share
        return self.high - width * betainccinv(self.b, self.a, probability)

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        return self.low + (self.high - self.low) * rng.beta(self.a, self.b, size)


@dataclass(frozen=True)
class PowerOfGamma:
    """x = low + scale * g^(1 / power), where g is gamma with this shape and scale 1 (Stacy 1962).

    The power is 1 for the gamma, and -2 and -1 for the two inverse gammas. The Weibull has shape 1.
    """

    shape: float
    power: float
    scale: float
    low: float

    @property
    def support(self) -> tuple[float, float]:
        return self.low, math.inf

    @property
    def mode(self) -> float:
        return self._from_gamma(max(self.shape - 1 / self.power, 0.0))

    @property
    def log_constant(self) -> float:
        return math.log(abs(self.power) / self._reach) + _log_gamma_peak(self.shape)

    @property
    def terms(self) -> list[Term]:
        return [Term(self.low, self._reach, self.shape * self.power - 1, self.shape, self.power)]

    def quantile(self, probability: float) -> float:
        from scipy.special import gammainccinv, gammaincinv

        inverse = gammaincinv if self.power > 0 else gammainccinv
        return self._from_gamma(inverse(self.shape, probability))

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        return self.low + self.scale * rng.standard_gamma(self.shape, size) ** (1 / self.power)

    @property
    def _reach(self) -> float:
        return self.scale * self.shape ** (1 / self.power)

    def _from_gamma(self, value: float) -> float:
        return self.low + self.scale * value ** (1 / self.power)


Distribution = Normal | Beta | PowerOfGamma


def beta(mean: float, deviation: float, low: float, high: float) -> Beta:
    """Gives the beta distribution on [low, high] with these moments."""
    total = (mean - low) / deviation * (high - mean) / deviation - 1
    a = total * (mean - low) / (high - low)
    b = total * (high - mean) / (high - low)
    return Beta(_one_if_rounded(a), _one_if_rounded(b), low, high)


def gamma(mean: float, deviation: float, low: float) -> PowerOfGamma:
    """Gives the gamma distribution above `low` with these moments."""
    shape = _one_if_rounded(((mean - low) / deviation) ** 2)
    return PowerOfGamma(shape, 1.0, (mean - low) / shape, low)


def inverse_gamma1(mean: float, deviation: float, low: float) -> PowerOfGamma:
    """Gives the distribution with these moments for which (x - low)² is inverse gamma.

    With m = mean - low, its shape h + 1 solves 1 + (deviation / m)² = (Γ(h + 1) / Γ(h + ½))² / h.
    """
    ratio = deviation / (mean - low)
    if ratio > 1e9:  # The shape is 1 to the last digit.
        return PowerOfGamma(1.0, -2.0, (mean - low) / math.sqrt(math.pi), low)
    excess = 1 / _solve_rising(lambda inverse: _inverse_gamma_spread(1 / inverse), math.log1p(ratio**2))
    scale = math.sqrt(excess) * math.hypot(mean - low, deviation)
    return PowerOfGamma(excess + 1, -2.0, scale, low)


def inverse_gamma2(mean: float, deviation: float, low: float) -> PowerOfGamma:
    """Gives the inverse gamma distribution above `low` with these moments."""
    shape = 2 + ((mean - low) / deviation) ** 2
    return PowerOfGamma(shape, -1.0, (mean - low) * (shape - 1), low)


def weibull(mean: float, deviation: float, low: float) -> PowerOfGamma:
    """Gives the Weibull distribution above `low` with these moments.

    With m = mean - low, its power 1 / t solves 1 + (deviation / m)² = Γ(1 + 2t) / Γ(1 + t)².
    """
    ratio = deviation / (mean - low)
    inverse_power = _one_if_rounded(_solve_rising(_weibull_spread, math.log1p(ratio**2)))
    return PowerOfGamma(1.0, 1 / inverse_power, (mean - low) / math.gamma(1 + inverse_power), low)


def _one_if_rounded(number: float) -> float:
    """At 1 a density is finite at its end. Rounding must not make it zero or infinite there."""
    return 1.0 if abs(number - 1) < 1e-13 else number


def _log_gamma_peak(shape: float) -> float:
    """Gives log(k^k e^-k / Γ(k)), by Stirling's series where its terms would cancel."""
    if shape < 100:
        return shape * math.log(shape) - shape - math.lgamma(shape)
    series = 1 / (12 * shape) - 1 / (360 * shape**3) + 1 / (1260 * shape**5)
    return math.log(shape / (2 * math.pi)) / 2 - series


def _inverse_gamma_spread(h: float) -> float:
    """Gives log((Γ(h + 1) / Γ(h + ½))² / h), by its series in 1 / h where the terms would cancel."""
    if h < 15:
        return 2 * (math.lgamma(h + 1) - math.lgamma(h + 0.5)) - math.log(h)
    u = 1 / h
    return u / 4 - u**3 / 96 + u**5 / 320 - 17 * u**7 / 7168 + 31 * u**9 / 9216


def _weibull_spread(t: float) -> float:
    """Gives log(Γ(1 + 2t) / Γ(1 + t)²), by its Taylor series where the terms would cancel."""
    from scipy.special import zeta

    if t > 0.05:
        return math.lgamma(1 + 2 * t) - 2 * math.lgamma(1 + t)
    n = np.arange(2, 20)
    return float(np.sum(zeta(n) * (2.0**n - 2) / n * (-t) ** n))


def _solve_rising(function: Callable[[float], float], target: float) -> float:
    """Finds the positive number at which a rising function meets the target, by bisection in logs."""
    low = 1e-40
    high = 1e40
    for _ in range(64):
        middle = math.sqrt(low * high)
        if function(middle) < target:
            low = middle
        else:
            high = middle
    return high
