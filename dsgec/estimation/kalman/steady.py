"""The exact likelihood without a loop over time, for data without gaps and constant variances.

From the steady-state variance P, the filter is a linear recursion  a[t] = J a[t-1] + K y[t]  with forecast
errors v[t] of variance F. The true first variance differs from P by D. That is as if the first mean were
off by δ ~ N(0, D), which moves v[t] by C J^t δ. Integrating δ out adds to the steady filter's log likelihood

    -log det(I + D S) / 2 + s' (I + D S)⁻¹ D s / 2,
    s = sum of (C J^t)' F⁻¹ v[t],    S = sum of (C J^t)' F⁻¹ C J^t.

References:
    Huber (2022), "An augmented steady-state Kalman filter to evaluate the likelihood of linear and
    time-invariant state-space models".
"""

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.kalman import riccati
from dsgec.estimation.kalman.matrices import identity, symmetric
from dsgec.estimation.kalman.plain import INCREDIBLE
from dsgec.estimation.kalman.recursion import Recursion
from dsgec.estimation.kalman.system import LOG_TWO_PI, Belief, Slope, System, Totals
from dsgec.linalg.routines import lapack

_MOST_EXCESS_TRACE = 4.0  # What unstable roots may add to the trace of J's last power.
_MOST_GROWTH = 2e3  # The trace of |J's last power|², which a repeated unit root makes large.
_WORST_CONDITION = 1e7  # Of log det(I + D S), in the entries of D and S.
_MOST_DRIFT = 3e-11  # The error in the log likelihood a period, because P is not quite steady.
_MOST_CANCELLATION = 30.0


def steady_stretch(system: System, before: Belief, data: Array) -> "SteadyStretch | None":
    """Filters the sample's last periods from the steady state. Gives None if the result is in any doubt.

    Args:
        system: The model.
        before: The states in the period before.
        data: The periods' data, (periods, p), with none missing.
    """
    periods = len(data)
    states = len(before.mean)
    noise = system.noise_root.T.dot(system.noise_root)
    # With as many shocks as series, known states stay known: P = 0 is steady, though maybe not stable.
    if np.count_nonzero(system.noise_root.any(axis=1)) == system.series:
        step = riccati.step(system, noise, np.zeros((states, states)))
        if step is not None:
            recursion = Recursion(step.transition, periods)
            if abs(recursion.powers[-1].trace()) < states + _MOST_EXCESS_TRACE:
                stretch = SteadyStretch(system, before, data, step, recursion)
                if stretch.is_trusted:
                    return stretch
    step = riccati.steady_step(system, noise)
    if step is None:
        return None
    stretch = SteadyStretch(system, before, data, step, Recursion(step.transition, periods))
    return stretch if stretch.is_trusted and stretch.is_steady() else None


class SteadyStretch:
    """The last stage of the filter, from a steady `step` and the `recursion` in its J."""

    def __init__(
        self, system: System, before: Belief, data: Array, step: riccati.Step, recursion: Recursion
    ) -> None:
        periods, series = data.shape
        self._system = system
        self._before = before
        self._data = data
        self._step = step
        self._recursion = recursion
        self._spans = _Spans(step.information, recursion.powers, periods)

        information = self._spans.total
        unit = identity(len(information))
        self._excess = before.root.T.dot(before.root) - step.variance
        factors, _, self._inverse, failed = lapack.dgesv(unit + self._excess.dot(information), unit)
        condition = np.vdot(np.abs(self._inverse.T), np.abs(self._excess).dot(np.abs(information)))
        last_power = np.abs(recursion.powers[-1])
        growth = np.vdot(last_power, last_power.T)
        is_well_conditioned = not failed and condition < _WORST_CONDITION and growth < _MOST_GROWTH

        _, whitened = self._run(before.mean)
        score = recursion.backward_total(whitened.dot(step.whitened_loading))
        self._mean_slope = score.dot(self._inverse)
        self._shift = self._excess.dot(self._mean_slope)
        uncorrected = np.vdot(whitened, whitened)
        # The plain filter tells whether such surprises are those of a series without a variance.
        self.is_trusted = is_well_conditioned and uncorrected < INCREDIBLE
        squares = uncorrected - score.dot(self._shift)
        if uncorrected > _MOST_CANCELLATION * (squares + data.size):
            # The first mean is far off. From the best one, nothing cancels.
            _, whitened = self._run(before.mean + self._shift)
            squares = np.vdot(whitened, whitened) + self._mean_slope.dot(self._shift)

        log_determinant = np.log(np.abs(factors.diagonal())).sum()
        log_determinant -= 2 * periods * np.log(step.whitener.diagonal()).sum()
        self.value = -0.5 * float(periods * series * LOG_TWO_PI + log_determinant + squares)

    def _run(self, first_mean: Array) -> tuple[Array, Array]:
        """Runs the steady filter. Gives each period's lagged states, and its whitened forecast errors."""
        step = self._step
        means = np.empty((len(self._data), len(first_mean)))
        means[0] = first_mean
        self._data[:-1].dot(step.gain.T, means[1:])
        means = self._recursion.forward(means)
        surprises = self._data - means.dot(self._system.loading[: self._system.series].T)
        return means, surprises.dot(step.whitener.T)

    def is_steady(self) -> bool:
        """Tells whether P is steady in all that the data can see. A hidden random walk need not be."""
        step = self._step
        drift = self._spans.total.dot(step.change())
        variances = np.abs(step.joint.diagonal()[self._system.series :])
        deviations = np.sqrt(variances) + self._before.peak + np.finfo(float).tiny
        # The likelihood feels only the trace, but its gradient feels every entry.
        whole = deviations.dot(np.abs(drift) / deviations).sum()
        return bool(abs(drift.trace()) < _MOST_DRIFT and whole < 1e3 * _MOST_DRIFT)

    def backward(self, slope: Slope, totals: Totals) -> Slope:
        """Gives the derivatives in the belief before the stretch. Nothing follows it, so `slope` is zero."""
        self._add_slopes_of_squares(totals)
        self._add_slopes_of_determinant(totals)
        precision = self._spans.total.dot(self._inverse)
        mean_slope = self._mean_slope
        return Slope(mean_slope, 0.5 * (mean_slope[:, None] * mean_slope - symmetric(precision)))

    def _add_slopes_of_squares(self, totals: Totals) -> None:
        """Adds the derivatives of the density's quadratic form, which a smoother gives.

        With r[t] the derivative in the mean of z[t], that in W is the sum of r[t] r[t]' / 2, and that in M
        the sum of r[t] times the smoothed s[t-1].
        """
        step = self._step
        periods, series = self._data.shape
        means, whitened = self._run(self._before.mean + self._shift)
        scores = self._recursion.backward(whitened.dot(step.whitened_loading))
        slopes = np.zeros((periods, len(step.joint)))
        slopes[:-1, series:] = scores[1:]
        slopes[:, :series] = whitened.dot(step.whitener)
        slopes[:-1, :series] -= scores[1:].dot(step.gain)
        totals.data[-periods:] -= slopes[:, :series]
        totals.loading += slopes.T.dot(means + scores.dot(step.variance))
        totals.noise += 0.5 * slopes.T.dot(slopes)

    def _add_slopes_of_determinant(self, totals: Totals) -> None:
        """Adds the derivatives of the density's log determinant.

        P is held fixed, so that a change in the model makes it drift by E a period. The derivative of P
        itself is of no use: it does not exist when J has a unit root.
        """
        step = self._step
        loading = self._system.loading
        periods, series = self._data.shape
        uncertainty = symmetric(self._inverse.dot(self._excess))
        transition_slope, information_slope, drift_slope = self._spans.backward(uncertainty)

        # With L = (-K, I) and V = M P M' + W:  E = L V L' - P,  J = L M  and  G = C' F⁻¹ C.
        update = np.concatenate((-step.gain, identity(len(step.gain))), axis=1)
        weighted_loading = step.whitener.T.dot(step.whitened_loading)
        informed = weighted_loading.dot(information_slope)
        loading_slope = update.T.dot(transition_slope)
        joint_slope = update.T.dot(drift_slope).dot(update)
        joint_slope[:, :series] -= loading_slope.dot(weighted_loading.T)
        precision = step.whitener.T.dot(step.whitener)
        joint_slope[:series, :series] += periods * precision - informed.dot(weighted_loading.T)
        joint_slope = symmetric(joint_slope)
        loading_slope[:series] += 2 * informed
        totals.loading -= 0.5 * loading_slope + joint_slope.dot(loading).dot(step.variance)
        totals.noise -= 0.5 * joint_slope


class _Spans:
    """S, the sum of J^t' G J^t over the periods, built from spans of 1, 2, 4, ... periods.

    A span with the matrices (J, G, E), put before periods with the information S, gives

        G + J' S (I + E S)⁻¹ J,    and adds log det(I + E S) to the log determinant.

    The drift E is zero, and matters only for its derivative. `riccati.steady_step` doubles a span.
    """

    def __init__(self, information: Array, powers: list[Array], periods: int) -> None:
        self._powers = powers
        self._periods = periods
        self._informations = [information]
        for power in powers[:-1]:
            information = information + power.T.dot(information).dot(power)
            self._informations.append(information)
        # Each binary digit of the length puts a span before the shorter ones.
        levels = [level for level in range(len(powers)) if periods >> level & 1]
        self._shortest = levels[0]
        self._following: dict[int, Array] = {}
        self.total = self._informations[self._shortest]
        for level in levels[1:]:
            self._following[level] = self.total
            self.total = self._informations[level] + powers[level].T.dot(self.total).dot(powers[level])

    def backward(self, total_slope: Array) -> tuple[Array, Array, Array]:
        """Turns the log determinant's derivative in S into those in one period's J, G and E."""
        power_slope = np.zeros(total_slope.shape)
        information_slope = np.zeros(total_slope.shape)
        drift_slope = np.zeros(total_slope.shape)
        for level in reversed(range(len(self._powers))):
            power = self._powers[level]
            if level < len(self._powers) - 1:
                # The span of twice the length is this one, put before itself.
                information = self._informations[level]
                carried = power.dot(information_slope)
                informed = information.dot(carried)
                inner = power.T.dot(power_slope) + informed
                drift_slope += power.T.dot(drift_slope).dot(power)
                joins = self._periods >> (level + 1)
                drift_slope += joins * information - inner.dot(power.T).dot(information)
                power_slope = power_slope.dot(power.T) + inner + informed
                information_slope += carried.dot(power.T)
            if level in self._following:
                following = self._following[level]
                carried = power.dot(total_slope)
                information_slope += total_slope
                power_slope += 2 * following.dot(carried)
                total_slope = carried.dot(power.T)
                drift_slope += following - following.dot(total_slope).dot(following)
            elif level == self._shortest:
                information_slope += total_slope
        return power_slope, information_slope, symmetric(drift_slope)
