"""The Kalman smoother, and the decomposition of its paths by shock.

The filter here takes one observation at a time, on z = (y, x), in square-root form. The backward pass
finds r[t], the derivative of the log likelihood in the mean of z[t]. Each shock and measurement error is
then its covariance with z[t], times r[t].

The states could be found so too, but a large variance would multiply the rounding errors in r[t], and a
root on or above the unit circle would carry them on. So with  z = mean + U' ξ  for the filter's root U, the
backward pass also finds the expected ξ, by projections and rotations alone.

References:
    Koopman and Durbin (2000), "Fast filtering and smoothing for multivariate state space models".
"""

import math
from collections import deque
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.kalman.diffuse import Revelation, Schedule, peak_around
from dsgec.estimation.kalman.plain import SINGULAR_SHARE, singular
from dsgec.estimation.kalman.start import Unconditional, wide_belief
from dsgec.estimation.kalman.system import Belief, Prediction, System, require_finite, with_a_state
from dsgec.estimation.kalman.unit_roots import Diffuse
from dsgec.estimation.state_space import FilterError, Reason, Start, StateSpace

# Data agree with an exact relation if they miss it by less than this share of the series' size.
_AGREEMENT = 1e-5
# Under an exact relation each series gets an error of this share of its size. Merely passing over what is
# already known would be unstable: rounding errors could grow from period to period, unchecked.
_BLUR = 3e-8
_MOST_BLURS = 10  # A forecast may miss by so many of those errors.
_MOST_AMPLIFIED = 1e3  # A forecast's deviation below so many of those errors is due to them alone.


@dataclass(frozen=True, eq=False)
class Smoothed:
    """Expected values given the data, in deviations.

    Attributes:
        variables: x[t] given all data, (periods, n).
        updated: x[t] given the data up to and including t, (periods, n).
        predicted: x[t] given the data before t, (periods + 1, n).
        shocks: e[t] given all data, (periods, m).
        errors: The measurement errors given all data, (periods, p), NaN where the observation is missing.
    """

    variables: Array
    updated: Array
    predicted: Array
    shocks: Array
    errors: Array


@dataclass(frozen=True, eq=False)
class _Update:
    """What one observation did to the mean of z: it added `gain` times `surprise`."""

    series: int
    gain: Array
    surprise: float
    exposure: Array  # The response of the observation's finite part to ξ.
    revelation: Revelation | None


@dataclass(frozen=True, eq=False)
class _Period:
    """A period's updates. After them the states are `mean` + `root`' η, with η = `rotation`' ξ."""

    updates: list[_Update]
    mean: Array
    rotation: Array
    root: Array


def smooth(space: StateSpace, data: Array) -> Smoothed:
    """Computes the expected variables, shocks and measurement errors, given the data.

    Args:
        space: The model. A diffuse direction that the data never reveal starts at its first mean.
        data: The series in deviations, (periods, p), NaN where missing.

    Raises:
        FilterError: `SINGULAR` only if the data break an exact relation of the model; and the other reasons.
    """
    with np.errstate(all="ignore"):
        try:
            return _Smoother(with_a_state(space), data, blur=0.0).run()
        except _ExactRelationError:
            return _Smoother(with_a_state(space), data, blur=_BLUR).run()


class _ExactRelationError(Exception):
    """The past and the other series leave an observation no variance."""


class _Smoother:
    """One pass forward and back. `blur` is the size of an extra measurement error, as a share."""

    def __init__(self, space: StateSpace, data: Array, blur: float) -> None:
        self._blur = blur
        self._space = space
        self._data = data
        self._is_seen = ~np.isnan(data)
        self._system = System(space, np.concatenate((space.observed, np.arange(len(space.on_states)))))
        self._states = space.states + len(space.observed)
        self._largest_data = np.abs(data).max(axis=0, where=self._is_seen, initial=0.0)
        self._largest_sizes = np.zeros(len(space.observed))
        require_finite(self._largest_data)

    def run(self) -> Smoothed:
        space = self._space
        series = self._system.series
        first, spread, revelations = self._start()
        periods, updated, predicted = self._filter(first, deque(revelations))
        slopes, states, finite_part, diffuse_part = self._backward(
            periods, spread.shape[1] - len(revelations)
        )

        impulses = slopes.dot(self._system.impact)
        # As in Dynare, the first period's shocks take its own Q, although the first variance does not.
        covariances = space.shock_covariance if space.shock_covariances is None else space.shock_covariances
        shocks = (covariances @ impulses[:, :, None])[:, :, 0]
        errors = slopes[:, :series].dot(space.error_covariance)
        variables = shocks.dot(space.on_shocks.T)
        if len(variables):
            smoothed = first.mean + finite_part[: len(first.root)].dot(first.root) + spread.dot(diffuse_part)
            variables[0] = smoothed[series:]
        # `states` lacks the directions that are still to be revealed, so until then the model carries them.
        revealed = revelations[-1].period + 1 if revelations else 1
        _propagate(space, variables[:revealed])
        variables[revealed:] += states[revealed - 1 : -1].dot(space.on_states.T)
        require_finite(variables, updated, predicted, shocks, errors)
        self._require_fit(variables[:, space.observed] + errors)
        errors[~self._is_seen] = np.nan
        return Smoothed(variables, updated, predicted, shocks, errors)

    def _require_fit(self, fitted: Array) -> None:
        """Raises `SINGULAR` if the data break a relation that spans too many periods for `_update` to see."""
        noise = _BLUR * self._largest_sizes
        # A series of rounded zeros has no size of its own to be measured by.
        allowances = np.where(self._largest_data > noise, _AGREEMENT * self._largest_data, noise)
        is_off = np.abs(fitted - self._data) > allowances
        if is_off.any() and not self._blur:
            raise _ExactRelationError  # Rounding errors have passed for a variance.
        if is_off.any():
            period = int(is_off.any(axis=1).argmax())
            raise FilterError(Reason.SINGULAR, period, tuple(is_off[period].nonzero()[0].tolist()))

    def _start(self) -> tuple[Belief, Array, list[Revelation]]:
        """Gives the finite part of the first z, its diffuse directions, and what reveals them."""
        space = self._space
        system = self._system
        transition = system.loading[self._states]
        noise_root = system.noise_root[:, self._states]
        spread = np.zeros((len(system.rows), 0))
        revelations = []
        if space.start is Start.WIDE:
            first = wide_belief(system)
        elif space.start is Start.STATIONARY:
            first = Prediction(system, Unconditional(transition, noise_root).belief, 0).after
        else:
            origin = Diffuse(transition, noise_root)
            first = Prediction(system, origin.belief, 0).after
            spread = system.loading.dot(origin.directions)
            revelations = Schedule(system, origin, self._is_seen, self._states).revelations
            # The first states have no finite variance along the unit roots. Only hidden ones notice.
            first.root -= first.root[:, self._states].dot(origin.basis).dot(spread.T)
        if space.first_mean is not None:
            first = replace(first, mean=space.first_mean[system.rows])
        return first, spread, revelations

    def _filter(self, belief: Belief, pending: deque[Revelation]) -> tuple[list[_Period], Array, Array]:
        """Gives each period's updates, the updated variables, and the predicted ones."""
        system = self._system
        series = system.series
        periods = len(self._data)
        steps = []
        updated = np.empty((periods, len(system.rows) - series))
        predicted = np.empty((periods + 1, len(system.rows) - series))
        predicted[0] = belief.mean[series:]
        for period in range(periods):
            revelations = []
            while pending and pending[0].period == period:
                revelations.append(pending.popleft())
            updates, belief = self._update(period, belief, revelations)
            updated[period] = belief.mean[series:]
            rotation, root = np.linalg.qr(belief.root[:, self._states])
            states = Belief(belief.mean[self._states], root, belief.peak)
            steps.append(_Period(updates, states.mean, rotation, root))
            # After the last period, only the mean is of use.
            belief = Prediction(system, states, min(period + 1, periods - 1)).after
            predicted[period + 1] = belief.mean[series:]
        return steps, updated, predicted

    def _update(
        self, period: int, before: Belief, revelations: list[Revelation]
    ) -> tuple[list[_Update], Belief]:
        """Takes in one period's observations, first those that reveal a diffuse direction."""
        series = self._system.series
        observations = self._data[period]
        mean = before.mean.copy()
        root = before.root.copy()
        updates = []

        def take(index: int, gain: Array, revelation: Revelation | None) -> None:
            surprise = observations[index] - mean[index]
            updates.append(_Update(index, gain, surprise, root[:, index].copy(), revelation))
            mean[:] += surprise * gain
            root[:] -= root[:, index, None] * gain

        is_left = self._is_seen[period].copy()
        for revelation in revelations:
            take(revelation.series, revelation.gain, revelation)
            is_left[revelation.series] = False
        peak = before.peak
        if revelations:
            peak = peak_around(peak, before.root[:, self._states], root[:, self._states])
        deviations = np.sqrt((root * root).sum(axis=0))
        sizes = deviations[:series] + np.abs(self._system.loading[:series]).dot(peak)
        blurs = self._blur * sizes
        self._largest_sizes = np.maximum(self._largest_sizes, sizes)
        allowances = np.maximum(_AGREEMENT * self._largest_data, _MOST_BLURS * _BLUR * self._largest_sizes)
        if self._blur:
            root = np.concatenate((root, blurs[:, None] * np.eye(series, len(mean))))
        forecast_root = root[:, :series].copy()
        for index in is_left.nonzero()[0].tolist():
            covariance = root[:, index].dot(root)
            deviation = math.sqrt(covariance[index])
            surprise = abs(observations[index] - mean[index])
            # As in the plain filter, only the data can tell a solution's rounding errors from a small unit.
            floor = SINGULAR_SHARE * max(sizes[index], min(surprise, deviations.max()))
            is_known = deviation <= floor
            if is_known and not self._blur:
                raise _ExactRelationError
            if is_known or deviation <= _MOST_AMPLIFIED * blurs[index]:
                amplification = 1.0 if is_known else deviation / blurs[index]
                if surprise > amplification * allowances[index]:
                    parts = _parts(forecast_root, updates, index)
                    raise singular(
                        period, index, parts, deviations[index], floor + _MOST_AMPLIFIED * blurs[index]
                    )
            if not is_known:
                take(index, covariance / covariance[index], None)
        return updates, Belief(mean, root, np.maximum(peak, deviations[self._states]))

    def _backward(self, periods: list[_Period], hidden: int) -> tuple[Array, Array, Array, Array]:
        """Goes back through the updates.

        Returns:
            r[t], (periods, p + n); the expected states, (periods, k); and for the first period the expected
            ξ, and the expected weight of each diffuse direction.
        """
        slopes = np.zeros((len(periods), len(self._system.rows)))
        states = np.empty((len(periods), len(self._states)))
        finite_part = np.zeros(len(self._states))
        diffuse_part = np.zeros(hidden)
        later = np.zeros(len(self._states))
        for slope, state, period in zip(slopes[::-1], states[::-1], reversed(periods)):
            carried = finite_part[: len(period.root)]  # The next period's ξ begins with this one's η.
            state[:] = period.mean + carried.dot(period.root)
            finite_part = period.rotation.dot(carried)
            slope[self._states] = later
            for update in reversed(period.updates):
                exposure = update.exposure
                unexplained = update.surprise - exposure.dot(finite_part[: len(exposure)])
                slope[update.series] -= update.gain.dot(slope)
                if update.revelation is None:
                    variance = exposure.dot(exposure)
                    slope[update.series] += update.surprise / variance
                    finite_part += unexplained / variance * exposure
                    continue
                # The revealed direction explains what the finite part leaves of the observation.
                row = update.revelation.spread[update.series]
                diffuse_part = update.revelation.remainder.dot(diffuse_part)
                diffuse_part += unexplained / row.dot(row) * row
            later = slope.dot(self._system.loading)
        return slopes, states, finite_part, diffuse_part


def _parts(forecast_root: Array, updates: list[_Update], target: int) -> Array:
    """Regresses a series on the earlier ones of its period. Gives the deviation of each one's part."""
    used = [update.series for update in updates if update.revelation is None]
    regressors = forecast_root[:, used] / np.linalg.norm(forecast_root[:, used], axis=0)
    parts = np.zeros(forecast_root.shape[1])
    parts[used] = np.abs(np.linalg.lstsq(regressors, forecast_root[:, target])[0])
    return parts


def decompose(space: StateSpace, smoothed: Smoothed) -> Array:
    """Splits the smoothed variables into each shock's part, and the part of the initial state.

    A shock's part is its smoothed path, fed through the model from zero. The initial part is the rest.

    Returns:
        The parts, (periods, n, m + 1), with the initial one last.
    """
    parts = space.on_shocks * smoothed.shocks[:, None, :]
    _propagate(space, parts)
    initial = smoothed.variables - parts.sum(axis=2)
    return np.concatenate((parts, initial[:, :, None]), axis=2)


def _propagate(space: StateSpace, paths: Array) -> None:
    """Adds to each period's impulse the response to the period before, in place."""
    for earlier, later in pairwise(paths):
        later += space.on_states.dot(earlier[space.states])
