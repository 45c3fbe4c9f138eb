"""The exact diffuse filter: observations that reveal a direction of infinite variance.

Let z have the variance κ A A' + V, for an infinite κ. An observed entry i whose row f of A is not zero
has the gain  K = A f / f'f,  adds  -(log 2π + log f'f) / 2  to the log likelihood, and takes one column
from A. None of this depends on V or on the values observed, so it is worked out ahead of the filter.

References:
    Koopman and Durbin (2000), "Fast filtering and smoothing for multivariate state space models".
"""

import math
from dataclasses import dataclass

import numpy as np

from dsgec.arrays import Array
from dsgec.estimation.kalman.system import LOG_TWO_PI, Belief, Slope, System, Totals

# A smaller f is a rounded zero: as a share of a series' response to the states, or to the shocks.
_SHARE_OF_LOADING = 1e-9
_SHARE_OF_IMPACT = 1e-13


@dataclass(eq=False)
class Revelation:
    """An observation that reveals one direction.

    Attributes:
        period: Its period.
        series: Its series, i.
        spread: A before it, (len(z), d).
        gain: K, (len(z),).
        remainder: An orthonormal basis N of the directions that are left, (d, d - 1). A becomes A N.
        gain_slope: The derivative of the log likelihood in K, once `Reveal.backward` has found it.
    """

    period: int
    series: int
    spread: Array
    gain: Array
    remainder: Array
    gain_slope: Array


class Schedule:
    """Finds the observations that reveal the diffuse directions. Some directions may stay hidden.

    Args:
        system: The model.
        directions: The diffuse directions of the states in period 0, (k, d).
        is_seen: Where there are data, (periods, p).
        states: Where the states lie in z.
    """

    def __init__(self, system: System, directions: Array, is_seen: Array, states: Array | slice) -> None:
        self._system = system
        self._states = states
        self._lagged: list[Array] = []
        self.revelations: list[Revelation] = []
        series = system.series
        impact_unit = max(1.0, np.abs(system.impact[states]).max(initial=0.0))
        floor = _SHARE_OF_LOADING * np.abs(system.loading[:series]).sum(axis=1)
        floor += _SHARE_OF_IMPACT * np.abs(system.impact[:series]).sum(axis=1) / impact_unit
        floor += np.finfo(float).tiny
        unit_roots = directions.shape[1]
        largest = 1.0
        hidden_periods = 0
        for period, is_present in enumerate(is_seen):
            # What no series shows for as many periods as there are unit roots, none ever will.
            if not directions.size or hidden_periods >= unit_roots:
                break
            self._lagged.append(directions)
            largest = max(largest, np.abs(directions).max())
            spread = system.loading.dot(directions)
            strength = np.linalg.norm(spread[:series], axis=1) / (largest * floor)
            hidden_periods = 0 if strength.max() > 1 else hidden_periods + 1
            while (strength * is_present).max() > 1:
                revelation = _revelation(period, int((strength * is_present).argmax()), spread)
                self.revelations.append(revelation)
                spread = spread.dot(revelation.remainder)
                strength = np.linalg.norm(spread[:series], axis=1) / (largest * floor)
            directions = spread[states]
        self._left = directions.shape[1]

    def backward(self, presample: int, totals: Totals) -> Array:
        """Adds the derivatives that pass through A to the totals, and gives that in the first directions."""
        loading = self._system.loading
        pending = list(self.revelations)
        directions_slope = np.zeros((loading.shape[1], self._left))
        for period in reversed(range(len(self._lagged))):
            slope = np.zeros((len(loading), directions_slope.shape[1]))
            slope[self._states] = directions_slope
            while pending and pending[-1].period == period:
                slope = _spread_slope(pending.pop(), slope, is_counted=period >= presample)
            totals.loading += slope.dot(self._lagged[period].T)
            directions_slope = loading.T.dot(slope)
        return directions_slope


def _revelation(period: int, series: int, spread: Array) -> Revelation:
    row = spread[series]
    gain = spread.dot(row) / row.dot(row)
    remainder = np.linalg.qr(row[:, None], mode="complete").Q[:, 1:]
    return Revelation(period, series, spread, gain, remainder, np.zeros(len(gain)))


def _spread_slope(revelation: Revelation, later: Array, is_counted: bool) -> Array:
    """Carries the derivative in  (A - K f') N  back to A. A change in N has no effect of first order."""
    row = revelation.spread[revelation.series]
    scaled_row = row / row.dot(row)
    gain_slope = revelation.gain_slope
    slope = later.dot(revelation.remainder.T)
    row_slope = gain_slope.dot(revelation.spread) / row.dot(row) - revelation.gain.dot(slope)
    row_slope -= (2 * gain_slope.dot(revelation.gain) + is_counted) * scaled_row
    slope += np.outer(gain_slope, scaled_row)
    slope[revelation.series] += row_slope
    return slope


class Reveal:
    """The update of z by a revealing observation: the mean gains K v, and V becomes L V L', L = I - K e'."""

    def __init__(self, revelation: Revelation, before: Belief, observation: float, is_counted: bool) -> None:
        row = revelation.spread[revelation.series]
        self._revelation = revelation
        self._column = before.root[:, revelation.series]
        self._surprise = observation - before.mean[revelation.series]
        self._root = before.root - np.outer(self._column, revelation.gain)
        self.after = Belief(before.mean + self._surprise * revelation.gain, self._root, before.peak)
        self.value = -0.5 * (LOG_TWO_PI + math.log(row.dot(row))) if is_counted else 0.0

    def backward(self, slope: Slope, totals: Totals) -> Slope:
        """Carries the derivatives from the stage's end to its start."""
        revelation = self._revelation
        covariance = self._column.dot(self._root)
        revelation.gain_slope = self._surprise * slope.mean - 2 * slope.variance.dot(covariance)
        totals.data[revelation.period, revelation.series] += revelation.gain.dot(slope.mean)
        update = np.eye(len(slope.mean))
        update[:, revelation.series] -= revelation.gain
        return Slope(slope.mean.dot(update), update.T.dot(slope.variance).dot(update))
