"""Forecasts:  y[t] = ghx x[t-1] + anticipated[t]  in deviations, with normal bands.

As in Dynare, the forecast is the first-order one whatever the solution's order, except in a model
with deterministic shocks. The bands are always of first order, and reflect future shocks only.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from dsgec.arrays import Array, Indices
from dsgec.diagnostics import error
from dsgec.linalg.routines import lapack
from dsgec.results.simulation import check_size, cholesky, simulate
from dsgec.results.simulators import recursion
from dsgec.solvers.decision_rule import DecisionRule


@dataclass(frozen=True, eq=False)
class Forecast:
    """Levels, (periods, rows), from period 1."""

    mean: Array
    lower: Array
    upper: Array


def forecast(
    rule: DecisionRule,
    start: Array | None,
    periods: int,
    *,
    confidence: float,
    rows: Indices,
    pruning: bool,
    anticipated: Array | None = None,
) -> Forecast:
    """Forecasts the variables, with normal bands.

    In deviations the mean is  y[t] = ghx x[t-1] + anticipated[t].

    Args:
        rule: The decision rule.
        start: All variables' levels in period 0, (n,), or None for the steady state.
        periods: The horizon.
        confidence: The probability within the band, between 0 and 1.
        rows: The variables to report.
        pruning: Whether a forecast above order 1 is pruned.
        anticipated: For a model with `varexo_det`, the result of `anticipated_effects`, (periods, n).

    Returns:
        The mean and the band's edges in levels, each (periods, rows).

    Raises:
        Error: `forecast-unsupported`, for shocks known in advance above order 1.

    Notes:
        As in Dynare, the mean is of first order whatever the rule's order, unless `anticipated` is given.
        The bands are always of first order, and reflect future shocks only.
    """
    if not 0 < confidence < 1:
        raise error("bad-argument", f"a confidence level must lie between 0 and 1, and is {confidence:g}")
    check_size(periods, 1, 2 * len(rule.variables) + 4 * len(rows))
    if anticipated is None or rule.order == 1:
        mean = _linear_mean(rule, start, periods, anticipated)[:, rows]
    elif anticipated.any():
        cause = f"a forecast with known future values of `varexo_det` is not supported at order {rule.order}"
        raise error("forecast-unsupported", cause, hint="use order=1 in stoch_simul")
    else:
        shocks = np.zeros((periods, len(rule.shocks)))
        mean = simulate(rule, shocks, pruning=pruning, start=start, rows=rows)
    margin = -NormalDist().inv_cdf((1 - confidence) / 2) * _error_std(rule, periods, rows)
    return Forecast(mean, mean - margin, mean + margin)


def anticipated_effects(rule: DecisionRule, current: Array, lead: Array, path: Array) -> Array:
    """Computes the term d[t] that shocks known in advance add to the first-order rule.

    It solves  d[t] = ghu path[t] - (current + lead ghx)^-1 lead d[t+1]  backwards.

    Args:
        rule: The decision rule.
        current: The model's coefficients of y[t], (n, n), in the rule's own units.
        lead: Those of y[t+1], (n, n).
        path: The shocks' deviations, (periods, m). Zero follows it.

    Returns:
        d, (periods, n).

    Raises:
        Error: `forecast-unsupported`, if the matrix is singular.
    """
    matrix = current.copy()
    matrix[:, rule.states] += lead @ rule.on_states
    *_, ahead, _, _, _, status = lapack.dgesvx(matrix, -lead)
    if status:
        cause = "the model does not pin down its response to shocks known in advance"
        raise error("forecast-unsupported", cause, hint="forecast without `varexo_det`")
    pushes = (path @ rule.on_shocks.T)[::-1, None]
    with np.errstate(all="ignore"):
        return recursion(ahead, pushes, np.zeros(len(matrix)))[:0:-1, 0]


def _linear_mean(rule: DecisionRule, start: Array | None, periods: int, anticipated: Array | None) -> Array:
    """Computes the first-order forecast of all variables' levels, (periods, n)."""
    pushes = np.zeros((periods, len(rule.variables)))
    states = rule.states
    if anticipated is not None:
        pushes[: len(anticipated)] = anticipated[:periods]
    first = np.zeros(len(states)) if start is None else (start - rule.steady_state)[states]
    lagged = recursion(rule.on_states[states], pushes[:, None, states], first)[:-1, 0]
    return rule.steady_state + lagged @ rule.on_states.T + pushes


def _error_std(rule: DecisionRule, periods: int, rows: Indices) -> Array:
    """Computes the standard deviation of the first-order forecast error, (periods, rows)."""
    response = rule.on_shocks @ cholesky(rule.covariance)
    added = np.empty((periods, len(rows)))
    for t in range(periods):
        added[t] = (response[rows] ** 2).sum(axis=1)
        response = rule.on_states @ response[rule.states]
    return np.sqrt(added.cumsum(axis=0))
