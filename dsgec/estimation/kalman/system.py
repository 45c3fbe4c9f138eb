"""What the stages of the filter share. They see only the p series y and the k states s:

    z[t] = (y[t], s[t]) = M s[t-1] + w[t],    w[t] ~ N(0, W[t]),    M = (C, T).

Each stage turns one `Belief` into the next, and may add terms to the log likelihood. Its `backward`
takes the derivatives in the belief that it gave, and returns those in the belief that it took. On the
way it adds those in M, W and the data to the `Totals`.
"""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.kalman.matrices import covariance_root
from dsgec.estimation.state_space import FilterError, Reason, StateSpace

LOG_TWO_PI = math.log(2 * math.pi)


def with_a_state(space: StateSpace) -> StateSpace:
    """Gives a model without states one that has no effect, since LAPACK takes no empty matrix."""
    if len(space.states):
        return space
    return replace(space, states=np.zeros(1, dtype=np.intp), on_states=np.zeros((len(space.on_states), 1)))


class System:
    """The rows of a state space that the likelihood depends on. There must be at least one state.

    Attributes:
        series: p.
        rows: The variable behind each entry of z, (p + k,).
        loading: M, (p + k, k).
        impact: The response of z to the shocks, (p + k, m).
        error_root: A root of the variance that measurement errors add to z. It has no row of zeros.
        noise_root: A root of W under the usual variance of the shocks.
        noise_roots: A root of each period's W, if that changes.
    """

    def __init__(self, space: StateSpace, rows: Array | None = None) -> None:
        self.series = len(space.observed)
        self.rows = np.concatenate((space.observed, space.states)) if rows is None else rows
        self.loading = space.on_states.take(self.rows, axis=0)
        self.impact = space.on_shocks.take(self.rows, axis=0)
        self.error_root = np.zeros((0, len(self.rows)))
        if np.count_nonzero(space.error_covariance):
            root = covariance_root(space.error_covariance)
            root = root[root.any(axis=1)]
            self.error_root = np.zeros((len(root), len(self.rows)))
            self.error_root[:, : self.series] = root
        shock_root = covariance_root(space.shock_covariance).dot(self.impact.T)
        self.noise_root = np.concatenate((shock_root, self.error_root))
        self.noise_roots = None
        if space.shock_covariances is not None:
            shock_roots = covariance_root(space.shock_covariances) @ self.impact.T
            error_roots = np.broadcast_to(self.error_root, (len(shock_roots), *self.error_root.shape))
            self.noise_roots = np.concatenate((shock_roots, error_roots), axis=1)
            require_finite(self.noise_roots)
        require_finite(self.loading, self.noise_root)

    def changes_in(self, period: int) -> bool:
        """Tells whether a period has a W of its own. The first never has."""
        return self.noise_roots is not None and period > 0

    def noise_root_in(self, period: int) -> Array:
        """Gives a root of one period's W."""
        if self.noise_roots is None or period == 0:
            return self.noise_root
        return self.noise_roots[period]


@dataclass(slots=True)
class Belief:
    """A normal distribution: of z before a period's data, or of s after them.

    Attributes:
        mean: The mean.
        root: A root of the variance.
        peak: Each state's largest standard deviation so far, (k,). Rounding errors are in proportion to it.
    """

    mean: Array
    root: Array
    peak: Array


@dataclass(slots=True)
class Slope:
    """The derivatives of the log likelihood in a belief's mean and, symmetric, in its variance."""

    mean: Array
    variance: Array


class Totals:
    """The derivatives of the log likelihood in M, the usual W, each period's own W, and the data.

    `errors` holds the derivative in H that does not pass through a W.
    """

    def __init__(self, system: System, periods: int) -> None:
        size = len(system.rows)
        self.loading = np.zeros(system.loading.shape)
        self.noise = np.zeros((size, size))
        self.noises = np.zeros((0 if system.noise_roots is None else periods, size, size))
        self.errors = np.zeros((system.series, system.series))
        self.data = np.zeros((periods, system.series))


class Stage(Protocol):
    """A step of the filter that has been taken."""

    value: float  # Its terms of the log likelihood.

    def backward(self, slope: Slope, totals: Totals) -> Slope:
        """Carries the derivatives from the stage's end to its start."""


class Prediction:
    """The step from s in the period before to z in `period`:  mean M a,  variance M P M' + W."""

    value = 0.0

    def __init__(self, system: System, before: Belief, period: int) -> None:
        self._system = system
        self._before = before
        self._period = period
        root = np.concatenate((before.root.dot(system.loading.T), system.noise_root_in(period)))
        self.after = Belief(system.loading.dot(before.mean), root, before.peak)

    def backward(self, slope: Slope, totals: Totals) -> Slope:
        """Carries the derivatives from the stage's end to its start."""
        loading = self._system.loading
        root = self._before.root
        weighted = slope.variance.dot(loading)
        totals.loading += slope.mean[:, None] * self._before.mean + 2 * weighted.dot(root.T.dot(root))
        if self._system.changes_in(self._period):
            totals.noises[self._period] += slope.variance
        else:
            totals.noise += slope.variance
        return Slope(slope.mean.dot(loading), loading.T.dot(weighted))


def require_finite(*arrays: Array) -> None:
    """Raises `NOT_FINITE` if an array holds NaN or infinity."""
    for array in arrays:
        if not math.isfinite(array.sum()):
            raise FilterError(Reason.NOT_FINITE)
