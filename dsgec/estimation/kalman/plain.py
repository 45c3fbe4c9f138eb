"""The Kalman filter, one period after another, in square-root form.

One QR factorisation a period makes the variance of z = (y, s) triangular:

    M P M' + W = X X',    X = ((F^½, 0), (K F^½, P^½)),

with the forecast variance F, the gain K, and the next P. No variance is ever subtracted from another,
so all stay positive semidefinite, and a singular F stands out from one that is merely small.

References:
    Morf and Kailath (1975), "Square-root algorithms for least-squares estimation".
"""

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.kalman.matrices import identity, lower_ones, symmetric
from dsgec.estimation.kalman.system import LOG_TWO_PI, Belief, Slope, System, Totals, require_finite
from dsgec.estimation.state_space import FilterError, Reason
from dsgec.linalg.routines import lapack

# A forecast's standard deviation is a rounded zero below this share of the terms that it comes from.
SINGULAR_SHARE = 1e-10
INCREDIBLE = SINGULAR_SHARE**-2  # A squared surprise, over its variance.
_INVOLVED_SHARE = 1e-6


class Stretch:
    """Filters consecutive periods, from z before the first one's data to s after the last one's.

    Args:
        system: The model.
        before: z in the first period.
        data: The stretch's data, (periods, p), NaN where missing.
        first: The number of its first period in the sample.
        presample: The number of the sample's first period that counts.

    Raises:
        FilterError: `SINGULAR` or `NOT_FINITE`.
    """

    def __init__(self, system: System, before: Belief, data: Array, first: int, presample: int) -> None:
        series = system.series
        is_missing = np.isnan(data)
        self._system = system
        self._first = first
        self._skipped = max(presample - first, 0)

        factors = _triangular_factors(system, before.root, is_missing, first)
        pivots = np.abs(factors.diagonal(0, 1, 2)[:, :series])
        deviations = np.sqrt(np.einsum("tij,tij->ti", factors, factors))
        require_finite(deviations)
        peak = _check_pivots(system, factors, deviations, pivots, is_missing, before.peak, first)
        # An upper triangle is inverted without exchanging rows, whatever the units.
        self._whiteners = np.linalg.inv(factors[:, :series, :series].mT).mT
        self._whiteners[is_missing] = 0
        self._gains = factors[:, series:, :series] @ self._whiteners
        self._roots = factors[:, series:, series:]

        self._means, surprises = _means(system, before.mean, self._gains, np.where(is_missing, 0.0, data))
        self._whitened = (self._whiteners @ surprises[:, :, None])[:, :, 0]
        if np.vdot(self._whitened, self._whitened) > INCREDIBLE:
            _check_surprises(factors, deviations, pivots, self._whitened, first)
        terms = LOG_TWO_PI + 2 * np.log(pivots) + self._whitened**2
        terms[is_missing] = 0
        self.value = -0.5 * float(terms[self._skipped :].sum())
        self.after = Belief(self._means[-1], self._roots[-1].T, peak)

    def backward(self, slope: Slope, totals: Totals) -> Slope:
        """Carries the derivatives from the stage's end to its start.

        With L = (-K, I), the surprise v and u = (F⁻¹ v, 0), those in a period's mean and variance of z are

            L' da + u    and    L' dP L + L' da u' + (u u' - F⁻¹) / 2,

        where da and dP are those in the updated states. A presample has only the terms in da and dP.
        """
        system = self._system
        series = system.series
        loading = system.loading
        periods, states = self._means.shape
        updates = np.empty((periods, states, series + states))
        updates[:, :, :series] = -self._gains
        updates[:, :, series:] = identity(states)
        weighted = (self._whitened[:, None] @ self._whiteners)[:, 0]
        counted = weighted.copy()
        counted[: self._skipped] = 0

        mean_slopes = np.zeros((periods, series + states))
        mean_slopes[:, :series] = counted
        later = slope.mean
        for mean_slope, update in zip(mean_slopes[::-1], updates[::-1]):
            mean_slope += later.dot(update)
            later = mean_slope.dot(loading)

        halfway = mean_slopes.copy()
        halfway[:, :series] -= 0.5 * counted
        own = 0.5 * halfway[:, :, None] * weighted[:, None]
        whiteners = self._whiteners[self._skipped :]
        own[self._skipped :, :series] -= 0.25 * (whiteners.mT @ whiteners)
        variance_slopes = np.zeros((periods, series + states, series + states))
        variance_slopes[:, :, :series] = own
        variance_slopes[:, :series] += own.mT
        loaded = np.empty((periods, series + states, states))
        later = slope.variance
        for variance_slope, update, product in zip(variance_slopes[::-1], updates[::-1], loaded[::-1]):
            variance_slope += update.T.dot(later).dot(update)
            later = loading.T.dot(variance_slope.dot(loading, product))

        end = self._first + periods
        totals.data[self._first : end] -= mean_slopes[:, :series]
        roots = self._roots[:-1]
        totals.loading += mean_slopes[1:].T.dot(self._means[:-1])
        totals.loading += 2 * (loaded[1:] @ roots @ roots.mT).sum(axis=0)
        if system.noise_roots is None:
            totals.noise += variance_slopes[1:].sum(axis=0)
        else:
            totals.noises[self._first + 1 : end] += variance_slopes[1:]
        return Slope(mean_slopes[0], symmetric(variance_slopes[0]))


def _triangular_factors(system: System, first_root: Array, is_missing: Array, first: int) -> Array:
    """Computes X for each period, (periods, p + k, p + k). A missing value is independent noise in it."""
    periods, series = is_missing.shape
    size, states = system.loading.shape
    width = max(states + len(system.noise_root), len(first_root), size)
    patchy = np.flatnonzero(is_missing.any(axis=0))
    work = np.zeros((periods, size, width + len(patchy)))
    work[0, :, : len(first_root)] = first_root.T
    noise_roots = system.noise_root
    if system.noise_roots is not None:
        noise_roots = system.noise_roots[first + 1 : first + periods]
    work[1:, :, states : states + len(system.noise_root)] = noise_roots.mT
    loadings = [system.loading] * periods
    if len(patchy):
        work[:, :series][is_missing] = 0
        work[:, patchy, width + np.arange(len(patchy))] = is_missing[:, patchy]
        masked = np.repeat(system.loading[None], periods, axis=0)
        masked[:, :series][is_missing] = 0
        loadings = list(masked)

    # LAPACK works in place on each transposed block, and leaves its reflectors above our diagonal.
    factorise = lapack.dgeqrf
    lower = lower_ones(states)
    factorise(work[0].T, overwrite_a=True)
    steps = zip(loadings[1:], work[:, series:, series:size], work[1:, :, :states], work[1:].mT)
    for loading, root, carried, block in steps:
        carried[:] = loading.dot(root * lower)
        factorise(block, overwrite_a=True)
    return work[:, :, :size] * lower_ones(size)


def _check_pivots(
    system: System,
    factors: Array,
    deviations: Array,
    pivots: Array,
    is_missing: Array,
    peak: Array,
    first: int,
) -> Array:
    """Raises `SINGULAR` if the past and the earlier series leave a series no variance. Gives the new peak."""
    series = system.series
    peaks = np.maximum.accumulate(np.concatenate((peak[None], deviations[:, series:])))
    sizes = deviations[:, :series] + peaks[:-1].dot(np.abs(system.loading[:series]).T)
    is_known = (pivots <= SINGULAR_SHARE * sizes) & ~is_missing
    if is_known.any():
        raise _first_singular(is_known, factors, deviations, SINGULAR_SHARE * sizes, first)
    return peaks[-1]


def _check_surprises(factors: Array, deviations: Array, pivots: Array, whitened: Array, first: int) -> None:
    """Raises `SINGULAR` if a series has next to no variance, beside both its data and the rest of z.

    Where no shock moves a series, the model's solution may hold rounding errors and not zeros. Only the
    data can tell those from a small unit.
    """
    floors = np.broadcast_to(SINGULAR_SHARE * deviations.max(), pivots.shape)
    is_known = (pivots <= floors) & (whitened**2 > INCREDIBLE)
    if is_known.any():
        raise _first_singular(is_known, factors, deviations, floors, first)


def _first_singular(
    is_known: Array, factors: Array, deviations: Array, floors: Array, first: int
) -> FilterError:
    """Makes the error for the first observation that `is_known` marks, (periods, p)."""
    period, last = np.argwhere(is_known)[0].tolist()
    factor = factors[period]
    weights = np.linalg.solve(factor[:last, :last].T, factor[last, :last])
    parts = np.abs(weights) * deviations[period, :last]
    return singular(first + period, last, parts, deviations[period, last], floors[period, last])


def singular(period: int, last: int, parts: Array, deviation: float, floor: float) -> FilterError:
    """Makes the error for a series that is a combination of the past and of other series.

    Args:
        period: The period in the sample.
        last: The series.
        parts: The standard deviation of each series' part in the combination.
        deviation: That of the series itself, given the past.
        floor: A standard deviation that is as good as zero for the series.
    """
    others = np.flatnonzero(parts > _INVOLVED_SHARE * deviation + floor)
    return FilterError(Reason.SINGULAR, period, tuple(sorted({*others.tolist(), last})))


def _means(system: System, first_mean: Array, gains: Array, data: Array) -> tuple[Array, Array]:
    """Computes the updated states, (periods, k), and the forecast errors, (periods, p)."""
    series = system.series
    on_series = system.loading[:series]
    transitions = system.loading[series:] - gains[1:] @ on_series
    surprises = data.copy()
    surprises[0] -= first_mean[:series]
    means = (gains @ surprises[:, :, None])[:, :, 0]
    means[0] += first_mean[series:]
    for transition, earlier, mean in zip(transitions, means, means[1:]):
        mean += transition.dot(earlier)
    surprises[1:] -= means[:-1].dot(on_series.T)
    return means, surprises
