"""How the data meet the model:  observation = steady state + slope * row + deviation + error."""

import hashlib
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Error, error, listing
from dsgec.estimation.state_space import Gradient, Start, StateSpace
from dsgec.model.calibration import Calibration
from dsgec.model.compiled import Compiled
from dsgec.model.estimation.quantities import Volatility
from dsgec.model.failure import Failure, Kind
from dsgec.model.formulas import Formulas
from dsgec.model.linear_solution import LinearSolution, solve_linear
from dsgec.model.steady_check import SteadyOptions


@dataclass(frozen=True, eq=False)
class Sample:
    """The observations that are used.

    Attributes:
        names: The p observed variables.
        values: (periods, p), with NaN where one is missing. They are logs under `loglinear`.
        first_row: The row of the data file that is period 1, from 1.
        labels: Each period's date, if the data have dates.
        source: The data file's name.
    """

    names: tuple[str, ...]
    values: Array
    first_row: int
    labels: tuple[str, ...]
    source: str

    @property
    def periods(self) -> int:
        return len(self.values)

    @cached_property
    def means(self) -> Array:
        """Each series' mean, which is 0 for one that is never observed."""
        counts = np.count_nonzero(~np.isnan(self.values), axis=0)
        return np.nansum(self.values, axis=0) / np.maximum(counts, 1)

    @cached_property
    def digest(self) -> str:
        """The SHA-256 of the values."""
        return _digest(self.values)

    def digest_after(self, presample: int) -> str:
        """Hashes the values that a likelihood counts, whatever the order of the series."""
        of_series = sorted(_digest(series) for series in self.values[presample:].T)
        return hashlib.sha256("".join(of_series).encode()).hexdigest()

    def period_name(self, period: int) -> str:
        """Names a period, counted from 0, as the user can find it in the data."""
        row = f"row {self.first_row + period} of the data"
        return f"{self.labels[period]} ({row})" if self.labels else row


def _digest(values: Array) -> str:
    return hashlib.sha256(np.nan_to_num(values, nan=np.inf).astype("<f8").tobytes()).hexdigest()


class InitialState(NamedTuple):
    """The levels of some states in period 0. `places` are their positions among the states."""

    places: Indices
    levels: Formulas


@dataclass(frozen=True, eq=False)
class Measurement:
    """All that the filter needs beside the values of parameters and variances.

    Attributes:
        criterium: A root of smaller modulus is stable.
        prefilter: Whether the data's own means stand in for the steady state.
        presample: The number of periods that are filtered, but not counted in the likelihood.
        slopes: Of each series' trend, if any has one.
    """

    compiled: Compiled
    sample: Sample
    steady_options: SteadyOptions
    criterium: float
    start: Start
    loglinear: bool
    prefilter: bool
    presample: int
    slopes: Formulas | None
    initial_state: InitialState | None
    volatility: Volatility | None

    @cached_property
    def observed(self) -> Indices:
        index = self.compiled.system.model.index
        return np.array([index[name] for name in self.sample.names], dtype=np.intp)

    @cached_property
    def in_logs(self) -> Array:
        """Marks the variables that the filter sees in logs."""
        return np.array(self.compiled.system.are_variables) & self.loglinear

    def times(self, periods: int) -> Array:
        """Gives what multiplies a trend's slope, from period 1 on. It may run past the sample."""
        if self.prefilter:
            return np.arange(periods) - (self.sample.periods - 1) / 2
        return np.arange(periods, dtype=float) + self.sample.first_row

    def at(self, calibration: Calibration, errors: Array) -> "FilterInput | Failure":
        """Solves the model, and puts it and the data into deviations.

        Args:
            calibration: The parameters and the shocks' covariance.
            errors: The measurement errors' covariance, (p, p).
        """
        solution = solve_linear(self.compiled, calibration, self.steady_options, self.criterium)
        if isinstance(solution, Failure):
            return solution
        steady = solution.steady
        states = self.compiled.structure.states
        level = steady.y
        on_states = solution.on_states
        on_shocks = solution.on_shocks
        if self.loglinear:
            units = np.where(self.in_logs, steady.y, 1.0)
            if not units.min() > 0:
                return Failure(Kind.BAD_VALUES, partial(self._no_log, units))
            level = np.where(self.in_logs, np.log(units), steady.y)
            on_states = on_states * units[states] / units[:, None]
            on_shocks = on_shocks / units[:, None]

        constants = self.sample.means if self.prefilter else level[self.observed]
        deviations = self.sample.values - constants
        slopes = np.zeros(len(constants))
        if self.slopes:
            slopes = self.slopes.values(steady.parameters)
            deviations -= np.outer(self.times(self.sample.periods), slopes)
        before = self._period_zero(level, steady.parameters)
        if not np.isfinite(slopes).all() or (before is not None and not np.isfinite(before).all()):
            return Failure(Kind.BAD_VALUES, partial(self._no_number, slopes))
        space = StateSpace(
            on_states=on_states,
            on_shocks=on_shocks,
            states=states,
            observed=self.observed,
            shock_covariance=calibration.covariance,
            error_covariance=errors,
            start=self.start,
            first_mean=None if before is None else on_states @ before,
            shock_covariances=self.volatility.covariances(calibration.covariance)
            if self.volatility
            else None,
        )
        return FilterInput(self, solution, space, deviations, level, constants, slopes, before)

    def _period_zero(self, level: Array, parameters: Array) -> Array | None:
        """Computes the states' deviations in period 0, if `filter_initial_state` gives any."""
        if self.initial_state is None:
            return None
        states = self.compiled.structure.states
        rows = states[self.initial_state.places]
        given = self.initial_state.levels.values(parameters)
        before = np.zeros(len(states))
        before[self.initial_state.places] = np.where(self.in_logs[rows], np.log(given), given) - level[rows]
        return before

    def _no_log(self, units: Array) -> Error:
        names = self.compiled.system.model.variables
        wrong = [f"`{name}` ({value:.6g})" for name, value in zip(names, units) if not value > 0]
        cause = f"`loglinear` needs a positive steady state, and there is none for {listing(wrong)}"
        hint = "drop `loglinear`, and add observed variables in logs to the model"
        return error("log-of-nonpositive", cause, hint=hint)

    def _no_number(self, slopes: Array) -> Error:
        wrong = [f"`{name}`" for name, slope in zip(self.sample.names, slopes) if not np.isfinite(slope)]
        if wrong:
            cause = f"the slope in `observation_trends` is no finite number for {listing(wrong)}"
            return error("not-a-number", cause, hint="check the values that go into it")
        cause = "a value in `filter_initial_state` is no finite number, or has no log"
        return error("not-a-number", cause, hint="give levels, which under `loglinear` must be positive")


@dataclass(frozen=True, eq=False)
class FilterInput:
    """A solved model and its data, both in deviations.

    Attributes:
        deviations: The data less their constants and trends, (periods, p).
        level: The steady state of all variables, (n,), in logs under `loglinear`.
        constants: What is taken off each series, (p,): its steady state, or its mean under `prefilter`.
        slopes: Those of the series' trends, (p,).
        before: The states' deviations in period 0, if they are given.
    """

    measurement: Measurement
    solution: LinearSolution
    space: StateSpace
    deviations: Array
    level: Array
    constants: Array
    slopes: Array
    before: Array | None

    def pull_back_to_shocks(self, gradient: Gradient) -> Array:
        """Gives the log likelihood's derivative in the shocks' usual covariance matrix."""
        volatility = self.measurement.volatility
        if volatility is None or gradient.shock_covariances is None:
            return gradient.shock_covariance
        of_periods = volatility.pull_back(self.space.shock_covariance, gradient.shock_covariances)
        return gradient.shock_covariance + of_periods

    def pull_back_to_parameters(self, gradient: Gradient, wanted: Indices) -> Array:
        """Gives the log likelihood's derivatives in the `wanted` parameters. It undoes `Measurement.at`."""
        measurement = self.measurement
        space = self.space
        steady = self.solution.steady
        by_states = gradient.on_states
        by_shocks = gradient.on_shocks
        by_level = np.zeros(len(self.level))
        by_parameters = np.zeros(len(steady.parameters))

        if measurement.initial_state and self.before is not None and gradient.first_mean is not None:
            places, levels = measurement.initial_state
            rows = space.states[places]
            by_states = by_states + np.outer(gradient.first_mean, self.before)
            by_before = (gradient.first_mean @ space.on_states)[places]
            by_level[rows] -= by_before
            units = np.where(measurement.in_logs[rows], levels.values(steady.parameters), 1.0)
            by_parameters += levels.pull_back(by_before / units, steady.parameters)
        if measurement.slopes:
            by_slopes = -measurement.times(measurement.sample.periods) @ gradient.data
            by_parameters += measurement.slopes.pull_back(by_slopes, steady.parameters)
        if not measurement.prefilter:
            by_level[space.observed] -= gradient.data.sum(axis=0)
        if measurement.loglinear:
            units = np.where(measurement.in_logs, steady.y, 1.0)
            shares = by_states * space.on_states
            by_log_units = -shares.sum(axis=1) - (by_shocks * space.on_shocks).sum(axis=1)
            by_log_units[space.states] += shares.sum(axis=0)
            by_level = (by_level + by_log_units * measurement.in_logs) / units
            by_states = by_states * units[space.states] / units[:, None]
            by_shocks = by_shocks / units[:, None]
        return self.solution.pull_back(
            on_states=by_states,
            on_shocks=by_shocks,
            steady_state=by_level,
            parameters=by_parameters,
            wanted=wanted,
        )
