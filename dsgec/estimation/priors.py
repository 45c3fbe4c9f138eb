"""Priors from the numbers on a line of `estimated_params`, and the joint density of several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation import distributions
from dsgec.estimation.distributions import Beta, Distribution, Normal, Term

SHAPES = ("normal", "beta", "gamma", "uniform", "inv_gamma1", "inv_gamma2", "weibull")

_NAMES = {
    "normal": "a normal prior",
    "beta": "a beta prior",
    "gamma": "a gamma prior",
    "uniform": "a uniform prior",
    "inv_gamma1": "an inverse gamma prior",
    "inv_gamma2": "an inverse gamma prior",
    "weibull": "a Weibull prior",
}
_ON_HALF_LINE = {
    "gamma": distributions.gamma,
    "inv_gamma1": distributions.inverse_gamma1,
    "inv_gamma2": distributions.inverse_gamma2,
    "weibull": distributions.weibull,
}
_WITH_HEAVY_TAIL = ("inv_gamma1", "inv_gamma2")
_USE_BOUNDS = "to cut the prior off, give bounds after the initial value"
_WIDEST_RATIO = 1e15  # Of a deviation to the distance from the mean to an end, or the other way round.


class PriorError(ValueError):
    """No distribution of the shape has the numbers given."""

    def __init__(self, cause: str, hint: str) -> None:
        super().__init__(cause, hint)
        self.cause = cause
        self.hint = hint

    def __str__(self) -> str:
        return f"{self.cause}; {self.hint}"


@dataclass(frozen=True)
class Prior:
    """The prior of one quantity.

    Attributes:
        shape: One of `SHAPES`.
        deviation: The standard deviation. That of an inverse gamma may be infinite.
        ignored: Says which of the numbers given has no effect, or is empty.
    """

    shape: str
    mean: float
    deviation: float
    distribution: Distribution
    ignored: str = ""

    @property
    def support(self) -> tuple[float, float]:
        return self.distribution.support

    @property
    def mode(self) -> float:
        """The highest point: the middle of a uniform prior, and the steeper end of a U-shaped beta."""
        return self.distribution.mode

    def log_density(self, x: Array) -> Array:
        """Gives the log density at each value. An end where it is infinite counts as outside the support."""
        values = np.asarray(x, dtype=float)
        alone = JointPrior([self])
        densities = [alone.log_density(value) for value in values.reshape(-1, 1)]
        return np.reshape(densities, values.shape)

    def quantile(self, q: float) -> float:
        """Gives the value below which the prior has probability q."""
        if q <= 0:
            return self.support[0]
        if q >= 1:
            return self.support[1]
        return float(self.distribution.quantile(q))

    def draw(self, rng: np.random.Generator, size: int | tuple[int, ...]) -> Array:
        """Draws independent values."""
        return self.distribution.draw(rng, size)


class JointPrior:
    """Independent priors of k quantities. All their terms are evaluated at once, as arrays."""

    def __init__(self, priors: Sequence[Prior]) -> None:
        self.priors = tuple(priors)
        parts = [prior.distribution for prior in priors]
        self._constant = math.fsum(part.log_constant for part in parts)

        # A weight of zero leaves the other shapes out of the normal priors' sum of squares.
        self._means = np.array([part.mean if isinstance(part, Normal) else 0.0 for part in parts])
        self._precisions = np.array(
            [part.deviation**-2 if isinstance(part, Normal) else 0.0 for part in parts]
        )

        owners = [index for index, part in enumerate(parts) for _ in part.terms]
        terms = [term for part in parts for term in part.terms]
        columns = np.reshape(terms, (len(terms), len(Term._fields))).T.copy()
        self._owners = np.array(owners, dtype=np.intp)
        self._ends, self._reaches, self._exponents, self._weights, self._powers = columns

    def log_density(self, x: Array) -> float:
        """Gives the sum of the log densities at x, (k,). It is -inf outside the support."""
        with np.errstate(all="ignore"):
            return self._log_density(x, self._distances(x))

    def log_density_and_gradient(self, x: Array) -> tuple[float, Array]:
        """Gives the log density at x, (k,), and its gradient, which is zero outside the support."""
        with np.errstate(all="ignore"):
            distances = self._distances(x)
            value = self._log_density(x, distances)
            if value == -math.inf:
                return value, np.zeros(len(x))
            in_logs = self._exponents - self._weights * self._powers * distances**self._powers
            slopes = in_logs / distances / self._reaches
            gradient = self._precisions * (self._means - x)
            gradient += np.bincount(self._owners, slopes, len(x))
        return value, gradient

    def _distances(self, x: Array) -> Array:
        """Gives each term's z. At an end with a finite density, it is moved a hair inside to have a log."""
        distances = (x[self._owners] - self._ends) / self._reaches
        if not distances.all():
            distances[(distances == 0) & (self._exponents == 0)] = 1e-300
        return distances

    def _log_density(self, x: Array, distances: Array) -> float:
        logs = np.log(distances)  # NaN outside the support.
        gaps = x - self._means
        value = self._constant + self._exponents.dot(logs)
        value -= self._weights.dot(np.expm1(self._powers * logs))
        value -= gaps.dot(self._precisions * gaps) / 2
        return float(value) if math.isfinite(value) else -math.inf


def make_prior(shape: str, mean: float, deviation: float, third: float, fourth: float) -> Prior:
    """Makes a prior from the four numbers that follow its shape in `estimated_params`.

    Args:
        shape: One of `SHAPES`.
        mean: The mean of the quantity itself, after any shift or stretch. A number left out is NaN.
        deviation: Its standard deviation.
        third: The lower end of the support, by default 0. A normal prior ignores it.
        fourth: The upper end of a beta prior, by default 1, or of a uniform prior. The others ignore it.

    Raises:
        PriorError: If a number is missing, or no such distribution exists.
    """
    if shape not in SHAPES:
        raise PriorError(f"no prior has the shape {shape}", f"choose one of {', '.join(SHAPES)}")
    numbers = (float(mean), float(deviation), float(third), float(fourth))
    if shape == "uniform":
        return _uniform(*numbers)
    _check_moments(shape, mean, deviation)
    if shape == "normal":
        return _normal(*numbers)
    if shape == "beta":
        return _beta(*numbers)
    return _on_half_line(shape, *numbers)


def _check_moments(shape: str, mean: float, deviation: float) -> None:
    name = _NAMES[shape]
    if math.isnan(mean) or math.isnan(deviation):
        missing = "a mean" if math.isnan(mean) else "a standard deviation"
        raise PriorError(
            f"{name} needs {missing}", "write the mean and the standard deviation after the shape"
        )
    if math.isinf(mean):
        raise PriorError(f"{name} cannot have an infinite mean", "give a finite mean")
    if deviation <= 0:
        cause = f"{name} needs a positive standard deviation, not {deviation:g}"
        raise PriorError(cause, "make it positive, or take the quantity out of `estimated_params` to fix it")
    if math.isinf(deviation) and shape not in _WITH_HEAVY_TAIL:
        cause = f"{name} cannot have an infinite standard deviation"
        raise PriorError(cause, "give a finite one; only the inverse gamma shapes allow `inf`")
    if deviation < 1e-150 or 1e150 < deviation < math.inf:
        cause = f"the standard deviation {deviation:g} of {name} is too extreme to compute with"
        raise PriorError(cause, "give one of the size of the quantity's uncertainty")


def _check_width(shape: str, deviation: float, distance: float) -> None:
    """Refuses a prior that floating-point numbers cannot tell from a single point."""
    if deviation < distance / _WIDEST_RATIO:
        cause = f"the standard deviation {deviation:g} of {_NAMES[shape]} is too small to compute with"
        raise PriorError(cause, "raise it, or take the quantity out of `estimated_params` to fix it")
    if deviation > distance * _WIDEST_RATIO and shape not in _WITH_HEAVY_TAIL:
        cause = f"the standard deviation {deviation:g} of {_NAMES[shape]} is too large for its mean"
        raise PriorError(cause, "lower it, or use a uniform prior")


def _normal(mean: float, deviation: float, third: float, fourth: float) -> Prior:
    ignored = ""
    if math.isfinite(third) or math.isfinite(fourth):
        ignored = f"the third and fourth parameters of a normal prior have no effect; {_USE_BOUNDS}"
    return Prior("normal", mean, deviation, Normal(mean, deviation), ignored)


def _uniform(mean: float, deviation: float, third: float, fourth: float) -> Prior:
    forms = "write `uniform_pdf, , , LOW, HIGH`, or `uniform_pdf, MEAN, DEVIATION`"
    ends_given = sum(not math.isnan(end) for end in (third, fourth))
    moments_given = sum(not math.isnan(moment) for moment in (mean, deviation))
    if ends_given == 2:
        if moments_given:
            raise PriorError("a uniform prior takes its two ends or its two moments, but not both", forms)
        _check_ends("uniform", third, fourth)
        flat = Beta(1.0, 1.0, third, fourth)
        return Prior("uniform", (third + fourth) / 2, (fourth - third) / math.sqrt(12), flat)
    if moments_given < 2:
        raise PriorError("a uniform prior needs both its ends, or its mean and standard deviation", forms)

    _check_moments("uniform", mean, deviation)
    _check_width("uniform", deviation, max(abs(mean), deviation))
    low = mean - math.sqrt(3) * deviation
    high = mean + math.sqrt(3) * deviation
    ignored = ""
    if ends_given:
        ignored = (
            f"one end alone has no effect on a uniform prior, whose moments put it on [{low:g}, {high:g}]"
        )
    return Prior("uniform", mean, deviation, Beta(1.0, 1.0, low, high), ignored)


def _check_ends(shape: str, low: float, high: float) -> None:
    if math.isinf(high - low) or math.isnan(high - low):
        cause = f"{_NAMES[shape]} needs finite ends, not {low:g} and {high:g}"
        raise PriorError(cause, "give finite third and fourth parameters, or use a normal or gamma prior")
    if low >= high:
        cause = f"the lower end {low:g} of {_NAMES[shape]} is not below its upper end {high:g}"
        raise PriorError(cause, "the third parameter is the lower end, and the fourth is the upper end")


def _beta(mean: float, deviation: float, third: float, fourth: float) -> Prior:
    low = 0.0 if math.isnan(third) else third
    high = 1.0 if math.isnan(fourth) else fourth
    _check_ends("beta", low, high)
    if not low < mean < high:
        cause = f"the mean {mean:g} of a beta prior is not between its ends, {low:g} and {high:g}"
        raise PriorError(cause, "move the mean, or give other ends as the third and fourth parameters")
    largest = math.sqrt((mean - low) * (high - mean))
    if deviation >= largest * (1 - 1e-14):
        cause = f"no beta prior on [{low:g}, {high:g}] has mean {mean:g} and standard deviation {deviation:g}"
        raise PriorError(cause, f"with that mean, the standard deviation must be below {largest:.6g}")
    _check_width("beta", deviation, largest)
    return Prior("beta", mean, deviation, distributions.beta(mean, deviation, low, high))


def _on_half_line(shape: str, mean: float, deviation: float, third: float, fourth: float) -> Prior:
    name = _NAMES[shape]
    low = 0.0 if math.isnan(third) else third
    if math.isinf(low):
        raise PriorError(f"{name} needs a finite lower end", "leave the third parameter out to start at 0")
    if mean <= low:
        cause = f"the mean {mean:g} of {name} is not above its lower end, {low:g}"
        raise PriorError(cause, "raise the mean, or give a lower end as the third parameter")
    _check_width(shape, deviation, mean - low)
    ignored = f"the fourth parameter of {name} has no effect; {_USE_BOUNDS}" if math.isfinite(fourth) else ""
    return Prior(shape, mean, deviation, _ON_HALF_LINE[shape](mean, deviation, low), ignored)
