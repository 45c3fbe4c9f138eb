"""Theoretical moments of a perturbation solution.

At order 1 the states' covariance solves  X = A X A' + B B'.  Above it, the mean is that of the
second-order terms on first-order states, and second moments are the first-order ones or, with
pruning, those of the pruned system.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dsgec import limits
from dsgec.arrays import Array, Indices
from dsgec.diagnostics import Warn, count, error, ignore, listing, warning
from dsgec.linalg import lyapunov, symmetric
from dsgec.progress import progress
from dsgec.results.filters import CycleFilter
from dsgec.results.pruned_moments import pruned_covariances
from dsgec.results.simulation import cholesky
from dsgec.results.spectra import filtered_covariances
from dsgec.results.stationary import Stationary, stationary_part, truncated, wanders
from dsgec.solvers.decision_rule import DecisionRule


@dataclass(frozen=True, eq=False)
class Moments:
    """The unconditional moments of some variables. What does not exist is NaN.

    Attributes:
        mean: The means, (rows,).
        covariance: The covariances, (rows, rows).
        autocovariance: [lag - 1, i, j] is Cov(y_i[t], y_j[t - lag]).
        decomposition: Each shock's percentage of each variance, (rows, shocks), or None.
        varies: False where the variance is zero up to rounding, or does not exist, (rows,).
    """

    mean: Array
    covariance: Array
    autocovariance: Array  # [lag - 1, i, j] is Cov(y_i[t], y_j[t - lag]).
    decomposition: Array | None  # (rows, shocks), in percent.
    varies: Array  # False where the variance is zero up to rounding, or does not exist.

    @property
    def variance(self) -> Array:
        return np.diag(self.covariance).copy()

    @property
    def std(self) -> Array:
        return np.sqrt(self.variance)

    @property
    def correlation(self) -> Array:
        correlation = self._standardised(self.covariance)
        np.fill_diagonal(correlation, np.where(self.varies, 1.0, np.nan))
        return correlation

    @property
    def cross_correlation(self) -> Array:
        """[lag - 1, i, j] is the correlation of y_i[t] with y_j[t - lag], as in Dynare's `oo_.autocorr`."""
        return self._standardised(self.autocovariance)

    @property
    def autocorrelation(self) -> Array:
        """(rows, lags), from lag 1."""
        own = np.diagonal(self.autocovariance, axis1=1, axis2=2)
        return (own / np.where(self.varies, self.variance, np.nan)).T

    def _standardised(self, covariance: Array) -> Array:
        std = np.where(self.varies, self.std, np.nan)
        return np.clip(covariance / std / std[:, None], -1, 1)


def theoretical_moments(
    rule: DecisionRule,
    *,
    rows: Indices,
    lags: int,
    pruning: bool,
    filter: CycleFilter,
    decompose: bool = True,
    warn: Warn = ignore,
) -> Moments:
    """Computes the unconditional moments that a decision rule implies.

    With  x[t] = A x[t-1] + B e[t]  and  y[t] = C x[t-1] + D e[t]  for standard normal e,

        X = A X A' + B B',    Var y = C X C' + D D'.

    Above order 1 the mean includes the second-order terms. Second moments stay of first order, unless
    `pruning` asks for those of the pruned system.

    Args:
        rule: The decision rule.
        rows: The variables to report.
        lags: The number of autocovariances.
        pruning: Whether to use the pruned system, at order 2 or 3.
        filter: The filter that second moments are taken after.
        decompose: Whether to split the variances by shock.
        warn: Hears of moments that do not exist.

    Returns:
        The moments. Those that a unit root leaves undefined are NaN.

    Notes:
        As in Dynare, the pruned system has no variance decomposition, and correlated shocks are
        orthogonalised in the order of their declaration.

    References:
        Andreasen, Fernández-Villaverde and Rubio-Ramírez (2018), "The pruned state-space system for
        non-linear DSGE models: theory and empirical applications".
    """
    limits.HORIZON.check(max(lags, filter.grid), f"a span of {max(lags, filter.grid):,} lags or frequencies")
    what = f"a table of covariances for {count(len(rows), 'variable')} at {count(lags, 'lag')}"
    limits.check_memory(24.0 * (lags + 1) * len(rows) ** 2, what, "list fewer variables, or lower `ar`")
    pruning = pruning and rule.order > 1
    with np.errstate(all="ignore"):
        if pruning and rule.order > 3:
            return _unavailable(rule, len(rows), lags, warn)
        spread = truncated(rule, rule.order if pruning else 1)  # The terms behind second moments.
        centre = truncated(rule, 2)  # Those behind the mean.
        system = stationary_part(spread if pruning else centre, rows)
        states, by_shock = _state_covariance(system)
        shift, mean = _mean_shift(centre, system, rows, states)
        no_mean = wanders(centre, system, rows)
        if rule.order == 1 and (filter.active or not system.transition.size):
            no_mean[:] = False  # Here Dynare gives the steady state, which is each period's expectation.
        if pruning:
            covariances = pruned_covariances(rule, system, rows, states, shift, lags, filter)
        elif filter.active:
            system = stationary_part(spread, rows, filter) if system.roots.size else system
            covariances, by_shock = filtered_covariances(system, filter, lags)
        else:
            covariances = _covariances(system, states, lags)
        variance = np.maximum(np.diag(covariances[0]), 0) if pruning else by_shock.sum(axis=1)
        covariances[0] = (covariances[0] + covariances[0].T) / 2
        np.fill_diagonal(covariances[0], variance)
        no_variance = wanders(spread, system, rows) | ~np.isfinite(variance)
        covariances[:, no_variance] = np.nan
        covariances[:, :, no_variance] = np.nan
        # Pruned variances are sums of terms of both signs, so they keep half the digits of a zero.
        gross = np.linalg.norm(system.on_states, axis=1)
        varies = ~no_variance & (np.sqrt(variance) > system.noise + (1e-8 if pruning else 1e-13) * gross)
    _warn_of_roots(rule, rows, no_mean, no_variance, warn)
    shares = _shares(by_shock, varies, system.active, len(rule.shocks)) if decompose and not pruning else None
    mean = np.where(no_mean, np.nan, rule.steady_state[rows] + mean)
    return Moments(mean, covariances[0], covariances[1:], shares, varies)


def mean_states(rule: DecisionRule) -> Array:
    """Computes the states' second-order mean, (states,), as a deviation. Along a unit root it is zero."""
    centre = truncated(rule, 2)
    rows = rule.states[:0]
    system = stationary_part(centre, rows)
    return system.basis @ _mean_shift(centre, system, rows, _state_covariance(system)[0])[0]


def conditional_decomposition(rule: DecisionRule, horizons: Sequence[int], rows: Indices) -> Array:
    """Splits the variance of the first-order forecast error by shock.

    At horizon h, a shock's part is the sum of the squares of the first h responses to it.

    Args:
        rule: The decision rule.
        horizons: The horizons, each from 1 up.
        rows: The variables to report.

    Returns:
        Percentages, (horizons, rows, shocks). They are NaN where there is no forecast error.
    """
    if min(horizons, default=1) < 1:
        raise error("bad-argument", "the horizons of a conditional variance decomposition start at 1")
    longest = max(horizons, default=0)
    m = len(rule.shocks)
    limits.HORIZON.check(longest, f"a horizon of {longest:,} periods")
    limits.check_memory(24.0 * len(horizons) * len(rows) * m, "the conditional variance decomposition")
    response = rule.on_shocks @ cholesky(rule.covariance)
    total = np.zeros(rule.on_shocks.shape)
    shares = {}
    wanted = set(horizons)
    for horizon in range(1, longest + 1):
        total += response**2
        if horizon in wanted:
            std = np.sqrt(total.sum(axis=1))
            shares[horizon] = _shares(total[rows], std[rows] > 1e-12 * min(std.max(), 1), np.arange(m), m)
        response = rule.on_states @ response[rule.states]
    return np.array([shares[horizon] for horizon in horizons]).reshape(len(horizons), len(rows), m)


def _state_covariance(system: Stationary) -> tuple[Array, Array]:
    """Solves for the states' covariance X, and computes each row's variance by shock."""
    form, unitary = system.triangular
    on_states = system.on_states @ unitary
    total = np.zeros_like(form)
    by_shock = system.on_shocks**2
    blocks = lyapunov.factors(form, unitary.conj().T @ system.impact)
    with progress("moments", sum(size * size for size in range(len(form) + 1))) as advance:
        for block in blocks if system.impact.size else ():
            size = len(block)
            total[:size, :size] += block @ block.conj().T
            by_shock += np.abs(on_states[:, :size] @ block) ** 2
            advance(size * size)
    return (unitary @ total @ unitary.conj().T).real, by_shock


def _covariances(system: Stationary, states: Array, lags: int) -> Array:
    """Computes Cov(y[t], y[t - lag]) for lags 0 to `lags`, from the states' covariance."""
    c = system.on_states
    d = system.on_shocks
    covariances = np.empty((lags + 1, len(c), len(c)))
    covariances[0] = c @ states @ c.T + d @ d.T
    ahead = system.transition @ states @ c.T + system.impact @ d.T
    for lag in range(1, lags + 1):
        covariances[lag] = c @ ahead
        ahead = system.transition @ ahead
    return covariances


def _mean_shift(rule: DecisionRule, system: Stationary, rows: Indices, states: Array) -> tuple[Array, Array]:
    """Computes the second-order terms' effect on the means of z and of the rows."""
    if rule.order == 1:
        return np.zeros(len(states)), np.zeros(len(rows))
    size = len(rule.states)
    joint = np.zeros((size + len(rule.shocks),) * 2)
    joint[:size, :size] = system.basis @ states @ system.basis.T
    joint[size:, size:] = rule.covariance
    pairs = symmetric.tuples(len(joint), 2)
    push = rule.terms[2, 0] @ (joint[*pairs.T] / symmetric.repeats(pairs)) + rule.terms[0, 2][:, 0] / 2
    shift = np.linalg.solve(np.eye(len(states)) - system.transition, system.dual @ push[rule.states])
    return shift, system.on_states @ shift + push[rows]


def _shares(by_shock: Array, varies: Array, active: Indices, shocks: int) -> Array:
    """Turns variances by active shock into percentages for all shocks."""
    shares = np.where(varies[:, None], np.zeros(shocks), np.nan)
    shares[np.ix_(varies, active)] = 100 * (by_shock[varies] / by_shock[varies].sum(axis=1, keepdims=True))
    return shares


def _warn_of_roots(rule: DecisionRule, rows: Indices, no_mean: Array, no_variance: Array, warn: Warn) -> None:
    if not (lacking := no_mean | no_variance).any():
        return
    names = listing(f"`{rule.variables[row]}`" for row in itertools.compress(rows, lacking))
    what = "some moments" if no_variance.any() else "the mean"
    hint = "report growth rates or ratios instead"
    warn(warning("nonstationary-moments", f"a unit root leaves {what} of {names} undefined", hint=hint))


def _unavailable(rule: DecisionRule, rows: int, lags: int, warn: Warn) -> Moments:
    """Warns that the pruned system's order is too high, and gives moments that are all NaN."""
    cause = f"theoretical moments of the pruned system go up to order 3, and the order is {rule.order}"
    warn(warning("moments-unavailable", cause, hint="use --order 3, --no-pruning, or simulated moments"))
    nothing = np.full((lags + 1, rows, rows), np.nan)
    return Moments(np.full(rows, np.nan), nothing[0], nothing[1:], None, np.zeros(rows, dtype=bool))
