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
from dsgec.estimation.kalman.unit_roots import Diffuse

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
        origin: The states in period 0.
        is_seen: Where there are data, (periods, p).
        states: Where the states lie in z.
    """

    def __init__(self, system: System, origin: Diffuse, is_seen: Array, states: Array | slice) -> None:
        self._system = system
        self._states = states
        self._lagged: list[Array] = []
        self.revelations: list[Revelation] = []
        places, periods = _revealing_places(system, origin, is_seen, states)
        directions = origin.directions
        for period in range(periods):
            self._lagged.append(directions)
            spread = system.loading.dot(directions)
            for series in places.get(period, ()):
                row = spread[series]
                gain = spread.dot(row) / row.dot(row)
                remainder = _orthogonal_to(row)
                self.revelations.append(
                    Revelation(period, series, spread, gain, remainder, np.zeros(len(gain)))
                )
                spread = spread.dot(remainder)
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


def _revealing_places(
    system: System, origin: Diffuse, is_seen: Array, states: Array | slice
) -> tuple[dict[int, list[int]], int]:
    """Lists the revealing series by period, and counts the periods up to the last of them."""
    series = system.series
    impact_unit = max(1.0, np.abs(system.impact[states] / origin.units[:, None]).max(initial=0.0))
    floor = _SHARE_OF_LOADING * np.abs(system.loading[:series]).dot(origin.units)
    floor += _SHARE_OF_IMPACT * np.abs(system.impact[:series]).sum(axis=1) / impact_unit
    floor += np.finfo(float).tiny
    directions = origin.balanced_directions
    unit_roots = directions.shape[1]
    places: dict[int, list[int]] = {}
    largest = 1.0
    hidden_periods = 0
    for period, is_present in enumerate(is_seen):
        # What no series shows for as many periods as there are unit roots, none ever will.
        if not directions.size or hidden_periods >= unit_roots:
            break
        largest = max(largest, np.abs(directions / origin.units[:, None]).max())
        spread = system.loading.dot(directions)
        strength = np.linalg.norm(spread[:series], axis=1) / (largest * floor)
        hidden_periods = 0 if strength.max() > 1 else hidden_periods + 1
        while strength.max(where=is_present, initial=0.0) > 1:
            strongest = int(np.where(is_present, strength, 0.0).argmax())
            places.setdefault(period, []).append(strongest)
            spread = spread.dot(_orthogonal_to(spread[strongest]))
            strength = np.linalg.norm(spread[:series], axis=1) / (largest * floor)
        directions = spread[states]
    return places, max(places, default=-1) + 1


def _orthogonal_to(row: Array) -> Array:
    """Gives an orthonormal basis of the vectors orthogonal to one, (d, d - 1)."""
    # A reflection onto the largest entry keeps the small entries accurate.
    largest = np.abs(row).argmax()
    normal = row / np.linalg.norm(row)
    normal[largest] += np.sign(normal[largest])
    reflection = np.eye(len(row)) - normal[:, None] * normal / abs(normal[largest])
    return reflection[:, np.arange(len(row)) != largest]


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


def peak_around(peak: Array, root_before: Array, root_after: Array) -> Array:
    """Raises the states' peak to their standard deviations before and after revealing observations."""
    return np.max([peak, np.linalg.norm(root_before, axis=0), np.linalg.norm(root_after, axis=0)], axis=0)


class Reveal:
    """The update of z by a revealing observation: the mean gains K v, and V becomes L V L', L = I - K e'."""

    def __init__(self, revelation: Revelation, before: Belief, observation: float, is_counted: bool) -> None:
        row = revelation.spread[revelation.series]
        self._revelation = revelation
        self._column = before.root[:, revelation.series]
        self._surprise = observation - before.mean[revelation.series]
        self._root = before.root - np.outer(self._column, revelation.gain)
        states = slice(-len(before.peak), None)
        peak = peak_around(before.peak, before.root[:, states], self._root[:, states])
        self.after = Belief(before.mean + self._surprise * revelation.gain, self._root, peak)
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
