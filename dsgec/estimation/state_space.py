"""A first-order solution as a filter sees it. All is in deviations from the steady state and the trends.

x[t] = on_states x[states, t-1] + on_shocks e[t],    e[t] ~ N(0, Q[t]),
y[t] = x[observed, t] + v[t],                        v[t] ~ N(0, H).
"""

from dataclasses import dataclass
from enum import Enum

from dsgec.arrays import Array, Indices


class Start(Enum):
    """The variance of x in period 1, before its data. The values are those of the option `lik_init`."""

    STATIONARY = 1  # The unconditional variance.
    WIDE = 2  # 10 times the identity.
    DIFFUSE = 3  # Infinite along unit roots, and unconditional otherwise.


class Reason(Enum):
    """Why a state space has no likelihood."""

    UNIT_ROOT = "a stationary start needs all roots inside the unit circle"
    SINGULAR = "the forecast variance of the observed series is singular"
    NOT_FINITE = "a number is not finite, or a variance is negative"


class FilterError(Exception):
    """A filter cannot go on.

    Attributes:
        reason: Why.
        period: For `SINGULAR`, the first period at fault, from 0.
        series: For `SINGULAR`, the series of which some combination is known before it is observed.
    """

    def __init__(self, reason: Reason, period: int | None = None, series: tuple[int, ...] = ()) -> None:
        super().__init__(reason, period, series)
        self.reason = reason
        self.period = period
        self.series = series

    def __str__(self) -> str:
        return self.reason.value


@dataclass(frozen=True, eq=False)
class StateSpace:
    """A linear model of n variables and m shocks, with p of the variables observed.

    Attributes:
        on_states: The response to the lagged states, (n, states).
        on_shocks: The response to the shocks, (n, m).
        states: The variables that appear lagged, ascending.
        observed: The variable behind each series, (p,).
        shock_covariance: Q, (m, m). It may be singular. The first variance always rests on it.
        error_covariance: H, (p, p). It is often zero.
        start: How the variance of period 1 is set.
        first_mean: The mean of x in period 1 before its data, (n,). None stands for zero.
        shock_covariances: Q[t] for each period, (periods, m, m), if it changes.
    """

    on_states: Array
    on_shocks: Array
    states: Indices
    observed: Indices
    shock_covariance: Array
    error_covariance: Array
    start: Start = Start.STATIONARY
    first_mean: Array | None = None
    shock_covariances: Array | None = None


@dataclass(frozen=True, eq=False)
class Gradient:
    """The derivatives of a log likelihood in each array of a `StateSpace`, and in the data.

    Each has the shape of its array, and is None where that is. That of a covariance is symmetric, and
    a symmetric change dQ moves the log likelihood by the sum of its entries times those of dQ.
    That of a missing observation is 0.
    """

    on_states: Array
    on_shocks: Array
    shock_covariance: Array
    error_covariance: Array
    data: Array
    first_mean: Array | None = None
    shock_covariances: Array | None = None
