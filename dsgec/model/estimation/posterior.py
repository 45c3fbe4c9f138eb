"""The log posterior of the estimated quantities, and its exact gradient."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Error, error
from dsgec.estimation.likelihood import log_likelihood, log_likelihood_and_gradient
from dsgec.estimation.priors import JointPrior, Prior
from dsgec.estimation.state_space import FilterError
from dsgec.model.calibration import Calibration
from dsgec.model.estimation.explanations import explain_filter, with_unit_root_explained
from dsgec.model.estimation.measurement import FilterInput, Measurement
from dsgec.model.estimation.quantities import CovarianceMap, Part, Quantity, impossible_covariance
from dsgec.model.failure import Failure, Kind


class Evaluation(NamedTuple):
    """The posterior at one point, with all that was computed on the way."""

    filter_input: FilterInput
    log_likelihood: float
    log_prior: float

    @property
    def log_posterior(self) -> float:
        return self.log_likelihood + self.log_prior


@dataclass(frozen=True, eq=False)
class Posterior:
    """The density  log p(data | x) + log p(x),  as a pure function of the k estimates x.

    Without priors it is the log likelihood. Nothing is renormalised for bounds, or for the region in which
    the model has no solution.

    Attributes:
        priors: One for each quantity, or none.
        lower: The bounds, (k,). They hold the user's, and the priors' extreme quantiles.
        start: Where a search starts, (k,).
        calibration: All that is not estimated. Its guess is the steady state at `start`.
        shocks: Gives the shocks' covariance.
        errors: Gives the measurement errors' covariance.
    """

    quantities: tuple[Quantity, ...]
    priors: tuple[Prior, ...]
    lower: Array
    upper: Array
    start: Array
    calibration: Calibration
    shocks: CovarianceMap
    errors: CovarianceMap
    measurement: Measurement

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(quantity.name for quantity in self.quantities)

    @cached_property
    def scale(self) -> Array:
        """A rough size of each quantity's uncertainty, for a search's first steps."""
        of_start = np.where(self.start != 0, np.abs(self.start) / 2, 0.1)
        of_priors = np.array([prior.deviation for prior in self.priors] or of_start)
        sizes = np.where(np.isfinite(of_priors), of_priors, of_start)
        return np.minimum(sizes, (self.upper - self.lower) / 4)

    def log_prior(self, x: Array) -> float:
        """Computes the log prior, which is -inf outside the bounds."""
        if not self._is_within_bounds(x):
            return -math.inf
        return self._joint_prior.log_density(x) if self.priors else 0.0

    def log_density(self, x: Array) -> float:
        """Computes the log posterior, which is -inf outside the bounds or without a solution."""
        outcome = self.evaluate(x)
        return -math.inf if isinstance(outcome, Failure) else outcome.log_posterior

    @np.errstate(all="ignore")
    def evaluate(self, x: Array) -> Evaluation | Failure:
        """Computes the likelihood and the prior at x, or says why the posterior is zero there."""
        log_prior = self.log_prior(x)
        if not math.isfinite(log_prior):
            return Failure(Kind.BAD_VALUES, partial(self.without_prior, x))
        filter_input = self.filter_input(x)
        if isinstance(filter_input, Failure):
            return filter_input
        try:
            value = log_likelihood(filter_input.space, filter_input.deviations, self.measurement.presample)
        except FilterError as failure:
            return Failure(Kind.BAD_VALUES, partial(explain_filter, failure, self.measurement.sample))
        return Evaluation(filter_input, value, log_prior)

    @np.errstate(all="ignore")
    def log_density_and_gradient(self, x: Array) -> tuple[float, Array]:
        """Computes the log posterior and its derivatives, (k,). Where it is -inf, they are 0."""
        nowhere = -math.inf, np.zeros(len(x))
        if not self._is_within_bounds(x):
            return nowhere
        log_prior, gradient = self._joint_prior.log_density_and_gradient(x) if self.priors else (0.0, 0 * x)
        filter_input = self.filter_input(x) if math.isfinite(log_prior) else None
        if not isinstance(filter_input, FilterInput):
            return nowhere
        try:
            value, of_filter = log_likelihood_and_gradient(
                filter_input.space, filter_input.deviations, self.measurement.presample
            )
        except FilterError:
            return nowhere
        self.shocks.pull_back(x, filter_input.pull_back_to_shocks(of_filter), gradient)
        self.errors.pull_back(x, of_filter.error_covariance, gradient)
        if len(self._parameter_rows):
            of_parameters = filter_input.pull_back_to_parameters(of_filter, self._parameter_rows)
            gradient[-len(of_parameters) :] += of_parameters
        return value + log_prior, gradient

    def filter_input(self, x: Array) -> FilterInput | Failure:
        """Solves the model at the estimates x."""
        covariance = self.shocks.matrix(x)
        errors = self.errors.matrix(x)
        if covariance is None or errors is None:
            return Failure(Kind.BAD_VALUES, partial(impossible_covariance, of_shocks=covariance is None))
        calibration = replace(self.calibration, parameters=self.parameters(x), covariance=covariance)
        outcome = self.measurement.at(calibration, errors)
        if isinstance(outcome, Failure):
            return with_unit_root_explained(outcome, self.measurement, calibration)
        return outcome

    def parameters(self, x: Array) -> Array:
        """Gives all parameters at the estimates x, before `steady_state_model` sets any."""
        parameters = self.calibration.parameters.copy()
        parameters[self._parameter_rows] = x[len(x) - len(self._parameter_rows) :]
        return parameters

    @cached_property
    def _joint_prior(self) -> JointPrior:
        return JointPrior(self.priors)

    @cached_property
    def _parameter_rows(self) -> Indices:
        """The estimated parameters' places among all parameters. They come last in x."""
        rows = [quantity.rows[0] for quantity in self.quantities if quantity.part is Part.PARAMETERS]
        return np.array(rows, dtype=np.intp)

    def _is_within_bounds(self, x: Array) -> bool:
        return bool(((self.lower <= x) & (x <= self.upper) & np.isfinite(x)).all())

    def without_prior(self, x: Array) -> Error:
        """Names the first quantity that is out of bounds, or at which the prior is zero or infinite."""
        for index, (quantity, value) in enumerate(zip(self.quantities, x)):
            lower = self.lower[index]
            upper = self.upper[index]
            if not lower <= value <= upper or not math.isfinite(value):
                cause = f"`{quantity.name}` is {value:.10g}, outside its bounds [{lower:.10g}, {upper:.10g}]"
                notes = ["the bounds leave out the tails of the prior, of mass `prior_trunc`"]
                hint = "give a value within them, or widen them"
                return error(
                    "out-of-bounds", cause, quantity.at, hint=hint, notes=notes if self.priors else ()
                )
            if self.priors and not np.isfinite(self.priors[index].log_density(np.array([value]))).all():
                cause = f"the prior of `{quantity.name}` has no finite, positive density at {value:.10g}"
                return error("out-of-bounds", cause, quantity.at, hint="give a value inside its support")
        return error("out-of-bounds", "the prior density is zero at these values", hint="give likelier ones")
