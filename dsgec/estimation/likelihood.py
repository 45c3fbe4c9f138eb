"""The Gaussian log likelihood of a state space, and its exact gradient.

The plain filter takes the first periods: up to the end of the presample, the last gap in the data, and the
last observation that reveals a diffuse direction. The steady filter, which has no loop over time, takes
the rest. Where variances change, or the steady filter doubts its accuracy, the plain one takes all.
"""

import math
from dataclasses import replace

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.kalman.diffuse import Reveal, Schedule
from dsgec.estimation.kalman.matrices import symmetric
from dsgec.estimation.kalman.plain import Stretch
from dsgec.estimation.kalman.start import Unconditional, wide_belief
from dsgec.estimation.kalman.steady import steady_stretch
from dsgec.estimation.kalman.system import (
    Belief,
    Prediction,
    Slope,
    Stage,
    System,
    Totals,
    require_finite,
    with_a_state,
)
from dsgec.estimation.kalman.unit_roots import Diffuse
from dsgec.estimation.state_space import FilterError, Gradient, Reason, Start, StateSpace

_FEWEST_STEADY_PERIODS = 8


def log_likelihood(space: StateSpace, data: Array, presample: int = 0) -> float:
    """Computes the log density of the data.

    Each period adds  -(n log 2π + log det F + v' F⁻¹ v) / 2,  for the forecast errors v of its n
    observations and their variance F. Under a diffuse start of variance κ, the value is the limit of the sum
    plus (d / 2) log κ, for the d directions that the counted periods reveal.

    Args:
        space: The model.
        data: The series in deviations, (periods, p), NaN where missing.
        presample: How many first periods are filtered but not counted.

    Raises:
        FilterError: If there is no such density, with the reason.
    """
    with np.errstate(all="ignore"):
        return Filter(space, data, presample).value


def log_likelihood_and_gradient(space: StateSpace, data: Array, presample: int = 0) -> tuple[float, Gradient]:
    """Computes `log_likelihood`, and its derivatives in reverse mode.

    Under a diffuse start, the derivatives hold fixed how many roots are diffuse, and which observations
    reveal them.
    """
    with np.errstate(all="ignore"):
        run = Filter(space, data, presample)
        return run.value, run.gradient()


class Filter:
    """One pass through the data, kept as a list of stages.

    Args:
        space, data, presample: As for `log_likelihood`.
        only_plain: Whether to do without the steady filter, as a check on it.

    Attributes:
        stages: The stages, in order.
        value: The log likelihood.
    """

    def __init__(self, space: StateSpace, data: Array, presample: int = 0, only_plain: bool = False) -> None:
        self._state_count = len(space.states)
        self._space = with_a_state(space)
        self._system = System(self._space)
        self._data = np.array(data, dtype=float, order="C")
        self._presample = presample
        self._origin: Unconditional | Diffuse | None = None
        self._schedule: Schedule | None = None
        self._first_prediction: Prediction | None = None  # Apart from the stages, if its mean is replaced.
        self._period = 0
        self._is_updated = False  # Whether the belief is of s before `_period`, and not of z in it.
        self.stages: list[Stage] = []

        periods = len(self._data)
        is_missing = np.isnan(self._data)
        self._belief = self._start(is_missing)
        self._reveal()
        if not only_plain and space.shock_covariances is None:
            self._try_steady(self._first_steady_period(is_missing))
        self._filter_until(periods)
        self.value = sum((stage.value for stage in self.stages), 0.0)
        if not math.isfinite(self.value):
            raise FilterError(Reason.NOT_FINITE)

    def _start(self, is_missing: Array) -> Belief:
        """Finds the first belief: of the first z if its mean or variance is given, else of s before it."""
        space = self._space
        system = self._system
        states = slice(system.series, None)
        if space.start is Start.WIDE:
            belief = wide_belief(system)
        else:
            kind = Diffuse if space.start is Start.DIFFUSE else Unconditional
            self._origin = kind(system.loading[states], system.noise_root[:, states])
            if isinstance(self._origin, Diffuse):
                self._schedule = Schedule(system, self._origin, ~is_missing, states)
            if space.first_mean is None:
                self._is_updated = True
                return self._origin.belief
            self._first_prediction = Prediction(system, self._origin.belief, 0)
            belief = self._first_prediction.after
        if space.first_mean is not None:
            belief = replace(belief, mean=space.first_mean[system.rows])
        return belief

    def _reveal(self) -> None:
        """Filters up to the last observation that reveals a diffuse direction."""
        for revelation in self._schedule.revelations if self._schedule else ():
            self._filter_until(revelation.period)
            self._predict()
            place = (revelation.period, revelation.series)
            stage = Reveal(revelation, self._belief, self._data[place], revelation.period >= self._presample)
            self._data[place] = np.nan  # It has been used.
            self.stages.append(stage)
            self._belief = stage.after

    def _first_steady_period(self, is_missing: Array) -> int:
        gaps = is_missing.nonzero()[0]
        after_gaps = int(gaps[-1]) + 1 if len(gaps) else 0
        next_period = self._period if self._is_updated else self._period + 1
        return max(self._presample, after_gaps, next_period)

    def _try_steady(self, first: int) -> None:
        """Filters the periods from `first` on with the steady filter, if that can be trusted."""
        if len(self._data) - first < _FEWEST_STEADY_PERIODS:
            return
        self._filter_until(first)
        stage = steady_stretch(self._system, self._belief, self._data[first:])
        if stage is not None:
            self.stages.append(stage)
            self._period = len(self._data)

    def _predict(self) -> None:
        if self._is_updated:
            stage = Prediction(self._system, self._belief, self._period)
            self.stages.append(stage)
            self._belief = stage.after
            self._is_updated = False

    def _filter_until(self, end: int) -> None:
        """Runs the plain filter over the periods before `end` that are still to do."""
        first = self._period
        if end <= first:
            return
        self._predict()
        stage = Stretch(self._system, self._belief, self._data[first:end], first, self._presample)
        self.stages.append(stage)
        self._belief = stage.after
        self._period = end
        self._is_updated = True

    def gradient(self) -> Gradient:
        """Carries the derivatives of the log likelihood back through the stages and the start."""
        space = self._space
        totals = Totals(self._system, len(self._data))
        size = len(self._belief.mean)
        slope = Slope(np.zeros(size), np.zeros((size, size)))
        for stage in reversed(self.stages):
            slope = stage.backward(slope, totals)

        first_mean = None
        if space.first_mean is not None:
            first_mean = np.bincount(self._system.rows, slope.mean, len(space.first_mean))
            if self._first_prediction is not None:
                slope = self._first_prediction.backward(slope, totals)
        if isinstance(self._origin, Unconditional):
            self._origin.backward(slope, totals)
        elif self._origin is not None and self._schedule is not None:
            self._origin.backward(slope, self._schedule.backward(self._presample, totals), totals)
        elif self._origin is None:
            # Of a wide first variance, only the measurement errors' part depends on the model.
            series = self._system.series
            totals.errors += slope.variance[:series, :series]
        require_finite(totals.loading, totals.noise, totals.noises, totals.data)
        return self._in_arrays_of_space(totals, first_mean)

    def _in_arrays_of_space(self, totals: Totals, first_mean: Array | None) -> Gradient:
        """Turns derivatives in M and in  W = impact Q impact' + H  into those in the state space's arrays."""
        space = self._space
        series = self._system.series
        impact = self._system.impact
        noise_slope = symmetric(totals.noise)
        weighted = noise_slope.dot(impact)
        impact_slope = 2 * weighted.dot(space.shock_covariance)
        error_slope = totals.errors + noise_slope[:series, :series]
        covariances_slope = None
        if space.shock_covariances is not None:
            noise_slopes = symmetric(totals.noises)
            each_weighted = noise_slopes @ impact
            impact_slope += 2 * (each_weighted @ space.shock_covariances).sum(axis=0)
            error_slope += noise_slopes[:, :series, :series].sum(axis=0)
            covariances_slope = symmetric(impact.T @ each_weighted)
        # A variable may be both a state and observed.
        selection = (np.arange(len(space.on_states))[:, None] == self._system.rows).astype(float)
        return Gradient(
            on_states=selection.dot(totals.loading[:, : self._state_count]),
            on_shocks=selection.dot(impact_slope),
            shock_covariance=symmetric(impact.T.dot(weighted)),
            error_covariance=error_slope,
            data=totals.data,
            first_mean=first_mean,
            shock_covariances=covariances_slope,
        )
