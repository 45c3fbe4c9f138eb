"""What the data say of the model's variables and shocks, in the user's units and by name."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dsgec.analysis.specification import Specification
from dsgec.arrays import Array, Paths
from dsgec.estimation.smoother import Smoothed, decompose, smooth
from dsgec.estimation.state_space import FilterError
from dsgec.model.estimation.explanations import explain_filter
from dsgec.model.estimation.measurement import FilterInput, Sample
from dsgec.model.failure import or_raise
from dsgec.model.solution import PerturbationSolution, SolveOptions, solve_around
from dsgec.results.forecast import Forecast, forecast


def solution_of(filter_input: FilterInput) -> PerturbationSolution:
    """Gives the filter's solution in the form that other commands take."""
    measurement = filter_input.measurement
    options = SolveOptions(loglinear=measurement.loglinear, qz_criterium=measurement.criterium)
    return or_raise(solve_around(filter_input.solution.steady, options))


@dataclass(frozen=True, eq=False)
class Smoothing:
    """The means of variables and shocks, given the data. Variables are levels, or logs under `loglinear`."""

    filter_input: FilterInput
    in_deviations: Smoothed

    @classmethod
    def of(cls, filter_input: FilterInput) -> "Smoothing":
        """Runs the smoother, and raises an `Error` if the model cannot have given the data."""
        try:
            return cls(filter_input, smooth(filter_input.space, filter_input.deviations))
        except FilterError as failure:
            raise explain_filter(failure, filter_input.measurement.sample) from None

    @property
    def model(self) -> Specification:
        return self.filter_input.solution.steady.model

    @property
    def sample(self) -> Sample:
        return self.filter_input.measurement.sample

    @cached_property
    def variables(self) -> Paths:
        """Each variable, given all the data."""
        return self.by_name(self.in_levels(self.in_deviations.variables))

    @cached_property
    def updated(self) -> Paths:
        """Each variable, given the data up to and including its period."""
        return self.by_name(self.in_levels(self.in_deviations.updated))

    @cached_property
    def shocks(self) -> Paths:
        return dict(zip(self.model.random_shocks, self.in_deviations.shocks.T))

    @cached_property
    def errors(self) -> Paths:
        """The measurement error of each series that has one. It is NaN where the series is missing."""
        variances = self.filter_input.space.error_covariance.diagonal()
        series = zip(self.sample.names, self.in_deviations.errors.T, variances)
        return {name: errors for name, errors, variance in series if variance}

    @cached_property
    def constants(self) -> Array:
        """What is added to each variable's deviation in all periods, (n,)."""
        constants = self.filter_input.level.copy()
        constants[self.filter_input.space.observed] = self.filter_input.constants
        return constants

    def trends(self, periods: int) -> Array:
        """Gives each variable's trend from period 1 on, (periods, n). Only observed ones have any."""
        filter_input = self.filter_input
        trends = np.zeros((periods, len(filter_input.level)))
        times = filter_input.measurement.times(periods)
        trends[:, filter_input.space.observed] = np.outer(times, filter_input.slopes)
        return trends

    def in_levels(self, deviations: Array, skipped: int = 0) -> Array:
        """Adds constants and trends to deviations, (periods, n), that start `skipped` periods late."""
        return deviations + self.constants + self.trends(skipped + len(deviations))[skipped:]

    def ahead(self, horizon: int) -> Array:
        """Forecasts period t + horizon from the data up to t, for each t of the sample: (periods, n)."""
        space = self.filter_input.space
        deviations = self.in_deviations.updated
        for _ in range(horizon):
            deviations = deviations[:, space.states] @ space.on_states.T
        return self.in_levels(deviations, horizon)

    def forecast(
        self, solution: PerturbationSolution, variables: Sequence[str], periods: int, confidence: float
    ) -> Forecast:
        """Forecasts from the last smoothed period. As in Dynare, the bands reflect future shocks only."""
        rule = solution.rule
        rows = solution.rows(variables)
        start = rule.steady_state + self.in_deviations.variables[-1]
        bands = forecast(rule, start, periods, confidence=confidence, rows=rows, pruning=False)
        zero = np.zeros((periods, len(start)))
        shift = (self.in_levels(zero, self.sample.periods) - rule.steady_state)[:, rows]
        return Forecast(bands.mean + shift, bands.lower + shift, bands.upper + shift)

    def parts(self, *, from_period_two: bool = False) -> Array:
        """Splits the declared variables' deviations into each random shock's part, and the initial part.

        Args:
            from_period_two: Whether the shocks of period 1 count as a part of the initial values.

        Returns:
            (periods, variables, shocks + 1).
        """
        smoothed = self.in_deviations
        if from_period_two:
            shocks = smoothed.shocks.copy()
            shocks[0] = 0
            smoothed = replace(smoothed, shocks=shocks)
        parts = decompose(self.filter_input.space, smoothed)
        return parts[:, : len(self.model.variables), [*range(len(self.model.random_shocks)), -1]]

    def by_name(self, values: Array) -> Paths:
        """Names the declared variables' columns."""
        return dict(zip(self.model.variables, np.ascontiguousarray(values.T)))
